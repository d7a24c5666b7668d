"""The states of a search, and the moves between them.

A move runs the length of an arc. Where nothing depends on turns, a state is a junction. Otherwise it is
"about to enter this arc" (see `turns`), which takes several times the memory and the time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capfl_geo.arrays import Ints
from capfl_geo.ragged import starts_of
from capfl_geo.travel.graph.arcs import Arcs, Narrow
from capfl_geo.travel.graph.delays import Delays, seconds_lost
from capfl_geo.travel.graph.through_traffic import without_through_traffic
from capfl_geo.travel.graph.turns import turns_of
from capfl_geo.travel.graph.via_ways import with_via_ways
from capfl_geo.travel.memory import BYTES_FOR_A_MOVE, BYTES_FOR_A_ROAD_NODE, require_road_memory
from capfl_geo.travel.roads.network import components


class States(NamedTuple):
    piece: Ints
    """States have the same number if a trip can lead from each to the other."""
    source: Narrow
    target: Narrow
    arc: Narrow
    seconds_lost: NDArray[np.float32]
    """For each move, the delay at the end of its arc."""
    exits: Narrow
    """Arcs x 2: the range of the moves by which a trip that begins on the arc goes on."""
    entry_arc: Narrow
    """The open arcs in ascending order, each once for every state in which a trip may end on it."""
    entry_state: Narrow
    depth: Narrow
    """See `Phases`. It is empty where states are junctions."""


def junction_states(arcs: Arcs) -> States:
    arc = np.flatnonzero(arcs.is_open).astype(np.int32)
    _require_memory(arcs, len(arc), "links between junctions")
    tail, head = arcs.tail[arc], arcs.head[arc]
    piece = components(arcs.num_junctions, tail, head)
    exits = _rows_of(np.arange(len(arcs)), arc, len(arcs))
    return States(piece, tail, head, arc, np.zeros(len(arc), np.float32), exits, arc, tail, arc[:0])


def turn_states(arcs: Arcs, delays: Delays | None) -> States:
    arriving, leaving = (
        np.bincount(ends[arcs.is_open], minlength=arcs.num_junctions) for ends in (arcs.head, arcs.tail)
    )
    remedy = "" if arcs.network.has_turn_rules else " With --delays none, turns need no memory."
    _require_memory(arcs, int(arriving @ leaving), "turns", remedy)
    turns, piece, start, may_end, depth = without_through_traffic(with_via_ways(turns_of(arcs), arcs), arcs)
    arc = turns.arc[turns.source]
    lost = (
        seconds_lost(arcs, arc, turns.arc[turns.target], delays) if delays else np.zeros(len(arc), np.float32)
    )
    entries = np.argsort(turns.arc, kind="stable").astype(np.int32)
    entries = entries[(arcs.is_open[turns.arc] & may_end)[entries]]
    exits = _rows_of(start, turns.source, len(turns.arc))
    return States(piece, turns.source, turns.target, arc, lost, exits, turns.arc[entries], entries, depth)


def _rows_of(wanted: Narrow, owners: Narrow, count: int) -> Narrow:
    """Where the rows of each wanted owner start and stop. `owners` ascend, and there are `count` of them."""
    first = starts_of(owners, count).astype(np.int32)
    return np.column_stack([first[wanted], first[wanted + 1]])


def _require_memory(arcs: Arcs, num_moves: int, moves: str, remedy: str = "") -> None:
    num_segments = len(arcs.network.ends)
    require_road_memory(
        BYTES_FOR_A_ROAD_NODE * num_segments + BYTES_FOR_A_MOVE * num_moves,
        f"The network has {num_segments:,} segments and {num_moves:,} {moves}",
        f"Plan region by region, or give roads that cover less.{remedy}",
    )
