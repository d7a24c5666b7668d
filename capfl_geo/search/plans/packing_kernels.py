"""Simulated annealing over whole clients and their sites together.

A place may be overloaded or below its least load, at a fine for each unit. The fine rises while that misfit
lasts and sinks otherwise, so it stays near what room there is worth. The best state without one is kept.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capfl_geo.arrays import Bools, Floats
from capfl_geo.kernels import as_int, kernel, kernel_part
from capfl_geo.search.data.pairs import Indices, Lists
from capfl_geo.search.data.quota import NONE, Quota, enter_swap, may_swap
from capfl_geo.search.plans.dice import Dice, below, early, exponential

NUM_OPTIONS = 5
MOST_PUSHED = 14
"""So many clients of a full place are asked whether they would make room."""
ENDING = 0.9
"""From this share of the sweeps on, fines rise fast and hardly sink, so that the last overloads go."""
COST, BEST_COST, MISFITS, NUM_TRIED, WORK = range(5)
"""The entries of `Packing.totals`."""


class Packing(NamedTuple):
    """Places are the sites, then left out, then stranded. Costs are for a client's whole demand."""

    near: Lists
    """For each client, the sites that might open for it, the cheapest first."""
    by_place: Lists
    demand: Floats
    room: Floats
    min_load: Floats
    opening_cost: Floats
    may_close: Bools

    is_open: Bools
    quota: Quota
    excess: Floats
    least_excess: Floats
    """The load less the room; and the same for the least load, or -inf while the place is closed."""
    fine: Floats
    price: Floats
    """What a unit of room is worth, as far as is known."""
    totals: Floats

    home: Indices
    paid: Floats
    option: Indices
    option_cost: Floats
    """Clients x `NUM_OPTIONS`: the best other places. An unused entry costs inf."""
    first: NDArray[np.int32]
    following: NDArray[np.int32]
    preceding: NDArray[np.int32]
    """The clients of each place as a linked list. Those who are likely to move gather at its front."""

    tried: Indices
    tried_home: Indices
    tried_paid: Floats
    """While a change of sites is tried: the clients who have moved, where they were and what they paid."""
    best_home: Indices
    best_paid: Floats
    best_open: Bools
    dice: Dice


@kernel
def anneal(
    state: Packing,
    first_heat: float,
    last_heat: float,
    site_heat: float,
    sweeps: int,
    site_moves: int,
    stop: Bools,
) -> None:
    """Cool down over `sweeps`, and go on while a place has a misfit.

    A sweep tries a move for every client, and `site_moves` for sites at `site_heat` times the heat.
    """
    for client in range(len(state.demand)):
        _link(state, client)
    _note_best(state)
    typical_demand, pace = state.demand.sum() / len(state.demand), max(0.02, 10 / sweeps)
    for sweep in range(sweeps + max(sweeps, 200)):
        if stop[0] or (sweep >= sweeps and state.totals[MISFITS] == 0):
            break
        if sweep % 32 == 0:
            _renew_options(state)
        heat = first_heat * (last_heat / first_heat) ** min(sweep / sweeps, 1.0)
        for client in range(len(state.demand)):
            _try_client(state, client, heat)
        for _ in range(site_moves):
            _try_sites(state, site_heat * heat)
        rise, fall = (pace, pace / 4) if sweep < ENDING * sweeps else (4 * pace, pace / 40)
        # In overtime every fine rises, or a new overload would turn up for each one that goes.
        _adapt_fines(state, rise, fall if sweep < sweeps else -pace, 0.3 * heat / typical_demand)
        state.totals[WORK] += len(state.demand) + len(state.room) // 4


@kernel_part
def _adapt_fines(state: Packing, rise: float, fall: float, least: float) -> None:
    """A fine is most of the place's price, and a surcharge that changes by these shares."""
    for place in range(len(state.room)):
        if state.is_open[place]:
            base = 0.8 * abs(state.price[place])
            surcharge = max(state.fine[place] - base, least) * (
                1 + rise if _misfit(state, place, 0.0) > 0 else 1 - fall
            )
            state.fine[place] = base + min(surcharge, 1e12 * least)


