"""The cheapest split assignment to given sites: a min-cost flow, by shortest paths between the sites.

Each client starts at its cheapest place under given prices. Excess then moves along the cheapest chain of
places, each handing one client to the next. With the prices of a similar plan, little has to move.

Of chains that cost the same, the one with the fewest steps must win. A chain that hands a client on twice
ties with the direct one, but can carry no more than the piece in its middle, and leaves that piece as small
as it was. If rounding errors were allowed to favour it, the flow would go on for ever in tiny amounts.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.kernels import as_int, kernel, kernel_part
from capfl_geo.search.data.draft import Draft, new_draft, shortfalls
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import Instance
from capfl_geo.search.data.pairs import Lists, selected, transposed
from capfl_geo.search.data.quota import SLACK

NONE, STALE = -1, -2
NOISE = 1e-14
"""The share of the prices by which a chain must be cheaper than one that was found before it."""
CROWD, SAMPLE_EVERY = 300, 5
"""With more clients than this to a place, a sample of them is solved first."""
MOST_CHAINS = 200
"""For each client and place. No flow is known to need a tenth of these, so one that does is given up."""


def transport(
    instance: Instance,
    sites: Ints,
    effort: Effort,
    place_prices: Floats | None = None,
    margin: float = 0.0,
) -> Draft | None:
    """The best draft on `sites` by the listed pairs, with clients split at will; None if it is cut short.

    It knows nothing of service levels. Loads keep `margin` away from their limits, where there is space.
    """
    places, arcs = places_of(instance, sites), arcs_to(instance, sites)
    room = np.append(instance.room[places[:-1]], 2 * instance.total_demand)
    least = np.minimum(np.append(instance.min_load[sites], (0.0, 0.0)), room)
    if margin:
        space = np.minimum(margin, 0.1 * (room - least))
        room, least = room - space * (room < instance.total_demand), least + np.minimum(space, 0.1 * least)
    limits = _Limits(room, least, instance.stranded_cost)
    price = np.zeros(len(places) + 1)
    if place_prices is not None:
        price[:-1] = np.maximum(place_prices[places], -limits.fine * (least > 0))

    if (flow := _flow(arcs, instance.demand, limits, price, effort)) is None:
        return None
    clients, at, amounts, unit_costs = flow
    prices = np.zeros(instance.num_sites + 2)
    draft = new_draft(instance, clients, places[at], amounts, unit_costs, prices, sites)
    # Prices that reflect stranding, or a least load that is not met, would only cost precision.
    if not draft.stranded and not shortfalls(instance, sites, draft.loads).any():
        prices[places] = np.maximum(price[:-1] - price[-1], np.where(least > 0, -np.inf, 0))
    return draft


class _Limits(NamedTuple):
    room: Floats
    least: Floats
    """For each place."""
    fine: float
    """For each unit that a place lacks of its least. It is so high that no flow pays it needlessly."""


def _flow(
    arcs: Lists, demand: Floats, limits: _Limits, price: Floats, effort: Effort
) -> tuple[Ints, Ints, Floats, Floats] | None:
    """Clients, places, amounts and unit costs. Moves are slow in a crowd, so it needs good prices."""
    room = limits.room
    if len(demand) > CROWD * len(room):
        rows = np.arange(0, len(demand), SAMPLE_EVERY)
        sample = selected(arcs, rows, np.arange(len(room)), np.full(len(rows), np.inf))
        _flow(sample, demand[rows] * demand.sum() / demand[rows].sum(), limits, price, effort)
    elif price[-3] == 0 and 0 < room[-2] < demand.sum():
        price[-3] = price_of_leaving_out(arcs, demand, room[-2], price[:-1])
    num_pieces = len(demand) + 4 * len(room)
    while not effort.stopped:  # ties can split clients into more pieces than there is room for
        num_pieces *= 2
        pieces, loads = _cheapest_places(arcs, demand, price, num_pieces)
        network = _new_network(arcs, limits, price, pieces, loads)
        chains, work = balance(network, MOST_CHAINS * (len(demand) + len(room)), effort.stop)
        effort.work += 2 * work + 12 * len(arcs.cost) + 40 * len(demand) + 80_000
        if chains >= 0:
            return _collect(pieces, demand)
        if pieces.first[-1] != NONE:
            break
    return None


def worth_of_unused_room(instance: Instance, flow: Draft) -> float:
    """The most that a better flow could save. It is 0 unless some room is too small for the flow to see."""
    unused = instance.room - flow.loads[:-1]
    return float(
        np.maximum(flow.place_prices[:-1], 0) @ np.where(unused > SLACK * instance.room, unused, 0.0)
    )


def price_of_leaving_out(arcs: Lists, demand: Floats, limit: float, place_prices: Floats) -> float:
    """The price at which no more than `limit` would rather be left out than served."""
    savings = _savings_if_left_out(arcs, place_prices)
    most_first = np.argsort(-savings)
    marginal = min(int(np.searchsorted(np.cumsum(demand[most_first]), limit)), len(demand) - 1)
    return max(float(savings[most_first[marginal]]), 0.0)


@kernel
def _savings_if_left_out(arcs: Lists, price: Floats) -> Floats:
    savings, left_out = np.empty(len(arcs.start) - 1), len(price) - 2
    for client in range(len(savings)):
        served = unserved = np.inf
        for arc in range(arcs.start[client], arcs.start[client + 1]):
            if arcs.other[arc] == left_out:
                unserved = arcs.cost[arc]
            else:
                served = min(served, arcs.cost[arc] + price[arcs.other[arc]])
        savings[client] = served - unserved
    return savings


def places_of(instance: Instance, sites: Ints) -> Ints:
    return np.concatenate((sites, (instance.num_sites, instance.num_sites + 1)))


def arcs_to(instance: Instance, sites: Ints) -> Lists:
    """For each client, the places that it could use, in order, as positions in `places_of`."""
    return transposed(instance.by_place, places_of(instance, sites), instance.num_clients)


class _Pieces(NamedTuple):
    """The pieces at each place as a doubly linked list. One more list, the last, holds the unused pieces."""

    first: Ints
    following: Ints
    preceding: Ints
    client: Ints
    amount: Floats
    unit_cost: Floats


class _Network(NamedTuple):
    """The nodes are the places, and then a sink, to which every place ships up to its room."""

    arcs: Lists
    pieces: _Pieces
    room: Floats
    least: Floats
    fine: float
    price: Floats
    shipped: Floats
    excess: Floats

    step_cost: Floats
    step_piece: NDArray[np.int32]
    """Place x place: the piece that is cheapest to hand over. A row is worked out when first needed.

    When that piece leaves, the step turns STALE. Its cost is then too low, until a chain wants to use it.
    """
    neighbour: NDArray[np.int32]
    num_neighbours: Ints
    """The places to which each has had a step. The number is NONE until the row is worked out."""

    distance: Floats
    previous: Ints
    reached: Ints
    """Dijkstra's labels, and the nodes that have one: those that are settled, then the others by age."""
    is_settled: Bools


