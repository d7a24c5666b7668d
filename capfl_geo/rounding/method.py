"""``--method rounding``: find a fractional point, and round it."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.arrays import Ints
from capfl_geo.audit import audit
from capfl_geo.lp.estimate import Estimate
from capfl_geo.lp.near_point import feasible_point, rough_point
from capfl_geo.lp.point import Point
from capfl_geo.lp.usable import usable_only
from capfl_geo.plan import Proposal, relative_gap
from capfl_geo.problem import Problem, changed
from capfl_geo.progress import OnProgress, Progress, silent
from capfl_geo.rounding.closing_costs import without_closing_costs
from capfl_geo.rounding.cluster_sites import open_in_each_cluster
from capfl_geo.rounding.clusters import form_clusters
from capfl_geo.rounding.steps import as_asked, run_steps
from capfl_geo.rounding.theorems import Theorem, choose_theorem, uncovered
from capfl_geo.rounding.transport import assign

START_EPSILON = 0.25
POOR_GAP = 0.05
FAR_DEARER = 1e3


def solve_by_rounding(
    problem: Problem,
    *,
    epsilon: float,
    exceed: str,
    estimate: Estimate | None = None,
    progress: OnProgress = silent,
) -> Proposal:
    """The theorem's plan, or the plan of the most open sites if that keeps the same limits for less.

    `problem` has no closing costs, and has passed `refuse_impossible`. Without an `estimate` the LP is
    solved exactly, however long that takes.
    """
    theorem = choose_theorem(problem, epsilon, exceed)
    problem = usable_only(problem)
    point, lower_bound, exact = _point_to_round(problem, estimate, progress)
    rounded = _rounded(problem, point, theorem, progress)
    if _cost(problem, rounded) > FAR_DEARER * point.cost.total > 0:
        # The sites that were chosen leave some client only a figure that stands for no route.
        again = _rounded(_without_dear_pairs(problem, point), point, theorem, progress)
        rounded = min(rounded, again, key=partial(_cost, problem))
    assert rounded.guarantee is not None
    return replace(
        rounded,
        lower_bound=lower_bound,
        guarantee=replace(rounded.guarantee, lp_value=point.cost.total if exact else None),
        warnings=rounded.warnings if exact else (_inexact_warning(point, lower_bound), *rounded.warnings),
    )


def _rounded(problem: Problem, point: Point, theorem: Theorem, progress: OnProgress) -> Proposal:
    own = run_steps(problem, point, theorem, progress).proposal
    others = [replace(own, assignment=plan) for plan in _plans_of_most_open_sites(problem, point, theorem)]
    return min([own, *others], key=partial(_cost, problem))


def _cost(problem: Problem, proposal: Proposal) -> float:
    return audit(problem, proposal.assignment).cost.total


def _without_dear_pairs(problem: Problem, point: Point) -> Problem:
    """The problem with no route for the unused pairs that alone cost far more than the whole point."""
    is_dear = (
        problem.unit_cost > (FAR_DEARER * point.cost.total / np.maximum(problem.demand, 1e-200))[:, None]
    )
    is_dear[point.x.coords] = False
    return changed(problem, unit_cost=np.where(is_dear, np.inf, problem.unit_cost), metric=False)


def rounded_sites(problem: Problem, estimate: Estimate) -> Ints | None:
    """A start for the search: the sites that the clusters of `estimate` open. None if no theorem applies.

    A start needs no proof, so the costs are taken to be a metric. The sites may hold too little demand, but
    are no more than `max_sites`.
    """
    if uncovered(problem):
        return None
    theorem = choose_theorem(problem, START_EPSILON, "sites")
    problem = usable_only(without_closing_costs(problem))
    point = rough_point(problem, estimate)
    sites = open_in_each_cluster(
        problem, point, theorem, form_clusters(problem, problem.unit_cost, point, theorem)
    )
    return np.sort(sites[np.argsort(-point.y[sites], kind="stable")[: problem.max_sites]])


def _point_to_round(
    problem: Problem, estimate: Estimate | None, progress: OnProgress
) -> tuple[Point, float, bool]:
    """A feasible point, a lower bound, and whether the point is an optimum of the LP."""
    from capfl_geo.lp.relaxation import MOST_WORK, solve_relaxation

    if estimate is not None:
        if solved := solve_relaxation(problem, estimate, progress, most_work=MOST_WORK):
            return *solved, True
        progress(Progress("Building a fractional point"))
        if point := feasible_point(problem, estimate):
            # A poor estimate can make even a small LP slow, so the LP is tried again without it.
            is_poor = relative_gap(point.cost.total, estimate.lower_bound) > POOR_GAP
            if is_poor and (solved := solve_relaxation(problem, None, progress, most_work=MOST_WORK)):
                return *solved, True
            return point, estimate.lower_bound, False
    solved = solve_relaxation(problem, estimate, progress)
    assert solved is not None
    return *solved, True


def _plans_of_most_open_sites(problem: Problem, point: Point, theorem: Theorem) -> list[csr_array]:
    """Two plans with no guarantee: with as many sites as ``y`` adds up to, and with `max_sites`."""
    sites = np.flatnonzero(theorem.capacity)
    sites = sites[np.argsort(-point.y[sites], kind="stable")]
    summed = math.ceil(point.y.sum() - 1e-6)
    most = problem.max_sites or summed
    assignments = [
        assign(problem, theorem, np.sort(sites[:count])) for count in sorted({min(summed, most), most})
    ]
    return [as_asked(problem, assignment) for assignment in assignments if assignment is not None]


def _inexact_warning(point: Point, lower_bound: float) -> str:
    return (
        "The LP is too large to solve exactly, so a feasible fractional point was rounded, whose cost is "
        f"within {relative_gap(point.cost.total, lower_bound):.2%} of the LP's. "
        "The promise about cost holds against that point."
    )
