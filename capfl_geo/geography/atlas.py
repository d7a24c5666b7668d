"""The world's coasts, lakes, borders and towns, from two small tables that install with capfl."""

from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import shapely

from capfl_geo.arrays import Bools, Floats, Ints, Shapes
from capfl_geo.geography.features import METRES_IN_A_DEGREE, Kind, features, joined, polygons_in
from capfl_geo.geography.ground import Window, within

OUTLINES, TOWNS = (Path(__file__).parent / "atlas_data" / f"{name}.parquet" for name in ("outlines", "towns"))
STEPS_PER_DEGREE = 1000

ERROR_M: dict[Kind, float] = {"sea": 300, "border": 1500, "lake": 3000, "state": 5000}
MOST_COAST_POINTS = 30_000
MOST_TOWNS = 500
_SURROUNDINGS_COARSER = 8
"""The area around the first view has this many times less detail, as it is seen only when zoomed out."""


@lru_cache(maxsize=4)
def atlas_of(window: Window) -> gpd.GeoDataFrame:
    """All that the atlas has in the window, in as much detail as suits it. The caller must not change it."""
    detail = window.detail_degrees
    land = _lines("land", window, detail)
    while (excess := shapely.get_num_coordinates(land).sum() / MOST_COAST_POINTS) > 1:
        detail *= 1.1 * excess
        land = _lines("land", window, detail)
    lakes, isles = (_areas(_lines(kind, window, detail), window) for kind in ("lake", "isle"))
    shapes: dict[Kind, Shapes] = {
        "sea": _without([shapely.box(*window.outer)], _areas(land, window)),
        "lake": _without(lakes, isles),
        "border": _clipped(_lines("border", window, detail), window),
        "state": _clipped(_lines("state", window, detail), window),
    }
    outlines = [
        features(kind, each, error_m=max(ERROR_M[kind], detail * METRES_IN_A_DEGREE))
        for kind, each in shapes.items()
    ]
    return joined([*outlines, _towns(window)])


def _without(areas: Shapes | list[shapely.Polygon], holes: Shapes) -> Shapes:
    return polygons_in(shapely.difference(shapely.union_all(areas), _union(holes)))


def _union(areas: Shapes) -> shapely.Geometry:
    """The areas as one. Most islands touch no other, so they can skip the slow union."""
    areas = areas[np.argsort(-shapely.area(areas))]
    shapely.prepare(areas)
    pairs = shapely.STRtree(areas).query(areas)
    larger, smaller = pairs[:, pairs[0] < pairs[1]]
    meet = shapely.intersects(areas[larger], areas[smaller])
    touches = np.isin(np.arange(len(areas)), [larger[meet], smaller[meet]])
    return shapely.MultiPolygon([*areas[~touches], *polygons_in(shapely.union_all(areas[touches]))])


def _areas(rings: Shapes, window: Window) -> Shapes:
    """The areas within the rings, cut to the window.

    Points beyond the window are moved onto its edge. A buffer of 0 then mends rings that cross themselves.
    """
    points, ring_of = shapely.get_coordinates(
        rings[shapely.get_num_coordinates(rings) > 3], return_index=True
    )
    points = points.clip(window.outer[:2], window.outer[2:])
    return polygons_in(shapely.buffer(shapely.polygons(shapely.linearrings(points, indices=ring_of)), 0))


def _clipped(shapes: Shapes, window: Window) -> Shapes:
    return np.asarray(shapely.get_parts(shapely.clip_by_rect(shapes, *window.outer)))


