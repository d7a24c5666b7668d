"""Service areas: the land nearest to each site's clients, and which of them border on each other."""

from dataclasses import dataclass

import numpy as np
import shapely

from capfl_geo.arrays import Floats, Ints
from capfl_maps.ground import Ground, Shapes, gaps_m, placed

CELLS_ACROSS = 110
"""An area is a sketch, so the clients in one cell of a grid this fine count as one point."""


@dataclass(frozen=True, eq=False)
class ServiceAreas:
    sites: Ints
    shapes: Shapes
    """For each of `sites`, its area in WGS 84. No two overlap."""
    neighbours: list[tuple[int, int]]
    """Pairs of sites whose clients lie next to each other, if only across empty land."""


NO_AREAS = ServiceAreas(np.empty(0, np.int64), np.empty(0, object), [])


def service_areas(ground: Ground, lon_lat: Floats, site_of: Ints) -> ServiceAreas:
    """The areas of points that each belong to a site."""
    metres, span_m = ground.metres(lon_lat), ground.span_m
    metres, site_of = metres[placed(metres)], site_of[placed(metres)]
    cell_m = span_m / CELLS_ACROSS
    metres, site_of = _thinned(metres, site_of, cell_m)
    reach_m = float(np.clip(1.1 * np.quantile(gaps_m(metres), 0.9), 1.5 * cell_m, span_m / 12))

    points = shapely.multipoints(metres)
    cells = _voronoi_cells(points, 4 * reach_m)
    # Growing and then shrinking closes the gaps between clients but keeps valleys and bays.
    grown = shapely.union_all(shapely.buffer(shapely.get_parts(points), 2.2 * reach_m, quad_segs=4))
    outlines = shapely.polygons(shapely.get_rings(shapely.get_parts(grown)))
    specks = outlines[shapely.area(outlines) < (4 * reach_m) ** 2]  # a small hole would only distract
    inhabited = shapely.union_all([grown, *specks]).buffer(-1.2 * reach_m)

    sites = np.unique(site_of)
    nearest = shapely.make_valid([shapely.coverage_union_all(cells[site_of == site]) for site in sites])
    one, other = shapely.STRtree(nearest).query(nearest, predicate="intersects")
    corner_m = 0.4 * min(reach_m, 2 * cell_m)
    shrunk = shapely.buffer(shapely.intersection(nearest, inhabited), -corner_m)
    rounded = shapely.simplify(shapely.buffer(shrunk, 0.85 * corner_m), cell_m / 100)
    neighbours = list(zip(sites[one].tolist(), sites[other].tolist(), strict=True))
    return ServiceAreas(sites, shapely.transform(rounded, ground.degrees), neighbours)


def _thinned(metres: Floats, site_of: Ints, cell_m: float) -> tuple[Floats, Ints]:
    """One point for each grid cell: the mean place of the clients of the site that has most in it."""
    cell = np.unique(np.floor(metres / cell_m) @ np.array([1, 1j]), return_inverse=True)[1]
    stride = site_of.max() + 1
    groups, group_of, sizes = np.unique(cell * stride + site_of, return_inverse=True, return_counts=True)
    means = np.column_stack([np.bincount(group_of, axis) for axis in metres.T]) / sizes[:, None]
    by_size = np.argsort(-sizes, kind="stable")
    largest = by_size[np.unique(groups[by_size] // stride, return_index=True)[1]]
    return means[largest], groups[largest] % stride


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
