"""The segments near a place, anywhere on Earth and without a projection."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from capfl_geo.arrays import Floats, Ints
from capfl_geo.ragged import ranges
from capfl_geo.travel.earth import WGS84, between, in_space, metres_between, wrapped

_MOST_SAMPLES = 1_000_000
"""The most samples besides one for each segment. On a larger network, samples lie farther apart."""
_MOST_CANDIDATES = 200_000


class Places(NamedTuple):
    """Places on the roads."""

    segment: Ints
    share: Floats
    """How far along the segment, from 0 to 1."""
    gap_m: Floats
    """The distance from the point that was put there."""

    def take(self, rows: np.ndarray) -> "Places":
        return Places(self.segment[rows], self.share[rows], self.gap_m[rows])


def samples_along(metres: Floats, spacing_m: float) -> tuple[Ints, Floats]:
    """The middles of equal parts no longer than the spacing, as segments and shares."""
    parts = np.maximum(1, np.ceil(metres / spacing_m)).astype(np.int64)
    segments, part = ranges(np.zeros_like(parts), parts)
    return segments, (part + 0.5) / parts[segments]


class SegmentIndex:
    """A k-d tree of samples along the chosen segments, which narrows an exact search to a few of them."""

    def __init__(self, lon_lat: Floats, ends: np.ndarray, chosen: Ints) -> None:
        self._lon_lat, self._ends = lon_lat, ends
        starts, stops = ends[chosen].T
        metres = np.linalg.norm(in_space(lon_lat[starts]) - in_space(lon_lat[stops]), axis=1)
        spacing_m = max(40, metres.sum() / _MOST_SAMPLES)
        owners, shares = samples_along(metres, spacing_m)
        self._segments = chosen[owners]
        self._slack_m = 0.51 * min(spacing_m, metres.max())
        samples = in_space(between(lon_lat[starts[owners]], lon_lat[stops[owners]], shares))
        # These settings make the tree quickest to build.
        self._tree = KDTree(samples, leafsize=32, balanced_tree=False, compact_nodes=False)

    def nearest(self, points: Floats) -> Places:
        found = Places(np.empty(len(points), dtype=np.int64), np.empty(len(points)), np.empty(len(points)))
        unsure, count = np.arange(len(points)), 8
        while unsure.size:
            count = min(count, self._tree.n)
            chunks = np.array_split(unsure, 1 + unsure.size * count // _MOST_CANDIDATES)
            unsure = np.concatenate([self._try_nearest(points, rows, count, found) for rows in chunks])
            count *= 4
        return found

    def within(self, points: Floats, metres: float) -> tuple[Ints, Places]:
        """Every segment that near to a point: which point, and where on the segment."""
        pairs = KDTree(in_space(points)).sparse_distance_matrix(
            self._tree, metres + self._slack_m, output_type="ndarray"
        )
        rows, segments = np.divmod(
            np.unique(pairs["i"] * len(self._ends) + self._segments[pairs["j"]]), len(self._ends)
        )
        shares, gaps = self._project(points[rows], segments)
        near = gaps <= metres
        return rows[near], Places(segments, shares, gaps).take(near)

    def _try_nearest(self, points: Floats, rows: Ints, count: int, found: Places) -> Ints:
        """Fill in the best of the `count` nearest samples. Return the rows where another might be better."""
        distances, samples = self._tree.query(in_space(points[rows]), k=range(1, count + 1))
        segments = np.sort(self._segments[samples])  # Of equally near segments, the first is taken.
        shares, gaps = self._project(points[rows, None], segments)
        best = np.arange(len(rows)), gaps.argmin(axis=1)
        found.segment[rows], found.share[rows] = segments[best], shares[best]
        starts, stops = self._lon_lat[self._ends[segments[best]].T]
        found.gap_m[rows] = metres_between(points[rows], between(starts, stops, shares[best]))
        # A nearer segment would have a sample within this reach.
        reach = np.minimum(found.gap_m[rows], distances[:, 0]) + self._slack_m
        return np.asarray(rows[(distances[:, -1] < reach) & (count < self._tree.n)])

    def _project(self, points: Floats, segments: Ints) -> tuple[Floats, Floats]:
        """The share at which each segment is nearest to its point, and the metres in the point's plane."""
        lat = np.radians(points[..., 1])
        bulge = 1 - WGS84.es * np.sin(lat) ** 2
        scale = np.stack([np.cos(lat), (1 - WGS84.es) / bulge], axis=-1)
        scale *= (np.radians(WGS84.a) / np.sqrt(bulge))[..., None]
        starts = self._lon_lat[self._ends[segments, 0]]
        along = wrapped(self._lon_lat[self._ends[segments, 1]] - starts) * scale
        to_point = wrapped(points - starts) * scale
        squared = np.maximum(_dot(along, along), 1e-18)
        shares = np.clip(_dot(to_point, along) / squared, 0, 1)
        aside = to_point - shares[..., None] * along
        return shares, np.sqrt(_dot(aside, aside))


def _dot(one: Floats, other: Floats) -> Floats:
    return one[..., 0] * other[..., 0] + one[..., 1] * other[..., 1]
