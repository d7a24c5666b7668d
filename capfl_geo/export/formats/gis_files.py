"""A result for a GIS, in the clients' CRS: a GeoPackage that carries its QGIS styles, and shapefiles."""

import datetime
import itertools
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from capfl_geo.export.cells import one_type_each
from capfl_geo.export.formats.antimeridian import cut_at_antimeridian
from capfl_geo.export.formats.csv_files import write_csv
from capfl_geo.export.formats.gdal_files import staged, write_layer
from capfl_geo.export.formats.limits import GEOPACKAGE_LIMITS, SHAPEFILE_LIMITS, fitted
from capfl_geo.export.markup import render
from capfl_geo.export.result_tables import ResultTables
from capfl_geo.export.row_names import names_of, planners_column

GEOPACKAGE = "plan.gpkg"
FIELD_NAMES = "shapefile_fields.csv"
SHAPEFILE_PARTS = tuple(
    f"{layer}.{suffix}"
    for layer in ("sites", "clients", "routes", "catchments")
    for suffix in ("shp", "shx", "dbf", "prj", "cpg")
)

_NAME_BYTES = 10
_GEOMETRY_TYPES = {"routes": "MultiLineString", "catchments": "MultiPolygon"}


def write_geopackage(tables: ResultTables, folder: Path, colours: Mapping[int, str]) -> list[str]:
    """Write plan.gpkg, and return warnings about what it cannot hold. `colours` are by the site's row."""
    styles, warnings = [], []
    ids, names = tables.sites["site_id"].tolist(), names_of(tables, "sites")
    sites = [{"id": ids[row], "name": names[row], "colour": colour} for row, colour in colours.items()]
    label = planners_column(tables.sites, tables.page_settings.get("label", "name")) or "site_id"
    with staged(folder / GEOPACKAGE) as path:
        for name, whole in _layers(tables).items():
            layer, lost = fitted(whole, GEOPACKAGE_LIMITS, f"The layer {name} of {GEOPACKAGE}")
            warnings += lost
            # GeoPackage adds two columns, and the planner may have columns of those names.
            *fields, key, geometry = _distinct([*_fields(layer), "fid", "geom"])
            options = {"FID": key, "GEOMETRY_NAME": geometry}
            write_layer(
                _renamed(layer, fields),
                path,
                _GEOMETRY_TYPES.get(name, "Point"),
                layer=name,
                layer_options=options,
            )
            has_demand = name in ("clients", "routes") and layer["demand"].any()
            most_demand = float(layer["demand"].max()) if has_demand else 1.0
            qml = render(f"{name}.qml", sites=sites, most_demand=most_demand, label=label)
            styles.append(_default_style(name, geometry, qml))
        write_layer(tables.assignments, path, layer="assignments")
        write_layer(
            pd.DataFrame(styles, dtype=object), path, layer="layer_styles", layer_options={"FID": "id"}
        )
    return warnings


def write_shapefiles(tables: ResultTables, folder: Path, short_names: Mapping[str, str]) -> list[str]:
    """Write the shapefiles, and return warnings about what they cannot hold.

    Field names are cut to ten bytes, so a table beside the files gives each one's full name.
    """
    key, warnings = [], []
    for name, whole in _layers(tables).items():
        layer, lost = fitted(whole, SHAPEFILE_LIMITS, f"{name}.shp")
        warnings += lost
        columns = _fields(layer)
        fields = _distinct((short_names.get(column, column) for column in columns), _NAME_BYTES)
        with staged(folder / f"{name}.shp") as path:
            write_layer(_renamed(layer, fields), path, _GEOMETRY_TYPES.get(name, "Point"))
        key += [(f"{name}.shp", field, column) for field, column in zip(fields, columns, strict=True)]
    write_csv([pd.DataFrame(key, columns=["file", "field", "column"])], folder / FIELD_NAMES)
    return warnings


def _layers(tables: ResultTables) -> dict[str, gpd.GeoDataFrame]:
    layers = {
        "clients": one_type_each(tables.typed("clients"), dates=True),
        "sites": one_type_each(tables.typed("sites"), dates=True),
    }
    if tables.routes is not None:
        layers = {"routes": cut_at_antimeridian(tables.routes)} | layers
    if tables.catchments is not None:
        layers = {"catchments": tables.catchments} | layers
    return {name: tables.in_own_crs(layer) for name, layer in layers.items()}


def _renamed(layer: gpd.GeoDataFrame, fields: list[str]) -> gpd.GeoDataFrame:
    cells = pd.DataFrame(layer[_fields(layer)]).set_axis(fields, axis="columns").copy()
    return gpd.GeoDataFrame(cells, geometry=layer.geometry.to_numpy(), crs=layer.crs)


def _fields(layer: gpd.GeoDataFrame) -> list[str]:
    return [name for name in layer.columns if name != layer.geometry.name]


def _distinct(names: Iterable[str], most_bytes: int = 1000) -> list[str]:
    """Make the names fit, and differ in more than letter case. The earlier of two keeps its name."""
    chosen: dict[str, str] = {}
    for name in names:
        for suffix in itertools.chain([""], (f"_{count}" for count in itertools.count(2))):
            stem = name.strip().encode(errors="replace")[: most_bytes - len(suffix)].decode(errors="ignore")
            if (field := (stem.strip() or "field") + suffix).casefold() not in chosen:
                chosen[field.casefold()] = field
                break
    return list(chosen.values())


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
        "update_time": datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC),
    }
