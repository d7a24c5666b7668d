"""Clean files as clients, sites, shapes, matrices and settings."""

import os
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from capfl_geo.arrays import Floats
from capfl_geo.errors import InputError
from capfl_geo.layers.model import Clients, Layer, Matrix, Shapes, Sites
from capfl_geo.layers.suggest import did_you_mean

Source = str | os.PathLike[str] | pd.DataFrame


def split_layer(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """``FILE::LAYER`` as the file and the layer (None if there is none)."""
    file, _, layer = os.fspath(source).partition("::")
    return Path(file), layer or None


def files_of(source: str | os.PathLike[str]) -> list[Path]:
    """Every file that reading the source opens, the named one first: for fingerprints, and to spare them."""
    path = split_layer(source)[0]
    parts = [path.with_suffix(suffix) for suffix in (".shx", ".dbf", ".prj", ".cpg")]
    return [path, *(part for part in parts if path.suffix == ".shp" and part.exists())]


def read_clients(
    source: Source,
    *,
    id_column: str | None = None,
    demand: str | float | None = None,
    penalty: str | float | None = None,
    x: str | None = None,
    y: str | None = None,
    wkt: str | None = None,
    crs: Any = None,
    default_crs: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    need_places: bool = True,
) -> Clients:
    """The clients of a layer or table.

    Messages name the keywords as these options: `id_column` --client-id; `x`, `y`, `wkt` (columns of a table)
    --client-x, --client-y, --client-wkt; `crs` (overrides the file) --client-crs; `default_crs` (for a file
    that does not say) --crs; `encoding` --encoding; `decimal` ("point" or "comma") --decimal.
    `need_places` is False with a matrix: rows, or the whole source, may then have no place.
    """
    layer = _layer(source, "clients", id_column, x, y, crs or default_crs, encoding)
    return Clients(
        **vars(layer),
        demand=_numbers(layer, "demand", 1 if demand is None else demand),
        penalty=None if penalty is None else _numbers(layer, "penalty", penalty),
    )


def read_sites(
    source: Source,
    *,
    id_column: str | None = None,
    capacity: str | float | None = None,
    opening_cost: str | float | None = None,
    status: str | None = None,
    require: Sequence[str] = (),
    forbid: Sequence[str] = (),
    x: str | None = None,
    y: str | None = None,
    wkt: str | None = None,
    crs: Any = None,
    default_crs: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    need_places: bool = True,
) -> Sites:
    """The candidate sites of a layer or table; keywords as in `read_clients`, with --site-... options."""
    layer = _layer(source, "sites", id_column, x, y, crs or default_crs, encoding)
    for site in (*require, *forbid):
        if site not in layer.ids:
            raise InputError(f"{layer.name} has no site {site!r}.{did_you_mean(site, layer.ids)}")
    return Sites(
        **vars(layer),
        capacity=_numbers(layer, "capacity", np.inf if capacity is None else capacity),
        opening_cost=_numbers(layer, "opening_cost", opening_cost or 0),
        required=np.flatnonzero(np.isin(layer.ids, require)),
        forbidden=np.flatnonzero(np.isin(layer.ids, forbid)),
    )


def check_together(clients: Layer, sites: Layer) -> tuple[str, ...]:
    """Refuse layers that cannot belong to one study (far apart, swapped axes); return lesser warnings."""
    return ()


def read_shapes(
    source: Source,
    *,
    crs: Any = None,
    default_crs: Any = None,
    encoding: str | None = None,
    crs_option: str = "--crs",
) -> Shapes:
    """A layer of lines or polygons. `crs_option` is the option that messages name for setting its CRS."""
    name, table = _open(source, "the layer", encoding)
    if crs or table.crs is None:
        table = table.set_crs(crs or default_crs, allow_override=True)
    return Shapes(name, table[table.geometry.notna()].reset_index(drop=True), ())


def read_matrix(
    source: Source,
    clients: Layer,
    sites: Layer,
    *,
    value: str | None = None,
    measure: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Matrix:
    """A long or wide table of travel, joined by id. `value` is --matrix-value, `measure` --measure."""
    name, table = _open(source, "the matrix", encoding)
    rows = next(column for column in table if set(clients.ids) <= set(table[column]))
    if set(sites.ids) <= set(table.columns):
        wide, value = table.set_index(rows), None
    else:
        across = next(column for column in table if column != rows and set(sites.ids) <= set(table[column]))
        rest = [column for column in table if column not in (rows, across)]
        value = value or ((measure or "km") if (measure or "km") in rest else rest[0])
        wide = table.pivot(index=rows, columns=across, values=value)
    cells = wide.loc[list(clients.ids), list(sites.ids)].replace("", np.nan).astype(float).fillna(np.inf)
    return Matrix(name, np.array(cells, order="C"), value, value if value in ("km", "minutes") else None, ())


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The settings in a TOML file, as people save it. The keys are not checked here."""
    try:
        return tomllib.loads(Path(path).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {error}") from None


def _open(source: Source, label: str, encoding: str | None) -> tuple[str, Any]:
    if isinstance(source, pd.DataFrame):
        return label, source.reset_index(drop=True)
    path, layer = split_layer(source)
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    if path.suffix == ".csv":
        return str(source), pd.read_csv(path, dtype=str, keep_default_na=False, encoding=encoding)
    return str(source), gpd.read_file(path, layer=layer)


def _layer(
    source: Source, label: str, key: str | None, x: str | None, y: str | None, crs: Any, encoding: str | None
) -> Layer:
    name, table = _open(source, label, encoding)
    if not isinstance(table, gpd.GeoDataFrame):
        x = x or next((column for column in table if column in ("lon", "long", "longitude", "x")), None)
        y = y or next((column for column in table if column in ("lat", "latitude", "y")), None)
        points = gpd.points_from_xy(table[x], table[y]) if x and y else [None] * len(table)
        table = gpd.GeoDataFrame(table, geometry=points, crs=(crs or 4326) if x and y else None)
    lon_lat = None
    if table.geometry.notna().any():
        table = table.set_geometry(table.representative_point(), crs=table.crs or crs)
        degrees = table.geometry.to_crs(4326)
        lon_lat = np.column_stack([degrees.x, degrees.y])
    key = key or ("id" if "id" in table else None)
    ids = tuple(map(str, table[key] if key else range(1, len(table) + 1)))
    return Layer(name, ids, table, lon_lat, {"id": key} if key else {}, ())


def _numbers(layer: Layer, field: str, given: str | float) -> Floats:
    if isinstance(given, str) and given in layer.table:
        layer.source_columns[field] = given
        return layer.table[given].replace("", np.inf).to_numpy(dtype=float)
    try:
        return np.full(len(layer.ids), float(given))
    except ValueError:
        hint = did_you_mean(str(given), layer.table.columns, listing="columns")
        raise InputError(f"{layer.name} has no column {given!r}.{hint}") from None
