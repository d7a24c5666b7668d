"""Anneal the sites of a covering with limits on loads. Each swap is judged by a maximum flow.

The flow is kept from one swap to the next and only mended, so a swap takes microseconds.
"""

from typing import NamedTuple

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.kernels import as_int, kernel, kernel_part
from capfl_geo.search.data.pairs import Lists, rows_of
from capfl_geo.search.data.quota import NONE, Quota, enter_swap, may_swap
from capfl_geo.search.plans.dice import Dice, below, exponential

UNSEEN, MOST_PASSES = 2**30, 50
SHORTFALL_FINE = 3.0
"""For a unit that a site lacks of its least load, where one that is left out costs 1."""


class Flow(NamedTuple):
    """Demand at the open sites. Pairs are numbered as in `by_site`."""

    near: Lists
    by_site: Lists
    site_of: Ints
    """For each pair."""
    noise: float
    """Amounts up to this count as nothing."""
    amount: Floats
    """For each pair."""
    waiting: Floats
    """For each client, the demand that no site has taken."""
    room: Floats
    open_pairs: Ints
    """For each client, its pairs with open sites. They start where its list in `near` does."""
    open_end: Ints
    level: Ints
    """For each site, how many others lie between it and waiting demand."""
    queue: Ints
    steps: Ints
    """The work done so far, in its one entry."""


class Sites(NamedTuple):
    is_open: Bools
    is_free: Bools
    opening_cost: Floats
    """In units of demand left out."""
    has_least_loads: bool
    quota: Quota
    dice: Dice


def empty_flow(near: Lists, by_site: Lists, demand: Floats, room: Floats, steps: Ints) -> Flow:
    """With no site open."""
    return Flow(
        near,
        by_site,
        site_of=rows_of(by_site),
        noise=1e-12 * demand.sum(),
        amount=np.zeros(len(near.cost)),
        waiting=demand.copy(),
        room=np.maximum(room, 0.0),
        open_pairs=np.zeros(len(near.cost), np.int64),
        open_end=near.start[:-1].copy(),
        level=np.full(len(room), UNSEEN),
        queue=np.zeros(len(room), np.int64),
        steps=steps,
    )


@kernel
def anneal(
    sites: Sites, flow: Flow, least: Flow, first_heat: float, last_heat: float, steps: float, stop: Bools
) -> tuple[Bools, float]:
    """The best sites met on the way, and their cost. `flow` and `least` start empty, and share their steps.

    In `least`, a site's room is its least load. Some plan serves as much as `flow` does and falls as little
    short as `least` does, since a flow can always be enlarged without lowering any load.
    """
    for site in range(len(sites.is_open)):
        if sites.is_open[site]:
            _swap(sites, flow, least, as_int(NONE), site)
    cost = _cost(sites, flow, least)
    best_open, best_cost = sites.is_open.copy(), cost
    while flow.steps[0] < steps and not stop[0]:
        old, new = _drawn_swap(sites, flow)
        if old == new or not may_swap(sites.quota, old, new):
            continue
        heat = first_heat * (last_heat / first_heat) ** (flow.steps[0] / steps)
        _swap(sites, flow, least, old, new)
        tried = _cost(sites, flow, least)
        if tried > cost + heat * exponential(sites.dice):
            _swap(sites, flow, least, new, old)  # The next try mends the flows.
            continue
        enter_swap(sites.quota, old, new)
        cost = tried
        if cost <= best_cost:
            best_open, best_cost = sites.is_open.copy(), cost
    return best_open, best_cost


@kernel_part
def _cost(sites: Sites, flow: Flow, least: Flow) -> float:
    cost = _serve_the_most(flow)
    if sites.has_least_loads:
        _serve_the_most(least)
    for site in range(len(sites.is_open)):
        cost += sites.is_open[site] * (sites.opening_cost[site] + SHORTFALL_FINE * least.room[site])
    flow.steps[0] += len(sites.is_open) // 2
    return cost


@kernel_part
def _drawn_swap(sites: Sites, flow: Flow) -> tuple[int, int]:
    """A site to close and one to open, which mostly share a client. Either may be NONE, or both."""
    near, by_site, dice, is_open = flow.near, flow.by_site, sites.dice, sites.is_open
    kind, old, client = below(dice, 20), below(dice, len(is_open)), below(dice, len(flow.waiting))
    for _ in range(len(is_open)):
        flow.steps[0] += 1
        if is_open[old]:
            break
        old = below(dice, len(is_open))
    if kind < 14:
        first, end = by_site.start[old], by_site.start[old + 1]
        client = as_int(by_site.other[first + below(dice, end - first)])
    else:
        for _ in range(20):
            client = client if flow.waiting[client] > flow.noise else below(dice, len(flow.waiting))
    first, end = near.start[client], near.start[client + 1]
    new = as_int(near.other[first + below(dice, end - first)])
    flow.steps[0] += 30
    may_close, may_open = is_open[old] and sites.is_free[old], sites.is_free[new] and not is_open[new]
    if kind == 0:
        return old if may_close else NONE, NONE
    if not may_open:
        return NONE, NONE
    return old if may_close and kind < 19 else NONE, new


