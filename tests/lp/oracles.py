"""Small seeded problems, and their answers by methods that share no code with capfl."""

import itertools
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st
from scipy import sparse
from scipy.optimize import linprog

from capfl_geo.problem import Problem

seeds = st.integers(0, 2**32 - 1)


def with_costs_times(problem, factor):
    return replace(
        problem,
        unit_cost=problem.unit_cost * factor,
        opening_cost=problem.opening_cost * factor,
        penalty=None if problem.penalty is None else problem.penalty * factor,
        budget=None if problem.budget is None else problem.budget * factor,
    )


def tiny_problem(seed):
    """Up to six clients and four sites, with any mix of limits. About a third have no plan."""
    rng = np.random.default_rng(seed)
    clients, sites = rng.integers(1, 7), rng.integers(1, 5)

    def sometimes(value, chance=0.4):
        return value if rng.random() < chance else None

    unit = rng.choice([1, 0.1])  # tenths do not add up exactly
    costs = rng.integers(0, 20, (clients, sites)).astype(float)
    costs[rng.random(costs.shape) < rng.choice([0, 0.2, 0.5])] = np.inf
    capacities = [None, rng.integers(3, 14) * unit, rng.choice([0, 2, 5, 7, 12, np.inf], sites) * unit]
    status = rng.choice(["free", "required", "forbidden"], sites, p=[0.8, 0.1, 0.1])
    return Problem(
        costs,
        demand=rng.integers(0, 7, clients) * unit,
        capacity=capacities[rng.choice(3, p=[0.2, 0.4, 0.4])],
        opening_cost=rng.integers(0, 30, sites),
        penalty=sometimes(rng.choice([0, 3, 15, 60, np.inf], clients)),
        outliers=sometimes(rng.integers(0, 9) * unit),
        max_sites=sometimes(int(rng.integers(1, 4))),
        budget=sometimes(float(rng.integers(5, 60)), 0.25),
        split=rng.random() < 0.5,
        required=np.flatnonzero(status == "required"),
        forbidden=np.flatnonzero(status == "forbidden"),
    )


def full_lp(problem, openness=None):
    """The LP's value over all pairs, or None if it is infeasible. `openness` fixes ``y``."""
    clients, sites = np.nonzero(np.isfinite(problem.unit_cost) & (problem.demand > 0)[:, None])
    m, n, pairs = problem.num_clients, problem.num_sites, np.arange(len(clients))
    demand, optional = problem.demand, np.isfinite(problem.unserved_cost)
    of_client = sparse.coo_array((np.ones(len(pairs)), (clients, pairs)), shape=(m, len(pairs)))
    of_site = sparse.coo_array((np.ones(len(pairs)), (sites, pairs)), shape=(n, len(pairs)))
    rows = [
        [of_site * demand[clients], sparse.diags_array(-np.minimum(problem.capacity, demand.sum())), None],
        [sparse.eye_array(len(pairs)), -of_site.T, None],
        [None, None, sparse.coo_array([demand])],
        [None, sparse.coo_array([np.ones(n), problem.opening_cost]), None],
    ]
    limits = [
        min(problem.unserved_limit, demand.sum()),
        problem.max_sites or n,
        problem.opening_cost.sum() if problem.budget is None else problem.budget,
    ]
    least, most = np.isin(range(n), problem.required), ~np.isin(range(n), problem.forbidden)
    if openness is not None:
        least = most = openness
    result = linprog(
        np.r_[
            demand[clients] * problem.unit_cost[clients, sites],
            problem.opening_cost,
            demand * np.where(optional, problem.unserved_cost, 0),
        ],
        A_ub=sparse.block_array(rows),
        b_ub=np.r_[np.zeros(n + len(pairs)), limits],
        A_eq=sparse.hstack([of_client, sparse.coo_array((m, n)), sparse.eye_array(m)]),
        b_eq=demand > 0,
        bounds=np.c_[np.r_[0 * pairs, least, np.zeros(m)], np.r_[0 * pairs + 1, most, optional]],
    )
    assert result.status in (0, 2), result.message
    return result.fun if result.status == 0 else None


def brute_force(problem):
    """The cost of the best plan, or None if there is none."""
    costs = [
        full_lp(problem, is_open) if problem.split else _best_whole(problem, is_open)
        for is_open in map(np.array, itertools.product([False, True], repeat=problem.num_sites))
        if is_open[problem.required].all()
        and not is_open[problem.forbidden].any()
        and is_open.sum() <= (problem.max_sites or np.inf)
        and (problem.budget is None or problem.opening_cost @ is_open <= problem.budget * (1 + 1e-12))
    ]
    return min((cost for cost in costs if cost is not None), default=None)


def _best_whole(problem, is_open):
    clients = np.flatnonzero(problem.demand)
    demand = problem.demand[clients]
    costs = np.c_[problem.unit_cost[:, is_open], problem.unserved_cost][clients]
    room = np.r_[problem.capacity[is_open], problem.unserved_limit]
    choices = np.array(list(itertools.product(range(len(room)), repeat=len(clients))), dtype=int)
    loads = np.stack([(choices == place) @ demand for place in range(len(room))], axis=1)
    totals = (costs[np.arange(len(clients)), choices] * demand).sum(axis=1)
    best = totals[(loads <= room * (1 + 1e-12)).all(axis=1)].min(initial=np.inf)
    return best + problem.opening_cost @ is_open if best < np.inf else None


def scattered_problem(seed):
    """Up to 40 clients and 20 sites, with any mix of the limits that the LP takes."""
    rng = np.random.default_rng(seed)
    clients, sites = rng.integers(5, 40), rng.integers(2, 20)
    costs = np.linalg.norm(rng.uniform(0, 100, (clients, 1, 2)) - rng.uniform(0, 100, (sites, 2)), axis=2)
    costs[costs > rng.choice([45, 70, np.inf])] = np.inf
    demand = rng.uniform(0, 10, clients) * (rng.random(clients) < 0.95)
    share = demand.sum() / sites
    leaving = [{}, {"outliers": 0.15 * demand.sum()}, {"penalty": rng.choice([20, 60, 500, np.inf], clients)}]
    return Problem(
        costs,
        demand,
        capacity=[None, rng.uniform(1, 8) * share, rng.uniform(0, 8, sites) * share][rng.integers(3)],
        opening_cost=rng.uniform(0, rng.choice([0, 300, 5000]), sites),
        max_sites=rng.choice([None, max(1, sites // 3)]),
        split=rng.random() < 0.5,
        forbidden=np.flatnonzero(rng.random(sites) < 0.05),
        **leaving[rng.integers(3)],
    )
