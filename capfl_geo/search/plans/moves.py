"""Local search over sites: relocate, add, drop and swap, each priced by a min-cost flow."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.kernels import kernel, kernel_part
from capfl_geo.search.data.draft import Draft
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import FREE, Instance
from capfl_geo.search.data.pairs import Lists
from capfl_geo.search.data.quota import NONE, allowed_swaps
from capfl_geo.search.plans.flow import places_of, transport
from capfl_geo.search.plans.site_samples import without_short_sites

SWAPS_FOR_EACH_SITE = 5
MOST_RELOCATING_WORK = 1e9
MOST_TRIES = 12
"""Moves priced in vain before a draft counts as a local optimum."""


def relocated(instance: Instance, draft: Draft, effort: Effort) -> Draft:
    """Move every site to the best place for its own clients, until that gains nothing."""
    limit = effort.work + MOST_RELOCATING_WORK
    while draft.breach and len(fewer := without_short_sites(instance, draft)) < len(draft.sites):
        if (trial := transport(instance, fewer, effort)) is None or not trial.beats(draft):
            break
        draft = trial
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
    others, savings = _better_places(instance, draft, draft.loads[draft.sites] * (1 - 1e-12), effort)
    index, rank = np.nonzero((savings > 1e-12 * draft.cost) & (instance.states[draft.sites, None] == FREE))
    moved, news = draft.sites.copy(), others[index, rank]
    is_made = allowed_swaps(instance.quota, draft.sites, moved[index], news, together=True)
    moved[index[is_made]] = news[is_made]
    return moved if is_made.any() else None


def improved(instance: Instance, draft: Draft, effort: Effort, most_work: float, noise: float = 0.0) -> Draft:
    """A local optimum for all four kinds of move, or what `most_work` gets towards one.

    `noise` shuffles the order of the moves, so that another call tries others.
    """
    limit = effort.work + most_work
    while True:
        draft = relocated(instance, draft, effort)
        screening_work = 50 * len(draft.sites) * len(instance.near.cost) / instance.num_sites
        if effort.work + screening_work > limit or effort.stopped:
            return draft
        for sites, prices in _promising_moves(instance, draft, noise, effort):
            trial = transport(instance, sites, effort, prices)
            if trial is None or effort.work > limit:
                return trial if trial is not None and trial.beats(draft) else draft
            if trial.beats(draft):
                draft = trial
                break
        else:
            return draft


def best_offers(instance: Instance, draft: Draft) -> tuple[Ints, Floats, Floats]:
    """For each client: its cheapest place under the draft's prices, what that costs, and what the next does.

    Places are positions in `places_of`.
    """
    home, offers = (
        np.zeros(instance.num_clients, np.int64),
        np.full((2, instance.num_clients), instance.stranded_cost),
    )
    _two_cheapest(
        instance.by_place, places_of(instance, draft.sites), draft.place_prices, home, offers[0], offers[1]
    )
    return home, offers[0], offers[1]


def typical_regrets(instance: Instance, draft: Draft, clients: Ints) -> tuple[float, float]:
    """What it typically costs to move one of these clients to its next best place, and all of a site's."""
    home, paid, otherwise = (values[clients] for values in best_offers(instance, draft))
    regrets = instance.demand[clients] * np.where(otherwise < instance.stranded_cost, otherwise - paid, 0)
    of_sites = np.bincount(home, regrets, len(draft.sites))[: len(draft.sites)]
    least = 1e-4 * draft.cost / instance.num_clients or 1.0
    of_a_site = np.median(of_sites[of_sites > 0]) if of_sites.any() else 0.0
    return max(float(np.median(regrets)), 0.3 * float(regrets.mean()), least), max(float(of_a_site), least)


def _better_places(
    instance: Instance, draft: Draft, least_room: Floats, effort: Effort
) -> tuple[Ints, Floats]:
    """For each open site, the closed ones that would serve its clients at least cost, and what they save."""
    order = np.argsort(draft.places.astype(np.int32), kind="stable")
    start = np.searchsorted(draft.places[order], np.append(draft.sites, instance.num_sites))
    members = Lists(start, draft.clients[order].astype(np.uint32), draft.unit_costs[order])
    room = np.where(instance.states == FREE, instance.capacity, -1.0)
    room[draft.sites] = -1.0
    others = np.zeros((len(draft.sites), SWAPS_FOR_EACH_SITE), np.int64)
    savings = np.full(others.shape, -np.inf)
    scanned = _rank_others(
        instance.near, members, draft.amounts[order], room, least_room, instance.opening_cost, others, savings
    )
    effort.work += 3 * scanned + 60 * len(order) + 100_000
    return others, savings + instance.opening_cost[draft.sites, None]


