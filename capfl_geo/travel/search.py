"""The shortest-path kernels. They know states, moves and stops (see `graph`), and no geography.

A cost has two figures: the one that is minimised, and the other one along the same route.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capfl_geo.arrays import Floats, Ints
from capfl_geo.kernels import kernel
from capfl_geo.ragged import starts_of

Indices = NDArray[np.uint32]
"""They are narrow because searches wait on memory, and unsigned to spare numba a test for negatives."""


class Moves(NamedTuple):
    """Moves from state to state, listed by the state that they leave."""

    first: Indices
    source: Indices
    target: Indices
    cost: Floats
    other_cost: Floats
    arc: Indices
    """The arc that each move runs along; empty where moves are shortcuts."""
    window: float
    """How far beyond the cheapest waiting state a search works in one round."""


class Terminals(NamedTuple):
    """Points as a search leaves or finds them. A gate links one of a point's stops to a state."""

    first_stop: Ints
    point: Ints
    arc: Ints
    position: Floats
    """Stops x 2: the cost along the arc, in the direction of the search."""
    by_arc: Ints
    """The stops in the order of their arcs."""
    sorted_arc: Ints
    first_gate: Ints
    gate_stop: Ints
    gate_state: Ints
    gate_cost: Floats


class Labels(NamedTuple):
    """What a search knows of each state."""

    cost: Floats
    other_cost: Floats
    """Like `via`, this is empty unless routes are tracked."""
    via: Ints
    """The move that led here. Where the search began, it is -1 minus the number of the gate."""


def moves_of(
    count: int,
    source: np.ndarray,
    target: np.ndarray,
    cost: Floats,
    other_cost: Floats,
    arc: np.ndarray | None = None,
) -> Moves:
    """Moves between `count` states, from lists in any order."""
    # Moves that are in order already are not copied.
    order = slice(None) if (source[1:] >= source[:-1]).all() else np.argsort(source, kind="stable")
    return Moves(
        starts_of(source, count).astype(np.uint32),
        source.astype(np.uint32, copy=False)[order],
        target.astype(np.uint32, copy=False)[order],
        cost[order],
        other_cost[order],
        np.empty(0, dtype=np.uint32) if arc is None else arc.astype(np.uint32, copy=False)[order],
        float(np.median(cost[:: 1 + len(cost) // 10_000])) if len(cost) else 0.0,
    )


def new_labels(moves: Moves, *, tracked: bool) -> Labels:
    count = len(moves.first) - 1
    return Labels(np.empty(count), np.empty(count * tracked), np.empty(count * tracked, dtype=np.int64))


@kernel
def spread(moves: Moves, labels: Labels, states: Ints, costs: Floats, limit: float) -> None:
    """The least cost of every state from the given ones, as far as `limit`; inf beyond.

    In place of Dijkstra's heap, each round relaxes all waiting states that are nearly as cheap as the
    cheapest. A state that later improves waits again, so the result is exact, and it is several times faster.
    """
    first, target, move_cost = moves.first, moves.target, moves.cost
    cost, other_cost, via = labels
    tracked = len(via) > 0
    cost[:] = np.inf
    is_waiting = np.zeros(len(cost), dtype=np.bool_)
    waiting, due = np.empty(len(cost) + 1, dtype=np.uint32), np.empty(len(cost) + 1, dtype=np.uint32)
    num_waiting, cheapest = 0, 0.0
    for gate in range(len(states)):
        state = states[gate]
        if costs[gate, 0] < cost[state]:
            cost[state] = costs[gate, 0]
            if tracked:
                other_cost[state], via[state] = costs[gate, 1], -1 - gate
            waiting[num_waiting] = state
            num_waiting += not is_waiting[state]
            is_waiting[state] = True

    while num_waiting:
        threshold, cheapest = cheapest + moves.window, np.inf
        num_due = num_left = 0
        for index in range(num_waiting):  # This loop avoids branches, which could not be predicted.
            here = waiting[index]
            is_due = cost[here] <= threshold
            due[num_due] = waiting[num_left] = here
            num_due += is_due
            num_left += not is_due
            cheapest = min(cheapest, np.inf if is_due else cost[here])
        num_waiting = num_left
        for index in range(num_due):
            here = due[index]
            is_waiting[here] = False
            so_far = cost[here]
            for move in range(first[here], first[here + np.uint32(1)]):
                there, total = target[move], so_far + move_cost[move]
                if total < cost[there] and total <= limit:
                    cost[there] = total
                    cheapest = min(cheapest, total)
                    if tracked:
                        other_cost[there] = other_cost[here] + moves.other_cost[move]
                        via[there] = move
                    waiting[num_waiting] = there
                    num_waiting += not is_waiting[there]
                    is_waiting[there] = True


@kernel
def reach(
    moves: Moves,
    labels: Labels,
    sources: Terminals,
    start: int,
    stop: int,
    targets: Terminals,
    limit: float,
    figures: Floats,
    routes: Ints,
) -> None:
    """Each target's cost from the nearest of the sources `start` to `stop`, into `figures` (2 x targets).

    With tracked labels, `routes` gets for each target: a stop of the source and -1 if the route stays on one
    arc, else -1 and the last state; then the target's stop.
    """
    low, high = sources.first_gate[start], sources.first_gate[stop]
    spread(moves, labels, sources.gate_state[low:high], sources.gate_cost[low:high], limit)
    cost, other_cost, via = labels
    tracked = len(via) > 0
    first_gate, gate_state, gate_cost = targets.first_gate, targets.gate_state, targets.gate_cost
    for point in range(len(first_gate) - 1):
        least = np.inf
        for gate in range(first_gate[point], first_gate[point + 1]):
            state = gate_state[gate]
            total = cost[state] + gate_cost[gate, 0]
            if tracked and total < least:
                figures[1, point] = other_cost[state] + gate_cost[gate, 1]
                routes[point, 0], routes[point, 1], routes[point, 2] = -1, state, targets.gate_stop[gate]
            least = min(least, total)
        figures[0, point] = least

    for begin in range(sources.first_stop[start], sources.first_stop[stop]):
        index = np.searchsorted(targets.sorted_arc, sources.arc[begin])
        while index < len(targets.arc) and targets.sorted_arc[index] == sources.arc[begin]:
            end = targets.by_arc[index]
            point, ahead = targets.point[end], targets.position[end, 0] - sources.position[begin, 0]
            if 0 <= ahead <= figures[0, point]:
                figures[0, point] = ahead
                if tracked:
                    figures[1, point] = abs(targets.position[end, 1] - sources.position[begin, 1])
                    routes[point, 0], routes[point, 1], routes[point, 2] = begin, -1, end
            index += 1


@kernel
def carry(moves: Moves, via: Ints, states: Ints, loads: Floats, arc_loads: Floats) -> Ints:
    """Add each load to the arcs on the route to its state. Return the gates at which those routes began."""
    gates = np.empty(len(states), dtype=np.int64)
    for index in range(len(states)):
        move = via[states[index]]
        while move >= 0:
            arc_loads[moves.arc[move]] += loads[index]
            move = via[moves.source[move]]
        gates[index] = -1 - move
    return gates
