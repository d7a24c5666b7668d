"""Seeded problems with a feasible point each, shaped so as to reach the deep branches of the roundings."""

import math
from dataclasses import dataclass, replace

import numpy as np
from hypothesis import strategies as st
from scipy.sparse import coo_array

from capfl_geo.lp.point import Point, cleaned_point
from capfl_geo.lp.relaxation import solve_relaxation
from capfl_geo.problem import Problem
from capfl_geo.rounding.theorems import Theorem, choose_theorem
from tests.lp.oracles import seeds

METRICS = ("planar", "clustered", "line", "star")
THEOREMS = ("cflpo", "cflpo with k", "cflpp", "ckflpp-2k", "ckflpp-k")
FLAWS = ("none", "islands", "one-way", "uncapacitated", "unequal", "unreachable")


@dataclass(frozen=True)
class Sample:
    problem: Problem
    point: Point
    theorem: Theorem


def samples(theorems=THEOREMS, flaws=FLAWS):
    choices = map(st.sampled_from, (theorems, METRICS, flaws))
    return st.builds(sample, seeds, *choices, optimal=st.booleans())


def sample(seed, theorem, metric, flaw="none", *, optimal=False):
    """Towns of a few sites and clients. The point comes first, and the limits are cut to fit it."""
    rng = np.random.default_rng(seed)
    # Rationed: many towns with a site each, served just enough to be kept, so k is below their number.
    rationed = theorem == "ckflpp-k" and rng.random() < 0.3
    num_towns = rng.integers(9 if rationed else 1, 15)
    sites_in = rng.choice([1] if rationed else [1, 2, 2, 3], num_towns)
    town_of_site = np.repeat(np.arange(num_towns), sites_in)
    town_of_client = rng.permutation(np.repeat(np.arange(num_towns), rng.integers(1, 4, num_towns)))
    at_home = town_of_client[:, None] == town_of_site
    costs = _costs(rng, metric, flaw, town_of_client, town_of_site)

    leak = 0 if rationed else rng.choice([0, 0, 1e-3, 0.1])
    x = (at_home * rng.uniform(0.9, 1.1, costs.shape) + leak) * np.isfinite(costs)
    must_serve = rng.random(len(x)) < (0 if rationed else rng.choice([0, 0, 0.3, 1]))
    left_out = [0.12] if rationed else rng.choice([[0, 0.05, 0.3, 0.9], [0, 0, 0, 0.02]])
    z = np.where(must_serve, 0, rng.choice(left_out, len(x)))
    x *= ((1 - z) / x.sum(axis=1))[:, None]

    demand = rng.uniform(0.2, 1, len(x))
    fullness = rng.choice([0.1, 0.5, 0.95, 0.95], num_towns)
    demand *= (10 * fullness * sites_in / np.bincount(town_of_client, demand))[town_of_client]
    capacity = np.full(len(town_of_site), max(10.0, (demand @ x).max()))
    if flaw == "unequal":
        capacity = demand @ x * rng.choice([1, 1.5, 6, np.inf], len(capacity), p=[0.4, 0.3, 0.28, 0.02])
    elif flaw == "uncapacitated":
        capacity[:] = np.inf
    y = np.minimum(np.maximum(x.max(axis=0), demand @ x / capacity), 1)

    penalty = np.where(must_serve, np.inf, rng.uniform(0, rng.choice([3, 100, 5000]), len(x)))
    problem = Problem(
        costs,
        demand,
        capacity,
        opening_cost=rng.uniform(0, rng.choice([0, 30, 1e4]), len(y)),
        penalty=None if "cflpo" in theorem else penalty,
        outliers=demand @ z if "cflpo" in theorem else None,
        max_sites=None if theorem in ("cflpo", "cflpp") else math.ceil(y.sum()),
        split=True,
    )
    point = solve_relaxation(problem)[0] if optimal else cleaned_point(problem, coo_array(x), y)
    exceed = "capacity" if theorem == "ckflpp-k" else "sites"
    chosen = choose_theorem(problem, 1 if rationed else rng.choice([1, 0.5, 0.25, 0.1]), exceed)
    return Sample(replace(problem, split=rng.random() < 0.5), point, chosen)


def _costs(rng, metric, flaw, town_of_client, town_of_site):
    num_towns = town_of_site.max() + 1
    if metric == "star":
        arm = rng.integers(10, 15, num_towns) * (np.arange(num_towns) > 0)  # whole numbers make ties
        between = (arm[:, None] + arm) * (1.0 - np.eye(num_towns))
    else:
        places = rng.uniform(0, 100, (num_towns, 1 if metric == "line" else 2)).round()
        if metric == "clustered":
            places = places / 10 + 300 * rng.integers(0, 2, places.shape)
        between = np.linalg.norm(places[:, None] - places, axis=2)
    spread = rng.choice([0, 0, 0.05, 8])
    client_lanes, site_lanes = (rng.uniform(0, spread, len(of)) for of in (town_of_client, town_of_site))
    costs = between[np.ix_(town_of_client, town_of_site)] + np.abs(client_lanes[:, None] - site_lanes)
    if flaw == "one-way":
        costs = (costs + 0.01) * rng.uniform(1, 3, costs.shape)
    elif flaw == "islands":
        island = rng.integers(0, 3, num_towns)
        costs[island[town_of_client, None] != island[town_of_site]] = np.inf
    elif flaw == "unreachable":
        costs[(town_of_client[:, None] != town_of_site) & (rng.random(costs.shape) < 0.8)] = np.inf
    return costs
