"""A small region, and its answers by trying every set of sites."""

import itertools

import geopandas as gpd
import numpy as np
import pandas as pd

from capfl_geo import Problem


def layers(seed=0, num_clients=24, num_sites=7):
    rng = np.random.default_rng(seed)

    def table(prefix, count, **columns):
        ids = [f"{prefix}{number}" for number in range(count)]
        places = gpd.points_from_xy(rng.uniform(11, 11.3, count), rng.uniform(52, 52.2, count))
        return gpd.GeoDataFrame(pd.DataFrame({"id": ids, **columns}), geometry=places, crs=4326)

    return (
        table("c", num_clients, pop=rng.integers(1, 9, num_clients)),
        table("s", num_sites, rent=rng.integers(20, 60, num_sites)),
    )


def uncapacitated(seed, **limits):
    rng = np.random.default_rng(seed)
    return Problem(rng.uniform(1, 20, (12, 6)), opening_cost=rng.uniform(5, 15, 6), **limits)


def every_plan(problem):
    """The cost of each set of sites that is allowed, cheapest first. Capacities and outliers are ignored."""
    costs = {}
    for size in range(1, (problem.max_sites or problem.num_sites) + 1):
        for sites in itertools.combinations(range(problem.num_sites), size):
            if set(problem.required) <= set(sites):
                travel = problem.demand @ problem.unit_cost[:, sites].min(axis=1)
                costs[frozenset(sites)] = travel + problem.opening_cost[list(sites)].sum()
    return dict(sorted(costs.items(), key=lambda plan: plan[1]))