def _new_network(arcs: Lists, limits: _Limits, price: Floats, pieces: _Pieces, loads: Floats) -> _Network:
    (room, least, fine), size, worth = limits, len(limits.room), price[:-1] - price[-1]
    shipped = np.where(worth > 0, room, np.where(worth < 0, least, np.clip(loads, least, room)))
    shipped = np.where(worth < -fine * (1 - 1e-9), np.minimum(loads, least), shipped)
    return _Network(
        arcs,
        pieces,
        room,
        least,
        float(fine),
        price,
        shipped,
        excess=np.append(loads - shipped, (shipped - loads).sum()),
        step_cost=np.empty((size, size)),
        step_piece=np.empty((size, size), np.int32),
        neighbour=np.empty((size, size), np.int32),
        num_neighbours=np.full(size, NONE),
        distance=np.full(size + 1, np.inf),
        previous=np.empty(size + 1, np.int64),
        reached=np.empty(size + 1, np.int64),
        is_settled=np.zeros(size + 1, np.bool_),
    )


def _cheapest_places(arcs: Lists, demand: Floats, price: Floats, num_pieces: int) -> tuple[_Pieces, Floats]:
    first, following = np.full(len(price), NONE), np.arange(1, num_pieces + 1)
    first[-1], following[-1] = len(demand), NONE
    pieces = _Pieces(first, following, following.copy(), np.arange(num_pieces), *np.empty((2, num_pieces)))
    loads = np.zeros(len(price) - 1)
    _place_everyone(arcs, demand, price, pieces, loads)
    return pieces, loads


@kernel
def _place_everyone(arcs: Lists, demand: Floats, price: Floats, pieces: _Pieces, loads: Floats) -> None:
    for client in range(len(demand) - 1, -1, -1):
        best, least = 0, np.inf
        for arc in range(arcs.start[client], arcs.start[client + 1]):
            if arcs.cost[arc] + price[arcs.other[arc]] < least:
                best, least = arc, arcs.cost[arc] + price[arcs.other[arc]]
        _insert(as_int(arcs.other[best]), client, pieces)
        pieces.amount[client], pieces.unit_cost[client] = demand[client], arcs.cost[best]
        loads[arcs.other[best]] += demand[client]


