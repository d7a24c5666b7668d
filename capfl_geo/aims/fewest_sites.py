"""The fewest sites: the cost problem in which each site costs 1, and nothing else costs anything."""

import math
from contextlib import suppress

from capfl_geo.aims.best_so_far import BestSoFar
from capfl_geo.aims.solver import Solver, go_on, unless_out_of_time
from capfl_geo.aims.stand_ins import as_plan_of, at_no_cost, band_alone
from capfl_geo.errors import Infeasible
from capfl_geo.plan import Plan, Proposal
from capfl_geo.problem import Problem, changed

BANDS_SHARE = 0.7
"""Of the time, the service levels on their own may take this much."""


def open_the_fewest(best: BestSoFar, solver: Solver) -> None:
    stand_in = at_no_cost(best.problem, opening_cost=1)
    start = list(best.given)
    if solver.method == "best" and stand_in.service:
        start += _for_each_band(best, stand_in, best.reported_by(solver).with_share(BANDS_SHARE))
    counting = best.reported_by(solver, _whole)
    if best.bound:  # the search does not know this bound, and would not stop on reaching it
        with suppress(Infeasible):  # which only says that so few will not do
            _take(best, counting.cheapest(stand_in, start, enough=best.bound))
            start = best.start
    if not best.is_within(solver.gap):
        _take(best, counting.cheapest(stand_in, start))


def with_as_few_sites(best: BestSoFar) -> Problem:
    problem = best.problem
    if not best.value:
        return changed(problem, aim="cost", forbidden=range(problem.num_sites))
    return changed(problem, aim="cost", max_sites=int(best.value))


def _for_each_band(best: BestSoFar, stand_in: Problem, solver: Solver) -> list[Plan]:
    """No plan has fewer sites than one service level needs, and those sites are a good start."""
    plans = []
    for done, band in enumerate(stand_in.service):
        alone = band_alone(stand_in, band)
        with unless_out_of_time():
            found = solver.with_share(1 / (len(stand_in.service) - done)).cheapest(alone, best.given)
            _take(best, found)
            plans.append(as_plan_of(alone, found))
    return [plan for plan in plans if plan]


def _take(best: BestSoFar, found: Proposal) -> None:
    best.offer(found)
    best.prove(_whole(found.lower_bound))
    go_on(found)


def _whole(count: float) -> float:
    return float(math.ceil(count - 1e-5))
