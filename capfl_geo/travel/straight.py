"""Travel in straight lines, along geodesics."""

import math

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse import csr_array

from capfl_geo.arrays import Floats
from capfl_geo.kernels import kernel
from capfl_geo.layers import Layer
from capfl_geo.progress import OnProgress
from capfl_geo.travel.batches import in_batches
from capfl_geo.travel.earth import WGS84, metres_between, on_unit_sphere
from capfl_geo.travel.travel import Drawing

_FORMULA_HOLDS_KM = 10_000
"""Up to here the formula is within three parts in a million of the geodesic; it fails near the antipode."""


def straight_km(clients: Floats, sites: Floats, *, threads: int | None, progress: OnProgress) -> Floats:
    """Clients x sites: the geodesic between each pair of places."""
    table = np.empty((len(clients), len(sites)))
    starts, ends = on_unit_sphere(clients), on_unit_sphere(sites)

    def fill(batch: slice) -> None:
        block = table[batch]
        _great_ellipses(starts[batch], ends, WGS84.a / 1000, WGS84.es, block)
        if not block.max() <= _FORMULA_HOLDS_KM:
            rows, columns = np.nonzero(~(block <= _FORMULA_HOLDS_KM))
            block[rows, columns] = metres_between(clients[batch][rows], sites[columns]) / 1000

    step = "Measuring straight lines"
    in_batches(fill, len(clients), steps_each=len(sites), step=step, threads=threads, progress=progress)
    return table


@kernel
def _great_ellipses(starts: Floats, ends: Floats, radius: float, squash: float, lengths: Floats) -> None:
    """The arc on the unit sphere, shortened by as much of it as runs along the axis that was stretched.

    This is Lambert's formula for long lines. `squash` is the squared eccentricity.
    """
    for row in range(len(starts)):
        x, y, z = starts[row, 0], starts[row, 1], starts[row, 2]
        for column in range(len(ends)):
            rise, height = ends[column, 2] - z, ends[column, 2] + z
            sine_squared = ((ends[column, 0] - x) ** 2 + (ends[column, 1] - y) ** 2 + rise**2) / 4
            if sine_squared == 0:
                lengths[row, column] = 0
                continue
            half_arc = math.asin(math.sqrt(sine_squared))
            straightness = math.sqrt(sine_squared * (1 - sine_squared)) / half_arc
            along_axis = (
                rise**2 / sine_squared * (1 + straightness)
                + height**2 / (1 - sine_squared) * (1 - straightness)
            ) / 8
            lengths[row, column] = 2 * half_arc * radius * math.sqrt(1 - squash * along_axis)


def draw_straight(clients: Layer, sites: Layer, assignment: csr_array) -> Drawing:
    """A line from each site to each of its clients, where both have a place."""
    assert clients.lon_lat is not None and sites.lon_lat is not None
    pairs = assignment.T.tocsr().tocoo()
    ends = np.stack([sites.lon_lat[pairs.row], clients.lon_lat[pairs.col]], axis=1)
    drawn = np.isfinite(ends).all(axis=(1, 2)) & (ends[:, 0] != ends[:, 1]).any(axis=1) & (pairs.data > 0)
    columns = {"site_id": np.array(sites.ids, dtype=object)[pairs.row[drawn]], "demand": pairs.data[drawn]}
    return Drawing(gpd.GeoDataFrame(columns, geometry=shapely.linestrings(ends[drawn]), crs=4326), None)
