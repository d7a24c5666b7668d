"""Distances that obey the triangle inequality, from the cost table alone."""

from dataclasses import dataclass

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.kernels import kernel
from capfl_geo.lp.point import TOL
from capfl_geo.lp.scale import row_blocks
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress, Progress, silent


@dataclass(frozen=True, eq=False)
class Closure:
    distance: Floats
    """``b``, clients x sites: the cheapest chain client-site-client-...-site."""
    stretch: float
    """``rho``: no cost is more than this many times its distance."""


def close_metric(problem: Problem, progress: OnProgress = silent) -> Closure:
    costs = problem.unit_cost
    if problem.metric and _has_only_islands(costs):
        return Closure(costs, 1.0)
    step = "Measuring how far the costs are from a metric"
    blocks = list(row_blocks(*costs.shape))

    between_sites = np.where(np.eye(problem.num_sites), 0.0, np.inf)
    for rows in blocks:
        progress(Progress(step, rows.start, 2 * len(costs)))
        block = costs[rows].copy()
        _shorten(between_sites, block.T.copy(), block)
    for via in range(problem.num_sites):  # Floyd-Warshall
        _shorten(between_sites, between_sites[:, via, None].copy(), between_sites[None, via].copy())

    distance, stretch = costs.copy(), 1.0
    for rows in blocks:
        progress(Progress(step, len(costs) + rows.start, 2 * len(costs)))
        direct, chain = costs[rows].copy(), distance[rows]
        _shorten(chain, direct, between_sites)
        shorter = chain < direct * (1 - TOL)
        np.copyto(chain, direct, where=~shorter)
        with np.errstate(divide="ignore"):
            stretch = float((direct[shorter] / chain[shorter]).max(initial=stretch))
    return Closure(distance, stretch)


def _has_only_islands(costs: Floats) -> bool:
    """Whether clients that share a site share all their sites. A limit on travel breaks a metric this way."""
    reach = np.isfinite(costs)
    patterns = np.unique(np.packbits(reach, axis=1).view(f"V{(reach.shape[1] + 7) // 8}"))
    return bool(np.unpackbits(patterns.view(np.uint8)).sum() == reach.any(axis=0).sum())


@kernel
def _shorten(known: Floats, first_leg: Floats, second_leg: Floats) -> None:
    """Lower each ``known[a, b]`` to the least ``first_leg[a, via] + second_leg[via, b]``."""
    for start in range(first_leg.shape[0]):
        row = known[start]
        for via in range(first_leg.shape[1]):
            first, onward = first_leg[start, via], second_leg[via]
            if first < np.inf:
                for end in range(len(row)):
                    length = first + onward[end]
                    row[end] = length if length < row[end] else row[end]
