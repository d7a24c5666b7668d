"""Whole clients for given sites: simulated annealing from the split assignment.

The flow's prices show which clients could move at little cost, and only those take part. A move shifts one,
and may push another out to make room. Overloads are allowed at a fine that grows while they last.
"""

from typing import NamedTuple

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.kernels import kernel, kernel_part
from capfl_geo.search.data.draft import Draft, new_draft
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import SLACK, Instance
from capfl_geo.search.plans.flow import costs_at, places_of

OPTIONS_OF_A_CLIENT = 6
OPTIONS_OUT_OF_A_PLACE = 50
HEAT, COOLING = 0.35, 0.1


class _Options(NamedTuple):
    """The places that each movable client may take: client by client, and listed again by place."""

    start: Ints
    client: Ints
    place: Ints
    cost: Floats
    demand: Floats
    place_start: Ints
    by_place: Ints


def made_whole(instance: Instance, split: Draft, sweeps: int, effort: Effort) -> Draft | None:
    """A plan on the sites of `split` that keeps every client whole; None if none is found."""
    if len(split.clients) == instance.num_clients:
        return split
    places = places_of(instance, split.sites)[:-1]
    cost, prices = costs_at(instance, split.sites), split.place_prices[places]
    room = instance.room[places] * (1 + SLACK)
    home = np.empty(instance.num_clients, dtype=np.int64)
    smallest_first = np.argsort(split.amounts, kind="stable")
    home[split.clients[smallest_first]] = np.searchsorted(places, split.places[smallest_first])

    clients, targets, regrets = _alternatives(cost, prices, instance.demand, room, home)
    by_home = np.lexsort((regrets, home[clients]))
    homes = home[clients[by_home]]
    kept = by_home[np.arange(len(homes)) - np.searchsorted(homes, homes) < OPTIONS_OUT_OF_A_PLACE]
    if not len(kept):
        return None
    movable, options = _options(instance, cost, clients[kept], targets[kept], home)
    typical = np.sort(regrets[kept])[min(3 * len(places), len(kept) - 1)]
    heat = HEAT * max(typical, 1e-6 * split.cost / len(places)) or 1.0

    chosen = options.start[:-1].copy()
    excess = np.bincount(home, instance.demand, len(places)) - room
    fine = np.full(len(places), 2 * heat / options.demand.mean())
    best = _anneal(options, chosen, excess, prices, fine, heat, sweeps, effort.rng, effort.stop)
    effort.work += (
        (60 if len(best) else 120) * sweeps * len(options.client)
        + 8 * cost.size
        + 300 * len(regrets)
        + 300_000
    )
    if not len(best):
        return None
    home[movable] = options.place[best]
    if np.any(np.bincount(home, instance.demand, len(places)) > room * (1 + SLACK)):
        return None
    return new_draft(instance, np.arange(len(home)), places[home], instance.demand, split.place_prices)


def _options(
    instance: Instance, cost: Floats, clients: Ints, targets: Ints, home: Ints
) -> tuple[Ints, _Options]:
    """The clients that can move, and their options, of which the first is to stay."""
    movable = np.unique(clients)
    clients, places = np.concatenate((movable, clients)), np.concatenate((home[movable], targets))
    order = np.argsort(clients, kind="stable")
    clients, places = clients[order], places[order]
    by_place = np.argsort(places, kind="stable")
    return movable, _Options(
        start=np.append(np.searchsorted(clients, movable), len(clients)),
        client=np.searchsorted(movable, clients),
        place=places,
        cost=instance.demand[clients] * cost[clients, places],
        demand=instance.demand[movable],
        place_start=np.searchsorted(places[by_place], np.arange(cost.shape[1])),
        by_place=by_place,
    )


@kernel
def _alternatives(
    cost: Floats, prices: Floats, demand: Floats, room: Floats, home: Ints
) -> tuple[Ints, Ints, Floats]:
    """Each client's next best places under the prices, and what moving there would add."""
    size = len(demand) * OPTIONS_OF_A_CLIENT + 1
    clients, places, regrets = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size)
    end = 0
    for client in range(len(demand)):
        first, paid = end, cost[client, home[client]] + prices[home[client]]
        for place in range(len(prices)):
            regret = demand[client] * (cost[client, place] + prices[place] - paid)
            if place != home[client] and regret < np.inf and demand[client] <= room[place]:
                at = end
                while at > first and regrets[at - 1] > regret:
                    places[at], regrets[at] = places[at - 1], regrets[at - 1]
                    at -= 1
                clients[end], places[at], regrets[at] = client, place, regret
                end = min(end + 1, first + OPTIONS_OF_A_CLIENT)
    return clients[:end], places[:end], regrets[:end]


