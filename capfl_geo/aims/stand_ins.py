"""Cost problems that stand in for another question. They have the same clients, sites and limits."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from capfl_geo.audit import audit, checked_plan
from capfl_geo.pairs import DenseTable, PairTable, PricedTable
from capfl_geo.pairs.priced import free_of_charge, without_longer_trips
from capfl_geo.plan import Plan, Proposal
from capfl_geo.problem import Problem, changed
from capfl_geo.problem_checks import Band


def at_no_cost(problem: Problem, left_out: float = 0.0, **changes: Any) -> Problem:
    """The same plans, but none costs anything, except `left_out` for each unit that may be and is."""
    free = {
        "aim": "cost",
        "unit_cost": free_of_charge(problem.costs),
        "penalty": np.where(np.isfinite(problem.unserved_cost), left_out, np.inf),
        "opening_cost": 0,
        "closing_cost": 0,
        "metric": False,
        "_rebate": 0.0,
        "_spending": problem.spending,
    }
    return changed(problem, **free | changes)


def usable_trips(problem: Problem) -> PairTable:
    """The travel of each pair that may be used."""
    costs, trips = problem.costs, problem.trips
    if costs is trips:
        return trips
    if isinstance(costs, PricedTable) and costs.travel is trips:
        return replace(costs, rates=np.ones(problem.num_clients), site_costs=np.zeros(problem.num_sites))
    if costs.is_held and trips.is_held:
        return DenseTable(np.where(np.isfinite(costs.dense()), trips.dense(), np.inf))
    return without_longer_trips(trips, costs, math.inf)


def by_travel(problem: Problem) -> Problem:
    """The same plans, at the cost of their travel alone."""
    return at_no_cost(problem, unit_cost=usable_trips(problem))


def with_no_trip_over(problem: Problem, longest: float) -> Problem:
    costs = without_longer_trips(problem.costs, problem.trips, longest)
    return changed(problem, unit_cost=costs, metric=False)


def band_alone(problem: Problem, band: Band) -> Problem:
    """A covering with outliers, which the sites of every plan solve. The search is strong on those."""
    missed = (1 - band.share) * math.fsum(problem.demand)
    within = with_no_trip_over(problem, band.travel)
    return changed(within, service=(), min_load=0, penalty=0, outliers=missed * (1 + 1e-12))


def as_plan_of(problem: Problem, found: Proposal | Plan) -> Plan | None:
    """What was found for another problem, with no claim made, if it keeps the rules of this one."""
    sites = found.open_sites if isinstance(found, Plan) else found.also_open
    if not audit(problem, found.assignment, also_open=sites).keeps_every_rule:
        return None
    return checked_plan(problem, Proposal(found.assignment, 0.0, found.stopped, also_open=sites), "best")
