"""Theorems 1 to 3: each cluster opens sites for its own demand."""

import math

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.lp.point import TOL, Point
from capfl_geo.problem import Problem
from capfl_geo.rounding.clusters import Clusters, fits
from capfl_geo.rounding.theorems import Theorem


def open_in_each_cluster(problem: Problem, point: Point, theorem: Theorem, clusters: Clusters) -> Ints:
    is_open = np.zeros(problem.num_sites, dtype=bool)
    for cluster, demand in enumerate(clusters.demand):
        sites = clusters.sites(cluster)
        opening, capacity = problem.opening_cost[sites], theorem.capacity[sites]
        distance = clusters.to_sites[cluster, sites]
        if (holds_all := fits(demand, capacity)).any():
            chosen = np.argmin(np.where(holds_all, opening + demand * distance, np.inf), keepdims=True)
        else:
            chosen = _enough(opening / capacity + distance, capacity, demand, theorem.epsilon)
            if problem.max_sites is not None and len(chosen) > math.ceil(point.y[sites].sum() - TOL):
                # If capacities differ, the sites of best value may be small ones, and too many of them.
                chosen = _enough(-capacity, capacity, demand, theorem.epsilon)
        is_open[sites[chosen]] = True
    return np.flatnonzero(is_open)


def _enough(rank: Floats, capacity: Floats, demand: float, epsilon: float) -> Ints:
    """Take sites by `rank` until they hold `demand`. Drop the last if the others can stretch to cover it."""
    order = np.argsort(rank, kind="stable")
    held = np.cumsum(capacity[order])
    count = min(int(np.count_nonzero(~fits(demand, held))) + 1, len(order))
    if count > 1 and fits(demand, (1 + epsilon) * held[count - 2]):
        count -= 1
    return order[:count]
