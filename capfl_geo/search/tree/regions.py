"""Solving a neighbourhood again: a few open sites and their clients become a small problem of their own."""

from dataclasses import dataclass

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.search.bound.node import root_node
from capfl_geo.search.bound.relaxation import Relaxation
from capfl_geo.search.data.draft import Draft, new_draft
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import FREE, OPEN, Instance, new_instance
from capfl_geo.search.data.records import Records
from capfl_geo.search.plans.flow import transport
from capfl_geo.search.plans.proposals import with_whole_clients
from capfl_geo.search.tree.frontier import Frontier
from capfl_geo.search.tree.step import explore

CANDIDATES_FOR_EACH_SITE = 10
STEPS = 12
"""Of branch and bound, in one region."""
SPLIT_GAP = 5e-4


@dataclass(frozen=True, eq=False)
class _Region:
    instance: Instance
    clients: Ints
    sites: Ints
    """The whole problem's index of each of the region's clients and sites."""
    freed: Ints
    """The open sites that are decided anew."""
    pieces: Ints
    """The pieces of the draft that the region takes over."""


def with_region_solved(records: Records, root: Relaxation, size: int, effort: Effort) -> Records:
    """The records after solving again around `size` open sites."""
    instance, guide = records.instance, records.guide
    if guide is None or guide.stranded or not len(guide.sites):
        return records
    size = max(min(size, len(guide.sites) * 2 // 3), 1)
    if (region := _region(records, guide, root, size, effort)) is None:
        return records
    local = np.full(instance.num_sites + 1, len(region.sites))
    local[region.sites] = np.arange(len(region.sites))
    before = new_draft(
        region.instance,
        np.searchsorted(region.clients, guide.clients[region.pieces]),
        local[guide.places[region.pieces]],
        guide.amounts[region.pieces],
        np.append(guide.place_prices[region.sites], (0.0, 0.0)),
    )
    after = _best_within_steps(region.instance, before, root.node.prices[region.clients], effort)
    if after is None or after is before:
        return records

    if region.instance.whole:
        places = np.empty(instance.num_clients, dtype=np.int64)
        places[guide.clients] = guide.places
        places[region.clients[after.clients]] = np.append(region.sites, instance.num_sites)[after.places]
        everyone = np.arange(instance.num_clients)
        return records.including(new_draft(instance, everyone, places, instance.demand, guide.place_prices))
    sites = np.union1d(np.setdiff1d(guide.sites, region.freed), region.sites[after.sites])
    start = guide.place_prices.copy()
    start[region.sites] = after.place_prices[:-2]
    split = transport(instance, sites, effort, start)
    return with_whole_clients(records, split, effort) if split is not None and split.beats(guide) else records


def _best_within_steps(instance: Instance, start: Draft, prices: Floats, effort: Effort) -> Draft | None:
    records = Records(instance, 0.0 if instance.whole else SPLIT_GAP, start, start)
    frontier = Frontier(root_node(instance, prices))
    for _ in range(STEPS):
        if effort.stopped or (node := frontier.take(records.enough)) is None:
            break
        step = explore(records, node, effort)
        frontier.replace(node, step)
        records = step.records
    return records.plan


def _region(records: Records, guide: Draft, root: Relaxation, size: int, effort: Effort) -> _Region | None:
    instance, left_out = records.instance, records.instance.num_sites
    nearest_first = _around_a_seed(instance, guide, size, effort.rng)
    freed, neighbours = nearest_first[:size], nearest_first[size : 3 * size]
    spare = instance.capacity - guide.loads[:-2]
    neighbours = neighbours[spare[neighbours] > 1e-6 * instance.capacity[neighbours]]

    inside = np.isin(guide.places, freed)
    outside = np.flatnonzero(guide.places == left_out)
    nearest = guide.sites[instance.unit_cost[np.ix_(guide.clients[outside], guide.sites)].argmin(axis=1)]
    inside[outside[np.isin(nearest, freed)]] = True
    if not inside.any():
        return None
    clients, own = np.unique(guide.clients[inside], return_inverse=True)
    demand = np.bincount(own, guide.amounts[inside]).astype(np.float64)
    candidates = _candidates(instance, guide, root, clients, demand, size * CANDIDATES_FOR_EACH_SITE)
    sites = np.concatenate((freed, candidates, neighbours))
    is_neighbour = np.arange(len(sites)) >= len(sites) - len(neighbours)
    elsewhere = np.setdiff1d(guide.sites, freed)

    whole = instance.packing and guide is records.plan
    unserved_cost, unserved_limit = instance.unserved_cost[clients], np.inf
    if whole:
        unserved_limit = instance.unserved_limit - guide.amounts[~inside & (guide.places == left_out)].sum()
    else:  # a price in place of the limit lets this region trade outliers with all the others
        unserved_cost = unserved_cost + guide.place_prices[left_out]
    effort.work += 6 * len(clients) * instance.num_sites + 1e6
    region = new_instance(
        instance.unit_cost[np.ix_(clients, sites)],
        demand=demand,
        capacity=np.where(is_neighbour, spare[sites], instance.capacity[sites]),
        opening_cost=np.where(is_neighbour, 0.0, instance.opening_cost[sites]),
        unserved_cost=unserved_cost,
        unserved_limit=max(unserved_limit, 0.0),
        max_sites=instance.max_sites - len(elsewhere) + len(neighbours),
        budget=max(instance.budget - instance.opening_cost[elsewhere].sum(), 0.0),
        whole=whole,
        states=np.where(is_neighbour, OPEN, instance.states[sites]).astype(np.int8),
    )
    return _Region(region, clients, sites, freed, np.flatnonzero(inside))


def _around_a_seed(instance: Instance, guide: Draft, size: int, rng: np.random.Generator) -> Ints:
    """The open sites, nearest first to a random client; at times to either of two, so that they can trade."""
    seeds = []
    for site in rng.choice(guide.sites, 2 if rng.random() < 0.3 else 1):
        own = guide.clients[guide.places == site]
        seeds.append(rng.choice(own) if len(own) else rng.integers(instance.num_clients))
    noise = rng.uniform(1, 1.3, len(guide.sites))
    ranks = np.argsort(np.argsort(instance.unit_cost[np.ix_(seeds, guide.sites)] * noise, kind="stable"))
    return guide.sites[np.argsort(ranks.min(axis=0), kind="stable")]


def _candidates(
    instance: Instance,
    guide: Draft,
    root: Relaxation,
    clients: Ints,
    demand: Floats,
    count: int,
) -> Ints:
    """The closed sites that would gain most from these clients, favouring those that the root opens."""
    sample = slice(None, None, max(1, len(clients) // 500))
    closed = np.setdiff1d(np.flatnonzero(instance.states == FREE), guide.sites)
    surplus = np.maximum(
        1.1 * root.node.prices[clients[sample], None] - instance.unit_cost[np.ix_(clients[sample], closed)], 0
    )
    gain = (demand[sample, None] * surplus).sum(axis=0) * (1 + 10 * root.openness[closed])
    best = np.argsort(-gain, kind="stable")[:count]
    return np.asarray(closed[best[gain[best] > 0]])
