"""How a search begins: a first plan from a rough guess, the caller's own plans, and first prices."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.audit import audit
from capfl_geo.kernels import as_int, kernel
from capfl_geo.plan import Plan
from capfl_geo.problem import Problem
from capfl_geo.search.data.draft import Draft, new_draft, shortfalls
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import SHUT, Instance
from capfl_geo.search.data.pairs import Lists
from capfl_geo.search.data.records import Records
from capfl_geo.search.plans.first_cover import greedy_cover
from capfl_geo.search.plans.flow import transport
from capfl_geo.search.plans.greedy import first_come
from capfl_geo.search.plans.proposals import with_whole_clients
from capfl_geo.search.plans.site_samples import mended, sampled_sites, without_short_sites
from capfl_geo.search.plans.tolls import within_bands

QUICK_FLOW = 200_000
"""A flow without prices to start from is quick up to this many clients times open sites."""
MOST_REMEDIES = 16


class Start(NamedTuple):
    """A plan of the caller's: its sites, and the plan itself if it keeps the limits of this problem."""

    sites: Ints
    draft: Draft | None


def first_records(records: Records, given: Sequence[Start], effort: Effort) -> tuple[Records, Floats]:
    """The records with a first plan, if one is quickly found; and first prices for the bound."""
    instance = records.instance
    guess, prices, openness = first_guess(instance, effort)
    is_small = _has_quick_flow(instance, guess)
    if records.plan is None and (is_small or not any(each.draft for each in given)):
        records = _with_guess(records, guess, effort)
    for sites, draft in given:
        if is_small or not draft:
            records = _with_guess(records, mended(instance, sites, openness), effort)
        if draft:
            # The tactics expect every pair of a plan to be listed.
            used = np.zeros(instance.num_clients)
            np.maximum.at(used, draft.clients, draft.unit_costs * (draft.places < instance.num_sites))
            records = records.reaching_all_of(np.nextafter(used, np.inf)).including(draft)
    if records.plan is None:
        records = _with_room_to_spare(records, guess, openness, effort)
    if records.guide is None:
        return records, prices
    # Those prices are next to nothing where sites are cheap but few; then the guess gives their scale.
    travel = records.guide.unit_costs[records.guide.places < instance.num_sites]
    typical = np.median(travel) if len(travel) else 0.0
    paid = np.average(np.minimum(prices, instance.unserved_cost), weights=instance.demand)
    return records, prices + max(0.3 * typical - paid, 0.0)


def first_guess(instance: Instance, effort: Effort) -> tuple[Ints, Floats, Floats]:
    """Some sites to open, a price for each client, and how far each site might open."""
    prices, openness = _paid_by_the_unit(instance)
    if instance.is_covering:
        return greedy_cover(instance), prices, openness
    sites = _within_reach_of_all(instance, sampled_sites(instance, openness, effort.rng), openness)
    return sites, prices, openness


def _has_quick_flow(instance: Instance, sites: Ints) -> bool:
    return instance.num_clients * len(sites) <= QUICK_FLOW


def _within_reach_of_all(instance: Instance, sites: Ints, openness: Floats) -> Ints:
    """The sites, and as far as the limits allow, one more wherever a client has none in its list."""
    is_open, clients = np.zeros(instance.num_sites, bool), np.argsort(instance.floor, kind="stable")
    is_open[sites] = True
    _open_for(instance.near, clients, np.zeros(len(clients)), 1.0 * (instance.states != SHUT), is_open)
    preference = openness.copy()
    preference[sites] += 1
    return mended(instance, np.flatnonzero(is_open), preference / 2)


def _with_guess(
    records: Records, sites: Ints, effort: Effort, *, must_flow: bool = False, prices: Floats | None = None
) -> Records:
    """The records with a greedy plan on these sites, and with their flow if that is quick or must be."""
    greedy = first_come(records.instance, sites, prices)
    for _ in range(MOST_REMEDIES):
        if not greedy.stranded:
            break
        # Longer lists are slow to make for a large problem, and would only give it a poor plan.
        is_small = _has_quick_flow(records.instance, sites)
        more = sites if is_small else _with_sites_for_the_stranded(records.instance, sites, greedy)
        if len(more) > len(sites):
            sites, greedy = more, first_come(records.instance, more, prices)
            continue
        longer = records.reaching(np.where(np.isinf(greedy.paid(records.instance.num_clients)), np.inf, 0.0))
        if longer.instance is records.instance:
            break
        records, greedy = longer, first_come(longer.instance, sites, prices)
    instance = records.instance
    while len(fewer := without_short_sites(instance, greedy, share=0.7)) < len(greedy.sites):
        if (without := first_come(instance, fewer)).stranded > greedy.stranded:
            break
        sites, greedy = fewer, without
    records = records.including(greedy)
    must_flow |= bool(shortfalls(instance, sites, greedy.loads).any())
    if not (must_flow or _has_quick_flow(instance, sites)):
        return records
    split = transport(instance, sites, effort)
    return records if split is None else with_whole_clients(records, split, effort, 0.25)


