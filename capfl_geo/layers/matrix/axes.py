"""The two axes of a matrix: the labels along a column or the header, and the ids that they stand for."""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from capfl_geo.arrays import Bools, Ints
from capfl_geo.layers.cells.ids import are_numbers, match_ids
from capfl_geo.layers.findings import Answer
from capfl_geo.layers.layer import Layer, Sites
from capfl_geo.layers.table import Table, text_of
from capfl_geo.names import folded
from capfl_geo.wording import quoted

FRACTION = re.compile(r"\d*[.,]0*[1-9]\d*")
_LONG_COLUMNS = 30
"""A table with more columns is wide, and has its ids in the first few or the last."""


@dataclass(frozen=True, eq=False)
class Labels:
    """The texts along one column, or along the header."""

    column: str | None
    """None for the header."""
    distinct: list[str]
    codes: Ints
    """For each row (or each column, in the header), its place in `distinct`."""

    def __str__(self) -> str:
        return "the header" if self.column is None else quoted(self.column)

    @property
    def filled(self) -> set[str]:
        """The labels that are not empty."""
        return {*self.distinct} - {""}

    @property
    def is_unique(self) -> bool:
        return len(self.distinct) == len(self.codes)

    @cached_property
    def is_run(self) -> bool:
        """Whether they are consecutive whole numbers in some order, as a counter's or a rank's are."""
        texts = [text.removesuffix(".0") for text in self.distinct]
        return are_numbers(texts) and max(numbers := [*map(int, texts)]) - min(numbers) == len(texts) - 1

    def pairs_with(self, other: "Labels") -> int:
        """How many different pairs this column and another make."""
        return len(np.unique(self.codes.astype(np.int64) * len(other.distinct) + other.codes))

    def is_alias_of(self, other: "Labels") -> bool:
        """Whether the two columns name the same things, as a code and a name do."""
        return np.array_equal(self.codes, other.codes)  # both are numbered in order of appearance


@dataclass(frozen=True, eq=False)
class Axis:
    """Labels taken as the ids of one layer."""

    labels: Labels
    layer: Layer
    in_any_case: bool = False

    @cached_property
    def matches(self) -> Ints:
        """For each distinct label, its row in the layer, or -1."""
        return match_ids(self.labels.distinct, self.layer.ids, in_any_case=self.in_any_case)

    @property
    def positions(self) -> Ints:
        return self.matches[self.labels.codes]

    @cached_property
    def mentioned(self) -> Bools:
        return np.isin(np.arange(len(self.layer.ids)), self.matches)

    @property
    def share(self) -> float:
        """How much of the layer is mentioned."""
        return float(self.mentioned.mean())

    @property
    def absent(self) -> Bools:
        """The rows of the layer that need figures and are not mentioned. Forbidden sites need none."""
        return ~(self.mentioned | (self.layer.is_forbidden if isinstance(self.layer, Sites) else False))

    @property
    def unknown(self) -> list[str]:
        """The labels that are no ids of the layer."""
        labels = (self.labels.distinct[index] for index in np.flatnonzero(self.matches < 0))
        return [label for label in labels if label or self.labels.column is not None]

    @cached_property
    def may_match_by_chance(self) -> bool:
        """Whether the layer's ids are small whole numbers, which a counter or a figure may hold too."""
        return are_numbers(self.layer.ids, 5)

    @property
    def has_layers_name(self) -> bool:
        """Whether the column is called as the layer's ids are, by a name that says more than id."""
        own = folded(self.layer.source_columns.get("id", "id"))
        return own not in ("id", "name") and own == folded(self.labels.column or "")


@dataclass(frozen=True, eq=False)
class Layout:
    clients: Axis
    sites: Axis

    @property
    def axes(self) -> tuple[Axis, Axis]:
        return self.clients, self.sites

    @property
    def id_columns(self) -> list[str]:
        return [axis.labels.column for axis in self.axes if axis.labels.column is not None]

    @property
    def is_wide(self) -> bool:
        return len(self.id_columns) == 1

    @property
    def is_complete(self) -> bool:
        return not any(axis.absent.any() for axis in self.axes)

    @cached_property
    def mirror(self) -> "Layout":
        """The same labels, read the other way round."""
        return Layout(
            Axis(self.sites.labels, self.clients.layer), Axis(self.clients.labels, self.sites.layer)
        )

    @cached_property
    def is_square(self) -> bool:
        """Whether both axes list the same places. Each may lack one, as in a chart that is a triangle."""
        one, other = (axis.labels.filled for axis in self.axes)
        return len(one - other) <= 1 and len(other - one) <= 1 and bool(one & other)

    def in_any_case(self) -> "Layout":
        """The layout with ``NORTH`` taken for ``North``, unless the matrix gives one pair under both."""
        if self.is_wide or not any(axis.unknown for axis in self.axes):
            return self
        loose = Layout(*(replace(axis, in_any_case=True) for axis in self.axes))
        before, after = self.pairs, loose.pairs
        return self if np.isin(after[(before < 0) & (after >= 0)], before).any() else loose

    @property
    def pairs(self) -> Ints:
        """For each row of a long matrix, its place in the flattened clients x sites table, or -1."""
        clients, sites = self.clients.positions, self.sites.positions
        return np.where((clients >= 0) & (sites >= 0), clients * len(self.sites.layer.ids) + sites, -1)

    def __str__(self) -> str:
        return f"clients in {self.clients.labels} and sites in {self.sites.labels}"


def answer_for(clients: Labels, sites: Labels, *, name_column: bool = True) -> Answer:
    """The options that put the clients and the sites on these labels."""
    named = {"--matrix-client": clients.column, "--matrix-site": sites.column}
    columns = {option: column for option, column in named.items() if column is not None}
    if len(columns) == 2:
        return columns
    return {"--matrix-rows": "sites" if clients.column is None else "clients"} | (
        columns if name_column else {}
    )


def id_like_columns(table: Table, *, with_fractions: bool) -> list[str]:
    """The columns that may hold ids. Fractions are figures, unless ids have them, as census tracts do."""
    columns = (
        table.columns if len(table.columns) <= _LONG_COLUMNS else [*table.columns[:5], table.columns[-1]]
    )
    return [
        column
        for column in columns
        if with_fractions
        or not any(FRACTION.fullmatch(text_of(cell)) for cell in table.cells[column].head(20))
    ]


def column_labels(table: Table, column: str) -> Labels:
    return _labels(column, table.text(column))


def header_labels(table: Table, id_column: str | None = None) -> Labels:
    """The name of the column of ids is no label, even if it spells an id."""
    names = ["" if column == id_column else table.repeated.get(column, column) for column in table.columns]
    return _labels(None, pa.array(names))


def _labels(column: str | None, texts: pa.Array) -> Labels:
    encoded = pc.dictionary_encode(texts)
    return Labels(column, encoded.dictionary.to_pylist(), np.array(encoded.indices))
