"""Whether a problem has any plan at all."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from capfl_geo.aims.solver import ANY_COST, Solver, go_on, unless_out_of_time
from capfl_geo.aims.stand_ins import as_plan_of, at_no_cost, band_alone, by_travel
from capfl_geo.audit import checked_plan
from capfl_geo.errors import Interrupted
from capfl_geo.feasibility import refuse_impossible
from capfl_geo.lp.conflict import limits_conflict
from capfl_geo.plan import Plan, Proposal
from capfl_geo.problem import Problem
from capfl_geo.progress import Progress, repeating

FIRST_PLAN_SHARE, SAMPLE_SIZE = 0.7, 20
BAND_SHARE, BAND_WORK_S = 0.3, 3.0
"""The most that a start for one service level may take: of the time that is left, and in counted work."""


def any_plan(
    problem: Problem,
    solver: Solver,
    start: Sequence[Plan] = (),
    most_work_s: float = math.inf,
    *,
    is_likely: bool = True,
    near_misses: list[Plan] | None = None,
) -> Plan | None:
    """A plan at any cost, or None if the time or the work runs out. Raises `Infeasible` if there is none.

    Unless one `is_likely`, all effort goes to a search that can also prove that there is none. If its best
    try only fails by leaving out too much, that is added to `near_misses`.
    """
    refuse_impossible(problem)
    if solver.method == "best" and is_likely and (problem.service or not _has_to_cover(problem)):
        # Travel keeps the lists of near sites short, and tells the search how to balance loads.
        is_only_try = math.isfinite(most_work_s)
        guided = solver if is_only_try else solver.with_share(0.5)
        with unless_out_of_time():
            found = guided.cheapest(by_travel(problem), start, enough=ANY_COST, most_work_s=most_work_s)
            return checked_plan(problem, replace(go_on(found), lower_bound=0.0), solver.method)
        if is_only_try:
            return None
    with unless_out_of_time():
        if solver.method == "best":
            # Leaving out too much is allowed, and counted. So the search always sees how near it has come.
            stand_in, allowed = _counting_the_unserved(problem)
            start = [*start, *starts_for_service(stand_in, solver, most_work_s)]
            found = replace(solver, gap=0.0).cheapest(
                stand_in, start, enough=allowed, most_work_s=most_work_s
            )
            if plan := as_plan_of(problem, go_on(found)):
                return plan
            if near_misses is not None and (missed := as_plan_of(stand_in, found)):
                near_misses.append(missed)
            _refuse_if_proved(problem, found, allowed)
            if found.stopped != "gap":
                return None
        found = go_on(solver.cheapest(at_no_cost(problem), start, most_work_s=most_work_s))
        return checked_plan(problem, found, solver.method)
    return None


def start_if_plans_are_scarce(problem: Problem, solver: Solver, start: Sequence[Plan]) -> list[Plan]:
    """A first plan, where few sites must reach nearly everyone. A search for low cost may never meet one."""
    has_few_sites = problem.max_sites is not None or problem.budget is not None
    must_serve = problem.unserved_limit < problem.demand.sum() or np.isinf(problem.unserved_cost).any()
    if solver.method != "best" or not (has_few_sites and must_serve and _has_to_cover(problem)):
        return []
    if any(as_plan_of(problem, plan) for plan in start):
        return []
    report = repeating(solver.progress, Progress("Looking for a first plan"))
    try:
        plan = any_plan(problem, replace(solver.with_share(FIRST_PLAN_SHARE), progress=report), start)
    except KeyboardInterrupt:
        raise Interrupted from None
    return [plan] if plan else []


def _has_to_cover(problem: Problem) -> bool:
    """Whether there are service levels, or a sample of the clients lack a route to many of the sites."""
    sample = np.unique(np.linspace(0, problem.num_clients - 1, SAMPLE_SIZE).astype(np.int64))
    return bool(problem.service or np.isinf(problem.costs.rows(sample)).mean() > 0.1)


def starts_for_service(problem: Problem, solver: Solver, most_work_s: float = math.inf) -> list[Plan]:
    """For each service level, a plan whose sites meet it or come near.

    Where travel costs nothing, there is nothing else to draw the search's sites towards the clients.
    """
    plans = []
    for band in problem.service if solver.method == "best" else ():
        stand_in, allowed = _counting_the_unserved(band_alone(at_no_cost(problem), band))
        work_s = min(most_work_s, BAND_WORK_S)
        with unless_out_of_time():
            found = solver.with_share(BAND_SHARE).cheapest(stand_in, enough=allowed, most_work_s=work_s)
            _refuse_if_proved(problem, go_on(found), allowed)
            plans.append(as_plan_of(stand_in, found))
    return [plan for plan in plans if plan]


def _refuse_if_proved(problem: Problem, found: Proposal, allowed: float) -> None:
    if found.lower_bound > allowed * (1 + 1e-9) + 1e-6:
        raise limits_conflict(problem)


def _counting_the_unserved(problem: Problem) -> tuple[Problem, float]:
    """A problem with no limit on outliers, and the most that its plans may cost to be plans of `problem`."""
    if 0 < problem.unserved_limit < problem.demand.sum():
        return at_no_cost(problem, left_out=1, outliers=None), problem.unserved_limit
    return at_no_cost(problem, penalty=np.isinf(problem.unserved_cost) * 1.0, outliers=None), 0.0