def _promising_moves(
    instance: Instance, draft: Draft, noise: float, effort: Effort
) -> Iterator[tuple[Ints, Floats]]:
    """Sites and starting prices. The draft's prices bound what a move can save, and the most goes first."""
    sites, prices = draft.sites, draft.place_prices[places_of(instance, draft.sites)]
    home, now, otherwise = best_offers(instance, draft)
    closed = instance.states == FREE
    closed[sites] = False
    movable = np.flatnonzero(instance.states[sites] == FREE)
    # What closing each open site saves; the last entry, for index -1, stands for closing none.
    lost = np.bincount(home, instance.demand * (otherwise - now), len(prices))[:-2]
    binding = np.where(prices[:-2] > 0, instance.capacity[sites], instance.min_load[sites])
    saved = np.append(instance.opening_cost[sites] - binding * prices[:-2] - lost, 0.0)

    gains = (
        _gains_without_limit(instance.near, instance.demand, now, instance.num_sites) - instance.opening_cost
    )
    additions = _least(np.where(closed, -gains, np.inf), SWAPS_FOR_EACH_SITE + len(sites))
    others, saves = _better_places(instance, draft, np.zeros(len(sites)), effort)
    moves = [(out, -1) for out in movable.tolist()] + [(-1, new) for new in additions]
    for out in movable.tolist():
        better = others[out, np.isfinite(saves[out])].tolist()
        moves += [(out, new) for new in {*better, *additions[:2], *_other_sizes(instance, sites[out])}]
    outs, news = np.array(moves, np.int64).reshape(-1, 2).T
    is_allowed = allowed_swaps(instance.quota, sites, np.append(sites, NONE)[outs], news, together=False)
    outs, news = outs[is_allowed], news[is_allowed]
    gained, new_prices = _gains(
        instance.by_place, instance.demand, instance.capacity, home, now, otherwise, outs, news
    )
    savings = saved[outs] + gained - np.where(news >= 0, instance.opening_cost[news], 0.0)
    effort.work += (
        len(instance.near.cost) * (1 + 6 * len(moves) / instance.num_sites) + 3000 * len(moves) + 300_000
    )

    room = np.append(instance.capacity, 0.0)
    holds = room[sites].sum() - np.append(room[sites], 0.0)[outs] + room[news] >= instance.must_serve
    hopeful = np.flatnonzero(((savings > 1e-10 * draft.cost) & holds) | bool(draft.breach))
    if noise:
        savings *= np.exp(effort.rng.normal(0, noise, len(savings)))
    for move in hopeful[np.argsort(-savings[hopeful], kind="stable")][:MOST_TRIES]:
        trial = np.delete(sites, outs[move]) if outs[move] >= 0 else sites
        start = draft.place_prices.copy()
        start[news[move]] = new_prices[move]
        yield np.sort(np.append(trial, news[move])) if news[move] >= 0 else trial, start


def _other_sizes(instance: Instance, site: int) -> list[int]:
    if instance.family[site] == NONE:
        return []
    others = np.flatnonzero((instance.family == instance.family[site]) & (instance.states == FREE))
    return cast(list[int], others[others != site][:SWAPS_FOR_EACH_SITE].tolist())


def _least(values: Floats, count: int) -> list[int]:
    order = np.argsort(values, kind="stable")[:count]
    return cast(list[int], order[np.isfinite(values[order])].tolist())


@kernel
def _rank_others(
    near: Lists,
    members: Lists,
    amounts: Floats,
    room: Floats,
    least_room: Floats,
    opening_cost: Floats,
    others: Ints,
    savings: Floats,
) -> int:
    """Fill `others` and `savings`, best first, from the sites in every member's list. Returns the work."""
    saved, times_seen, scanned = np.zeros(len(room)), np.zeros(len(room), np.int64), 0
    for row in range(len(others)):
        first, end, farthest = members.start[row], members.start[row + 1], 0.0
        for piece in range(first, end):
            farthest = max(farthest, members.cost[piece])
        for piece in range(first, end):
            client, paid = members.other[piece], members.cost[piece]
            for pair in range(near.start[client], near.start[client + 1]):
                if near.cost[pair] > paid + farthest:
                    break
                saved[near.other[pair]] += amounts[piece] * (paid - near.cost[pair])
                times_seen[near.other[pair]] += 1
                scanned += 1
        for site in range(len(room)):
            if times_seen[site] == end - first > 0 and room[site] >= least_room[row]:
                at = others.shape[1]
                while at and savings[row, at - 1] < saved[site] - opening_cost[site]:
                    if at < others.shape[1]:
                        others[row, at], savings[row, at] = others[row, at - 1], savings[row, at - 1]
                    at -= 1
                    others[row, at], savings[row, at] = site, saved[site] - opening_cost[site]
            saved[site], times_seen[site] = 0.0, 0
    return scanned + len(others) * len(room) // 2


@kernel
def _two_cheapest(
    by_place: Lists, places: Ints, prices: Floats, home: Ints, first: Floats, second: Floats
) -> None:
    for index, place in enumerate(places):
        for pair in range(by_place.start[place], by_place.start[place + 1]):
            client, paid = by_place.other[pair], by_place.cost[pair] + prices[place]
            second[client] = min(second[client], max(first[client], paid))
            if paid <= first[client]:
                home[client], first[client] = index, paid


@kernel
def _gains_without_limit(near: Lists, demand: Floats, now: Floats, num_sites: int) -> Floats:
    gains = np.zeros(num_sites)
    for client in range(len(demand)):
        for pair in range(near.start[client], near.start[client + 1]):
            if near.cost[pair] >= now[client]:
                break
            gains[near.other[pair]] += demand[client] * (now[client] - near.cost[pair])
    return gains


@kernel
def _gains(
    by_place: Lists,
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
            for pair in range(by_place.start[new], by_place.start[new + 1]):
                client = by_place.other[pair]
                paid = otherwise[client] if home[client] == outs[move] else now[client]
                rate[count], weight[count] = paid - by_place.cost[pair], demand[client]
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
