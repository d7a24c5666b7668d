"""The shortest-path kernels. They know states, moves and stops (see `graph`), and no geography.

A cost has two figures: the one that is minimised, and the other one along the same route. All costs
are `exact`, so a route has the same cost to the last bit, in whatever order its steps are summed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capfl_geo.arrays import Floats, Ints
from capfl_geo.kernels import kernel, kernel_part
from capfl_geo.ragged import ranges, starts_of

Indices = NDArray[np.uint32]
"""They are narrow because searches wait on memory, and unsigned to spare numba a test for negatives."""

GRAIN = 2.0**-32
FAR = 2.0**19
"""Km or minutes that no route comes near. Sums of multiples of `GRAIN` are exact to beyond this."""

_UNTOUCHED, _WAITING, _DONE = 0, 1, 2


def exact(costs: Floats) -> Floats:
    """Round costs, in place, to multiples of `GRAIN`."""
    costs /= GRAIN
    np.rint(costs, out=costs)
    costs *= GRAIN
    return costs


class Moves(NamedTuple):
    """Moves from state to state, listed by the state that they leave."""

    first: Indices
    source: Indices
    target: Indices
    cost: Floats
    other_cost: Floats
    """Where nobody asks for the other figure, this is the very array `cost`."""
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

    @property
    def num_points(self) -> int:
        return len(self.first_gate) - 1

    @property
    def gate_point(self) -> Ints:
        return np.repeat(np.arange(self.num_points), np.diff(self.first_gate))

    def take(self, points: Ints) -> "Terminals":
        point, stops = ranges(self.first_stop[points], self.first_stop[points + 1])
        owner, gates = ranges(self.first_gate[points], self.first_gate[points + 1])
        first_stop, arc = starts_of(point, len(points)), self.arc[stops]
        by_arc = np.argsort(arc, kind="stable")
        return Terminals(
            first_stop,
            point,
            arc,
            self.position[stops],
            by_arc,
            arc[by_arc],
            starts_of(owner, len(points)),
            self.gate_stop[gates] + (first_stop[:-1] - self.first_stop[points])[owner],
            self.gate_state[gates],
            self.gate_cost[gates],
        )


class Labels(NamedTuple):
    """What a search knows of each state. The next search clears only what this one touched."""

    cost: Floats
    other_cost: Floats
    """Like `via`, this is empty unless routes are tracked."""
    via: Ints
    """The move that led here. Where the search began, it is -1 minus the number of the gate."""
    ceiling: Floats
    """If not empty, a search enters a state only below this cost. Any other state has it as its `cost`."""
    status: NDArray[np.uint8]
    queues: Indices
    """Three rows: the states that were touched, those that wait, and those that are due in this round."""
    outcome: Ints
    """How many states were touched, and 1 if the search's limit kept it from any."""

    @property
    def was_cut_short(self) -> bool:
        return bool(self.outcome[1])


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
    sorted_cost = cost[order]
    return Moves(
        starts_of(source, count).astype(np.uint32),
        _indices(source)[order],
        _indices(target)[order],
        sorted_cost,
        sorted_cost if other_cost is cost else other_cost[order],
        np.empty(0, dtype=np.uint32) if arc is None else _indices(arc)[order],
        float(np.median(cost[:: 1 + len(cost) // 10_000])) if len(cost) else 0.0,
    )


def reversed_moves(moves: Moves) -> Moves:
    arc = moves.arc if len(moves.arc) else None
    return moves_of(len(moves.first) - 1, moves.target, moves.source, moves.cost, moves.other_cost, arc)


def _indices(numbers: np.ndarray) -> Indices:
    return numbers.view(np.uint32) if numbers.itemsize == 4 else numbers.astype(np.uint32)


def new_labels(moves: Moves, *, tracked: bool, ceiling: Floats | None = None) -> Labels:
    count = len(moves.first) - 1
    return Labels(
        np.full(count, np.inf) if ceiling is None else ceiling.copy(),
        np.empty(count * tracked),
        np.empty(count * tracked, dtype=np.int64),
        np.empty(0) if ceiling is None else ceiling,
        np.zeros(count, dtype=np.uint8),
        np.empty((3, count + 1), dtype=np.uint32),
        np.zeros(2, dtype=np.int64),
    )


@kernel_part
def _clear(labels: Labels) -> None:
    cost, ceiling, status = labels.cost, labels.ceiling, labels.status
    if len(ceiling) == 0 and 8 * labels.outcome[0] > len(cost):  # One sweep is quicker than so many jumps.
        for state in range(len(cost)):
            cost[state], status[state] = np.inf, _UNTOUCHED
    else:
        for state in labels.queues[0, : labels.outcome[0]]:
            cost[state], status[state] = ceiling[state] if len(ceiling) else np.inf, _UNTOUCHED


@kernel_part
def _are_in_order(costs: Floats) -> bool:
    gate = 1
    while gate < len(costs) and costs[gate - 1, 0] <= costs[gate, 0]:
        gate += 1
    return gate >= len(costs)


@kernel
def spread(moves: Moves, labels: Labels, states: Ints, costs: Floats, limit: float) -> None:
    """The least cost of every state from the given ones, as far as `limit`; inf beyond.

    In place of Dijkstra's heap, each round relaxes all waiting states that are nearly as cheap as the
    cheapest. A state that later improves waits again, so the result is exact, and it is several times faster.
    """
    _clear(labels)
    first, target, move_cost = moves.first, moves.target, moves.cost
    cost, other_cost, via, status = labels.cost, labels.other_cost, labels.via, labels.status
    touched, waiting, due = labels.queues[0], labels.queues[1], labels.queues[2]
    tracked, is_cut = len(via) > 0, False
    # Gates that come in order of cost join only when they are due, so that few states wait at a time.
    are_in_order = _are_in_order(costs)
    gate = num_waiting = num_touched = 0
    cheapest = np.inf
    while num_waiting or gate < len(states):
        threshold, cheapest = (
            min(cheapest, costs[gate, 0] if gate < len(states) else np.inf) + moves.window,
            np.inf,
        )
        while gate < len(states) and (costs[gate, 0] <= threshold or not are_in_order):
            state = states[gate]
            if costs[gate, 0] < cost[state]:
                cost[state] = costs[gate, 0]
                if tracked:
                    other_cost[state], via[state] = costs[gate, 1], -1 - gate
                touched[num_touched] = waiting[num_waiting] = state
                num_touched += status[state] == _UNTOUCHED
                num_waiting += status[state] != _WAITING
                status[state] = _WAITING
            gate += 1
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
            status[here] = _DONE
            so_far = cost[here]
            for move in range(first[here], first[here + np.uint32(1)]):
                there, total = target[move], so_far + move_cost[move]
                if total >= cost[there]:
                    continue
                if total > limit:
                    is_cut = True
                    continue
                cost[there] = total
                cheapest = min(cheapest, total)
                if tracked:
                    other_cost[there] = other_cost[here] + moves.other_cost[move]
                    via[there] = move
                touched[num_touched] = waiting[num_waiting] = there
                num_touched += status[there] == _UNTOUCHED
                num_waiting += status[there] != _WAITING
                status[there] = _WAITING
    labels.outcome[0], labels.outcome[1] = num_touched, is_cut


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
    cost, other_cost, via = labels.cost, labels.other_cost, labels.via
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
