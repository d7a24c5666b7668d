"""The fewest sites: the cost problem in which each site costs 1, and nothing else costs anything."""

import math

from capfl_geo.aims.solver import Solver, go_on, unless_out_of_time
from capfl_geo.aims.stand_ins import as_plan_of, at_no_cost, band_alone
from capfl_geo.aims.standing import Standing
from capfl_geo.plan import Plan, Proposal
from capfl_geo.problem import Problem, changed

BANDS_SHARE = 0.7
"""Of the time, the service levels on their own may take this much."""


def open_the_fewest(standing: Standing, solver: Solver) -> None:
    stand_in = at_no_cost(standing.problem, opening_cost=1)
    start = list(standing.given)
    if solver.method == "best" and stand_in.service:
        start += _for_each_band(standing, stand_in, standing.reported_by(solver).with_share(BANDS_SHARE))
    counting = standing.reported_by(solver, _whole)
    if standing.bound:  # the search does not know this bound, and would not stop on reaching it
        _take(standing, counting.cheapest(stand_in, start, enough=standing.bound))
        start = standing.start
    if not standing.is_within(solver.gap):
        _take(standing, counting.cheapest(stand_in, start))


def with_as_few_sites(standing: Standing) -> Problem:
    problem = standing.problem
    if not standing.value:
        return changed(problem, aim="cost", forbidden=range(problem.num_sites))
    return changed(problem, aim="cost", max_sites=int(standing.value))


def _for_each_band(standing: Standing, stand_in: Problem, solver: Solver) -> list[Plan]:
    """No plan has fewer sites than one service level needs, and those sites are a good start."""
    plans = []
    for done, band in enumerate(stand_in.service):
        alone = band_alone(stand_in, band)
        with unless_out_of_time():
            found = solver.with_share(1 / (len(stand_in.service) - done)).cheapest(alone, standing.given)
            _take(standing, found)
            plans.append(as_plan_of(alone, found))
    return [plan for plan in plans if plan]


def _take(standing: Standing, found: Proposal) -> None:
    standing.offer(found)
    standing.prove(_whole(found.lower_bound))
    go_on(found)


def _whole(count: float) -> float:
    return float(math.ceil(count - 1e-5))
