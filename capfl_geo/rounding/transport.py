"""The final assignment. Where no theorem promises room for it, further sites are opened."""

import bisect
import math
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.arrays import Floats, Ints
from capfl_geo.errors import CheckFailed
from capfl_geo.lp.flow import cheapest_flow
from capfl_geo.lp.point import TOL, Point
from capfl_geo.problem import Problem
from capfl_geo.rounding.theorems import Theorem


@dataclass(frozen=True, eq=False)
class Transport:
    assignment: csr_array
    instead: Ints | None
    """The sites that were used in place of the chosen ones, if those were too small."""
    repair: list[int]
    """The sites that were added, in order, so that enough clients reach one."""


def assign(problem: Problem, theorem: Theorem, sites: Ints) -> csr_array | None:
    """The cheapest split assignment within the theorem's limits, or None if there is none."""
    capacity = theorem.load_factor * problem.capacity
    flow = cheapest_flow(problem, sites, capacity=capacity, unserved_limit=theorem.unserved_limit)
    return flow.assignment if flow.fits else None


def transport(problem: Problem, distance: Floats, point: Point, theorem: Theorem, opened: Ints) -> Transport:
    if (assignment := assign(problem, theorem, opened)) is not None:
        return Transport(assignment, None, [])
    if theorem.bundle_size and not theorem.has_equal_capacities:
        instead = _largest_of_each_island(problem, distance, point, theorem)
        if (assignment := assign(problem, theorem, instead)) is not None:
            return Transport(assignment, instead, [])
    return _repaired(problem, point, theorem, opened)


def _largest_of_each_island(problem: Problem, distance: Floats, point: Point, theorem: Theorem) -> Ints:
    """At most ``k`` sites, with half the capacity that the point opens wherever someone must be served."""
    is_open = np.zeros(problem.num_sites, dtype=bool)
    waiting = np.flatnonzero(np.isinf(problem.unserved_cost) & (problem.demand > 0))
    while waiting.size:
        island = np.flatnonzero(np.isfinite(distance[waiting[0]]))
        count = max(1, math.floor(point.y[island].sum() + TOL))
        is_open[island[np.argsort(-theorem.capacity[island], kind="stable")[:count]]] = True
        waiting = waiting[np.isinf(distance[waiting, island[0]])]
    return np.flatnonzero(is_open)


def _repaired(problem: Problem, point: Point, theorem: Theorem, opened: Ints) -> Transport:
    """Add the sites that the point uses, the most open first, until the demand fits."""
    spare = np.setdiff1d(point.x.col, opened)
    spare = spare[np.argsort(-point.y[spare], kind="stable")]

    def with_first(count: int) -> csr_array | None:
        return assign(problem, theorem, np.union1d(opened, spare[:count]))

    count = bisect.bisect_left(range(len(spare)), True, key=lambda count: with_first(count) is not None)
    if (assignment := with_first(count)) is None:
        raise CheckFailed(
            "The demand does not fit the sites that the fractional point uses, so that point is feasible "
            "only within a rounding error. Use a larger --epsilon, or --method best."
        )
    return Transport(assignment, None, spare[:count].tolist())
