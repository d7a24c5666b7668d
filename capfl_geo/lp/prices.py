"""Which pairs the LP is missing, and a bound over all pairs, from a price for each client.

Given prices, each site fills its capacity with the clients that pay the most above their cost. Only a site
that then earns its opening cost can improve the LP, and only through the clients that it took. That lets in
far fewer pairs than their reduced costs would, since the duals of a closed site say nothing.
"""

from dataclasses import dataclass

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.lp.scale import row_blocks
from capfl_geo.problem import Problem

ROUNDING = 1e-15


@dataclass(frozen=True, eq=False)
class Takings:
    """The pairs that the sites take at some prices."""

    clients: Ints
    sites: Ints
    reduced_cost: Floats
    """For each site, its opening cost less what it earns."""


def takings(problem: Problem, prices: Floats) -> Takings:
    found = []
    for rows in row_blocks(problem.num_clients, problem.num_sites):
        found.append(
            np.flatnonzero(problem.unit_cost[rows] < prices[rows, None]) + rows.start * problem.num_sites
        )
    clients, sites = np.divmod(np.concatenate(found), problem.num_sites)
    margins = prices[clients] - problem.unit_cost[clients, sites]
    taken = np.zeros(len(clients))
    by_site = np.argsort(sites, kind="stable")
    ends = np.cumsum(np.bincount(sites, minlength=problem.num_sites))
    for site, own in enumerate(np.split(by_site, ends[:-1])):
        taken[own] = _fill(problem.demand[clients[own]], margins[own], problem.capacity[site])
    earnings = np.bincount(sites, taken * margins, problem.num_sites)
    return Takings(clients[taken > 0], sites[taken > 0], problem.opening_cost - earnings)


def lower_bound(problem: Problem, prices: Floats, reduced_cost: Floats) -> float:
    """The Lagrangian bound, which holds for any prices, however roughly they were found."""
    savings = np.maximum(prices - problem.unserved_cost, 0)
    left_out = _fill(problem.demand, savings, problem.unserved_limit)
    sites = np.sort(np.minimum(reduced_cost, 0))[: problem.max_sites]
    # Large prices cancel each other, so the sum is lowered by what rounding can have added to it.
    doubt = ROUNDING * (problem.demand @ np.abs(prices) * (1 + len(sites[sites < 0])) - sites.sum())
    return float(problem.demand @ prices - left_out @ savings + sites.sum() - doubt)


def _fill(sizes: Floats, values: Floats, room: float) -> Floats:
    """How much of each item goes into `room`, the most valuable per unit first."""
    order = np.argsort(-values, kind="stable")
    taken = np.empty(len(sizes))
    taken[order] = np.clip(room - np.r_[0, np.cumsum(sizes[order])][:-1], 0, sizes[order])
    return taken
