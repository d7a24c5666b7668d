"""Seeded problems that are too large for brute force and need a real search."""

import numpy as np
from scipy.spatial.distance import cdist

from capfl_geo import Problem
from capfl_geo.search.data.instance import instance_of, with_longer_lists


def mixed_problem(seed):
    """Any mix of limits, on a plane or on costs that are no metric, at any scale of cost."""
    rng = np.random.default_rng(seed)
    clients, sites = rng.integers(8, 32), rng.integers(4, 12)

    def sometimes(value, chance=0.35):
        return value if rng.random() < chance else None

    costs = cdist(rng.uniform(0, 20, (clients, 2)), rng.uniform(0, 20, (sites, 2)))
    costs = [costs, np.rint(costs), rng.uniform(0, 20, costs.shape)][rng.integers(3)]
    costs[rng.random(costs.shape) < rng.choice([0, 0, 0.3, 0.6])] = np.inf
    demand = [np.ones(clients), rng.integers(0, 9, clients), rng.uniform(0.1, 5, clients)][rng.integers(3)]
    share = demand.sum() / rng.uniform(1.5, 4)
    capacity = [None, share, np.ceil(share * rng.uniform(0.3, 1.7, sites))][rng.choice(3, p=[0.2, 0.4, 0.4])]
    opening_cost = np.rint(rng.uniform(0.5, 1.5, sites) * share * rng.choice([0, 1, 5, 20]))
    penalty = sometimes(np.where(rng.random(clients) < 0.2, np.inf, rng.integers(0, 30, clients)))
    budget = sometimes(opening_cost.mean() * rng.uniform(2, 5), 0.25)
    status = rng.choice(["free", "required", "forbidden"], sites, p=[0.9, 0.04, 0.06])
    scale = rng.choice([1, 1, 1e-6, 1e-2, 1e4, 1e9])
    return Problem(
        costs * scale,
        demand,
        capacity,
        opening_cost * scale,
        penalty=None if penalty is None else penalty * scale,
        outliers=sometimes(demand.sum() * rng.uniform(0, 0.3)),
        max_sites=sometimes(int(rng.integers(2, 6))),
        budget=None if budget is None else budget * scale,
        split=rng.random() < 0.4,
        required=np.flatnonzero(status == "required"),
        forbidden=np.flatnonzero(status == "forbidden"),
    )


def with_complete_lists(problem):
    instance = instance_of(problem)
    while np.isfinite(instance.floor).any():
        instance = with_longer_lists(instance, np.full(instance.num_clients, np.inf))
    return instance