@kernel_part
def _misfit(state: Packing, place: int, change: float) -> float:
    """By how much the place's load would lie outside its limits after this change."""
    excess = state.excess[place] + change
    return float(max(excess, state.least_excess[place] - excess, 0.0))


@kernel_part
def _extra_fine(state: Packing, place: int, change: float) -> float:
    return float(state.fine[place] * (_misfit(state, place, change) - _misfit(state, place, 0.0)))


@kernel_part
def _note_best(state: Packing) -> None:
    totals = state.totals
    if totals[MISFITS] == 0 and totals[COST] < totals[BEST_COST]:
        totals[BEST_COST] = totals[COST]
        for client in range(len(state.demand)):
            state.best_home[client], state.best_paid[client] = state.home[client], state.paid[client]
        for place in range(len(state.room)):
            state.best_open[place] = state.is_open[place]


# Moves of clients


@kernel_part
def _try_client(state: Packing, client: int, heat: float) -> None:
    """Shift the client to one of its options. If there is no room there, try pushing another one on."""
    slot = early(state.dice, NUM_OPTIONS)
    origin, target, size = (
        as_int(state.home[client]),
        as_int(state.option[client, slot]),
        state.demand[client],
    )
    allowed = heat * exponential(state.dice) - (state.option_cost[client, slot] - state.paid[client])
    wanted = state.fine[target] * (state.excess[target] < state.least_excess[target])
    if allowed + size * (state.fine[origin] + wanted) < 0 or not state.is_open[target]:
        return
    relief = _extra_fine(state, origin, -size)
    if relief + _extra_fine(state, target, size) >= allowed:
        # Looking for someone to push is slow, so it is done only where the prices leave some hope.
        hope = allowed + size * (state.price[origin] - state.price[target]) - relief + 2 * heat
        is_full = state.excess[target] + size > 0
        if relief <= 0 and (hope + state.fine[target] * abs(state.excess[target]) < 0 or not is_full):
            return
        _unlink(state, client, origin)
        _link(state, client)
        other, other_slot = _one_to_push(state, origin, target, size, allowed)
        if other == NONE:
            return
        _take_option(state, other, other_slot)
    _take_option(state, client, slot)
    _note_best(state)


@kernel_part
def _one_to_push(state: Packing, origin: int, target: int, size: float, allowed: float) -> tuple[int, int]:
    """A client at `target` and its option, such that both moves together cost less than `allowed`."""
    relief, other = _extra_fine(state, origin, -size), as_int(state.first[target])
    best, best_slot = NONE, 0
    for _ in range(MOST_PUSHED):
        if other == NONE:
            break
        state.totals[WORK] += 1
        demand = state.demand[other]
        base = _extra_fine(state, target, size - demand) - state.paid[other]
        for slot in range(NUM_OPTIONS):
            change = base + state.option_cost[other, slot]
            place = as_int(state.option[other, slot])
            if change + relief < allowed:
                if place == origin:
                    change += _extra_fine(state, origin, demand - size)
                else:
                    change += relief + _extra_fine(state, place, demand)
                if change < allowed and state.is_open[place]:
                    best, best_slot, allowed = other, slot, change
        other = as_int(state.following[other])
    return best, best_slot


@kernel_part
def _take_option(state: Packing, client: int, slot: int) -> None:
    origin, paid = as_int(state.home[client]), state.paid[client]
    _move(state, client, as_int(state.option[client, slot]), state.option_cost[client, slot])
    state.option[client, slot] = origin
    state.option_cost[client, slot] = paid if origin < len(state.room) - 1 else np.inf
    _unlink(state, client, origin)
    _link(state, client)
    state.totals[WORK] += 2


@kernel_part
def _move(state: Packing, client: int, target: int, cost: float) -> None:
    for place, change in (
        (as_int(state.home[client]), -state.demand[client]),
        (target, state.demand[client]),
    ):
        state.totals[MISFITS] += int(_misfit(state, place, change) > 0) - int(_misfit(state, place, 0.0) > 0)
        state.excess[place] += change
    state.totals[COST] += cost - state.paid[client]
    state.home[client], state.paid[client] = target, cost


