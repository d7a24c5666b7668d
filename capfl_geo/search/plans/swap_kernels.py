"""Simulated annealing over sites alone, where none has a capacity and so each client takes its nearest.

What every closed site would gain is kept up to date. One look at an open site's clients then prices its swap
with all the others at once, and the best of these, after some noise, is made.
"""

from typing import NamedTuple

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.kernels import as_int, kernel, kernel_part
from capfl_geo.search.data.pairs import Lists
from capfl_geo.search.data.quota import NONE, Quota, enter_swap, may_swap
from capfl_geo.search.plans.dice import Dice, exponential

NUM_LEADERS = 8
COST, BEST_COST, UNCOVERED, BEST_UNCOVERED, WORK = range(5)
"""The entries of `Swaps.totals`."""


class Swaps(NamedTuple):
    near: Lists
    by_site: Lists
    weight: Floats
    """For each client: its demand, and more the longer it lacks a site that it must have."""
    must_cover: Bools
    fallback: Floats
    """For each client, the unit cost without a site."""
    opening_cost: Floats
    is_free: Bools

    is_open: Bools
    quota: Quota
    nearest: Ints
    paid: Floats
    next_nearest: Ints
    next_paid: Floats
    gain: Floats
    """For each site, what the clients would save if it opened."""
    totals: Floats

    refund: Floats
    touched: Ints
    """While closing a site is tried: what each of the others would win back, and which of them would."""
    leaders: Ints
    """The closed sites that gain most, wherever they are."""
    best_open: Bools
    dice: Dice


@kernel
def anneal(state: Swaps, first_heat: float, last_heat: float, steps: float, stop: Bools) -> None:
    """Try to swap each open site in turn, and cool down as the `steps` of work are used up."""
    totals, typical_weight = state.totals, state.weight.sum() / len(state.weight)
    for client in range(len(state.weight)):
        _find_nearest(state, client)
    totals[WORK] = 0
    while totals[WORK] < steps and not stop[0]:
        heat = first_heat * (last_heat / first_heat) ** (totals[WORK] / steps)
        while _add_leaders(state):
            pass
        _note_best(state)
        for site in range(len(state.is_open)):
            if state.is_open[site] and state.is_free[site]:
                _try_swap(state, site, heat)
        if totals[UNCOVERED]:
            _press_for_uncovered(state, 0.2 * typical_weight)


@kernel_part
def _note_best(state: Swaps) -> None:
    totals = state.totals
    is_as_covered = totals[UNCOVERED] == totals[BEST_UNCOVERED]
    if totals[UNCOVERED] < totals[BEST_UNCOVERED] or (is_as_covered and totals[COST] <= totals[BEST_COST]):
        totals[BEST_UNCOVERED], totals[BEST_COST] = totals[UNCOVERED], totals[COST]
        for site in range(len(state.is_open)):
            state.best_open[site] = state.is_open[site]


@kernel_part
def _try_swap(state: Swaps, old: int, heat: float) -> None:
    """Keep the site, close it or swap it, whichever seems best through the noise."""
    loss, count = _price_closing(state, old)
    loss -= state.opening_cost[old]
    best, least = old, -heat * exponential(state.dice)
    if loss < least and loss < 0 and may_swap(state.quota, old, NONE):
        best, least = NONE, loss
    for index in range(count + NUM_LEADERS):
        site = state.touched[index] if index < count else state.leaders[index - count]
        change = loss + state.opening_cost[site] - state.gain[site] - state.refund[site]
        state.refund[site] = 0.0
        if change - 8 * heat < least and _is_closed(state, site) and may_swap(state.quota, old, site):
            change -= heat * exponential(state.dice)
            if change < least:
                best, least = site, change
    if best != old:
        if best != NONE:
            _open(state, best)
        _close(state, old)
        _note_best(state)


@kernel_part
def _is_closed(state: Swaps, site: int) -> bool:
    return bool(state.is_free[site] and not state.is_open[site])


@kernel_part
def _price_closing(state: Swaps, old: int) -> tuple[float, int]:
    """What the site's clients would lose. Fills `refund` and `touched`, and returns their number too."""
    near, by_site, refund, loss, count, work = state.near, state.by_site, state.refund, 0.0, 0, 0
    for entry in range(by_site.start[old], by_site.start[old + 1]):
        client = by_site.other[entry]
        paid, next_paid, weight = state.paid[client], state.next_paid[client], state.weight[client]
        if state.nearest[client] == old and paid < next_paid:
            loss += weight * (next_paid - paid)
            for pair in range(near.start[client], near.start[client + 1]):
                if near.cost[pair] >= next_paid:
                    break
                site = near.other[pair]
                state.touched[count] = site
                count += refund[site] == 0
                refund[site] += weight * (next_paid - max(near.cost[pair], paid)) + 1e-300
                work += 1
    state.totals[WORK] += work + 3 * count + by_site.start[old + 1] - by_site.start[old] + 30
    return loss, count


