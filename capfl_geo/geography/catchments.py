"""Catchments: the land nearest to each site's clients, and which sites border on each other."""

import contextlib

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import Delaunay
from shapely.affinity import translate

from capfl_geo.arrays import Floats, Ints, Shapes
from capfl_geo.geography.features import METRES_IN_A_DEGREE, polygons_in, valid_areas
from capfl_geo.geography.ground import Ground, box_of, gaps_m, placed

CELLS_ACROSS = 110
"""A catchment is a sketch, so the clients in one cell of a grid this fine count as one point."""
_CELLS_IN_A_RADIUS = 2
"""A small catchment gets finer cells, so that it does not vanish among large ones."""
_MOST_HALVINGS = 8
_CRACK_DEGREES = 1e-6
"""Rounded coordinates leave cracks this fine between areas that should touch."""


def neighbours(ground: Ground, lon_lat: Floats, site_of: Ints) -> list[tuple[int, int]]:
    """Pairs of sites whose points lie next to each other, if only across empty land."""
    metres, site_of, _ = _thinned(ground, lon_lat, site_of)
    if len(metres) < 4:
        return [(one, other) for one in site_of.tolist() for other in site_of.tolist() if one < other]
    corners = site_of[Delaunay(metres, qhull_options="QJ").simplices]
    pairs = np.sort(np.concatenate([corners[:, :2], corners[:, 1:], corners[:, ::2]]), axis=1)
    return [(one, other) for one, other in np.unique(pairs[pairs[:, 0] < pairs[:, 1]], axis=0).tolist()]


def around_points(ground: Ground, lon_lat: Floats, site_of: Ints, waters: Shapes) -> tuple[Ints, Shapes]:
    """The sites, and for each the land around its points. No two overlap. All shapes are in WGS 84.

    Points of the site -1 keep the land around them out of every catchment.
    """
    metres, site_of, cell_m = _thinned(ground, lon_lat, site_of)
    coarse_m = ground.span_m / CELLS_ACROSS
    served = metres[site_of >= 0]
    sparse = served[np.unique(np.floor(served / coarse_m) @ [1, 1j], return_index=True)[1]]
    reach_m = float(np.clip(1.1 * np.quantile(gaps_m(sparse), 0.9), 1.5 * coarse_m, ground.span_m / 12))

    cells = _voronoi_cells(shapely.multipoints(metres), 4 * reach_m)
    inhabited, water = _inhabited(sparse, reach_m), _water(ground, waters, served, reach_m)
    sites, shapes = [], []
    for site, rows in pd.Series(site_of).groupby(site_of).indices.items():
        if site < 0:
            continue
        nearest = valid_areas(shapely.coverage_union_all(cells[rows]))[0]
        whole = shapely.intersection(nearest, _near(inhabited, nearest))
        corner_m = 0.4 * min(reach_m, 2 * cell_m[rows[0]])
        rounded = whole.buffer(-corner_m, quad_segs=4).buffer(0.85 * corner_m, quad_segs=4)
        area = whole if rounded.is_empty else rounded.simplify(cell_m[rows[0]] / 100)
        dry = area if area.is_empty else shapely.difference(area, _near(water, area))
        sites.append(site)
        shapes.append(area if dry.is_empty else dry)
    return np.array(sites), _in_degrees(ground, np.array(shapes))


def of_areas(ground: Ground, outlines: Shapes, site_of: Ints) -> tuple[Ints, Shapes]:
    """The sites, and for each the areas of its clients, joined."""
    outlines = valid_areas(shapely.transform(outlines, ground.window.unwrapped))
    rows_of = pd.Series(site_of).groupby(site_of).indices
    return np.array(list(rows_of)), np.array(
        [_cut_at_180(_union(outlines[rows])) for rows in rows_of.values()]
    )


def _cut_at_180(area: shapely.Geometry) -> shapely.MultiPolygon:
    pieces = [area]
    if area.bounds[0] < -180 or area.bounds[2] > 180:
        world = shapely.box(-180, -90, 180, 90)
        pieces = [translate(area, turn).intersection(world) for turn in (-360, 0, 360)]
    return shapely.MultiPolygon(polygons_in(pieces).tolist())


def _union(areas: Shapes) -> shapely.Geometry:
    """The areas as one, without cracks. Most fit edge to edge, which is tried first as it is quicker."""
    union = None
    with contextlib.suppress(shapely.errors.GEOSException):
        union = shapely.coverage_union_all(areas)
    grown = (union if union and union.is_valid else shapely.union_all(areas)).buffer(
        _CRACK_DEGREES, join_style="mitre"
    )
    return grown.buffer(-_CRACK_DEGREES, join_style="mitre")


