"""The best plan under any aim and rules, by two methods that share no code with capfl or each other."""

import itertools
from typing import NamedTuple

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

GIVE = 1e-9


class Best(NamedTuple):
    value: float
    """On the aim."""
    cost: float
    """The least among the plans with that value."""


def assert_is_best(plan, best):
    """The plan is the best, and proved so."""
    assert plan.aim.value == pytest.approx(best.value, rel=1e-6, abs=1e-5)
    assert plan.cost.total == pytest.approx(best.cost, rel=1e-5, abs=1e-4)
    assert plan.status == "optimal"


def _leaving_out(problem):
    """What a unit of each client costs if left out, and the most that may be left out."""
    if problem.outliers is not None:
        most = problem.outliers
    else:
        most = np.inf if problem.penalty is not None or problem.aim == "coverage" else 0
    return np.zeros(problem.num_clients) if problem.penalty is None else problem.penalty, most


def brute_force(problem):
    """The `Best` of all sets of sites, each with all assignments or an LP. None if there is no plan."""
    ranks = []
    for is_open in map(np.array, itertools.product([False, True], repeat=problem.num_sites)):
        if _may_open(problem, is_open):
            fixed = problem.opening_cost @ is_open + problem.closing_cost @ ~is_open - problem._rebate
            for first, cost in (_split_plans if problem.split else _whole_plans)(problem, is_open):
                first = is_open.sum() if problem.aim == "fewest-sites" else first
                ranks.append((round(float(first), 7), fixed + cost))
    if not ranks:
        return None
    first, cost = min(ranks)
    return Best(cost if problem.aim == "cost" else abs(first), cost)


def _may_open(problem, is_open):
    return (
        is_open[problem.required].all()
        and not is_open[problem.forbidden].any()
        and (problem.min_sites or 0) <= is_open.sum() <= (problem.max_sites or np.inf)
        and (problem.budget is None or problem.spending @ is_open <= problem.budget + GIVE)
        and all(least <= is_open[sites].sum() <= most for sites, least, most in problem.groups)
    )


def _places(problem, is_open):
    """For the clients with demand, and the open sites and then being left out: the figures of each."""
    clients, (penalty, most) = np.flatnonzero(problem.demand), _leaving_out(problem)
    costs = np.c_[problem.unit_cost[:, is_open], penalty][clients]
    trips = np.c_[problem.travel[:, is_open], np.full(problem.num_clients, np.nan)][clients]
    least, room = np.r_[problem.min_load[is_open], 0], np.r_[problem.capacity[is_open], most]
    return problem.demand[clients], costs, trips, least, room


def _whole_plans(problem, is_open):
    demand, costs, trips, least, room = _places(problem, is_open)
    choices = np.array(list(itertools.product(range(len(room)), repeat=len(demand))), dtype=int)
    loads = np.stack([(choices == place) @ demand for place in range(len(room))], axis=1)
    totals = (costs[np.arange(len(demand)), choices] * demand).sum(axis=1)
    made = trips[np.arange(len(demand)), choices]
    is_plan = np.isfinite(totals) & ((loads <= room + GIVE) & (loads >= least - GIVE)).all(axis=1)
    for share, travel in problem.service:
        is_plan &= (made <= travel) @ demand >= share * demand.sum() - GIVE
    firsts = {
        "coverage": -loads[:, :-1].sum(axis=1),
        "longest-trip": np.nan_to_num(made).max(axis=1, initial=0),
    }
    return zip(firsts.get(problem.aim, np.zeros(len(totals)))[is_plan], totals[is_plan], strict=True)


