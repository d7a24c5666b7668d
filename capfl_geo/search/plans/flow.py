"""The cheapest split assignment to given sites: a min-cost flow, by shortest paths between the sites.

Each client starts at its cheapest place under given prices. Excess then moves along the cheapest chain of
places, each handing one client to the next. With the prices of a similar plan, little has to move.
"""

from typing import NamedTuple

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.kernels import kernel, kernel_part
from capfl_geo.search.data.draft import Draft, new_draft
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import SLACK, Instance

NONE, STALE = -1, -2
CROWD, SAMPLE_EVERY = 300, 5
"""With more clients than this to a place, a sample of them is solved first."""


def transport(
    instance: Instance, sites: Ints, effort: Effort, place_prices: Floats | None = None
) -> Draft | None:
    """The best draft on `sites` with clients split at will; None if the search is stopped first."""
    places = places_of(instance, sites)
    cost = costs_at(instance, sites)
    room = np.concatenate((instance.capacity[sites], (instance.unserved_limit, 2 * instance.total_demand)))
    price = np.zeros(len(places) + 1)
    if place_prices is not None:
        price[:-1] = place_prices[places]

    if (flow := _flow(cost, instance.demand, room, price, effort)) is None:
        return None
    clients, at, amounts = flow
    prices = np.zeros(instance.num_sites + 2)
    if at.max() < len(places) - 1:  # prices that reflect stranding would only cost precision
        prices[places] = np.maximum(price[:-1] - price[-1], 0)
    return new_draft(instance, clients, places[at], amounts, prices)


def _flow(
    cost: Floats, demand: Floats, room: Floats, price: Floats, effort: Effort
) -> tuple[Ints, Ints, Floats] | None:
    """Clients, places and amounts. A move scans its place's clients, so a crowd needs good prices first."""
    if len(demand) > CROWD * len(room):
        sample = demand[::SAMPLE_EVERY]
        _flow(cost[::SAMPLE_EVERY].copy(), sample * demand.sum() / sample.sum(), room, price, effort)
    elif price[-3] == 0 and 0 < room[-2] < demand.sum():
        price[-3] = price_of_leaving_out(cost, demand, room[-2], price[:-3])
    num_pieces, solved = len(demand) + 4 * len(room), False
    while not solved:  # ties can split clients into more pieces than there is room for
        if effort.stopped:
            return None
        num_pieces *= 2
        solved, work, clients, places, amounts = _solve(cost, demand, room, price, num_pieces, effort.stop)
        effort.work += 2 * work + 6 * cost.size + 40 * len(demand) + 60_000
    return clients, places, amounts


def price_of_leaving_out(cost: Floats, demand: Floats, limit: float, site_prices: Floats) -> float:
    """The price at which no more than `limit` would rather be left out than served."""
    savings = (cost[:, :-2] + site_prices).min(axis=1, initial=cost[0, -1]) - cost[:, -2]
    most_first = np.argsort(-savings)
    marginal = min(int(np.searchsorted(np.cumsum(demand[most_first]), limit)), len(demand) - 1)
    return max(savings[most_first[marginal]], 0.0)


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
    """The pieces at each place as a doubly linked list. One more list, the last, holds the unused pieces."""

    first: Ints
    following: Ints
    preceding: Ints
    client: Ints
    amount: Floats


class _Steps(NamedTuple):
    """Place x place: the piece that is cheapest to hand over. A row is worked out when first needed.

    When that piece leaves, the step turns STALE. Its cost is then too low, until a chain wants to use it.
    """

    known: Bools
    cost: Floats
    piece: Ints


