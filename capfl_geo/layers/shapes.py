"""Layers whose lines and polygons are kept as they are: road centre-lines, allowed areas."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from capfl_geo.layers.files.sources import Source
from capfl_geo.layers.formats import open_table
from capfl_geo.layers.geometry import globe
from capfl_geo.layers.geometry.coordinates import PlaceOptions, find_geometry
from capfl_geo.layers.geometry.crs import place_options, settle_crs, warn_of_crs
from capfl_geo.layers.layer import Shapes
from capfl_geo.layers.table import Table, own_columns, require_rows
from capfl_geo.wording import counted


def read_shapes(
    source: Source,
    *,
    crs: Any = None,
    default_crs: Any = None,
    encoding: str | None = None,
    crs_option: str = "--crs",
) -> Shapes:
    """A layer of lines or polygons. `crs_option` is the option that messages name for setting its CRS."""
    options = place_options(crs_option.removesuffix("crs"), crs=crs, default_crs=default_crs)
    table = open_table(source, "the layer", encoding)
    require_rows(table)
    shapes = check_shapes(table, options)
    return Shapes(table.findings.name, shapes, table.findings.close())


def read_backgrounds(sources: Iterable[Source], default_crs: Any) -> list[Shapes]:
    """The layers of --background. They may also be tables of points."""
    options, layers = place_options("--", default_crs=default_crs), []
    for source in sources:
        require_rows(table := open_table(source, "the background", None))
        shapes = check_shapes(table, options, outlines_only=False)
        layers.append(Shapes(table.findings.name, shapes, table.findings.close()))
    return layers


def check_shapes(table: Table, options: PlaceOptions, *, outlines_only: bool = True) -> gpd.GeoDataFrame:
    """The rows that have geometry, without Z. Problems are recorded in the table's findings."""
    findings, drawn = table.findings, find_geometry(table, options, outlines_only=outlines_only)
    if drawn is not None and drawn.xy is not None:
        placed = np.isfinite(drawn.xy).all(axis=1)
        drawn = replace(drawn, shapes=np.where(placed, shapely.points(drawn.xy), np.array(None)))
    if drawn is None or (blank := shapely.is_missing(drawn.shapes) | shapely.is_empty(drawn.shapes)).all():
        raise findings.error("It has no geometry. Give a GIS layer, or a table with a column of WKT.")
    if blank.any():
        count = counted(int(blank.sum()), table.row_noun)
        findings.warnings.append(f"There is no geometry in {table.rows(blank)}. That leaves out {count}.")

    xy, owners = shapely.get_coordinates(drawn.shapes, return_index=True)
    if (settled := settle_crs(drawn, xy, options, findings)) is not None:
        lon_lat = globe.to_lon_lat(xy, settled)
        impossible = np.isin(np.arange(len(table)), owners[~globe.is_on_globe(lon_lat)])
        if impossible.any():
            findings.problems.append(
                f"The coordinates of {table.rows(impossible)} are not on Earth. Check that x is the "
                f"longitude and y the latitude, or give the true CRS with {options.prefix}crs."
            )
        warn_of_crs(globe.sample(lon_lat), settled, options, findings)
    cells = own_columns(table.cells[~blank], drawn.columns.get("wkt"))
    return gpd.GeoDataFrame(cells, geometry=shapely.force_2d(drawn.shapes[~blank]), crs=settled)
