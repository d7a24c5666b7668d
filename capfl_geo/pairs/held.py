"""Tables that are given as arrays: of all pairs, or of those that have a route."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.arrays import Floats, Ints
from capfl_geo.pairs.table import Near, PairTable, in_blocks, near_of
from capfl_geo.ragged import ranges, starts_of


@dataclass(frozen=True, eq=False)
class DenseTable(PairTable):
    figures: Floats
    is_held = True

    @property
    def shape(self) -> tuple[int, int]:
        return self.figures.shape[0], self.figures.shape[1]

    @cached_property
    def largest(self) -> float:
        if (largest := float(self.figures.max(initial=0))) < np.inf:
            return largest
        blocks = (self.figures[block] for block in in_blocks(np.arange(self.shape[0]), self.shape[1]))
        return max(float(block.max(where=np.isfinite(block), initial=0)) for block in blocks)

    def at(self, clients: np.ndarray, sites: np.ndarray) -> Floats:
        return np.asarray(self.figures[clients, sites])

    def rows(self, clients: Ints) -> Floats:
        return self.figures[clients]

    def of_sites(self, sites: Ints) -> "DenseTable":
        return DenseTable(self.figures.take(sites, axis=1))

    def dense(self) -> Floats:
        return self.figures


@dataclass(frozen=True, eq=False)
class SparseTable(PairTable):
    """A pair that is not stored has no route, and a stored 0 is a figure like any other."""

    figures: csr_array
    """With sorted indices, and no pair twice."""

    @classmethod
    def of_pairs(
        cls, clients: np.ndarray, sites: np.ndarray, figures: Floats, shape: tuple[int, int]
    ) -> "SparseTable":
        """No pair may be given twice."""
        order = np.argsort(clients.astype(np.int64) * shape[1] + sites, kind="stable")
        return cls(csr_array((figures[order], sites[order], starts_of(clients, shape[0])), shape=shape))

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.figures.shape[0]), int(self.figures.shape[1])

    @cached_property
    def largest(self) -> float:
        return float(self.figures.data.max(where=np.isfinite(self.figures.data), initial=0))

    @cached_property
    def _keys(self) -> Ints:
        """A rising number for each stored pair, and one above them all."""
        clients = np.repeat(np.arange(self.shape[0]), np.diff(self.figures.indptr))
        return np.append(clients * self.shape[1] + self.figures.indices, self.shape[0] * self.shape[1])

    @cached_property
    def _lists(self) -> Near:
        pairs = self.figures.tocoo()
        return near_of(pairs.row, pairs.col, pairs.data, np.full(self.shape[0], np.inf))

    def at(self, clients: np.ndarray, sites: np.ndarray) -> Floats:
        keys = clients.astype(np.int64) * self.shape[1] + sites
        places, figures = np.searchsorted(self._keys, keys), np.full(len(keys), np.inf)
        is_stored = self._keys[places] == keys
        figures[is_stored] = self.figures.data[places[is_stored]]
        return figures

    def rows(self, clients: Ints) -> Floats:
        owners, pairs = ranges(self.figures.indptr[clients], self.figures.indptr[clients + 1])
        rows = np.full((len(clients), self.shape[1]), np.inf)
        rows[owners, self.figures.indices[pairs]] = self.figures.data[pairs]
        return rows

    def of_sites(self, sites: Ints) -> "SparseTable":
        return SparseTable(self.figures[:, sites].sorted_indices())

    def nearest(self, clients: Ints, count: int) -> Near:
        return self._lists.take(clients).first(count)

    def is_nowhere_above(self, other: PairTable) -> bool:
        if not isinstance(other, SparseTable):
            return False
        pairs = other.figures.tocoo()
        return bool(np.all(self.at(pairs.row, pairs.col) <= pairs.data))
