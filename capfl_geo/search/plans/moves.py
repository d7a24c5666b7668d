"""Local search over sites: relocate, add, drop and swap, each priced by a min-cost flow."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.kernels import kernel, kernel_part
from capfl_geo.search.data.draft import Draft
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import FREE, Instance
from capfl_geo.search.plans.flow import costs_at, places_of, transport

SWAPS_FOR_EACH_SITE = 5
MOST_RELOCATING_WORK = 1e9
MOST_TRIES = 12
"""Moves priced in vain before a draft counts as a local optimum."""


def relocated(instance: Instance, draft: Draft, effort: Effort) -> Draft:
    """Move every site to the best place for its own clients, until that gains nothing."""
    limit = effort.work + MOST_RELOCATING_WORK
    while effort.work < limit and (moved := relocation(instance, draft, effort)) is not None:
        prices = np.zeros_like(draft.place_prices)
        prices[places_of(instance, moved)] = draft.place_prices[places_of(instance, draft.sites)]
        trial = transport(instance, np.sort(moved), effort, prices)
        if trial is None or not trial.beats(draft):
            break
        draft = trial
    return draft


def relocation(instance: Instance, draft: Draft, effort: Effort) -> Ints | None:
    """For each open site, the best site for the clients that it has; None if no site would move."""
    costs = _costs_elsewhere(instance, draft, effort)
    costs[instance.capacity < draft.loads[draft.sites, None] * (1 - 1e-12)] = np.inf
    moved, spare = draft.sites.copy(), instance.budget - instance.opening_cost[draft.sites].sum()
    taken = instance.states != FREE
    taken[moved] = True
    stays = costs[np.arange(len(moved)), moved]
    for index in np.flatnonzero((costs.min(axis=1) < stays) & (instance.states[moved] == FREE)):
        extra = instance.opening_cost - instance.opening_cost[moved[index]]
        site = np.where(taken | (extra > spare), np.inf, costs[index]).argmin()
        if not taken[site] and extra[site] <= spare and costs[index, site] < stays[index] * (1 - 1e-12):
            moved[index], taken[site], spare = site, True, spare - extra[site]
    return None if np.array_equal(moved, draft.sites) else moved


def improved(instance: Instance, draft: Draft, effort: Effort, most_work: float) -> Draft:
    """A local optimum for all four kinds of move, or what `most_work` gets towards one."""
    limit = effort.work + most_work
    while True:
        draft = relocated(instance, draft, effort)
        screening_work = 50 * len(draft.sites) * instance.num_clients
        if effort.work + screening_work > limit or effort.stopped:
            return draft
        for sites, prices in _promising_moves(instance, draft, effort):
            trial = transport(instance, sites, effort, prices)
            if trial is None or effort.work > limit:
                return trial if trial is not None and trial.beats(draft) else draft
            if trial.beats(draft):
                draft = trial
                break
        else:
            return draft


def _costs_elsewhere(instance: Instance, draft: Draft, effort: Effort) -> Floats:
    """Open sites x all sites: the cost of opening the second and serving the clients of the first."""
    row_of = np.full(instance.num_sites + 2, -1)
    row_of[draft.sites] = np.arange(len(draft.sites))
    costs = np.tile(instance.opening_cost, (len(draft.sites), 1))
    _add_travel(instance.unit_cost, draft.clients, row_of[draft.places], draft.amounts, costs)
    effort.work += instance.unit_cost.size + 100_000
    return costs


def _promising_moves(instance: Instance, draft: Draft, effort: Effort) -> Iterator[tuple[Ints, Floats]]:
    """Sites and starting prices. The draft's prices bound what a move can save, and the most goes first."""
    sites, prices = draft.sites, draft.place_prices[places_of(instance, draft.sites)]
    home, now, otherwise = _two_cheapest(costs_at(instance, sites), prices)
    closed = instance.states == FREE
    closed[sites] = False
    movable = np.flatnonzero(instance.states[sites] == FREE)
    # What closing each open site saves; the last entry, for index -1, stands for closing none.
    lost = np.bincount(home, instance.demand * (otherwise - now), len(prices))[:-2]
    saved = np.append(instance.opening_cost[sites] - instance.capacity[sites] * prices[:-2] - lost, 0.0)

    gains = _gains_without_limit(instance.unit_cost, instance.demand, now) - instance.opening_cost
    additions = _least(np.where(closed, -gains, np.inf), SWAPS_FOR_EACH_SITE + len(sites))
    elsewhere = np.where(closed, _costs_elsewhere(instance, draft, effort), np.inf)
    moves = [(out, -1) for out in movable.tolist()] + [(-1, new) for new in additions]
    for out in movable.tolist():
        moves += [(out, new) for new in {*_least(elsewhere[out], SWAPS_FOR_EACH_SITE), *additions[:2]}]
    if not moves:
        return
    outs, news = np.array(moves).T.copy()
    gained, new_prices = _gains(
        instance.unit_cost, instance.demand, instance.capacity, home, now, otherwise, outs, news
    )
    savings = saved[outs] + gained - np.where(news >= 0, instance.opening_cost[news], 0.0)
    effort.work += 6 * len(moves) * instance.num_clients + instance.unit_cost.size + 300_000

    room = np.append(instance.capacity, 0.0)
    holds = room[sites].sum() - np.append(room[sites], 0.0)[outs] + room[news] >= instance.must_serve
    hopeful = np.flatnonzero(((savings > 1e-10 * draft.cost) & holds) | bool(draft.stranded))
    tries = 0
    for move in hopeful[np.argsort(-savings[hopeful], kind="stable")]:
        trial = np.delete(sites, outs[move]) if outs[move] >= 0 else sites
        trial = np.sort(np.append(trial, news[move])) if news[move] >= 0 else trial
        if instance.allows(trial) and (tries := tries + 1) <= MOST_TRIES:
            start = draft.place_prices.copy()
            start[news[move]] = new_prices[move]
            yield trial, start


