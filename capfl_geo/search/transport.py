"""The cheapest split assignment to given sites: a min-cost flow, by shortest paths between the sites.

Each client starts at its cheapest place under given prices. Excess then moves along the cheapest chain of
places, each handing one client to the next. With the prices of a similar plan, little has to move.
"""

from typing import NamedTuple

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.compiling import kernel, kernel_part
from capfl_geo.search.effort import Effort
from capfl_geo.search.instance import SLACK, Instance
from capfl_geo.search.siting import Siting, new_siting

NONE = -1


def transport(
    instance: Instance, sites: Ints, effort: Effort, place_prices: Floats | None = None
) -> Siting | None:
    """The best siting on `sites` with clients split at will; None if the search is stopped first."""
    places = places_of(instance, sites)
    cost = costs_at(instance, sites)
    room = np.concatenate((instance.capacity[sites], (instance.unserved_limit, 2 * instance.total_demand)))
    price = np.zeros(len(places) + 1)
    if place_prices is not None:
        price[:-1] = place_prices[places]

    num_pieces, solved = instance.num_clients + 4 * len(places), False
    while not solved:  # ties can split clients into more pieces than there is room for
        if effort.stopped:
            return None
        num_pieces *= 2
        solved, work, clients, at, amounts = _solve(
            cost, instance.demand, room, price, num_pieces, effort.stop
        )
        effort.work += work + 3 * cost.size + 40 * instance.num_clients + 60_000

    prices = np.zeros(instance.num_sites + 2)
    if at.max() < len(places) - 1:  # prices that reflect stranding would only cost precision
        prices[places] = np.maximum(price[:-1] - price[-1], 0)
    return new_siting(instance, clients, places[at], amounts, prices)


def places_of(instance: Instance, sites: Ints) -> Ints:
    return np.concatenate((sites, (instance.num_sites, instance.num_sites + 1)))


def costs_at(instance: Instance, sites: Ints) -> Floats:
    """Clients x places: unit costs. Stranding costs more than any chain of moves that would avoid it."""
    stranded_cost = 2 * (len(sites) + 2) * instance.dearest_unit_cost or 1.0
    return _gather(instance.unit_cost, sites, instance.unserved_cost, stranded_cost)


@kernel
def _gather(unit_cost: Floats, sites: Ints, unserved_cost: Floats, stranded_cost: float) -> Floats:
    cost = np.empty((len(unit_cost), len(sites) + 2))
    for client in range(len(unit_cost)):
        for place in range(len(sites)):
            cost[client, place] = unit_cost[client, sites[place]]
        cost[client, -2], cost[client, -1] = unserved_cost[client], stranded_cost
    return cost


class _Pieces(NamedTuple):
    """The pieces at each place as a linked list. One more list, the last, holds the unused pieces."""

    first: Ints
    following: Ints
    client: Ints
    amount: Floats


class _Steps(NamedTuple):
    """Place x place: the piece that is cheapest to hand over. A row is worked out when first needed."""

    known: Bools
    cost: Floats
    piece: Ints


