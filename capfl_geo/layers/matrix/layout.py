"""Where a matrix has its ids: in two columns (long), or in a column and the header (wide)."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from capfl_geo.arrays import Ints
from capfl_geo.layers import vocabulary
from capfl_geo.layers.ids import match_ids
from capfl_geo.layers.layer import Layer
from capfl_geo.layers.table import Table, text_of
from capfl_geo.names import folded, words_of
from capfl_geo.wording import quoted, some_quoted

_FRACTION = re.compile(r"\d*[.,]0*[1-9]\d*")
_LONG_COLUMNS = 30
"""A table with more columns is wide, and has its ids in the first few or the last."""


@dataclass(frozen=True, eq=False)
class Labels:
    """The ids along one column, or along the header."""

    column: str | None
    """None for the header."""
    distinct: list[str]
    codes: Ints
    """For each row (or each column, in the header), its place in `distinct`."""

    def __str__(self) -> str:
        return "the header" if self.column is None else quoted(self.column)


@dataclass(frozen=True, eq=False)
class Axis:
    """Labels taken as the ids of one layer."""

    labels: Labels
    layer: Layer

    @cached_property
    def matches(self) -> Ints:
        """For each distinct label, its row in the layer, or -1."""
        return match_ids(self.labels.distinct, self.layer.ids)

    @cached_property
    def share(self) -> float:
        """How much of the layer is mentioned."""
        return len(np.unique(self.matches[self.matches >= 0])) / len(self.layer.ids)

    @property
    def positions(self) -> Ints:
        return self.matches[self.labels.codes]


@dataclass(frozen=True, eq=False)
class Layout:
    clients: Axis
    sites: Axis

    @property
    def id_columns(self) -> list[str]:
        return [axis.labels.column for axis in (self.clients, self.sites) if axis.labels.column is not None]

    @property
    def is_wide(self) -> bool:
        return len(self.id_columns) == 1

    def __str__(self) -> str:
        return f"clients in {self.clients.labels} and sites in {self.sites.labels}"


def likeliest_layouts(table: Table, clients: Layer, sites: Layer, value: str | None) -> list[Layout]:
    """The layouts that fit the two layers best; several if there is a tie."""
    for_clients, for_sites = table.named(["clientid"])[:1], table.named(["siteid"])[:1]
    columns = (
        table.columns if len(table.columns) <= _LONG_COLUMNS else [*table.columns[:5], table.columns[-1]]
    )
    taken = (*for_clients, *for_sites, value)
    others = [] if for_clients and for_sites else [column for column in columns if column not in taken]
    header = [] if value or (for_clients and for_sites) else [_header(table)]
    unnamed = header + [_column(table, name) for name in others if _may_hold_ids(table, name, clients, sites)]
    client_axes = [
        Axis(labels, clients) for labels in [_column(table, name) for name in for_clients] or unnamed
    ]
    site_axes = [Axis(labels, sites) for labels in [_column(table, name) for name in for_sites] or unnamed]

    layouts = [
        Layout(one, other) for one in client_axes for other in site_axes if one.labels is not other.labels
    ]
    if not layouts:
        raise table.findings.error(
            f"No client ids and site ids are found in its columns, {some_quoted(table.columns, 10)}. "
            "A long matrix has the columns client_id, site_id and a figure; "
            "a wide one has a column for each site."
        )
    scores = [_score(layout) for layout in layouts]
    return [layout for layout, score in zip(layouts, scores, strict=True) if score == max(scores)]


def _score(layout: Layout) -> tuple[float, int, int]:
    """First the ids that are found, then the names of the columns, then the absence of other ids."""
    names = 0
    for axis, own, other in (
        (layout.clients, vocabulary.CLIENT, vocabulary.SITE),
        (layout.sites, vocabulary.SITE, vocabulary.CLIENT),
    ):
        words = set(words_of(axis.labels.column or ""))
        id_column = folded(axis.layer.source_columns.get("id", "id"))
        names += bool(words & own) - bool(words & other) - bool(words & vocabulary.TRAVEL)
        names += id_column not in ("id", "name") and id_column == folded(axis.labels.column or "")
    exact = all(
        np.count_nonzero(axis.matches < 0) <= (axis.labels.column is None)
        for axis in (layout.clients, layout.sites)
    )
    return layout.clients.share + layout.sites.share, names, exact


def _may_hold_ids(table: Table, column: str, clients: Layer, sites: Layer) -> bool:
    """Fractions are figures, and slow to match, unless the layers have such ids (as census tracts do)."""
    if not any(_FRACTION.fullmatch(text_of(cell)) for cell in table.cells[column].head(20)):
        return True
    return any(map(_FRACTION.fullmatch, chain(clients.ids, sites.ids)))


def _column(table: Table, column: str) -> Labels:
    return _labels(column, table.text(column))


def _header(table: Table) -> Labels:
    return _labels(None, pa.array([table.repeated.get(column, column) for column in table.columns]))


def _labels(column: str | None, texts: pa.Array) -> Labels:
    encoded = pc.dictionary_encode(texts)
    return Labels(column, encoded.dictionary.to_pylist(), np.array(encoded.indices))