def _least(values: Floats, count: int) -> list[int]:
    order = np.argsort(values, kind="stable")[:count]
    return cast(list[int], order[np.isfinite(values[order])].tolist())


@kernel
def _add_travel(unit_cost: Floats, clients: Ints, rows: Ints, amounts: Floats, costs: Floats) -> None:
    for piece in range(len(clients)):
        if rows[piece] >= 0:
            row, own, amount = costs[rows[piece]], unit_cost[clients[piece]], amounts[piece]
            for site in range(len(row)):
                row[site] += amount * own[site]


@kernel
def _two_cheapest(cost: Floats, prices: Floats) -> tuple[Ints, Floats, Floats]:
    """For each client: its cheapest place under the prices, what that costs, and what the next does."""
    home, first, second = np.zeros(len(cost), np.int64), np.empty(len(cost)), np.empty(len(cost))
    for client in range(len(cost)):
        least, next_least = np.inf, cost[client, -1]
        for place in range(len(prices)):
            paid = cost[client, place] + prices[place]
            next_least = min(next_least, max(paid, least))
            if paid < least:
                home[client], least = place, paid
        first[client], second[client] = least, next_least
    return home, first, second


@kernel
def _gains_without_limit(unit_cost: Floats, demand: Floats, now: Floats) -> Floats:
    gains = np.zeros(unit_cost.shape[1])
    for client in range(len(demand)):
        own, amount, paid = unit_cost[client], demand[client], now[client]
        for site in range(len(gains)):
            gains[site] += amount * max(paid - own[site], 0.0)
    return gains


@kernel
def _gains(
    unit_cost: Floats,
    demand: Floats,
    capacity: Floats,
    home: Ints,
    now: Floats,
    otherwise: Floats,
    outs: Ints,
    news: Ints,
) -> tuple[Floats, Floats]:
    """For each move, at most what its new site saves the clients, and the price that would fill it."""
    gains, prices = np.zeros(len(outs)), np.zeros(len(outs))
    rate, weight = np.empty(len(demand) + 1), np.empty(len(demand) + 1)
    for move, new in enumerate(news):
        if new >= 0:
            count = 0
            for client in range(len(demand)):
                paid = otherwise[client] if home[client] == outs[move] else now[client]
                rate[count], weight[count] = paid - unit_cost[client, new], demand[client]
                count += rate[count] > 0
            gains[move], prices[move] = _gain_at_fair_price(rate[:count], weight[:count], capacity[new])
    return gains, prices


@kernel_part
def _gain_at_fair_price(rate: Floats, weight: Floats, room: float) -> tuple[float, float]:
    """Any price on the room bounds a knapsack from above; a few bisections come close to the best."""
    low = high = 0.0
    for gain in rate:
        high = max(high, gain)
    best, best_price, price = np.inf, 0.0, 0.0
    for _ in range(10):
        total, load = price * room, 0.0
        for item in range(len(rate)):
            total += weight[item] * max(rate[item] - price, 0.0)
            load += weight[item] * (rate[item] > price)
        if total < best:
            best, best_price = total, price
        if load <= room and price == 0:
            break
        low, high = (price, high) if load > room else (low, price)
        price = (low + high) / 2
    return best, best_price
