"""Many searches share one graph, so it pays to make the graph smaller first.

Round by round, states with few moves are taken out and shortcuts lead past them, as in contraction
hierarchies. The sources and the targets are states that always stay, so no cost between them changes.
"""

from typing import NamedTuple

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.kernels import kernel
from capfl_geo.ragged import starts_of
from capfl_geo.travel.graph.search import Indices, Moves, Terminals, moves_of

_STEPS_FOR_A_STATE = 6
"""What a state costs a search, where a move costs 1."""
_ROUND_IN_SEARCHES = 6
"""About how many searches take as long as one round."""


class _Links(NamedTuple):
    first: Indices
    target: Indices
    cost: Floats
    other_cost: Floats

    @property
    def work(self) -> int:
        return len(self.target) + _STEPS_FOR_A_STATE * len(self.first)


def with_shortcuts(
    moves: Moves, sources: Terminals, targets: Terminals, num_searches: float
) -> tuple[Moves, Terminals, Terminals]:
    """A search with the same costs but fewer states. Its routes can no longer be traced.

    The more searches of the whole graph it is for, the more work is spent on it.
    """
    num_sources, num_targets = len(sources.first_gate) - 1, len(targets.first_gate) - 1
    links = _joined(moves, sources, targets)
    while (num_states := len(links.first) - 1 - num_sources - num_targets) > 0:
        smaller = _one_round(links, num_states)
        pays = (links.work - smaller.work) * num_searches > _ROUND_IN_SEARCHES * links.work
        links = min(links, smaller, key=lambda one: one.work)
        if not pays:
            break

    count = len(links.first) - 1 - num_targets
    tail = np.repeat(np.arange(count), np.diff(links.first[: count + 1]))
    inner = links.target < count
    gates = np.flatnonzero(~inner)
    gates = gates[np.argsort(links.target[gates], kind="stable")]
    cost = links.cost[inner]
    other_cost = cost if moves.other_cost is moves.cost else links.other_cost[inner]
    return (
        moves_of(count, tail[inner], links.target[inner], cost, other_cost),
        sources._replace(
            first_gate=np.arange(num_sources + 1),
            gate_stop=np.zeros(num_sources, dtype=np.int64),
            gate_state=np.arange(count - num_sources, count),
            gate_cost=np.zeros((num_sources, 2)),
        ),
        targets._replace(
            first_gate=starts_of(links.target[gates] - count, num_targets),
            gate_stop=np.zeros_like(gates),
            gate_state=tail[gates],
            gate_cost=np.column_stack([links.cost[gates], links.other_cost[gates]]),
        ),
    )


def _joined(moves: Moves, sources: Terminals, targets: Terminals) -> _Links:
    """One graph of the states, then the sources, then the targets."""
    num_states, num_sources = len(moves.first) - 1, len(sources.first_gate) - 1
    source_states = (num_states + sources.gate_point).astype(np.uint32)
    target_states = (num_states + num_sources + targets.gate_point).astype(np.uint32)
    joined = moves_of(
        num_states + num_sources + len(targets.first_gate) - 1,
        np.concatenate([moves.source, source_states, targets.gate_state.astype(np.uint32)]),
        np.concatenate([moves.target, sources.gate_state.astype(np.uint32), target_states]),
        np.concatenate([moves.cost, sources.gate_cost[:, 0], targets.gate_cost[:, 0]]),
        np.concatenate([moves.other_cost, sources.gate_cost[:, 1], targets.gate_cost[:, 1]]),
    )
    return _Links(joined.first, joined.target, joined.cost, joined.other_cost)


def _one_round(links: _Links, num_states: int) -> _Links:
    leaving = np.diff(links.first).astype(np.int64)
    arriving = np.bincount(links.target, minlength=len(leaving))
    growth = np.minimum(arriving * leaving - arriving - leaving, 2**14)[:num_states].clip(-1).astype(np.int16)
    cheapest_first = np.argsort(growth, kind="stable")
    going = _not_adjacent(links, cheapest_first[growth[cheapest_first] <= np.median(growth)])
    room = len(links.target) + int((arriving * leaving)[going].sum())
    smaller = _Links(
        np.zeros(len(links.first) - going.sum(), dtype=np.uint32),
        np.empty(room, dtype=np.uint32),
        np.empty(room),
        np.empty(room),
    )
    _bypass(links, going, np.cumsum(~going) - 1, smaller)
    used = slice(smaller.first[-1])
    return _Links(smaller.first, smaller.target[used], smaller.cost[used], smaller.other_cost[used])


@kernel
def _not_adjacent(links: _Links, candidates: Ints) -> Bools:
    """Takes each candidate in turn, unless a move joins it to one that was taken before."""
    first, target = links.first, links.target
    taken, barred = np.zeros(len(first) - 1, dtype=np.bool_), np.zeros(len(first) - 1, dtype=np.bool_)
    for state in candidates:
        free = not barred[state]
        for move in range(first[state], first[state + 1]):
            free &= not taken[target[move]]
        if free:
            taken[state] = True
            for move in range(first[state], first[state + 1]):
                barred[target[move]] = True
    return taken


@kernel
def _bypass(links: _Links, going: Bools, renumbered: Ints, smaller: _Links) -> None:
    """Fill `smaller` with the moves between the states that stay, and the shortcuts past those that go.

    A move is left out if two cheaper ones, by way of a state that stays, do as well.
    """
    first, target, cost, other_cost = links
    _, new_target, new_cost, new_other_cost = smaller
    best, best_other = np.full(len(going), np.inf), np.empty(len(going))
    needless = np.zeros(len(going), dtype=np.bool_)
    size = 0
    for here in range(len(going)):
        if going[here]:
            continue
        begin = size
        for move in range(first[here], first[here + 1]):
            middle = target[move]
            low, high, before, other_before = np.int64(move), np.int64(move) + 1, 0.0, 0.0
            if going[middle]:  # The moves that follow this one take its place.
                low, high = np.int64(first[middle]), np.int64(first[middle + 1])
                before, other_before = cost[move], other_cost[move]
            for step in range(low, high):
                there, total = target[step], before + cost[step]
                if total < best[there] and there != here and not going[there]:
                    if best[there] == np.inf:
                        new_target[size], needless[there] = there, False
                        size += 1
                    best[there], best_other[there] = total, other_before + other_cost[step]
        for index in range(begin, size):
            middle = new_target[index]
            for move in range(first[middle], first[middle + 1]):
                there, total = target[move], best[middle] + cost[move]
                needless[there] |= (total <= best[there]) & (max(best[middle], cost[move]) < total)
        found, size = size, begin
        for index in range(begin, found):
            there = new_target[index]
            if not needless[there]:
                new_target[size] = renumbered[there]
                new_cost[size], new_other_cost[size] = best[there], best_other[there]
                size += 1
            best[there] = np.inf
        smaller.first[renumbered[here] + 1] = size