@kernel
def balance(net: _Network, most_chains: int, stop: Bools) -> tuple[int, int]:
    """Move each excess to where flow is lacking. Returns the chains used (-1 if cut short) and the work."""
    sink, chains, work = len(net.room), 0, 0
    crowd = len(net.arcs.cost) // sink
    for source in range(sink + 1):
        while net.excess[source] > SLACK * (net.room[source] if source < sink else 1e-3 * net.room[-1]):
            target, scanned = _cheapest_chain(net, source)
            chains, work = chains + 1, work + 2 * scanned + crowd + 100
            if target == NONE:  # the excess is float noise
                break
            if stop[0] or chains > most_chains:
                return -1, work
            if not _refresh_chain(net, target):
                amount = _bottleneck(net, source, target)
                if not _push(net, target, amount):
                    return -1, work
                net.excess[source] -= amount
                net.excess[target] += amount
    return chains, work


@kernel_part
def _cheapest_chain(net: _Network, source: int) -> tuple[int, int]:
    """Dijkstra to the nearest node that lacks flow, and new prices. Returns it, and the steps looked at."""
    sink, distance, reached = len(net.room), net.distance, net.reached
    distance[source], net.previous[source], reached[0] = 0.0, NONE, source
    here, settled, count, scanned = source, 0, 1, 0
    while here != NONE and net.excess[here] >= 0:
        net.is_settled[here], settled = True, settled + 1
        if here == sink:
            for node in range(sink):
                if net.shipped[node] > 0:
                    count = _offer(net, here, node, net.fine * (net.shipped[node] <= net.least[node]), count)
        else:
            if net.num_neighbours[here] == NONE:
                _learn_steps(net, here)
            if net.shipped[here] < net.room[here]:
                count = _offer(net, here, sink, -net.fine * (net.shipped[here] < net.least[here]), count)
            for index in range(net.num_neighbours[here]):
                node = as_int(net.neighbour[here, index])
                count = _offer(net, here, node, net.step_cost[here, node], count)
        scanned += count - settled + (sink if here == sink else net.num_neighbours[here])
        here = _take_nearest(distance, reached, settled, count)
    farthest = 0.0 if here == NONE else distance[here]
    for index in range(count):
        node = reached[index]
        net.price[node] += max(farthest - distance[node], 0.0)
        distance[node], net.is_settled[node] = np.inf, False
    return here, scanned


@kernel_part
def _offer(net: _Network, here: int, node: int, step: float, count: int) -> int:
    """Reach `node` from `here` if that is really cheaper. Returns the new number of nodes reached."""
    before, there = net.distance[node], net.price[node]
    offered = net.distance[here] + (step + there - net.price[here])
    if offered + NOISE * (abs(there) + abs(net.price[here]) + offered) < before and not net.is_settled[node]:
        net.distance[node], net.previous[node] = max(offered, net.distance[here]), here
        if before == np.inf:
            net.reached[count] = node
            return count + 1
    return count


@kernel_part
def _take_nearest(distance: Floats, reached: Ints, first: int, count: int) -> int:
    """Move the nearest node that is not settled to position `first`. Of equals, the oldest is taken."""
    if first == count:
        return NONE
    best, least = first, distance[reached[first]]
    for index in range(first + 1, count):
        if distance[reached[index]] < least:
            best, least = index, distance[reached[index]]
    node = reached[best]
    for index in range(best, first, -1):
        reached[index] = reached[index - 1]
    reached[first] = node
    return int(node)


@kernel_part
def _learn_steps(net: _Network, place: int) -> None:
    net.num_neighbours[place] = 0
    for other in range(len(net.room)):
        net.step_piece[place, other], net.step_cost[place, other] = NONE, np.nan
    piece = net.pieces.first[place]
    while piece != NONE:
        _offer_steps(net, place, piece)
        piece = net.pieces.following[piece]


@kernel_part
def _offer_steps(net: _Network, place: int, piece: int) -> None:
    """A step's cost is NaN until its other end has been entered as a neighbour."""
    client, own = net.pieces.client[piece], net.pieces.unit_cost[piece]
    for arc in range(net.arcs.start[client], net.arcs.start[client + 1]):
        other, step = net.arcs.other[arc], net.arcs.cost[arc] - own
        if not step >= net.step_cost[place, other]:
            if np.isnan(net.step_cost[place, other]):
                net.neighbour[place, net.num_neighbours[place]] = other
                net.num_neighbours[place] += 1
            net.step_cost[place, other], net.step_piece[place, other] = step, piece


@kernel_part
def _cost_at(arcs: Lists, client: int, place: int) -> float:
    """inf if there is no arc. Arcs are in the order of their places, so `place` is at most so far in."""
    low = arcs.start[client]
    high = min(arcs.start[client + 1] - 1, low + place)
    while low < high and arcs.other[high] != place:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if arcs.other[middle] < place else (low, middle)
    return float(arcs.cost[high]) if arcs.other[high] == place else np.inf


@kernel_part
def _limit_above(net: _Network, place: int) -> float:
    """How far what the place ships can rise at the present cost."""
    return float(net.least[place] if net.shipped[place] < net.least[place] else net.room[place])


