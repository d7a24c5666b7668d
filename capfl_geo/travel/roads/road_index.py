"""The segments near some points, in a network that is too large to be indexed whole for a few of them."""

import numpy as np
from scipy.spatial import KDTree

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.progress import OnProgress, Progress, silent
from capfl_geo.travel.earth import WGS84, in_space
from capfl_geo.travel.roads.nearest import Places, SegmentIndex

ATTACHING = "Attaching the points to the roads"

_RUN = 32
_BLOCK = 10_000 * _RUN
_POINTS_AT_ONCE = 10_000
_FIRST_REACH_M = 300.0


class RoadIndex:
    """Finds the segments near some points without indexing them all.

    Each run of consecutive segments has a bounding ball, which is small because near segments have near
    numbers. Only the runs whose balls come near the points are put in a `SegmentIndex`.
    """

    def __init__(self, lon_lat: Floats, ends: np.ndarray) -> None:
        self._lon_lat, self._ends = lon_lat, ends
        blocks = [
            _balls(lon_lat[ends[start : start + _BLOCK].ravel()]) for start in range(0, len(ends), _BLOCK)
        ]
        self._centres, self._radii_m = map(np.concatenate, zip(*blocks, strict=True))

    def nearest(self, points: Floats, allowed: Bools, progress: OnProgress = silent) -> Places:
        """Each point's nearest place on the allowed segments. If none is allowed, the gaps are infinite."""
        found = Places(np.full(len(points), -1), np.zeros(len(points)), np.full(len(points), np.inf))
        if not (count := np.count_nonzero(allowed)):
            return found
        by_place = KDTree(points, balanced_tree=False).indices
        for start in range(0, len(points), _POINTS_AT_ONCE):
            progress(Progress(ATTACHING, start, len(points)))
            unsure, reach_m = by_place[start : start + _POINTS_AT_ONCE], _FIRST_REACH_M
            while unsure.size:
                if len(chosen := self._around(points[unsure], allowed, reach_m)):
                    places = SegmentIndex(self._lon_lat, self._ends, chosen).nearest(points[unsure])
                    for column, values in zip(found, places, strict=True):
                        column[unsure] = values
                unsure = unsure[(found.gap_m[unsure] > 0.9 * reach_m) & (len(chosen) < count)]
                reach_m *= 5
        return found

    def near(self, points: Floats, allowed: Bools, metres: float) -> Ints:
        """The rows of the points that have an allowed segment that near."""
        if not len(chosen := self._around(points, allowed, 1.1 * metres)):
            return chosen
        return np.unique(SegmentIndex(self._lon_lat, self._ends, chosen).within(points, metres)[0])

    def _around(self, points: Floats, allowed: Bools, metres: float) -> Ints:
        """All allowed segments that come so near to a point, and some more."""
        space = in_space(points)
        beyond_box = np.maximum(space.min(axis=0) - self._centres, self._centres - space.max(axis=0))
        runs = np.flatnonzero(beyond_box.max(axis=1) <= self._radii_m + metres)
        gaps_m = KDTree(space, balanced_tree=False).query(self._centres[runs])[0]
        segments = (_RUN * runs[gaps_m <= self._radii_m[runs] + metres, None] + np.arange(_RUN)).ravel()
        segments = segments[segments < len(allowed)]
        return np.asarray(segments[allowed[segments]])


def _balls(tips: Floats) -> tuple[Floats, Floats]:
    """The centre and the radius of each run, from the places of its segments' ends."""
    space, starts = in_space(tips), np.arange(0, len(tips), 2 * _RUN)
    low, high = np.minimum.reduceat(space, starts), np.maximum.reduceat(space, starts)
    radii_m = np.linalg.norm(high - low, axis=1) / 2
    # A segment is straight in degrees, so in space it bows: the more, the nearer it is to a pole.
    from_axis_m = np.minimum.reduceat(np.hypot(space[:, 0], space[:, 1]), starts).clip(1, WGS84.a)
    return (low + high) / 2, radii_m + 2 * radii_m**2 / from_axis_m
