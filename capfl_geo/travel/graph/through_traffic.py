"""Keeps through traffic off private roads, and off those that are open only to people with business there.

Entering such a road costs a toll. The core of a network is its largest part that needs none. A trip has two
phases: it first heads for the core and then away from it, and in neither does it pay more than the least toll
that its start or its end requires. States outside the core are doubled, with one copy for each phase.

The tolls only decide which moves exist. They never enter a cost, so searches can stop at a travel limit.
"""

from typing import NamedTuple

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.travel.graph.arcs import Arcs, Narrow, best_in_each
from capfl_geo.travel.graph.search import moves_of, new_labels, spread
from capfl_geo.travel.graph.turns import TOLLS, Turns
from capfl_geo.travel.roads.network import components


class Phases(NamedTuple):
    turns: Turns
    piece: Ints
    """States have the same number if a trip can lead from each to the other."""
    start: Narrow
    """For each arc, the state in which a trip begins on it."""
    may_end: Bools
    """For each state, whether a trip may end on its arc."""
    depth: Narrow
    """For each arc, the toll that lies between it and the core."""


def without_through_traffic(turns: Turns, arcs: Arcs) -> Phases:
    count, (_, source, target, toll) = len(turns.arc), turns
    piece = components(count, source, target)
    if not toll.any():
        return Phases(
            turns, piece, turns.arc[: len(arcs)], np.ones(count, dtype=bool), np.zeros(len(arcs), np.int8)
        )
    level = TOLLS[arcs.access[turns.arc]]
    is_core = _core(turns, piece, level, arcs.metres[turns.arc])
    from_core = _least_tolls(source, target, toll, piece, is_core, level)
    to_core = _least_tolls(target, source, toll, piece, is_core, np.zeros_like(level))

    doubled = np.flatnonzero((from_core > 0) | (to_core > 0))
    second = np.arange(count, dtype=source.dtype)
    second[doubled] = count + np.arange(len(doubled))
    inward = to_core[source] >= toll + to_core[target]
    outward = from_core[target] >= toll + from_core[source]
    changes_phase = outward & ~(inward & (target == second[target]))
    stays_outward = outward & (source != second[source])
    source, target = (
        np.concatenate([source[inward], source[changes_phase], second[source[stays_outward]]]),
        np.concatenate([target[inward], second[target[changes_phase]], second[target[stays_outward]]]),
    )
    order = np.argsort(source, kind="stable")
    dearer_in, dearer_out = _dearer_directions(turns, piece, is_core, level)
    return Phases(
        Turns(
            np.append(turns.arc, turns.arc[doubled]),
            source[order],
            target[order],
            np.zeros(len(order), np.int8),
        ),
        np.append(piece, piece[doubled]),
        np.where(dearer_out, second, np.arange(count, dtype=second.dtype))[: len(arcs)],
        np.append(np.ones(count, dtype=bool), ~dearer_in[doubled]),
        np.maximum(from_core, to_core)[: len(arcs)].astype(np.int32),
    )


def _dearer_directions(turns: Turns, piece: Ints, is_core: Bools, level: Narrow) -> tuple[Bools, Bools]:
    """The states whose way in, and those whose way out, costs more toll than that of the opposite direction.

    A point on such a street must use the other direction, or its trips would be through traffic.
    """
    back, is_alone = turns.arc ^ 1, np.bincount(piece)[piece] == 1
    has_choice = (piece == piece[back]) | is_alone[back]
    is_core = is_core & ~is_alone  # A direction that only a loose end of the map leads to is no choice.
    way_in = _least_tolls(turns.source, turns.target, turns.toll, piece, is_core, level) - level
    way_out = _least_tolls(turns.target, turns.source, turns.toll, piece, is_core, np.zeros_like(level))
    return has_choice & (way_in > way_in[back]), has_choice & (way_out > way_out[back])


def _core(turns: Turns, piece: Ints, level: Narrow, metres: Floats) -> Bools:
    """In each piece, the states of the longest part that needs no toll, among its most open roads."""
    is_free = turns.toll == 0
    part = components(len(piece), turns.source[is_free], turns.target[is_free])
    one_state = np.empty(part.max() + 1, dtype=np.int64)
    one_state[part] = np.arange(len(part))
    chosen = best_in_each(piece[one_state], level[one_state], -np.bincount(part, metres))
    return np.asarray(part == chosen[piece])


def _least_tolls(
    source: Narrow, target: Narrow, toll: Narrow, piece: Ints, is_core: Bools, in_core: Narrow
) -> np.ndarray:
    """The least toll from the core of its piece to each state, where the core's own is `in_core`."""
    # A state on no round trip, such as a one-way street that leaves the map, counts from what leads to it.
    is_led_to = np.zeros(len(piece), dtype=bool)
    is_led_to[target[source != target]] = True
    follows = is_led_to & (np.bincount(piece)[piece] == 1)
    is_core = is_core & ~follows
    outer = ((piece[source] == piece[target]) | follows[target]) & ~is_core[target]
    source, tolls = source[outer], toll[outer].astype(float)
    moves = moves_of(len(piece), source, target[outer], tolls, tolls)
    labels, starts = new_labels(moves, tracked=False), np.unique(source[is_core[source]]).astype(np.int64)
    spread(moves, labels, starts, np.repeat(in_core[starts, None], 2, axis=1).astype(float), np.inf)
    return np.where(is_core, in_core, labels.cost).astype(np.float32)