@kernel_part
def _unlink(state: Packing, client: int, place: int) -> None:
    before, after = state.preceding[client], state.following[client]
    if before == NONE:
        state.first[place] = after
    else:
        state.following[before] = after
    if after != NONE:
        state.preceding[after] = before


@kernel_part
def _link(state: Packing, client: int) -> None:
    after = state.first[state.home[client]]
    state.first[state.home[client]], state.preceding[client], state.following[client] = client, NONE, after
    if after != NONE:
        state.preceding[after] = client


@kernel_part
def _renew_options(state: Packing) -> None:
    for client in range(len(state.demand)):
        for slot in range(NUM_OPTIONS):
            state.option_cost[client, slot] = np.inf
    for place in range(len(state.room) - 1):
        if state.is_open[place]:
            _offer_to_all(state, place)


@kernel_part
def _offer_to_all(state: Packing, place: int) -> None:
    for pair in range(state.by_place.start[place], state.by_place.start[place + 1]):
        _offer(state, as_int(state.by_place.other[pair]), place, state.by_place.cost[pair])
    state.totals[WORK] += 2 * (state.by_place.start[place + 1] - state.by_place.start[place])


@kernel_part
def _offer(state: Packing, client: int, place: int, cost: float) -> None:
    """Sort a place into the client's options. It replaces one that is of no use, or else the last."""
    option, option_cost, demand = state.option, state.option_cost, state.demand[client]
    if place == state.home[client]:
        return
    at, priced = NUM_OPTIONS - 1, cost + demand * state.price[place]
    for slot in range(NUM_OPTIONS):
        held = option[client, slot]
        if held == place or not state.is_open[held] or option_cost[client, slot] == np.inf:
            at, option_cost[client, slot] = slot, np.inf
            break
    if priced >= option_cost[client, at] + demand * state.price[option[client, at]]:
        return
    while at and priced < option_cost[client, at - 1] + demand * state.price[option[client, at - 1]]:
        option[client, at], option_cost[client, at] = option[client, at - 1], option_cost[client, at - 1]
        at -= 1
    option[client, at], option_cost[client, at] = place, cost


# Moves of sites


@kernel_part
def _try_sites(state: Packing, heat: float) -> None:
    """Open a site, close one, or both. The clients follow greedily, and all is undone unless it pays."""
    old, new = _draw_sites(state)
    totals = state.totals
    totals[WORK] += 3
    if old == new or not may_swap(state.quota, old, new):
        return
    spent = (state.opening_cost[new] if new != NONE else 0.0) - (
        state.opening_cost[old] if old != NONE else 0.0
    )
    allowed = heat * exponential(state.dice) - spent - _swap_least_loads(state, old, new)
    if old != NONE:
        state.is_open[old] = False
    if new != NONE:
        if old != NONE and below(state.dice, 100) < 60:  # mostly, the site takes its clients along
            allowed -= _attract(state, new, True)
        allowed -= _attract(state, new, False)
    if old != NONE:
        allowed -= _scatter(state, old, allowed)
    if allowed > 0:
        enter_swap(state.quota, old, new)
        totals[COST] += spent
        _keep_tried(state, new)
        _note_best(state)
    else:
        _undo_tried(state, old)
        _swap_least_loads(state, new, old)


@kernel_part
def _swap_least_loads(state: Packing, old: int, new: int) -> float:
    """Lift the least load of `old`, and lay that of `new` on it. Returns the change in fines."""
    change = 0.0
    for site in (old + 0, new + 0):
        if site != NONE and state.min_load[site]:
            before = _misfit(state, site, 0.0)
            state.least_excess[site] = state.min_load[site] - state.room[site] if site == new else -np.inf
            state.totals[MISFITS] += int(_misfit(state, site, 0.0) > 0) - int(before > 0)
            change += state.fine[site] * (_misfit(state, site, 0.0) - before)
    return change


