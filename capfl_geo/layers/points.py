"""Clients and sites, from any source."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.layers.coordinates import PlaceOptions
from capfl_geo.layers.crs import place_options
from capfl_geo.layers.formats import open_table
from capfl_geo.layers.ids import read_ids
from capfl_geo.layers.layer import Clients, Layer, Quantity, Sites
from capfl_geo.layers.places import read_places
from capfl_geo.layers.quantities import read_quantity, warn_if_unused
from capfl_geo.layers.sources import Source
from capfl_geo.layers.status import read_status
from capfl_geo.layers.table import Table, own_columns, require_rows


def read_clients(
    source: Source,
    *,
    id_column: str | None = None,
    encoding: str | None = None,
    need_places: bool = True,
    **options: Any,
) -> Clients:
    """The clients of a layer or table. All its problems are raised together, as one `InputError`.

    `options` holds a column or a number for each of `Clients.QUANTITIES`, such as ``demand="pop"``, and the
    fields of `PlaceOptions`: x, y, wkt, crs, default_crs and decimal.
    `need_places` is False with a matrix: rows, or the whole source, may then have no place.
    """
    given = {quantity: options.pop(quantity.keyword, None) for quantity in Clients.QUANTITIES}
    placing = place_options("--client-", **options)
    rows = _Rows(open_table(source, "clients", encoding), id_column, placing, need_places)
    figures = rows.quantities(given)
    return Clients(**vars(rows.layer()), **figures)


def read_sites(
    source: Source,
    *,
    id_column: str | None = None,
    status: str | None = None,
    require: Sequence[str] = (),
    forbid: Sequence[str] = (),
    encoding: str | None = None,
    need_places: bool = True,
    **options: Any,
) -> Sites:
    """The candidate sites of a layer or table; the rest is as in `read_clients`."""
    given = {quantity: options.pop(quantity.keyword, None) for quantity in Sites.QUANTITIES}
    placing = place_options("--site-", **options)
    rows = _Rows(open_table(source, "sites", encoding), id_column, placing, need_places)
    status_column = None if status is None else rows.table.column(status, "--status")
    if status_column is not None:
        rows.columns["status"] = status_column
    figures = rows.quantities(given)
    required, forbidden = read_status(rows.table, rows.ids, status_column, require, forbid)
    return Sites(**vars(rows.layer()), **figures, is_required=required, is_forbidden=forbidden)


class _Rows:
    """The part of the reading that clients and sites share."""

    def __init__(self, table: Table, id_column: str | None, options: PlaceOptions, need_places: bool) -> None:
        require_rows(table)
        self.table, self.decimal = table, options.decimal
        self.ids, id_column = read_ids(table, id_column, f"{options.prefix}id")
        self.places = read_places(table, options, needed=need_places)
        self.columns = ({"id": id_column} if id_column else {}) | (self.places.columns if self.places else {})
        self.numbers: dict[str, Floats] = {}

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
        warnings = self.table.findings.close()
        cells = own_columns(self.table.cells, self.columns.get("wkt"))
        for column, values in self.numbers.items():
            if column != self.columns.get("id") and column in cells and cells[column].dtype.kind == "O":
                cells[column] = _as_written(values)
        places = self.places
        crs, xy, lon_lat = (places.crs, places.xy, places.lon_lat) if places else (None, None, None)
        return Layer(self.table.findings.name, self.ids, cells, crs, xy, lon_lat, self.columns, warnings)


def _as_written(values: Floats) -> np.ndarray:
    """Text that was read as numbers is passed on as numbers: whole ones as such, and inf as null."""
    if (np.abs(values) < 2**53).all() and (values == np.round(values)).all():
        return values.astype(np.int64)
    return np.where(np.isinf(values), np.nan, values)