@kernel_part
def _add_leaders(state: Swaps) -> bool:
    """Find the leaders anew, and open the first if that pays."""
    leaders, gain, opening_cost, count = state.leaders, state.gain, state.opening_cost, 0
    best, most = NONE, 1e-12 * abs(state.totals[COST])
    for site in range(len(gain)):
        profit = gain[site] - opening_cost[site]
        if _is_closed(state, site):
            if profit > most and may_swap(state.quota, NONE, site):
                best, most = site, profit
            at, count = count, min(count + 1, NUM_LEADERS)
            while at and profit > gain[leaders[at - 1]] - opening_cost[leaders[at - 1]]:
                leaders[at], at = leaders[at - 1], at - 1
            leaders[at] = site
    state.totals[WORK] += 2 * len(gain)
    if best == NONE:
        return False
    _open(state, best)
    return True


@kernel_part
def _open(state: Swaps, site: int) -> None:
    by_site = state.by_site
    _switch(state, site, 1)
    for entry in range(by_site.start[site], by_site.start[site + 1]):
        client, cost = as_int(by_site.other[entry]), by_site.cost[entry]
        if cost < state.paid[client]:
            state.next_nearest[client], state.next_paid[client] = state.nearest[client], state.paid[client]
            _set_nearest(state, client, site, cost)
        elif cost < state.next_paid[client]:
            state.next_nearest[client], state.next_paid[client] = site, cost


@kernel_part
def _close(state: Swaps, site: int) -> None:
    _switch(state, site, -1)
    for entry in range(state.by_site.start[site], state.by_site.start[site + 1]):
        client = as_int(state.by_site.other[entry])
        if state.nearest[client] == site or state.next_nearest[client] == site:
            _find_nearest(state, client)


@kernel_part
def _switch(state: Swaps, site: int, change: int) -> None:
    state.is_open[site] = change > 0
    enter_swap(state.quota, NONE if change > 0 else site, site if change > 0 else NONE)
    state.totals[COST] += change * state.opening_cost[site]
    state.totals[WORK] += 3 * (state.by_site.start[site + 1] - state.by_site.start[site])


@kernel_part
def _find_nearest(state: Swaps, client: int) -> None:
    near, fallback = state.near, state.fallback[client]
    nearest, paid, pair = NONE, fallback, near.start[client]
    state.next_nearest[client], state.next_paid[client] = NONE, fallback
    while pair < near.start[client + 1] and near.cost[pair] < fallback:
        if state.is_open[near.other[pair]]:
            if nearest != NONE:
                state.next_nearest[client], state.next_paid[client] = near.other[pair], near.cost[pair]
                break
            nearest, paid = as_int(near.other[pair]), near.cost[pair]
        pair += 1
    state.totals[WORK] += 10 + pair - near.start[client]
    _set_nearest(state, client, nearest, paid)


@kernel_part
def _set_nearest(state: Swaps, client: int, site: int, cost: float) -> None:
    if state.must_cover[client]:
        state.totals[UNCOVERED] += int(site == NONE) - int(state.nearest[client] == NONE)
    if cost != state.paid[client]:
        _shift_gains(state, client, state.paid[client], cost, state.weight[client])
    state.nearest[client], state.paid[client] = site, cost


@kernel_part
def _shift_gains(state: Swaps, client: int, before: float, after: float, weight: float) -> None:
    """Enter that so much of a client pays `after` in place of `before`."""
    near, pair = state.near, state.near.start[client]
    while pair < near.start[client + 1] and near.cost[pair] < max(before, after):
        cost = near.cost[pair]
        state.gain[near.other[pair]] += weight * (max(after, cost) - max(before, cost))
        pair += 1
    state.totals[COST] += weight * (after - before)
    state.totals[WORK] += 10 + pair - near.start[client]


@kernel_part
def _press_for_uncovered(state: Swaps, extra: float) -> None:
    """Raise the weight of each client that lacks a site that it must have, so that one is moved to it."""
    for client in range(len(state.weight)):
        if state.must_cover[client] and state.nearest[client] == NONE:
            state.weight[client] += extra
            _shift_gains(state, client, 0.0, state.fallback[client], extra)
    state.totals[WORK] += len(state.weight)