def _with_sites_for_the_stranded(instance: Instance, sites: Ints, draft: Draft) -> Ints:
    """The sites, and as far as the limits allow, enough others near the stranded demand to hold it."""
    is_stranded = draft.places > instance.num_sites
    room = np.where(instance.states == SHUT, 0.0, instance.capacity)
    room[sites] = 0.0
    is_new, preference = np.zeros(instance.num_sites, bool), np.zeros(instance.num_sites)
    _open_for(instance.near, draft.clients[is_stranded], draft.amounts[is_stranded], room, is_new)
    preference[sites] = 1
    return mended(instance, np.append(sites, np.flatnonzero(is_new)), preference)


def with_sketched_sites(records: Records, sketched: Draft, tolls: Floats | None, effort: Effort) -> Records:
    """The records with a plan on the sites of a sketch, and on more where a client has none in reach."""
    instance, sites, prices = records.instance, sketched.sites, sketched.place_prices
    if tolls is not None:
        return within_bands(records, sketched, tolls, None, 0.0, effort)
    split = transport(instance, sites, effort, prices)
    if split is not None and split.stranded:
        more = _with_sites_for_the_stranded(instance, sites, split)
        split = transport(instance, more, effort, prices) if len(more) > len(sites) else split
    records = records if split is None else with_whole_clients(records, split, effort)
    return records if records.plan else _with_guess(records, sites, effort, prices=prices)


def _with_room_to_spare(records: Records, sites: Ints, openness: Floats, effort: Effort) -> Records:
    """Whole clients or missing routes can need more sites than the demand does. Add ever more."""
    instance, extra = records.instance, 1 + len(sites) // 30
    while records.plan is None:
        closed = np.setdiff1d(np.flatnonzero(instance.states != SHUT), sites)
        more = mended(instance, np.append(sites, effort.rng.permutation(closed)[:extra]), openness)
        if len(more) <= len(sites):
            return _with_guess(records, sites, effort, must_flow=True)
        records, sites, extra = _with_guess(records, more, effort), more, 4 * extra
    return records


def _paid_by_the_unit(instance: Instance) -> tuple[Floats, Floats]:
    """Each client's price and each site's openness, if a site cost only the share of it that is used."""
    usable = (instance.states != SHUT) & (instance.capacity > 0)
    capacity = np.where(usable, instance.capacity, 1.0)
    rent = np.where(usable, np.maximum(instance.opening_cost, 0) / capacity, np.inf)
    sites, prices = _cheapest_with_rent(instance.near, rent)
    loads = np.bincount(sites, instance.demand * (prices < instance.unserved_cost), instance.num_sites)
    openness = loads / capacity
    if not instance.opening_cost.any() and openness.any():  # then as many open as may
        openness *= max(instance.max_sites / openness.sum(), 1)
    openness[(instance.opening_cost < 0) & (instance.states != SHUT)] = 1
    return np.where(np.isfinite(prices), prices, instance.dearest_unit_cost), np.minimum(openness, 1)


def start_from(problem: Problem, instance: Instance, plan: Plan) -> Start:
    found = audit(problem, plan.assignment, also_open=plan.open_sites.tolist())
    if not found.keeps_every_rule:
        return Start(plan.open_sites, None)
    rows = instance.rows
    pairs, left_out = plan.assignment[rows].tocoo(), np.flatnonzero(found.unserved[rows])
    draft = new_draft(
        instance,
        np.append(pairs.row, left_out),
        np.append(pairs.col, np.full(len(left_out), instance.num_sites)),
        np.append(pairs.data, found.unserved[rows[left_out]]),
        np.append(problem.costs.at(rows[pairs.row], pairs.col), instance.unserved_cost[left_out]),
        np.zeros(instance.num_sites + 2),
        plan.open_sites,
    )
    return Start(plan.open_sites, replace(draft, breach=0.0))


@kernel
def _cheapest_with_rent(near: Lists, rent: Floats) -> tuple[Ints, Floats]:
    sites, prices = np.zeros(len(near.start) - 1, np.int64), np.empty(len(near.start) - 1)
    for client in range(len(prices)):
        prices[client] = np.inf
        for pair in range(near.start[client], near.start[client + 1]):
            if near.cost[pair] + rent[near.other[pair]] < prices[client]:
                sites[client], prices[client] = near.other[pair], near.cost[pair] + rent[near.other[pair]]
    return sites, prices


@kernel
def _open_for(near: Lists, clients: Ints, amounts: Floats, room: Floats, is_open: Bools) -> None:
    """Each client takes its amount from the nearest open site with room, or else opens the nearest other."""
    for index, client in enumerate(clients):
        nearest = -1
        for pair in range(near.start[client], near.start[client + 1]):
            site = as_int(near.other[pair])
            if room[site] > 0 and (is_open[site] or nearest < 0):
                nearest = site
                if is_open[site]:
                    break
        if nearest >= 0:
            is_open[nearest] = True
            room[nearest] -= amounts[index]
