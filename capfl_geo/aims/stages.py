"""An aim is met first. Then cost is made least among the plans that do as well on it."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from capfl_geo.aims import coverage, fewest_sites, longest_trip
from capfl_geo.aims.best_so_far import BestSoFar
from capfl_geo.aims.solver import Solver, unless_out_of_time
from capfl_geo.aims.stand_ins import as_plan_of, at_no_cost
from capfl_geo.errors import Infeasible, Interrupted
from capfl_geo.plan import Plan, Proposal, Stopped
from capfl_geo.problem import Problem, changed
from capfl_geo.ties import with_less_travel

FIRST_SHARE = 0.8
"""Of the time, the aim may take this much. The cost has the rest."""

STAGES = {
    "coverage": (coverage.serve_the_most, coverage.serving_as_much),
    "fewest-sites": (fewest_sites.open_the_fewest, fewest_sites.with_as_few_sites),
    "longest-trip": (longest_trip.shorten_the_longest, longest_trip.with_no_longer_trip),
}
"""For each aim: how it is met, and the cost problem of the plans that do as well as the best so far."""


def meet_aim(best: BestSoFar, solver: Solver) -> None:
    """The first stage alone. Ctrl-C is raised, and `best` then holds the best so far."""
    with unless_out_of_time():
        STAGES[best.problem.aim][0](best, solver)


def aim_then_cost(problem: Problem, solver: Solver, start: Sequence[Plan]) -> Proposal:
    """The second stage may happen to do better on the aim. Its bound then holds all the more."""
    best, first = BestSoFar(problem, start), solver.with_share(FIRST_SHARE)
    try:
        meet_aim(best, first)
        stopped: Stopped = "gap" if best.is_within(solver.gap) else "done" if first.left_s else "time_limit"
    except (KeyboardInterrupt, Interrupted):
        if best.plan is None:
            raise Interrupted from None
        stopped, solver = "interrupt", replace(solver, deadline=0.0)
    if best.plan is None:  # perhaps the real costs lead to a plan
        found = solver.cheapest(changed(problem, aim="cost", penalty=problem.unserved_cost), start)
    else:
        found = _cheapest_as_good(best, best.plan, solver)
    ends = [end for end in ("interrupt", "time_limit", "done", "gap") if end in (stopped, found.stopped)]
    return replace(found, stopped=ends[0], aim_bound=best.bound)


def _cheapest_as_good(best: BestSoFar, plan: Plan, solver: Solver) -> Proposal:
    second = STAGES[best.problem.aim][1](best)
    found = Proposal(plan.assignment, 0.0, "done", also_open=plan.open_sites.tolist())
    # The limit on the aim leaves no room at all, and a method's tolerances may lose the plan that set it.
    with suppress(Infeasible):
        try:
            found = solver.cheapest(second, [plan, *best.given])
        except (KeyboardInterrupt, Interrupted):
            found = replace(found, stopped="interrupt")
    if found.lower_bound:
        return found
    # With no time for cost, clients would keep the first stage's sites, which were chosen at no cost.
    nearer = replace(
        found, assignment=with_less_travel(at_no_cost(second), found.assignment, found.also_open)
    )
    plans = [plan for plan in (as_plan_of(second, found), as_plan_of(second, nearer)) if plan]
    return replace(found, assignment=min(plans, key=lambda plan: plan.cost.total).assignment)
