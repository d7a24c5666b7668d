"""The geography under one map: the best that the study's extract and the atlas have for its scale."""

from collections.abc import Sequence
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from capfl_geo.arrays import Floats, Shapes
from capfl_geo.geography.atlas import ERROR_M, atlas_of
from capfl_geo.geography.features import (
    METRES_IN_A_DEGREE,
    features,
    joined,
    polygons_in,
    shapes_of,
    valid_areas,
)
from capfl_geo.geography.ground import Ground, placed

LEAST_SPAN_IN_ERRORS = 25
"""A shape is drawn only on a map that is this many times as wide as the shape's error."""

OSM_CREDIT = "Geography © OpenStreetMap contributors (ODbL)"
_CREDITS = {"sea": OSM_CREDIT, "town": "Town names: GeoNames (CC BY 4.0)"}
_NATURAL_EARTH = "Borders and lakes: Natural Earth"


@dataclass(frozen=True, eq=False)
class Scenery:
    features: gpd.GeoDataFrame
    """With the unwrapped longitudes of the ground's window."""
    credits: list[str]


def scenery_of(ground: Ground, lon_lat: Floats, surveyed: gpd.GeoDataFrame | None) -> Scenery:
    """`lon_lat` are the places of the plan, and `surveyed` the features of the study's extract."""
    window = ground.window
    own = joined([] if surveyed is None else [surveyed])
    own = own.set_geometry(shapely.transform(own.geometry.to_numpy(), window.unwrapped), crs=4326)
    atlas, places = atlas_of(window), window.unwrapped(lon_lat[placed(lon_lat)])
    if len(shore := shapes_of(own, "shore")):
        rough = _drained(shapes_of(atlas, "sea"), places, ERROR_M["sea"] / METRES_IN_A_DEGREE)
        beyond = shapely.difference(rough, shapely.union_all(valid_areas(shore)))
        sea = polygons_in(shapely.union_all([*beyond, *valid_areas(shapes_of(own, "sea"))]))
        own = joined([own[~own["kind"].isin(["sea", "shore"])], features("sea", sea)])

    is_needed = ~atlas["kind"].isin(own["kind"])
    if len(towns := shapes_of(own, "town")):
        covered = shapely.multipoints(towns).convex_hull
        is_elsewhere = ~atlas.intersects(covered) & ~atlas["name"].isin(own["name"])
        is_needed |= (atlas["kind"] == "town") & is_elsewhere
    atlas = atlas[is_needed & (LEAST_SPAN_IN_ERRORS * atlas["error_m"] <= ground.span_m)]

    parts = [own]
    for kind, alike in atlas.groupby("kind"):
        if kind in ("sea", "lake"):
            error_m = alike["error_m"].max()
            water = _drained(alike.geometry.to_numpy(), places, error_m / METRES_IN_A_DEGREE)
            alike = features(kind, water, error_m=error_m)
        parts.append(alike)
    credits = [OSM_CREDIT] if len(own) else []
    credits += [_CREDITS.get(kind, _NATURAL_EARTH) for kind in atlas["kind"].unique()]
    return Scenery(joined(parts), list(dict.fromkeys(credits)))


def map_credits(of_plan: Sequence[str], scenery: Scenery) -> list[str]:
    """The credits of a map. OpenStreetMap is named once, even if it gave both roads and geography."""
    has_osm = any("OpenStreetMap" in credit for credit in of_plan)
    return [*of_plan, *(credit for credit in scenery.credits if not (has_osm and credit == OSM_CREDIT))]


def _drained(waters: Shapes, places: Floats, error: float) -> Shapes:
    """The waters, cut back where a rough coast puts places just offshore. Places far out stay at sea."""
    water = shapely.MultiPolygon(waters.tolist())
    shapely.prepare(water)
    drowned = places[shapely.intersects_xy(water, *places.T)]
    if not len(drowned):
        return waters
    drowned = drowned[np.unique(np.floor(drowned / (error / 8)) @ [1, 1j], return_index=True)[1]]
    shapely.prepare(coast := water.boundary)
    to_shore = shapely.shortest_line(coast, shapely.points(drowned))
    to_shore = to_shore[shapely.length(to_shore) < 5 * error]
    radius = 1.1 * shapely.length(to_shore) + error / 4
    capes = shapely.buffer(shapely.get_point(to_shore, 0), radius, quad_segs=4)
    return polygons_in(shapely.difference(water, shapely.union_all(capes)))
