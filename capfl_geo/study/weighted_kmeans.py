"""A few places that stand for many: dense where the demand is, yet with one near every outlying group.

This is weighted k-means, started by halving the worst group again and again, so nothing in it is random.
"""

import heapq

import numpy as np
from scipy.spatial import KDTree

from capfl_geo.arrays import Floats, Ints
from capfl_geo.progress import OnProgress, Progress, silent
from capfl_geo.travel.earth import in_space

_REFINEMENTS = 10
_CUTS_IN_A_REPORT = 50


def spread(lon_lat: Floats, demand: Floats, count: int, progress: OnProgress = silent) -> Ints:
    """The sorted rows of `count` places that differ; fewer only if there are not so many."""
    distinct, rows, place_of = np.unique(in_space(lon_lat), axis=0, return_index=True, return_inverse=True)
    if len(distinct) <= count:
        return np.sort(rows)
    distinct -= distinct.mean(axis=0)
    weights = np.bincount(place_of.ravel(), demand / demand.max() if demand.any() else None).astype(float)
    weights += 1e-6 * weights.mean()  # a place with no demand can still be a group
    group = _halved(distinct, weights, count, progress)
    for done in range(_REFINEMENTS):
        progress(Progress("Centring the sites", done, _REFINEMENTS))
        nearest = KDTree(_centres(distinct, weights, group)).query(distinct)[1]
        if np.array_equal(nearest, group) or not np.bincount(nearest, minlength=count).all():
            break
        group = nearest
    off_centre = np.linalg.norm(distinct - _centres(distinct, weights, group)[group], axis=1)
    by_group = np.lexsort((off_centre, group))
    return np.sort(rows[by_group[np.searchsorted(group[by_group], np.arange(count))]])


def _halved(points: Floats, weights: Floats, count: int, progress: OnProgress) -> Ints:
    """Each point's group, after cutting the most scattered group in two until there are enough."""
    group = np.zeros(len(points), dtype=np.int64)
    worst_first = [(0.0, 0, np.arange(len(points)))]
    for new in range(1, count):
        if new % _CUTS_IN_A_REPORT == 1:
            progress(Progress("Placing the sites", new, count))
        _, old, members = heapq.heappop(worst_first)
        offsets = _offsets(points[members], weights[members])
        long_side = np.linalg.eigh((offsets.T * weights[members]) @ offsets)[1][:, -1]
        along = offsets @ long_side
        order = np.argsort(along, kind="stable")
        cut = np.clip(np.searchsorted(along[order], 0), 1, len(members) - 1)
        for number, half in ((old, members[order[:cut]]), (new, members[order[cut:]])):
            group[half] = number
            if len(half) > 1:
                scatter = weights[half] @ (_offsets(points[half], weights[half]) ** 2).sum(axis=1)
                heapq.heappush(worst_first, (-scatter, number, half))
    return group


def _offsets(points: Floats, weights: Floats) -> Floats:
    return np.asarray(points - weights @ points / weights.sum())


def _centres(points: Floats, weights: Floats, group: Ints) -> Floats:
    sums = np.column_stack([np.bincount(group, weights * axis) for axis in points.T])
    return sums / np.bincount(group, weights)[:, None]
