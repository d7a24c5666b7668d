"""Clients and sites, from any source."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.layers.cells.ids import only_key, read_ids
from capfl_geo.layers.files.sources import Source
from capfl_geo.layers.filters import passing_rows
from capfl_geo.layers.findings import Findings
from capfl_geo.layers.formats import open_table
from capfl_geo.layers.geometry.coordinates import PlaceOptions
from capfl_geo.layers.geometry.crs import place_options
from capfl_geo.layers.geometry.joins import joined_places
from capfl_geo.layers.geometry.places import Places, read_places
from capfl_geo.layers.layer import Clients, Layer, Quantity, Sites
from capfl_geo.layers.quantities import read_quantity, warn_if_unused
from capfl_geo.layers.status import read_status
from capfl_geo.layers.table import own_columns, require_rows
from capfl_geo.spelling import option_name


@dataclass(frozen=True)
class RowOptions:
    """Which rows of a source are read, and where their ids and places are."""

    id_column: str | None = None
    where: Sequence[str] = ()
    """The tests that a row must pass."""
    places: Source | None = None
    """Another layer, which holds the places."""
    places_id: str | None = None
    need_places: bool = True
    """False with a matrix: rows, or the whole source, may then have no place."""
    encoding: str | None = None
    label: str | None = None
    """What messages call a table in memory."""


def read_clients(source: Source, **options: Any) -> Clients:
    """The clients of a layer or table. All its problems are raised together, as one `InputError`.

    `options` holds a column or a number for each of `Clients.QUANTITIES`, such as ``demand="pop"``, a column
    for each of its `TEXTS`, and the fields of `RowOptions` and of `PlaceOptions`.
    """
    given = {quantity: options.pop(quantity.keyword, None) for quantity in Clients.QUANTITIES}
    texts = {keyword: options.pop(keyword, None) for keyword in Clients.TEXTS}
    rows = _Rows(source, "client", options)
    figures = rows.texts(texts) | rows.quantities(given)
    return Clients(**vars(rows.layer()), **figures)


def read_sites(
    source: Source,
    *,
    status: str | None = None,
    require: Sequence[str] = (),
    forbid: Sequence[str] = (),
    **options: Any,
) -> Sites:
    """The candidate sites of a layer or table; the rest is as in `read_clients`."""
    given = {quantity: options.pop(quantity.keyword, None) for quantity in Sites.QUANTITIES}
    texts = {keyword: options.pop(keyword, None) for keyword in Sites.TEXTS}
    rows = _Rows(source, "site", options)
    status_column = None if status is None else rows.table.column(status, "--status")
    if status_column is not None:
        rows.columns["status"] = status_column
    figures = rows.texts(texts) | rows.quantities(given)
    required, forbidden = read_status(rows.table, rows.ids, status_column, require, forbid)
    return Sites(**vars(rows.layer()), **figures, is_required=required, is_forbidden=forbidden)


def read_points(source: Source, noun: str, **options: Any) -> Layer:
    """Ids and places alone. Messages name the options as --NOUN-x and so on."""
    return _Rows(source, noun, options).layer()


class _Rows:
    """The part of the reading that all layers of points share."""

    def __init__(self, source: Source, noun: str, options: dict[str, Any]) -> None:
        rows = RowOptions(
            **{key.name: options.pop(key.name) for key in fields(RowOptions) if key.name in options}
        )
        placing = place_options(f"--{noun}-", **options)
        table = open_table(source, rows.label or f"{noun}s", rows.encoding)
        require_rows(table)
        kept = passing_rows(table, rows.where, f"--{noun}-where", placing.decimal) if rows.where else None
        self.table, self.decimal = table if kept is None else table.take(kept), placing.decimal
        id_column = rows.id_column
        if id_column is None and rows.places is not None and not table.named(["id"]):
            id_column = only_key(self.table, f"--{noun}-id", f"--{noun}-places is joined by id")
        self.ids, id_column = read_ids(self.table, id_column, f"--{noun}-id")
        if id_column is None and kept is not None:  # a row keeps its number, whichever others are left out
            self.ids = tuple(map(str, kept + 1))
        self.joined = Findings("")
        if rows.places is None:
            self.places = read_places(self.table, placing, needed=rows.need_places)
        else:
            self.places = self._joined_places(rows.places, id_column, rows, placing)
        self.columns = ({"id": id_column} if id_column else {}) | (self.places.columns if self.places else {})
        self.numbers: dict[str, Floats] = {}

    def _joined_places(
        self, source: Source, id_column: str | None, rows: RowOptions, placing: PlaceOptions
    ) -> Places | None:
        if id_column is None:
            self.table.findings.problems.append(f"{placing.prefix}places needs ids. Give {placing.prefix}id.")
        if id_column is None or self.table.findings.problems:
            return None
        other = open_table(source, "the places", rows.encoding)
        self.joined = other.findings
        return joined_places(other, self.ids, id_column, rows.places_id, placing, needed=rows.need_places)

    def texts(self, given: dict[str, str | None]) -> dict[str, Any]:
        found: dict[str, Any] = dict.fromkeys(given)
        for keyword, typed in given.items():
            if typed is not None and (column := self.table.column(typed, f"--{option_name(keyword)}")):
                self.columns[keyword] = column
                found[keyword] = self.table.text(column).to_numpy(zero_copy_only=False)
        return found

    def quantities(self, given: dict[Quantity, str | float | None]) -> dict[str, Any]:
        found = {}
        for quantity, setting in given.items():
            values, column = read_quantity(self.table, quantity, setting, self.decimal)
            found[quantity.keyword] = None if setting is None and quantity.none_if_unset else values
            if column is not None:
                self.columns[quantity.keyword], self.numbers[column] = column, values
        for quantity, setting in given.items():
            if quantity.keyword not in self.columns:
                warn_if_unused(self.table, quantity, setting, self.columns.values())
        return found

    def layer(self) -> Layer:
        findings = self.table.findings
        warnings = findings.close() + self.joined.close()
        read_as = findings.read_as + tuple(
            replace(choice, topic=f"{choice.topic} (joined places)") for choice in self.joined.read_as
        )
        cells = own_columns(self.table.cells, self.columns.get("wkt"))
        for column, values in self.numbers.items():
            if column != self.columns.get("id") and column in cells and cells[column].dtype.kind == "O":
                cells[column] = _as_written(values)
        places = self.places
        crs, xy, lon_lat = (places.crs, places.xy, places.lon_lat) if places else (None, None, None)
        outlines = places.outlines if places else None
        return Layer(
            findings.name, self.ids, cells, crs, xy, lon_lat, outlines, self.columns, warnings, read_as
        )


def _as_written(values: Floats) -> np.ndarray:
    """Text that was read as numbers is passed on as numbers: whole ones as such, and inf as null."""
    if (np.abs(values) < 2**53).all() and (values == np.round(values)).all():
        return values.astype(np.int64)
    return np.where(np.isinf(values), np.nan, values)
