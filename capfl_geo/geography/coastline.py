"""The sea from OpenStreetMap's coastline. The land is on its left, and it ends at the extract's edge."""

import numpy as np
import shapely

from capfl_geo.arrays import Shapes

ZONE_M = 1200.0
"""The coastline decides this far to either side. Beyond that, the atlas is right about land and sea."""
_AGREEMENT = 0.8


def sea_and_shore(coastlines: Shapes) -> tuple[Shapes, Shapes]:
    """The sea and the land beside coastlines in metres. An area that the lines disagree on is in neither."""
    lines = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(coastlines), directed=True))
    zone = shapely.union_all(shapely.buffer(shapely.simplify(lines, ZONE_M / 10), ZONE_M, quad_segs=3))
    loose = lines[~shapely.is_closed(lines)]
    ends = np.concatenate([shapely.get_point(loose, 0), shapely.get_point(loose, -1)])
    # A loose end is led out of the zone, and a little farther, so that it surely divides it.
    ways_out = shapely.get_coordinates(shapely.shortest_line(ends, zone.boundary)).reshape(-1, 2, 2)
    ways_out[:, 1] += 0.001 * (ways_out[:, 1] - ways_out[:, 0])
    edges = shapely.union_all([zone.boundary, *lines, *shapely.linestrings(ways_out)])
    faces = shapely.get_parts(shapely.polygonize([edges]))

    points, line_of = shapely.get_coordinates(lines, return_index=True)
    starts, steps = points[:-1][np.diff(line_of) == 0], np.diff(points, axis=0)[np.diff(line_of) == 0]
    to_right = steps[:, ::-1] * [1, -1] * 1e-4
    wet, dry = (
        _weight_in(faces, shapely.points(starts + steps / 2 + side * to_right), np.hypot(*steps.T))
        for side in (1, -1)
    )
    # Where the coast goes on beyond a loose end is only a guess.
    guessed = shapely.union_all(shapely.buffer(shapely.linestrings(ways_out), ZONE_M / 6, cap_style="flat"))
    faces = shapely.difference(faces, guessed) if len(ends) else faces
    return faces[wet > _AGREEMENT * (wet + dry)], faces[dry > _AGREEMENT * (wet + dry)]


def _weight_in(faces: Shapes, points: Shapes, weights: np.ndarray) -> np.ndarray:
    face, point = shapely.STRtree(points).query(faces, predicate="contains")
    return np.bincount(face, weights[point], len(faces))