class _Labels(NamedTuple):
    """Dijkstra's labels, for each place and the sink."""

    tentative: Floats
    """NaN once a node is settled, so that no offer improves it."""
    tentative_bits: Ints
    """The same memory. As whole numbers these sort in the same order, with NaN last."""
    distance: Floats
    previous: Ints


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
    tentative, previous = np.empty(sink + 1), np.empty(sink + 1, np.int64)
    labels = _Labels(tentative, tentative.view(np.int64), np.empty(sink + 1), previous)

    work, solved = 0, True
    for source in range(sink + 1):
        while solved and excess[source] > SLACK * (room[source] if source < sink else 1e-3 * room[-1]):
            target, scanned = _cheapest_chain(
                source, cost, room, price, shipped, excess, pieces, steps, labels
            )
            work += (sink + 30) * scanned + 30 * len(demand) // sink + 200
            if target == NONE:  # the excess is float noise
                break
            if _refresh_chain(target, cost, pieces, steps, previous):
                continue
            amount = _bottleneck(source, target, room, shipped, excess, pieces, steps, previous)
            solved = _push(target, amount, cost, room, shipped, pieces, steps, previous)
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
    pieces = _Pieces(first, following, following.copy(), np.arange(num_pieces), np.empty(num_pieces))
    loads = np.zeros(num_places + 1)
    for client in range(num_clients - 1, -1, -1):
        best, least = 0, np.inf
        for place in range(num_places):
            if cost[client, place] + price[place] < least:
                best, least = place, cost[client, place] + price[place]
        _insert(best, client, pieces)
        pieces.amount[client] = demand[client]
        loads[best] += demand[client]
    return pieces, loads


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
    labels: _Labels,
) -> tuple[int, int]:
    """Dijkstra to the nearest node that lacks flow, and new prices. Returns it, and the nodes scanned."""
    sink, tentative, previous = len(room), labels.tentative, labels.previous
    for node in range(sink + 1):
        tentative[node], labels.distance[node] = np.inf, np.inf
    tentative[source], previous[source] = 0.0, NONE
    here, scanned = source, 0
    while here != NONE and excess[here] >= 0:
        base = tentative[here] - price[here]
        labels.distance[here], tentative[here] = tentative[here], np.nan
        scanned += 1
        if here == sink:
            for node in range(sink):
                if shipped[node] > 0 and base + price[node] < tentative[node]:
                    tentative[node], previous[node] = base + price[node], here
        else:
            if not steps.known[here]:
                _learn_steps(here, cost, pieces, steps)
            _scan(here, base, steps.cost[here], price, tentative, previous)
            if shipped[here] < room[here] and base + price[sink] < tentative[sink]:
                tentative[sink], previous[sink] = base + price[sink], here
        here = _nearest(labels)
    if here != NONE:
        for node in range(sink + 1):
            price[node] += max(tentative[here] - labels.distance[node], 0.0)
    return here, scanned


@kernel_part
def _scan(
    here: int, base: float, step_cost: Floats, price: Floats, tentative: Floats, previous: Ints
) -> None:
    """Written without branches, as is `_nearest`, so that the processor takes several nodes at once."""
    for node in range(len(step_cost)):
        offered, before, earlier = base + step_cost[node] + price[node], tentative[node], previous[node]
        tentative[node] = offered if offered < before else before
        previous[node] = here if offered < before else earlier


@kernel_part
def _nearest(labels: _Labels) -> int:
    bits, least = labels.tentative_bits, labels.tentative_bits[0]
    for node in range(len(bits)):
        least = min(least, bits[node])
    for node in range(len(bits) - 1, -1, -1):
        if bits[node] == least:
            return node if labels.tentative[node] < np.inf else NONE
    return NONE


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
    return float(amount)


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
                _remove(giver, piece, pieces, steps)
                _refresh(giver, node, cost, pieces, steps)
        node = giver
    return True


@kernel_part
def _receive(
    place: int, giver: int, client: int, amount: float, cost: Floats, pieces: _Pieces, steps: _Steps
) -> None:
    if not steps.known[place]:
        _learn_steps(place, cost, pieces, steps)
    _refresh(place, giver, cost, pieces, steps)
    piece = steps.piece[place, giver]  # barring ties, a client that is at both places is this one
    if piece != NONE and pieces.client[piece] == client:
        pieces.amount[piece] += amount
        return
    piece = pieces.first[-1]
    pieces.first[-1] = pieces.following[piece]
    _insert(place, piece, pieces)
    pieces.client[piece], pieces.amount[piece] = client, amount
    _offer_steps(place, piece, cost[client], steps)


@kernel_part
def _remove(place: int, gone: int, pieces: _Pieces, steps: _Steps) -> None:
    for other in range(len(steps.known)):
        steps.piece[place, other] = STALE if steps.piece[place, other] == gone else steps.piece[place, other]
    before, after = pieces.preceding[gone], pieces.following[gone]
    if before == NONE:
        pieces.first[place] = after
    else:
        pieces.following[before] = after
    if after != NONE:
        pieces.preceding[after] = before
    pieces.following[gone], pieces.first[-1] = pieces.first[-1], gone


@kernel_part
def _insert(place: int, piece: int, pieces: _Pieces) -> None:
    after = pieces.first[place]
    pieces.first[place], pieces.preceding[piece], pieces.following[piece] = piece, NONE, after
    if after != NONE:
        pieces.preceding[after] = piece


@kernel_part
def _refresh(place: int, other: int, cost: Floats, pieces: _Pieces, steps: _Steps) -> bool:
    """Find the piece for a step that is stale, and say whether it was."""
    if steps.piece[place, other] != STALE:
        return False
    least, best, piece = np.inf, NONE, pieces.first[place]
    while piece != NONE:
        step = cost[pieces.client[piece], other] - cost[pieces.client[piece], place]
        if step < least:
            least, best = step, piece
        piece = pieces.following[piece]
    steps.cost[place, other], steps.piece[place, other] = least, best
    return True


@kernel_part
def _refresh_chain(node: int, cost: Floats, pieces: _Pieces, steps: _Steps, previous: Ints) -> bool:
    """Say whether the chain that ends at `node` had a stale step, so that it may not be the cheapest."""
    sink, stale = len(steps.known), False
    while previous[node] != NONE:
        if node != sink and previous[node] != sink:
            stale |= _refresh(previous[node], node, cost, pieces, steps)
        node = previous[node]
    return stale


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
