"""Room for the figures of a matrix: for every pair, or only for the few that a long matrix lists."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.layers.cells.ids import match_ids
from capfl_geo.layers.geometry import globe
from capfl_geo.layers.matrix.axes import Layout
from capfl_geo.machine import require_memory
from capfl_geo.pairs import DenseTable, PairTable, SparseTable
from capfl_geo.pairs.table import BLOCK_PAIRS

_SAME_PLACE_KM = 1
_FEW = 1 / 4
"""A long matrix with fewer rows than this share of the pairs cannot be one half of a chart."""
_TINY = 100

Block = tuple[Ints, Ints, Floats]
"""Clients, sites and their figures, in shapes that broadcast."""


@dataclass(frozen=True, eq=False)
class Slots:
    """The figures of a matrix, one to a slot. A pair is its position in the flat clients x sites table."""

    shape: tuple[int, int]
    pairs: Ints | None
    """The pair of each slot, in rising order; None if every pair has a slot."""
    values: Floats
    """NaN where nothing is written, and inf where the matrix says that there is no route."""

    @classmethod
    def of(cls, layout: Layout, written: Ints, num_rows: int) -> "Slots":
        """Empty slots for the written pairs, and for each place with itself."""
        shape = len(layout.clients.layer.ids), len(layout.sites.layer.ids)
        count = shape[0] * shape[1]
        if layout.is_wide or num_rows >= _FEW * count or count < _TINY:
            require_memory(*shape, bytes_per_pair=8)
            return cls(shape, None, np.full(count, np.nan))
        pairs = np.sort(np.concatenate([written, own_pairs(layout)]))
        pairs = pairs[np.diff(pairs, prepend=-1) > 0]
        return cls(shape, pairs, np.full(len(pairs), np.nan))

    @property
    def num_pairs(self) -> int:
        return self.shape[0] * self.shape[1]

    @property
    def has_every_pair(self) -> bool:
        return self.pairs is None

    @property
    def num_blocks(self) -> int:
        return 1 + len(self.values) // BLOCK_PAIRS

    def slots_of(self, pairs: Ints) -> Ints:
        return pairs if self.pairs is None else np.searchsorted(self.pairs, pairs)

    def part(self, some: slice) -> Block:
        """Some of the clients if every pair has a slot, and else some of the slots."""
        if self.pairs is None:
            rows = np.arange(self.shape[0])[some, None]
            return rows, np.arange(self.shape[1]), self.values.reshape(self.shape)[some]
        return *np.divmod(self.pairs[some], self.shape[1]), self.values[some]

    def blocks(self) -> Iterator[Block]:
        count = self.shape[0] if self.pairs is None else len(self.pairs)
        step = 1 + count // self.num_blocks
        return (self.part(slice(start, start + step)) for start in range(0, count, step))

    def has_same_routes(self, other: "Slots") -> bool:
        return all(map(np.array_equal, self._routes(), other._routes()))

    def table(self) -> PairTable:
        """The figures as a table of pairs. The caller must first have replaced every NaN."""
        if self.pairs is None:
            return DenseTable(self.values.reshape(self.shape))
        pairs, figures = self._routes()
        return SparseTable.of_pairs(*np.divmod(pairs, self.shape[1]), figures, self.shape)

    def _routes(self) -> tuple[Ints, Floats]:
        slots = np.flatnonzero(np.isfinite(self.values))
        return slots if self.pairs is None else self.pairs[slots], self.values[slots]


def own_pairs(layout: Layout) -> Ints:
    """The pairs of a client and a site that are one and the same place.

    Client 1 and site 1 need not be. They are if their places agree or, without places, if their ids are
    names, come from one file, or head both the rows and the columns.
    """
    clients, sites = (axis.layer for axis in layout.axes)
    rows = match_ids(sites.ids, clients.ids)
    columns = np.flatnonzero(rows >= 0)
    rows = rows[columns]
    if clients.lon_lat is not None and sites.lon_lat is not None and layout.clients.may_match_by_chance:
        gaps = globe.km_between(clients.lon_lat[rows], sites.lon_lat[columns])
        are_same = not (gaps > _SAME_PLACE_KM).any()
    else:
        one, other = (axis.labels.filled for axis in layout.axes)
        is_chart = layout.is_square and len(one) == len(other) and len(rows) > 1
        are_same = not layout.clients.may_match_by_chance or clients.name == sites.name or is_chart
    return rows * len(sites.ids) + columns if are_same else rows[:0]