def _thinned(ground: Ground, lon_lat: Floats, site_of: Ints) -> tuple[Floats, Ints, Floats]:
    """One point for each grid cell: its place in metres, its site, and the size of its cell.

    The site is the one with most points in the cell, and the place is the mean of those points.
    """
    metres = ground.metres(lon_lat)
    metres, site_of = metres[placed(metres)], site_of[placed(metres)]
    of_site, coarse_m = pd.factorize(site_of)[0], ground.span_m / CELLS_ACROSS
    radius_m = np.sqrt(_means(np.square(metres - _means(metres, of_site)[of_site]), of_site).sum(axis=1))
    halvings = np.ceil(np.log2(_CELLS_IN_A_RADIUS * coarse_m / radius_m.clip(1e-9))).clip(0, _MOST_HALVINGS)
    cell_m = (coarse_m / 2**halvings)[of_site]
    middles = (np.floor(metres / cell_m[:, None]) + 0.5) * cell_m[:, None]
    cell = pd.factorize(middles[:, 0] + 1j * middles[:, 1])[0]
    _, first, group_of, sizes = np.unique(
        cell * len(radius_m) + of_site, return_index=True, return_inverse=True, return_counts=True
    )
    by_size = np.argsort(-sizes, kind="stable")
    largest = (by_size[np.unique(each[first[by_size]], return_index=True)[1]] for each in (cell, of_site))
    kept = np.union1d(*largest)  # a site that is outnumbered everywhere still keeps its best cell
    return _means(metres, group_of)[kept], site_of[first[kept]], cell_m[first[kept]]


def _means(points: Floats, group_of: Ints) -> Floats:
    return (
        np.column_stack([np.bincount(group_of, axis) for axis in points.T]) / np.bincount(group_of)[:, None]
    )


def _inhabited(metres: Floats, reach_m: float) -> shapely.Geometry:
    """The land around the points. Growing and then shrinking it closes small gaps, but keeps bays."""
    grown = shapely.union_all(shapely.buffer(shapely.points(metres), 2.2 * reach_m, quad_segs=4))
    outlines = shapely.polygons(shapely.get_rings(shapely.get_parts(grown)))
    specks = outlines[shapely.area(outlines) < (4 * reach_m) ** 2]  # a small hole would only distract
    return shapely.union_all([grown, *specks]).buffer(-1.2 * reach_m, quad_segs=4)


def _water(ground: Ground, waters: Shapes, metres: Floats, reach_m: float) -> shapely.Geometry:
    """The large waters, in metres. The area around a client who lies far from the shore is left out."""
    corners = ground.frame + np.array([[-2], [2]]) * reach_m
    parts = ground.projected(waters, ground.box_around(corners))
    water = shapely.union_all(valid_areas(parts[shapely.area(parts) > reach_m**2]))
    if water.is_empty:
        return water
    shapely.prepare(water)
    afloat = shapely.points(metres[shapely.contains_xy(water, *metres.T)])
    shapely.prepare(coast := water.boundary)
    afloat = afloat[~shapely.dwithin(coast, afloat, reach_m / 2)]
    return water.difference(_inhabited(shapely.get_coordinates(afloat), reach_m)) if len(afloat) else water


def _near(large: shapely.Geometry, small: shapely.Geometry) -> shapely.Geometry:
    """The part of an area that matters to a small one. Cutting with the whole would be slow."""
    return valid_areas(shapely.clip_by_rect(large, *np.add(small.bounds, [-1, -1, 1, 1])))[0]


def _in_degrees(ground: Ground, shapes: Shapes) -> Shapes:
    """The shapes in WGS 84. They are first cut along 180°, so that none runs round the world or a pole."""
    corners = box_of(shapely.get_coordinates(shapes))
    west, south, east, north = ground.box_around(corners)
    if not ground.keeps_scale:
        globe = ground.projected(
            np.array([shapely.box(west, south, east, north)]), (west, south, east, north)
        )
        shapes = shapely.intersection(shapes, shapely.union_all(globe).buffer(-METRES_IN_A_DEGREE / 20))
    if west < -179.99 or east > 179.99:
        meridian = np.column_stack([np.full(2000, 180.0), np.linspace(max(south, -90), min(north, 90), 2000)])
        slit = shapely.LineString(ground.metres(meridian)).buffer(ground.span_m * 1e-5)
        shapes = shapely.difference(shapes, slit)
    degrees = valid_areas(shapely.transform(shapely.segmentize(shapes, ground.span_m / 100), ground.degrees))
    return np.array([shapely.MultiPolygon(polygons_in(shape).tolist()) for shape in degrees])


def _voronoi_cells(points: shapely.MultiPoint, margin_m: float) -> Shapes:
    """Each point's cell, in the order of the points."""
    # Clients on a regular grid put four points on a circle, where the diagram is numerically unstable.
    metres = shapely.get_coordinates(points)
    shaken = metres + np.random.default_rng(0).uniform(-1e-4, 1e-4, metres.shape) * margin_m
    extent = points.envelope.buffer(margin_m, join_style="mitre").envelope
    if len(metres) == 1:
        return np.array([extent])
    return np.asarray(
        shapely.get_parts(
            shapely.voronoi_polygons(shapely.multipoints(shaken), extend_to=extent, ordered=True)
        )
    )
