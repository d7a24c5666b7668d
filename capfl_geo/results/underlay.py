"""What a result keeps of its inputs for drawing, so that its maps can be drawn again without them."""

import logging
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely

from capfl_geo.export.result_tables import ResultTables
from capfl_geo.geography.ground import Window, ground_around
from capfl_geo.layers import Shapes, Source
from capfl_geo.layers.shapes import read_backgrounds
from capfl_geo.results.terrain import Terrain
from capfl_geo.study.study import Study

log = logging.getLogger(__name__)

MOST_BACKGROUND_POINTS = 150_000


def with_underlay(tables: ResultTables, study: Study) -> ResultTables:
    """The tables with the clients' areas, the geography of an extract, and the planner's own layers."""
    clients, roads = study.clients, study.scenario.roads
    if clients.outlines is not None:
        areas = gpd.GeoDataFrame({"client_id": clients.ids}, geometry=clients.outlines, crs=4326)
        tables = replace(tables, client_areas=areas[~shapely.is_missing(clients.outlines)])
    if isinstance(roads, str) and clients.lon_lat is not None and (ground := ground_around(clients.lon_lat)):
        from capfl_geo.geography.extract import extract_features  # only a study on roads needs osmium

        geography = extract_features(Path(roads), ground, cached=not study.scenario.no_cache)
        tables = replace(tables, geography=geography)
    return with_background(tables, study.scenario.background)


def with_background(tables: ResultTables, sources: Collection[Source]) -> ResultTables:
    """The tables with the parts of these layers that lie within the map, simplified for drawing."""
    if not sources or (ground := Terrain(tables).ground) is None:
        return tables
    layers = [
        _in_view(layer, ground.window) for layer in read_backgrounds(sources, tables.settings.get("crs"))
    ]
    shapes = np.concatenate(layers)
    for tolerance in ground.window.detail_degrees * np.array([0.1, 0.5, 2, 4]):
        shapes = shapely.simplify(shapes, tolerance)
        if (sizes := shapely.get_num_coordinates(shapes)).sum() <= MOST_BACKGROUND_POINTS:
            break
    longest_first = np.argsort(-shapely.length(shapes), kind="stable")
    kept = np.sort(
        longest_first[: 1 + np.searchsorted(sizes[longest_first].cumsum(), MOST_BACKGROUND_POINTS)]
    )
    if len(kept) < len(shapes):
        log.warning(
            "--background has %d shapes in view. The map shows the %d largest.", len(shapes), len(kept)
        )
    table = gpd.GeoDataFrame({"layer": np.repeat(range(len(layers)), [*map(len, layers)])}, geometry=shapes)
    return replace(tables, background=table.iloc[kept].set_crs(4326))


def _in_view(layer: Shapes, window: Window) -> np.ndarray:
    for warning in layer.warnings:
        log.warning(warning)
    shapes = shapely.transform(layer.table.to_crs(4326).geometry.to_numpy(), window.unwrapped)
    parts = shapely.get_parts(shapely.get_parts(shapes))
    parts = shapely.get_parts(shapely.clip_by_rect(parts, *window.outer))
    if not len(parts):
        log.warning("--background: nothing in %s lies near the plan. Check its CRS.", layer.name)
    return np.asarray(parts)