@kernel
def _anneal(
    options: _Options,
    chosen: Ints,
    excess: Floats,
    prices: Floats,
    fine: Floats,
    heat: float,
    sweeps: int,
    rng: np.random.Generator,
    stop: Bools,
) -> Ints:
    """The cheapest choice seen that overloads no place; empty if there was none."""
    best, best_cost, cost = chosen.copy(), np.inf, 0.0
    rate, least_fine = prices + fine, 0.03 * fine[0]
    for sweep in range(2 * sweeps):
        if stop[0] or (sweep > sweeps and best_cost < np.inf):
            break
        progress = min(sweep / sweeps, 1.0)
        temperature = heat * COOLING**progress
        cost, best_cost = _sweep(options, chosen, excess, rate, temperature, rng, cost, best, best_cost)
        patience = 1.0 if progress < 0.9 else 0.3
        for place in range(len(excess)):
            fine[place] = max(fine[place] * (1 + 0.1 / patience if excess[place] > 0 else 0.985), least_fine)
            rate[place] = prices[place] + min(fine[place], 1e12 * least_fine)
    return best if best_cost < np.inf else best[:0]


@kernel_part
def _fine_change(excess: float, change: float, rate: float) -> float:
    return rate * (max(excess + change, 0.0) - max(excess, 0.0))


@kernel_part
def _sweep(
    options: _Options,
    chosen: Ints,
    excess: Floats,
    rate: Floats,
    temperature: float,
    rng: np.random.Generator,
    cost: float,
    best: Ints,
    best_cost: float,
) -> tuple[float, float]:
    """Try every option once. Returns the new cost, and the best cost without overload."""
    overloaded = 0
    for amount in excess:
        overloaded += amount > 0
    for option in range(len(options.client)):
        client = options.client[option]
        if chosen[client] == option:
            continue
        origin, target, demand = options.place[chosen[client]], options.place[option], options.demand[client]
        change = (
            options.cost[option]
            - options.cost[chosen[client]]
            + _fine_change(excess[origin], -demand, rate[origin])
        )
        allowed = temperature * rng.standard_exponential() - change
        pushed = -1
        if _fine_change(excess[target], demand, rate[target]) > allowed:
            if excess[target] + demand <= 0:
                continue
            pushed = _push_out(options, chosen, excess, rate, origin, target, demand, allowed, rng)
            if pushed < 0:
                continue
        for move in (option, pushed):
            if move >= 0:
                cost += options.cost[move] - options.cost[chosen[options.client[move]]]
                overloaded += _take(options, chosen, excess, move)
        if not overloaded and cost < best_cost:
            best_cost = cost
            for index in range(len(chosen)):
                best[index] = chosen[index]
    return cost, best_cost


@kernel_part
def _take(options: _Options, chosen: Ints, excess: Floats, option: int) -> int:
    """Move a client, and return the change in the number of overloaded places."""
    client = options.client[option]
    origin, target = options.place[chosen[client]], options.place[option]
    before = int(excess[origin] > 0) + int(excess[target] > 0)
    excess[origin] -= options.demand[client]
    excess[target] += options.demand[client]
    chosen[client] = option
    return int(excess[origin] > 0) + int(excess[target] > 0) - before


@kernel_part
def _push_out(
    options: _Options,
    chosen: Ints,
    excess: Floats,
    rate: Floats,
    origin: int,
    target: int,
    arriving: float,
    allowed: float,
    rng: np.random.Generator,
) -> int:
    """An option for some client at `target` that makes room there for less than `allowed`, or -1."""
    first, count = options.place_start[target], options.place_start[target + 1] - options.place_start[target]
    at = int(rng.random() * count)
    for _ in range(count):
        at = at + 1 if at + 1 < count else 0
        staying = options.by_place[first + at]
        client = options.client[staying]
        if chosen[client] == staying:
            demand = options.demand[client]
            left = (
                allowed
                + options.cost[staying]
                - _fine_change(excess[target], arriving - demand, rate[target])
            )
            for option in range(options.start[client], options.start[client + 1]):
                place = options.place[option]
                fine = _fine_change(excess[place] - arriving * (place == origin), demand, rate[place])
                if place != target and options.cost[option] + fine < left:
                    return option
            return -1
    return -1
