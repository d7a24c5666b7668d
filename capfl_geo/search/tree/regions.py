"""Solving a neighbourhood again: a few open sites and their clients become a small problem of their own."""

from dataclasses import dataclass

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.search.bound.node import root_node
from capfl_geo.search.bound.relaxation import Relaxation
from capfl_geo.search.data.draft import Draft, largest_pieces, new_draft, whole_draft
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import FREE, OPEN, Instance, new_instance
from capfl_geo.search.data.pairs import rows_of, selected
from capfl_geo.search.data.quota import NONE, allowed_swaps, among
from capfl_geo.search.data.records import Records
from capfl_geo.search.plans.flow import transport
from capfl_geo.search.plans.surroundings import pieces_around, sites_around_a_seed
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
    if guide is None or guide.breach or not len(guide.sites):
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
        guide.unit_costs[region.pieces],
        np.append(guide.place_prices[region.sites], (0.0, 0.0)),
        local[region.freed],
    )
    after = _best_within_steps(region.instance, before, root.node.prices[region.clients], effort)
    if after is None or after is before:
        return records

    sites = np.union1d(np.setdiff1d(guide.sites, region.freed), region.sites[after.sites])
    if region.instance.whole:
        pieces, moved = largest_pieces(guide, instance.num_clients), region.clients[after.clients]
        places, unit_costs = guide.places[pieces], guide.unit_costs[pieces]
        places[moved], unit_costs[moved] = (
            np.append(region.sites, instance.num_sites)[after.places],
            after.unit_costs,
        )
        return records.including(whole_draft(instance, places, unit_costs, guide.place_prices, sites))
    start = guide.place_prices.copy()
    start[region.sites] = after.place_prices[:-2]
    split = transport(instance, sites, effort, start)
    return records.including(split)


def _best_within_steps(instance: Instance, start: Draft, prices: Floats, effort: Effort) -> Draft | None:
    records = Records(instance, 0.0 if instance.whole else SPLIT_GAP, start, start)
    frontier = Frontier(root_node(instance, prices, len(start.sites)))
    for _ in range(STEPS):
        if effort.stopped or (node := frontier.take(records.enough)) is None:
            break
        step = explore(records, node, effort)
        frontier.replace(node, step)
        records = step.records
    return records.plan


def _region(records: Records, guide: Draft, root: Relaxation, size: int, effort: Effort) -> _Region | None:
    instance, left_out = records.instance, records.instance.num_sites
    nearest_first = sites_around_a_seed(instance, guide, 3 * size, effort.rng)
    freed, neighbours = nearest_first[:size], nearest_first[size : 3 * size]
    spare = instance.capacity - guide.loads[:-2]
    neighbours = neighbours[spare[neighbours] > 1e-6 * instance.capacity[neighbours]]

    inside = pieces_around(instance, guide, freed)
    if not inside.any():
        return None
    clients, own = np.unique(guide.clients[inside], return_inverse=True)
    demand = np.bincount(own, guide.amounts[inside]).astype(np.float64)
    elsewhere = np.setdiff1d(guide.sites, freed)
    candidates = _candidates(
        instance, guide, elsewhere, root, clients, demand, size * CANDIDATES_FOR_EACH_SITE
    )
    sites = np.concatenate((freed, candidates, neighbours))
    is_neighbour = np.arange(len(sites)) >= len(sites) - len(neighbours)
    opening_cost = np.where(is_neighbour, 0.0, instance.opening_cost[sites])

    whole = instance.packing and guide is records.plan
    unserved_cost, unserved_limit = instance.unserved_cost[clients], np.inf
    if whole:
        unserved_limit = instance.unserved_limit - guide.amounts[~inside & (guide.places == left_out)].sum()
    else:  # a price in place of the limit lets this region trade outliers with all the others
        unserved_cost = unserved_cost + guide.place_prices[left_out]
    effort.work += 8 * len(clients) * len(instance.near.cost) / instance.num_clients + 1e6
    position = np.full(instance.num_sites, -1)
    position[sites] = np.arange(len(sites))
    near = selected(instance.near, clients, position, np.full(len(clients), np.inf))
    region = new_instance(
        near,
        rows=instance.rows[clients],
        floor=np.full(len(clients), np.inf),
        table=None,
        demand=demand,
        capacity=np.where(is_neighbour, spare[sites], instance.capacity[sites]),
        min_load=np.where(is_neighbour, 0.0, instance.min_load[sites]),
        opening_cost=opening_cost,
        base_cost=-np.minimum(opening_cost, 0).sum(),
        unserved_cost=unserved_cost,
        unserved_limit=max(unserved_limit, 0.0),
        quota=among(instance.quota, sites, np.setdiff1d(elsewhere, neighbours)),
        family=instance.family[sites],
        service=None,
        whole=whole,
        states=np.where(is_neighbour, OPEN, instance.states[sites]).astype(np.int8),
        tree=instance.tree.of(sites),
        dearest_pair=float(near.cost.max(initial=0.0)),
        integral_pairs=instance.integral,
    )
    return _Region(region, clients, sites, freed, np.flatnonzero(inside))


def _candidates(
    instance: Instance,
    guide: Draft,
    elsewhere: Ints,
    root: Relaxation,
    clients: Ints,
    demand: Floats,
    count: int,
) -> Ints:
    """The closed sites that would gain most from these clients, favouring those that the root opens."""
    sample = slice(None, None, max(1, len(clients) // 500))
    closed = np.setdiff1d(np.flatnonzero(instance.states == FREE), guide.sites)
    closed = closed[allowed_swaps(instance.quota, elsewhere, NONE, closed, together=False)]
    reach = 1.1 * root.node.prices[clients[sample]] + root.node.pull / 2
    near = selected(instance.near, clients[sample].copy(), np.arange(instance.num_sites), reach)
    rows = rows_of(near)
    gains = np.bincount(near.other, demand[sample][rows] * (reach[rows] - near.cost), instance.num_sites)
    gain = gains[closed] * (1 + 10 * root.openness[closed])
    count *= 2 if np.any(instance.family != NONE) else 1  # each place may come in several sizes
    best = np.argsort(-gain, kind="stable")[:count]
    return np.asarray(closed[best[gain[best] > 0]])