@kernel
def _solve(
    cost: Floats, demand: Floats, room: Floats, price: Floats, num_pieces: int, stop: Bools
) -> tuple[bool, int, Ints, Ints, Floats]:
    """Update `price`, whose last entry is for the sink to which every place ships up to its room."""
    sink = len(room)
    pieces, excess = _cheapest_places(cost, demand, price, num_pieces)
    shipped = np.empty(sink)
    for place in range(sink):
        shipped[place] = room[place] if price[place] > price[sink] else min(excess[place], room[place])
        excess[place] -= shipped[place]
        excess[sink] -= excess[place]
    steps = _Steps(np.zeros(sink, np.bool_), np.empty((sink, sink)), np.empty((sink, sink), np.int64))
    distance, previous = np.empty(sink + 1), np.empty(sink + 1, np.int64)
    settled, columns = np.empty(sink + 1, np.bool_), np.empty(sink, np.int64)

    work, solved = 0, True
    for source in range(sink + 1):
        while solved and excess[source] > SLACK * (room[source] if source < sink else 1e-3 * room[-1]):
            target, scanned = _cheapest_chain(
                source, cost, room, price, shipped, excess, pieces, steps, distance, previous, settled
            )
            work += (3 * sink + len(demand) // sink) * scanned + 30 * len(demand) // sink + 200
            if target == NONE:  # the excess is float noise
                break
            amount = _bottleneck(source, target, room, shipped, excess, pieces, steps, previous)
            solved = _push(target, amount, cost, room, shipped, pieces, steps, previous, columns)
            solved = solved and not stop[0]
            excess[source] -= amount
            excess[target] += amount
    clients, places, amounts = _collect(pieces, demand)
    return solved, work, clients, places, amounts


@kernel
def _cheapest_places(cost: Floats, demand: Floats, price: Floats, num_pieces: int) -> tuple[_Pieces, Floats]:
    num_clients, num_places = cost.shape
    first, following = np.full(num_places + 1, NONE), np.arange(1, num_pieces + 1)
    first[-1], following[-1] = num_clients, NONE
    amount, loads = np.empty(num_pieces), np.zeros(num_places + 1)
    for client in range(num_clients - 1, -1, -1):
        best, least = 0, np.inf
        for place in range(num_places):
            if cost[client, place] + price[place] < least:
                best, least = place, cost[client, place] + price[place]
        following[client], first[best], amount[client] = first[best], client, demand[client]
        loads[best] += demand[client]
    return _Pieces(first, following, np.arange(num_pieces), amount), loads


@kernel_part
def _cheapest_chain(
    source: int,
    cost: Floats,
    room: Floats,
    price: Floats,
    shipped: Floats,
    excess: Floats,
    pieces: _Pieces,
    steps: _Steps,
    distance: Floats,
    previous: Ints,
    settled: Bools,
) -> tuple[int, int]:
    """Dijkstra to the nearest node that lacks flow, and new prices. Returns it, and the nodes scanned."""
    sink = len(room)
    for node in range(sink + 1):
        distance[node], settled[node] = np.inf, False
    distance[source], previous[source] = 0.0, NONE
    here, scanned = source, 0
    while here != NONE and excess[here] >= 0:
        settled[here] = True
        scanned += 1
        if here < sink and not steps.known[here]:
            _learn_steps(here, cost, pieces, steps)
        nearest, least, base = NONE, np.inf, distance[here] - price[here]
        for node in range(sink, -1, -1):
            if settled[node]:
                continue
            if here == sink:
                step = 0.0 if shipped[node] > 0 else np.inf
            elif node == sink:
                step = 0.0 if shipped[here] < room[here] else np.inf
            else:
                step = steps.cost[here, node]
            if base + step + price[node] < distance[node]:
                distance[node], previous[node] = base + step + price[node], here
            if distance[node] < least:
                nearest, least = node, distance[node]
        here = nearest
    if here != NONE:
        for node in range(sink + 1):
            if settled[node]:
                price[node] += distance[here] - distance[node]
    return here, scanned


@kernel_part
def _learn_steps(place: int, cost: Floats, pieces: _Pieces, steps: _Steps) -> None:
    steps.known[place] = True
    for other in range(cost.shape[1]):
        steps.cost[place, other], steps.piece[place, other] = np.inf, NONE
    piece = pieces.first[place]
    while piece != NONE:
        _offer_steps(place, piece, cost[pieces.client[piece]], steps)
        piece = pieces.following[piece]


@kernel_part
def _offer_steps(place: int, piece: int, client_cost: Floats, steps: _Steps) -> None:
    for other in range(len(client_cost)):
        step = client_cost[other] - client_cost[place]
        if step < steps.cost[place, other]:
            steps.cost[place, other], steps.piece[place, other] = step, piece


@kernel_part
def _bottleneck(
    source: int,
    target: int,
    room: Floats,
    shipped: Floats,
    excess: Floats,
    pieces: _Pieces,
    steps: _Steps,
    previous: Ints,
) -> float:
    amount, node, sink = min(excess[source], -excess[target]), target, len(room)
    while node != source:
        giver = previous[node]
        if giver == sink:
            amount = min(amount, shipped[node])
        elif node == sink:
            amount = min(amount, room[giver] - shipped[giver])
        else:
            amount = min(amount, pieces.amount[steps.piece[giver, node]])
        node = giver
    return amount


@kernel_part
def _push(
    node: int,
    amount: float,
    cost: Floats,
    room: Floats,
    shipped: Floats,
    pieces: _Pieces,
    steps: _Steps,
    previous: Ints,
    columns: Ints,
) -> bool:
    """Move `amount` along the chain that ends at `node`. False if the pieces run out."""
    sink = len(room)
    while previous[node] != NONE:
        giver = previous[node]
        if giver == sink:
            shipped[node] -= amount
        elif node == sink:
            filled = amount >= room[giver] - shipped[giver]
            shipped[giver] = room[giver] if filled else shipped[giver] + amount
        elif pieces.first[-1] == NONE:
            return False
        else:
            piece = steps.piece[giver, node]
            _receive(node, giver, pieces.client[piece], amount, cost, pieces, steps)
            pieces.amount[piece] -= amount
            if pieces.amount[piece] <= 0:
                _remove(giver, piece, cost, pieces, steps, columns)
        node = giver
    return True


@kernel_part
def _receive(
    place: int, giver: int, client: int, amount: float, cost: Floats, pieces: _Pieces, steps: _Steps
) -> None:
    if not steps.known[place]:
        _learn_steps(place, cost, pieces, steps)
    piece = steps.piece[place, giver]  # barring ties, a client that is at both places is this one
    if piece != NONE and pieces.client[piece] == client:
        pieces.amount[piece] += amount
        return
    piece = pieces.first[-1]
    pieces.first[-1] = pieces.following[piece]
    pieces.following[piece], pieces.first[place] = pieces.first[place], piece
    pieces.client[piece], pieces.amount[piece] = client, amount
    _offer_steps(place, piece, cost[client], steps)


@kernel_part
def _remove(place: int, gone: int, cost: Floats, pieces: _Pieces, steps: _Steps, columns: Ints) -> None:
    """Unlink a piece, and find others for the steps that it was cheapest for."""
    count = 0
    for other in range(cost.shape[1]):
        if steps.piece[place, other] == gone:
            steps.cost[place, other], steps.piece[place, other], columns[count] = np.inf, NONE, other
            count += 1
    if pieces.first[place] == gone:
        pieces.first[place] = pieces.following[gone]
    piece = pieces.first[place]
    while piece != NONE:
        client = pieces.client[piece]
        for index in range(count):
            other = columns[index]
            step = cost[client, other] - cost[client, place]
            if step < steps.cost[place, other]:
                steps.cost[place, other], steps.piece[place, other] = step, piece
        if pieces.following[piece] == gone:
            pieces.following[piece] = pieces.following[gone]
        piece = pieces.following[piece]
    pieces.following[gone], pieces.first[-1] = pieces.first[-1], gone


@kernel
def _collect(pieces: _Pieces, demand: Floats) -> tuple[Ints, Ints, Floats]:
    """Clients, places and amounts, with one entry for each pair and none for float dust."""
    size = len(pieces.client)
    clients, places, amounts = np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size)
    latest, count = np.full(len(demand), NONE), 0
    for place in range(len(pieces.first) - 1):
        piece = pieces.first[place]
        while piece != NONE:
            client, amount = pieces.client[piece], pieces.amount[piece]
            if latest[client] != NONE and places[latest[client]] == place:
                amounts[latest[client]] += amount
            elif amount > SLACK * demand[client]:
                clients[count], places[count], amounts[count], latest[client] = client, place, amount, count
                count += 1
            piece = pieces.following[piece]
    return clients[:count], places[:count], amounts[:count]