@kernel_part
def _swap(sites: Sites, flow: Flow, least: Flow, old: int, new: int) -> None:
    if old != NONE:
        sites.is_open[old] = False
        _close(flow, old)
        if sites.has_least_loads:
            _close(least, old)
    if new != NONE:
        sites.is_open[new] = True
        _open(flow, new)
        if sites.has_least_loads:
            _open(least, new)


@kernel_part
def _close(flow: Flow, site: int) -> None:
    first, end = flow.by_site.start[site], flow.by_site.start[site + 1]
    for pair in range(first, end):
        client = flow.by_site.other[pair]
        flow.waiting[client] += flow.amount[pair]
        flow.room[site] += flow.amount[pair]
        flow.amount[pair] = 0.0
        flow.open_end[client] -= 1
        for entry in range(flow.near.start[client], flow.open_end[client]):
            if flow.open_pairs[entry] == pair:
                flow.open_pairs[entry] = flow.open_pairs[flow.open_end[client]]
    flow.steps[0] += 3 * (end - first)


@kernel_part
def _open(flow: Flow, site: int) -> None:
    for pair in range(flow.by_site.start[site], flow.by_site.start[site + 1]):
        client = flow.by_site.other[pair]
        flow.open_pairs[flow.open_end[client]] = pair
        flow.open_end[client] += 1


@kernel_part
def _serve_the_most(flow: Flow) -> float:
    """Hand room on from site to site until it reaches waiting demand. Returns what still waits."""
    waiting = 0.0
    for _ in range(MOST_PASSES):
        count, waiting = _label_sites(flow)
        has_room = False
        for index in range(count - 1, -1, -1):
            if flow.room[flow.queue[index]] > flow.noise:
                _fill(flow, flow.queue[index])
                has_room = True
        for index in range(count):
            flow.level[flow.queue[index]] = UNSEEN
        if not has_room:
            break
    return waiting


@kernel_part
def _label_sites(flow: Flow) -> tuple[int, float]:
    """Queue the sites that waiting demand reaches by way of full ones.

    Returns their number, and how much demand waits.
    """
    count, done, waiting = 0, 0, 0.0
    for client in range(len(flow.waiting)):
        if flow.waiting[client] > flow.noise:
            waiting += flow.waiting[client]
            count = _queue_sites_of(flow, client, 0, count)
    flow.steps[0] += len(flow.waiting) // 2
    while done < count:
        site, done = flow.queue[done], done + 1
        if flow.room[site] <= flow.noise:
            for pair in range(flow.by_site.start[site], flow.by_site.start[site + 1]):
                if flow.amount[pair] > flow.noise:
                    count = _queue_sites_of(
                        flow, as_int(flow.by_site.other[pair]), flow.level[site] + 1, count
                    )
            flow.steps[0] += 3 * (flow.by_site.start[site + 1] - flow.by_site.start[site])
    return count, waiting


@kernel_part
def _queue_sites_of(flow: Flow, client: int, level: int, count: int) -> int:
    for entry in range(flow.near.start[client], flow.open_end[client]):
        site = flow.site_of[flow.open_pairs[entry]]
        if flow.level[site] == UNSEEN:
            flow.level[site], flow.queue[count] = level, site
            count += 1
    return count


@kernel_part
def _fill(flow: Flow, site: int) -> None:
    """The site takes waiting demand, and that of sites which are nearer to some than it is."""
    amounts, room, level = flow.amount, flow.room, flow.level
    for pair in range(flow.by_site.start[site], flow.by_site.start[site + 1]):
        client = flow.by_site.other[pair]
        taken = min(flow.waiting[client], room[site])
        flow.waiting[client] -= taken
        for entry in range(flow.near.start[client], flow.open_end[client] if level[site] else 0):
            other_pair = flow.open_pairs[entry]
            if level[flow.site_of[other_pair]] < level[site]:
                moved = min(amounts[other_pair], room[site] - taken)
                amounts[other_pair] -= moved
                room[flow.site_of[other_pair]] += moved
                taken += moved
        amounts[pair] += taken
        room[site] -= taken
        flow.steps[0] += 3
        if room[site] <= flow.noise:
            return
