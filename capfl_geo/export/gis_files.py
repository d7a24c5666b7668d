"""A result for a GIS, in the clients' CRS: a GeoPackage that carries its QGIS styles, and shapefiles."""

import itertools
import logging
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import pyogrio

from capfl_geo.errors import InputError
from capfl_geo.export.cells import one_type_each
from capfl_geo.export.csv_files import write_csv
from capfl_geo.export.markup import render
from capfl_geo.export.result_tables import ResultTables
from capfl_geo.wording import some_of

log = logging.getLogger(__name__)

GEOPACKAGE = "plan.gpkg"
FIELD_NAMES = "shapefile_fields.csv"
SHAPEFILE_PARTS = tuple(
    f"{layer}.{suffix}"
    for layer in ("sites", "clients", "routes")
    for suffix in ("shp", "shx", "dbf", "prj", "cpg")
)

_NAME_BYTES, _TEXT_BYTES = 10, 254

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#f0e442")


def write_geopackage(tables: ResultTables, folder: Path) -> None:
    path, styles = folder / GEOPACKAGE, []
    sites = [
        {"id": site, "colour": colour}
        for site, colour in zip(tables.summary["open_sites"], itertools.cycle(_COLOURS))
    ]
    for name, layer in _layers(tables).items():
        # GeoPackage adds two columns, and the planner may have columns of those names.
        *fields, key, geometry = _distinct([*_fields(layer), "fid", "geom"])
        _write(layer, fields, path, layer=name, layer_options={"FID": key, "GEOMETRY_NAME": geometry})
        most_demand = float(layer["demand"].max()) if name != "sites" and layer["demand"].any() else 1.0
        styles.append(
            _default_style(name, geometry, render(f"{name}.qml", sites=sites, most_demand=most_demand))
        )
    _write(tables.assignments, list(tables.assignments), path, layer="assignments")
    _write(pd.DataFrame(styles), list(styles[0]), path, layer="layer_styles", layer_options={"FID": "id"})


def write_shapefiles(tables: ResultTables, folder: Path, short_names: Mapping[str, str]) -> None:
    """Field names are cut to ten bytes, so a table beside the files gives each one's full name."""
    key = []
    for name, layer in _layers(tables).items():
        columns = _fields(layer)
        fields = _distinct((short_names.get(column, column) for column in columns), _NAME_BYTES)
        _write(layer, fields, folder / f"{name}.shp", encoding="UTF-8")
        key += [(f"{name}.shp", field, column) for field, column in zip(fields, columns, strict=True)]
        if cut := [column for column in columns if _has_long_text(layer[column])]:
            log.warning(
                f"{name}.shp holds only the first {_TEXT_BYTES} bytes of the text in: {some_of(cut)}."
            )
    write_csv([pd.DataFrame(key, columns=["file", "field", "column"])], folder / FIELD_NAMES)


def _layers(tables: ResultTables) -> dict[str, gpd.GeoDataFrame]:
    layers = {"routes": tables.routes, "clients": tables.clients, "sites": tables.sites}
    return {name: tables.in_own_crs(layer) for name, layer in layers.items() if layer is not None}


def _fields(layer: gpd.GeoDataFrame) -> list[str]:
    return [name for name in layer.columns if name != layer.geometry.name]


def _distinct(names: Iterable[str], most_bytes: int = 1000) -> list[str]:
    """Names that differ even without letter case, and fit. The earlier of two keeps its name."""
    chosen: dict[str, str] = {}
    for name in names:
        for suffix in itertools.chain([""], (f"_{count}" for count in itertools.count(2))):
            stem = name.strip().encode(errors="replace")[: most_bytes - len(suffix)].decode(errors="ignore")
            if (field := (stem.strip() or "field") + suffix).casefold() not in chosen:
                chosen[field.casefold()] = field
                break
    return list(chosen.values())


def _has_long_text(column: pd.Series) -> bool:
    return column.dtype.kind == "O" and any(
        isinstance(cell, str) and len(cell.encode(errors="replace")) > _TEXT_BYTES for cell in column
    )


def _write(table: pd.DataFrame, fields: list[str], path: Path, **options: Any) -> None:
    if isinstance(table, gpd.GeoDataFrame):
        cells = one_type_each(pd.DataFrame(table[_fields(table)]).set_axis(fields, axis="columns"))
        is_lines = "client_id" not in table and "open" not in table
        options |= {"geometry_type": "MultiLineString" if is_lines else "Point", "promote_to_multi": is_lines}
        table = gpd.GeoDataFrame(cells, geometry=table.geometry.to_numpy(), crs=table.crs)
    if path.suffix == ".gpkg":
        options["dataset_options"] = {"VERSION": "1.2"}  # later versions draw a warning from QGIS 3.22
    try:
        with warnings.catch_warnings():
            # A wide number loses only its last decimals in a shapefile, and cut text has our own warning.
            warnings.filterwarnings("ignore", "Value .* of field", RuntimeWarning)
            pyogrio.write_dataframe(table, path, **options)
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(f"{path.name} cannot be written: {error}") from None


def _default_style(layer: str, geometry: str, qml: str) -> dict[str, Any]:
    """A row of the table in which QGIS looks for a layer's style when it opens the layer."""
    return {
        "f_table_catalog": "",
        "f_table_schema": "",
        "f_table_name": layer,
        "f_geometry_column": geometry,
        "styleName": layer,
        "styleQML": qml.strip(),
        "styleSLD": "",
        "useAsDefault": True,
        "description": "Coloured by site",
        "owner": "",
        "ui": "",
        "update_time": pd.Timestamp(0),
    }