def _split_plans(problem, is_open):
    demand, costs, trips, least, room = _places(problem, is_open)
    if not len(demand):
        return [] if least.any() else [(0, 0)]
    to_place = np.tile(np.eye(len(room)), len(demand))
    rows = [*to_place, *-to_place, *(-1.0 * (trips <= travel).ravel() for _, travel in problem.service)]
    needs = [-share * demand.sum() for share, _ in problem.service]

    def least_of(objective, longest=np.inf, left_out=np.inf):
        limits = np.r_[np.minimum(np.r_[room[:-1], min(room[-1], left_out)], demand.sum()), -least, needs]
        widths = np.where(np.isfinite(costs) & ~(trips > longest), np.inf, 0).ravel()
        of_client = np.repeat(np.eye(len(demand)), len(room), axis=1)
        result = linprog(objective, rows, limits, of_client, demand, np.c_[np.zeros(len(widths)), widths])
        return result.fun if result.status == 0 else None

    prices = np.where(np.isfinite(costs), costs, 0).ravel()
    if (cost := least_of(prices)) is None:
        return []
    if problem.aim == "coverage":
        left_out = least_of(to_place[-1])
        return [(left_out - demand.sum(), least_of(prices, left_out=left_out))]
    if problem.aim == "longest-trip":
        for longest in np.unique(np.append(trips[np.isfinite(trips)], 0)):
            if (cost := least_of(prices, longest)) is not None:
                return [(longest, cost)]
    return [(0, cost)]


def plain_mip(problem):
    """The `Best` by the textbook model, solved for the aim and then for cost. None if there is no plan."""
    m, n, demand = problem.num_clients, problem.num_sites, problem.demand
    penalty, most_left_out = _leaving_out(problem)
    usable = np.isfinite(problem.unit_cost) & (demand > 0)[:, None]
    travel = np.where(usable, problem.travel, 0)

    def row(x=0.0, y=0.0, z=0.0):
        """Shares served, sites open, shares left out."""
        return np.r_[np.broadcast_to(x, (m, n)).ravel(), np.broadcast_to(y, n), np.broadcast_to(z, m)]

    clients, sites = np.eye(m), np.eye(n)
    rows = [(row(clients[i][:, None], z=clients[i]), 1, 1) for i in np.flatnonzero(demand)]
    rows += [(row(np.outer(clients[i], sites[j]), -sites[j]), -np.inf, 0) for i, j in np.argwhere(usable)]
    for site, room, least in zip(sites, problem.capacity, problem.min_load, strict=True):
        rows.append((row(np.outer(demand, site), -min(room, demand.sum()) * site), -np.inf, 0))
        rows.append((row(np.outer(demand, site), -least * site), 0, np.inf))
    rows.append((row(z=demand), 0, most_left_out))
    rows.append((row(y=1), problem.min_sites or 0, problem.max_sites or np.inf))
    rows.append((row(y=problem.spending), 0, np.inf if problem.budget is None else problem.budget))
    rows += [(row(y=sites[members].sum(axis=0)), least, most) for members, least, most in problem.groups]
    for share, within in problem.service:
        rows.append((row(demand[:, None] * (travel <= within)), share * demand.sum(), np.inf))

    def least_of(objective, longest=np.inf):
        matrix, lower, upper = map(np.array, zip(*rows, strict=True))
        may_open = ~np.isin(range(n), problem.forbidden)
        result = milp(
            objective,
            constraints=LinearConstraint(matrix, lower, upper),
            integrality=row(not problem.split, 1, not problem.split),
            bounds=Bounds(
                row(y=np.isin(range(n), problem.required)),
                row(usable & (travel <= longest), may_open, np.isfinite(penalty)),
            ),
            options={"mip_rel_gap": 0, "presolve": False},
        )
        assert result.status in (0, 2), result.message
        return result.fun if result.status == 0 else None

    if least_of(row()) is None:
        return None
    value, longest = None, np.inf
    if problem.aim == "coverage":
        left_out = least_of(row(z=demand))
        rows.append((row(z=demand), 0, left_out + 2e-6))
        value = demand.sum() - left_out
    elif problem.aim == "fewest-sites":
        value = round(least_of(row(y=1)))
        rows.append((row(y=1), 0, value))
    elif problem.aim == "longest-trip":
        figures = np.unique(np.append(travel, 0))
        while len(figures) > 1:
            half = len(figures) // 2
            figures = figures[half:] if least_of(row(), figures[half - 1]) is None else figures[:half]
        value = longest = figures[0]
    costs = row(
        demand[:, None] * np.where(usable, problem.unit_cost, 0),
        problem.opening_cost - problem.closing_cost,
        demand * np.where(np.isfinite(penalty), penalty, 0),
    )
    cost = least_of(costs, longest) + problem.closing_cost.sum() - problem._rebate
    return Best(cost if value is None else value, cost)