def _lines(kind: str, window: Window, detail: float) -> Shapes:
    """The lines that meet the window, without the bends that are smaller than `detail`, in degrees."""
    outlines, found = _outlines(), []
    south_west, north_east = np.reshape(window.outer, (2, 2))
    is_seen = outlines.kinds == kind
    if kind not in ("border", "state"):
        is_seen &= (outlines.highest - outlines.lowest).max(axis=1) > 2 * detail
    for turn in ([-360, 0], [0, 0], [360, 0]):
        meets = ((outlines.highest + turn > south_west) & (outlines.lowest + turn < north_east)).all(axis=1)
        if (chosen := meets & is_seen).any():
            points = outlines.steps[:, np.repeat(chosen, outlines.sizes)].T / STEPS_PER_DEGREE + turn
            line_of = np.repeat(np.arange(chosen.sum()), outlines.sizes[chosen])
            kept = (
                _worth_keeping(points, window, detail) | _ends_of_runs(line_of) | (points[:, 0] % 360 == 180)
            )
            found.append(shapely.linestrings(points[kept], indices=line_of[kept]))
    return np.asarray(shapely.simplify(np.concatenate([[], *found]), detail / 2, preserve_topology=False))


def _worth_keeping(points: Floats, window: Window, detail: float) -> Bools:
    """The points that a simplified line keeps: one for each grid cell that it passes through.

    That is far quicker than finding the best points. Beyond the window, a point is kept only where the line
    moves round to another side of the window.
    """
    (lon, lat), (west, south, east, north) = points.T, window.outer
    side = (lon < west) + 2 * (lon > east) + 4 * (lat < south) + 8 * (lat > north)
    kept, inside = _ends_of_runs(side), points[side == 0]
    cell = np.where(within(inside, np.reshape(window.inner, (2, 2))), 1, _SURROUNDINGS_COARSER) * detail
    kept[side == 0] |= np.diff(np.floor(inside / cell[:, None]), axis=0, prepend=0).any(axis=1)
    return kept


def _ends_of_runs(values: Ints) -> Bools:
    return np.asarray((np.diff(values, prepend=-1) != 0) | (np.diff(values, append=-1) != 0))


def _towns(window: Window) -> gpd.GeoDataFrame:
    """The largest town in each of many cells, so that a thinly settled region has names too."""
    towns = _all_towns()
    lon_lat = window.unwrapped(towns[["longitude", "latitude"]].to_numpy() / STEPS_PER_DEGREE)
    inner, outer = (np.reshape(box, (2, 2)) for box in (window.inner, window.outer))
    rows = np.flatnonzero(within(lon_lat, outer))
    cell = np.where(within(lon_lat[rows], inner), 1, _SURROUNDINGS_COARSER) * np.ptp(inner, axis=0).max() / 40
    cells = np.floor(lon_lat[rows] / cell[:, None]) * cell[:, None] @ [1, 1j]
    rows = np.sort(rows[np.unique(cells, return_index=True)[1]])[:MOST_TOWNS]
    names, people = towns["name"].iloc[rows].to_numpy(), towns["people"].iloc[rows].to_numpy(float)
    return features("town", shapely.points(lon_lat[rows]), name=names, people=people)


@dataclass(frozen=True, eq=False)
class _Outlines:
    kinds: np.ndarray
    sizes: Ints
    steps: Ints
    """The longitudes and the latitudes of one line after another."""
    lowest: Floats
    highest: Floats


@cache
def _outlines() -> _Outlines:
    table = pq.ParquetFile(OUTLINES).read()
    east, north = (table[axis].combine_chunks() for axis in ("east", "north"))
    steps = np.array([np.cumsum(axis.flatten().to_numpy(), dtype=np.int32) for axis in (east, north)])
    starts = east.offsets.to_numpy()
    lowest, highest = (
        extreme.reduceat(steps, starts[:-1], axis=1).T / STEPS_PER_DEGREE
        for extreme in (np.minimum, np.maximum)
    )
    return _Outlines(table["kind"].to_numpy().astype(str), np.diff(starts), steps, lowest, highest)


@cache
def _all_towns() -> pd.DataFrame:
    """The towns of the atlas, the largest first."""
    return pq.ParquetFile(TOWNS).read().to_pandas()
