"""The exact LP, without the full model: a core of pairs grows until no other pair would help."""

import math

import numpy as np
from scipy.sparse import coo_array

from capfl_geo.arrays import Ints
from capfl_geo.errors import CheckFailed
from capfl_geo.lp.conflict import limits_conflict
from capfl_geo.lp.core import first_core
from capfl_geo.lp.core_lp import CoreLp
from capfl_geo.lp.cost_cap import HEADROOM, capped, typical_cost
from capfl_geo.lp.estimate import Estimate
from capfl_geo.lp.point import TOL, Point, cleaned_point
from capfl_geo.lp.prices import Takings, lower_bound, takings
from capfl_geo.plan import relative_gap
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress, Progress, silent

MOST_WORK = 2e9
"""The most simplex iterations times rows, which takes under a minute. Unlike a clock, it repeats exactly."""
PROVED = 1e-6
"""A point counts as an optimum of the LP if a bound comes this close to its cost."""
NEW_SITES_A_ROUND = 0.2
"""New sites enter a few at a time, as this share of the open ones, because neighbours all look good until
the first of them is let in."""


def solve_relaxation(
    problem: Problem,
    estimate: Estimate | None = None,
    progress: OnProgress = silent,
    *,
    most_work: float = math.inf,
) -> tuple[Point, float] | None:
    """An optimal point and a lower bound that proves it so; None if the LP takes more than `most_work`.

    `problem` is one from `usable_only`, with no budget and no required sites, that has passed
    `refuse_impossible`. Raises `Infeasible` if the LP is so all the same.
    """
    progress(Progress("Solving the LP"))
    ceiling, best, best_bound = 10 * HEADROOM * typical_cost(problem), None, 0.0
    while solved := _solve(capped(problem, ceiling), estimate, progress, most_work):
        point, best_bound = cleaned_point(problem, solved[0].x, solved[0].y), max(best_bound, solved[1])
        has_halved = best is None or point.cost.total < best.cost.total / 2
        best = point if best is None or point.cost.total < best.cost.total else best
        if relative_gap(best.cost.total, best_bound) <= PROVED:
            return best, min(best_bound, best.cost.total)
        if not has_halved:
            raise CheckFailed(
                "HiGHS could not solve the LP exactly. "
                "Use --method best, and please report this with the input."
            )
        ceiling, estimate = HEADROOM * best.cost.total, None
    return None


def _solve(
    problem: Problem, estimate: Estimate | None, progress: OnProgress, most_work: float
) -> tuple[Point, float] | None:
    core = first_core(problem, estimate)
    if not core.pairs.clients.size:
        nobody = cleaned_point(problem, coo_array(problem.unit_cost.shape), np.zeros(problem.num_sites))
        return nobody, nobody.cost.total
    if 3 * len(core.pairs.clients) ** 2 > most_work:  # each pair takes a row and a few iterations
        return None
    lp, ceiling, best_bound = CoreLp(problem, core), _dearest_point(problem), 0.0
    last_value, quota = math.inf, 1

    def report() -> None:
        progress(Progress("Solving the LP", lower_bound=best_bound))

    while lp.solve(most_work, report):
        wanted = takings(problem, lp.prices)
        bound = lower_bound(problem, lp.prices, wanted.reduced_cost)
        if bound > 2 * ceiling:
            raise limits_conflict(problem)
        best_bound = max(best_bound, bound)
        report()
        changed = lp.link_violated() | lp.widen_box()
        if lp.value - bound > TOL * abs(lp.value):
            # Once the value stands still, only the proof is missing, and that needs every site.
            quota = (
                2 * quota
                if math.isclose(lp.value, last_value)
                else max(1, int(NEW_SITES_A_ROUND * lp.y.sum()))
            )
            changed |= lp.add_pairs(*_pairs_to_add(lp, wanted, quota))
        last_value = lp.value
        if not changed:
            point = lp.point()
            return point, min(best_bound, point.cost.total)
    return None


def _pairs_to_add(lp: CoreLp, wanted: Takings, quota: int) -> tuple[Ints, Ints]:
    """The missing pairs of the sites that would gain. Of the closed sites, only the best `quota` count."""
    missing = (wanted.reduced_cost[wanted.sites] + lp.site_price < 0) & ~lp.has(wanted.clients, wanted.sites)
    clients, sites = wanted.clients[missing], wanted.sites[missing]
    closed = np.unique(sites[lp.y[sites] <= TOL])
    closed = closed[np.argsort(wanted.reduced_cost[closed], kind="stable")]
    now = ~np.isin(sites, closed[quota:])
    return clients[now], sites[now]


def _dearest_point(problem: Problem) -> float:
    """No feasible point costs more, so a bound above this proves that there is none."""
    tables = (problem.unit_cost, problem.unserved_cost)
    dearest = max(costs.max(initial=0, where=np.isfinite(costs)) for costs in tables)
    return float(problem.opening_cost.sum() + dearest * problem.demand.sum()) or 1.0
