"""The routes that a map draws."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from capfl_geo.arrays import Shapes
from capfl_geo.export.formats.antimeridian import cut_at_antimeridian
from capfl_geo.geography.ground import Ground
from capfl_maps.view import PlanView

MOST_ROUTE_PIECES = 40_000
MOST_STRAIGHT_LINES = 4_000
"""Straight lines all run into their site, where more than this would be one blot."""
_BENDS_FROM_DEGREES = 8


@dataclass(frozen=True, eq=False)
class Routes:
    lines: gpd.GeoDataFrame
    """Each has a site_id and a demand. The least used come first, and longitudes may run past 180°."""
    on_roads: bool
    notes: list[str]


def routes_of(view: PlanView, ground: Ground) -> Routes | None:
    """As many routes as a map can show, with a note if that is not all."""
    routes, on_roads = view.tables.routes, view.tables.roads is not None
    if routes is None or routes.empty or (view.are_gathered and not on_roads):
        return None
    most, kind = (
        (MOST_ROUTE_PIECES, "pieces of route") if on_roads else (MOST_STRAIGHT_LINES, "straight lines")
    )
    notes = [f"Only the {most:,} busiest of {len(routes):,} {kind} are drawn."] if len(routes) > most else []
    routes = routes.iloc[np.lexsort([shapely.length(routes.geometry.to_numpy()), routes["demand"]])[-most:]]
    lines = routes.geometry.to_numpy()
    if not on_roads:
        lines = _along_great_circles(lines)
    # The map is cut opposite its middle, which need not be at 180°.
    middle = np.array([ground.window.middle_lon, 0])
    about_middle = shapely.transform(lines, lambda lon_lat: ground.window.unwrapped(lon_lat) - middle)
    pieces = cut_at_antimeridian(routes.set_geometry(about_middle)).explode()
    lines = shapely.transform(pieces.geometry.to_numpy(), lambda lon_lat: lon_lat + middle)
    return Routes(pieces.set_geometry(lines), on_roads, notes)


def _along_great_circles(lines: Shapes) -> Shapes:
    lines, earth = lines.copy(), pyproj.Geod(ellps="WGS84")
    for row in np.flatnonzero(shapely.length(lines) > _BENDS_FROM_DEGREES):
        start, *_, end = shapely.get_coordinates(lines[row]).tolist()
        lines[row] = shapely.LineString([start, *earth.npts(start[0], start[1], end[0], end[1], 12), end])
    return lines
