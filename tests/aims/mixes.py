"""Seeded random mixes of every aim, rule and limit."""

import numpy as np
from scipy.spatial.distance import cdist

from capfl_geo import Problem
from capfl_geo.methods import AIMS

RULES = ("min_sites", "min_load", "closing_cost", "service", "groups", "sizes")


def tiny_mix(seed, aims=AIMS, rules=RULES):
    """Up to six clients and four sites, which brute force can solve."""
    rng = np.random.default_rng(seed)
    return _mix(rng, rng.integers(1, 7), rng.integers(1, 5), aims, rules)


def larger_mix(seed, aims=AIMS, rules=RULES):
    """Up to 24 clients and 10 sites, for the plain MIP."""
    rng = np.random.default_rng(seed)
    return _mix(rng, rng.integers(8, 25), rng.integers(4, 11), aims, rules)


def _mix(rng, clients, sites, aims, rules):
    def sometimes(value, chance=0.35):
        return value if rng.random() < chance else None

    travel = cdist(rng.uniform(0, 20, (clients, 2)), rng.uniform(0, 20, (sites, 2)))
    travel = [travel, np.rint(travel), np.rint(rng.uniform(0, 20, travel.shape))][rng.integers(3)]
    travel[rng.random(travel.shape) < rng.choice([0, 0, 0.15, 0.4])] = np.inf
    demand = [np.ones(clients), rng.integers(0, 9, clients), rng.integers(1, 50, clients) / 10][
        rng.integers(3)
    ]
    share = max(demand.sum() / rng.uniform(1, max(1, sites / 2.5)), 1)
    capacity = [None, share, np.ceil(share * rng.uniform(0.4, 1.7, sites))][rng.integers(3)]
    opening_cost = np.rint(rng.uniform(0.5, 1.5, sites) * share * rng.choice([0, 1, 5, 20]))
    status = rng.choice(["free", "required", "forbidden"], sites, p=[0.9, 0.04, 0.06])
    max_sites = sometimes(int(rng.integers(1, sites // 2 + 3)), 0.5)
    aim, outliers = str(rng.choice(aims)), sometimes(np.rint(demand.sum() * rng.uniform(0, 0.4)))
    penalty = sometimes(np.where(rng.random(clients) < 0.2, np.inf, rng.integers(0, 30, clients)))
    longest = np.percentile(np.append(travel[np.isfinite(travel)], 10), [20, 40, 70])

    def some_sites():
        return rng.permutation(sites)[: rng.integers(1, sites + 1)]

    drawn = {
        "min_sites": int(rng.integers(1, min(max_sites or sites, sites) + 1)),
        "min_load": np.rint(share * rng.uniform(0.1, 0.7, sites)) * (rng.random(sites) < 0.8),
        "closing_cost": np.rint(rng.uniform(0, 2, sites) * (opening_cost + share))
        * (rng.random(sites) < 0.6),
        "service": [(0.4, longest[0]), (0.6, longest[1]), (0.9, longest[2])][rng.integers(3) :][:2],
        "groups": [(some_sites(), rng.integers(2), rng.integers(1, 4)) for _ in range(rng.integers(1, 4))],
        "sizes": True,
    }
    chosen = {name: drawn[name] for name in rules if rng.random() < max(0.35, 0.9 / len(rules))}
    if chosen.pop("sizes", False) and sites > 1:  # the first two sites become two sizes of one
        travel[:, 1] = travel[:, 0]
        chosen["groups"] = [*chosen.get("groups", ()), ([0, 1], 0, 1)]
        if "closing_cost" in chosen:
            chosen["_rebate"] = chosen["closing_cost"][1] = chosen["closing_cost"][0]

    has_route = np.isfinite(travel) & (travel <= (sometimes(longest[2], 0.3) or np.inf))
    handling = rng.integers(0, 6, sites) * (rng.random() < 0.5)
    costs = np.where(has_route, np.where(has_route, travel, 0) * rng.choice([0, 1, 2.5]) + handling, np.inf)
    return Problem(
        travel if rng.random() < 0.4 else costs,
        demand,
        capacity,
        opening_cost,
        penalty=None if aim == "longest-trip" and outliers is None else penalty,
        outliers=outliers,
        max_sites=max_sites,
        budget=sometimes(np.rint(opening_cost.mean() * rng.uniform(1, 2 + sites / 2)), 0.25),
        split=rng.random() < 0.4,
        required=np.flatnonzero(status == "required"),
        forbidden=np.flatnonzero(status == "forbidden"),
        aim=aim,
        travel=travel,
        **chosen,
    )