@kernel_part
def _draw_sites(state: Packing) -> tuple[int, int]:
    """A site to close and one to open, either of which may be NONE.

    One draw in ten only closes, one only opens, and one closes a site anywhere. The rest move a site nearby.
    """
    dice, near, num_sites = state.dice, state.near, len(state.opening_cost)
    client, kind = below(dice, len(state.demand)), below(dice, 10)
    old, new = as_int(state.home[client]), NONE
    count = near.start[client + 1] - near.start[client]
    if kind:
        new = as_int(near.other[near.start[client] + early(dice, count)]) if count else old
        if state.is_open[new]:
            return NONE, NONE
        state.price[new], state.fine[new] = state.price[old] * (old < num_sites), state.fine[old]
        if kind == 1 and may_swap(state.quota, NONE, new):
            return NONE, new
        if kind <= 2 or old >= num_sites:
            old = as_int(state.home[below(dice, len(state.demand))])
    return (old, new) if old < num_sites and state.may_close[old] else (NONE, NONE)


@kernel_part
def _attract(state: Packing, new: int, only_homeless: bool) -> float:
    """Move those to `new` for whom it is best, the nearest first. Returns the change in cost and fines."""
    change, by_place = 0.0, state.by_place
    for pair in range(by_place.start[new], by_place.start[new + 1]):
        client = as_int(by_place.other[pair])
        origin, demand = as_int(state.home[client]), state.demand[client]
        is_homeless = not state.is_open[origin]
        if origin == new or (only_homeless and not is_homeless):
            continue
        cost = by_place.cost[pair] + _extra_fine(state, new, demand)
        saved = state.paid[client] - _extra_fine(state, origin, -demand)
        if cost < saved or (is_homeless and cost < _best_option(state, client)[1]):
            change += cost - saved
            _try_move(state, client, new, by_place.cost[pair])
    state.totals[WORK] += (by_place.start[new + 1] - by_place.start[new]) // 2
    return change


@kernel_part
def _scatter(state: Packing, old: int, allowed: float) -> float:
    """Move the clients that `old` still has to their best options. It gives up when far beyond `allowed`."""
    change, client = 0.0, as_int(state.first[old])
    while client != NONE:
        if state.home[client] == old:
            slot, cost = _best_option(state, client)
            change += cost - state.paid[client] + _extra_fine(state, old, -state.demand[client])
            if change > allowed + state.fine[old] * max(state.excess[old], 0.0):
                return np.inf
            _try_move(state, client, as_int(state.option[client, slot]), state.option_cost[client, slot])
        client = as_int(state.following[client])
    return change


@kernel_part
def _best_option(state: Packing, client: int) -> tuple[int, float]:
    best, least = 0, np.inf
    for slot in range(NUM_OPTIONS):
        place = as_int(state.option[client, slot])
        cost = state.option_cost[client, slot] + _extra_fine(state, place, state.demand[client])
        if cost < least and state.is_open[place]:
            best, least = slot, cost
    state.totals[WORK] += 1
    return best, least


@kernel_part
def _try_move(state: Packing, client: int, target: int, cost: float) -> None:
    count = int(state.totals[NUM_TRIED])
    state.tried[count], state.tried_home[count], state.tried_paid[count] = (
        client,
        state.home[client],
        state.paid[client],
    )
    state.totals[NUM_TRIED] += 1
    state.totals[WORK] += 1
    _move(state, client, target, cost)


@kernel_part
def _undo_tried(state: Packing, old: int) -> None:
    for index in range(int(state.totals[NUM_TRIED])):
        _move(state, as_int(state.tried[index]), as_int(state.tried_home[index]), state.tried_paid[index])
    state.totals[NUM_TRIED] = 0
    if old != NONE:
        state.is_open[old] = True


@kernel_part
def _keep_tried(state: Packing, new: int) -> None:
    for index in range(int(state.totals[NUM_TRIED])):
        client, origin = as_int(state.tried[index]), as_int(state.tried_home[index])
        _unlink(state, client, origin)
        _link(state, client)
        for slot in range(NUM_OPTIONS):
            if state.option[client, slot] == state.home[client]:
                state.option_cost[client, slot] = np.inf
        if state.is_open[origin] and origin < len(state.room) - 1:
            _offer(state, client, origin, state.tried_paid[index])
    state.totals[NUM_TRIED] = 0
    if new != NONE:
        state.is_open[new] = True
        _offer_to_all(state, new)