@kernel_part
def _limit_below(net: _Network, place: int) -> float:
    return float(net.least[place]) if net.shipped[place] > net.least[place] else 0.0


@kernel_part
def _bottleneck(net: _Network, source: int, target: int) -> float:
    amount, node, sink = min(net.excess[source], -net.excess[target]), target, len(net.room)
    while node != source:
        giver = net.previous[node]
        if giver == sink:
            amount = min(amount, net.shipped[node] - _limit_below(net, node))
        elif node == sink:
            amount = min(amount, _limit_above(net, giver) - net.shipped[giver])
        else:
            amount = min(amount, net.pieces.amount[net.step_piece[giver, node]])
        node = giver
    return float(amount)


@kernel_part
def _push(net: _Network, node: int, amount: float) -> bool:
    """Move `amount` along the chain that ends at `node`. False if the pieces run out."""
    sink, shipped, pieces = len(net.room), net.shipped, net.pieces
    while net.previous[node] != NONE:
        giver = net.previous[node]
        if giver == sink:
            limit = _limit_below(net, node)
            shipped[node] = limit if amount >= shipped[node] - limit else shipped[node] - amount
        elif node == sink:
            limit = _limit_above(net, giver)
            shipped[giver] = limit if amount >= limit - shipped[giver] else shipped[giver] + amount
        elif pieces.first[-1] == NONE:
            return False
        else:
            piece = as_int(net.step_piece[giver, node])
            _receive(net, node, giver, pieces.client[piece], amount)
            pieces.amount[piece] -= amount
            if pieces.amount[piece] <= 0:
                _remove(net, giver, piece)
                _refresh(net, giver, node)
        node = giver
    return True


@kernel_part
def _receive(net: _Network, place: int, giver: int, client: int, amount: float) -> None:
    pieces = net.pieces
    if net.num_neighbours[place] == NONE:
        _learn_steps(net, place)
    _refresh(net, place, giver)
    piece = as_int(net.step_piece[place, giver])  # barring ties, a client at both places is this one
    if piece != NONE and pieces.client[piece] == client:
        pieces.amount[piece] += amount
        return
    piece = pieces.first[-1]
    pieces.first[-1] = pieces.following[piece]
    _insert(place, piece, pieces)
    pieces.client[piece], pieces.amount[piece] = client, amount
    pieces.unit_cost[piece] = _cost_at(net.arcs, client, place)
    _offer_steps(net, place, piece)


@kernel_part
def _remove(net: _Network, place: int, gone: int) -> None:
    pieces, client = net.pieces, net.pieces.client[gone]
    for arc in range(net.arcs.start[client], net.arcs.start[client + 1]):
        if net.step_piece[place, net.arcs.other[arc]] == gone:
            net.step_piece[place, net.arcs.other[arc]] = STALE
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
def _refresh(net: _Network, place: int, other: int) -> bool:
    """Find the piece for a step that is stale, and say whether it was. None can be cheaper than before."""
    if net.step_piece[place, other] != STALE:
        return False
    least, best, piece = np.inf, NONE, net.pieces.first[place]
    while piece != NONE and least > net.step_cost[place, other]:
        step = _cost_at(net.arcs, net.pieces.client[piece], other) - net.pieces.unit_cost[piece]
        if step < least:
            least, best = step, piece
        piece = net.pieces.following[piece]
    net.step_cost[place, other], net.step_piece[place, other] = least, best
    return True


@kernel_part
def _refresh_chain(net: _Network, node: int) -> bool:
    """Say whether the chain that ends at `node` had a stale step, so that it may not be the cheapest."""
    sink, stale = len(net.room), False
    while net.previous[node] != NONE:
        if node != sink and net.previous[node] != sink:
            stale |= _refresh(net, net.previous[node], node)
        node = net.previous[node]
    return stale


@kernel
def _collect(pieces: _Pieces, demand: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """Clients, places, amounts and unit costs, with one entry for each pair and none for float dust."""
    size = len(pieces.client)
    clients, places = np.empty(size, np.int64), np.empty(size, np.int64)
    amounts, unit_costs, latest, count = np.empty(size), np.empty(size), np.zeros(len(demand), np.int64), 0
    for place in range(len(pieces.first) - 1):
        piece = pieces.first[place]
        while piece != NONE:
            client, amount = pieces.client[piece], pieces.amount[piece]
            if latest[client] and places[latest[client] - 1] == place:
                amounts[latest[client] - 1] += amount
            elif amount > SLACK * demand[client]:
                clients[count], places[count], amounts[count] = client, place, amount
                unit_costs[count], count = pieces.unit_cost[piece], count + 1
                latest[client] = count
            piece = pieces.following[piece]
    return clients[:count], places[:count], amounts[:count], unit_costs[:count]
