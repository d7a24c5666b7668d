"""The time that is lost at signals, signs, junctions and turns.

Each figure is a mean over all who pass, those who need not wait included. It covers braking and gathering
speed again, in light traffic.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from capfl_geo.arrays import Bools, Ints
from capfl_geo.travel.earth import wrapped
from capfl_geo.travel.graph.arcs import Arcs, Narrow, opposite
from capfl_geo.travel.roads.passages import Control, Trait
from capfl_geo.travel.roads.profiles import MAIN, MINOR

SAME_JUNCTION_M = 40
"""One junction is often mapped as several nodes. Signals this close together are one wait."""
TURN_DEGREES = 45


@dataclass(frozen=True)
class Delays:
    """The seconds that one profile loses at each kind of place."""

    controls: Mapping[Control, float]
    minor_road: float = 0
    """At a junction with a more important road, or on entering a roundabout."""
    equal_streets: float = 0
    """Where streets meet of which none is a main road or more important than the others."""
    major_road: float = 0
    """At any other junction of streets. Service roads and motorway junctions cost nothing."""
    turn: float = 0
    turning_round: float = 0


_DRIVE = Delays(
    {
        Control.SIGNALS: 4,
        Control.CROSSING_SIGNALS: 2,
        Control.STOP: 4,
        Control.GIVE_WAY: 2,
        Control.CROSSING: 0.5,
        Control.LEVEL_CROSSING: 3,
        Control.GATE: 10,
    },
    minor_road=2,
    equal_streets=1.5,
    major_road=0.5,
    turn=1.5,
    turning_round=30,
)
DELAYS = {
    "drive": _DRIVE,
    "truck": replace(_DRIVE, minor_road=3, equal_streets=2, turn=3, turning_round=60),
    "bike": replace(_DRIVE, minor_road=1, equal_streets=1, major_road=0, turn=1, turning_round=5),
    "walk": Delays({Control.SIGNALS: 4, Control.CROSSING_SIGNALS: 4}),
}


def seconds_lost(arcs: Arcs, arriving: Narrow, leaving: Narrow, delays: Delays) -> np.ndarray:
    """For each turn from one arc into another, the time that it takes."""
    traits = arcs.network.traits[arcs.tip // 2]
    in_circle, is_timed = traits & Trait.ROUNDABOUT > 0, traits & Trait.TIMED > 0
    control = _controls(arcs, arriving, leaving)
    at_signals = _near_signals(arcs, control, arriving, leaving)
    has_sign = (control == Control.STOP) | (control == Control.GIVE_WAY)
    has_yielded = _shortly_after(has_sign, arcs, arriving, leaving)

    at_control = np.array([delays.controls.get(kind, 0) for kind in Control], dtype=np.float32)[control]
    at_control[at_signals & (control != Control.GATE)] = 0
    at_junction = _at_junctions(arcs, in_circle, delays)
    at_junction[at_signals | has_yielded] = 0
    # A control and the right of way at its junction are one wait.
    seconds = np.maximum(at_control, at_junction)[arriving]

    has_choice = (arcs.degree[arcs.head] > 2) & ~in_circle
    seconds[has_choice[arriving] & ~in_circle[leaving] & _is_turn(arcs, arriving, leaving)] += delays.turn
    seconds[leaving == arriving ^ 1] = delays.turning_round
    seconds[is_timed[arriving] | is_timed[leaving]] = 0
    return np.asarray(seconds)


def _controls(arcs: Arcs, arriving: Narrow, leaving: Narrow) -> Ints:
    """The control at each arc's end. A sign just outside a junction is not meant for those who leave it."""
    control = opposite(arcs.at_start(arcs.network.controls))
    has_sign = (control == Control.STOP) | (control == Control.GIVE_WAY)
    rows = np.flatnonzero((has_sign & (arcs.metres < SAME_JUNCTION_M))[arriving])
    short, oncoming = arriving[rows], leaving[rows] ^ 1
    faces_away = has_sign[oncoming] & arcs.is_open[oncoming] & (arcs.metres[oncoming] > arcs.metres[short])
    control[short[faces_away & (arcs.degree[arcs.tail[short ^ 1]] == 2)]] = Control.NONE
    return control


def _near_signals(arcs: Arcs, control: Ints, arriving: Narrow, leaving: Narrow) -> Bools:
    """The arcs that end where a vehicle has already had its wait at the signals."""
    at_crossing = control == Control.CROSSING_SIGNALS
    after_crossing = _shortly_after(at_crossing, arcs, arriving, leaving)
    after_signals = _shortly_after(control == Control.SIGNALS, arcs, arriving, leaving)
    return np.asarray(after_signals | (at_crossing & after_crossing))


def _shortly_after(chosen: Bools, arcs: Arcs, arriving: Narrow, leaving: Narrow) -> Bools:
    """The arcs that end within `SAME_JUNCTION_M` of road from the end of a chosen one."""
    rows = np.flatnonzero((arcs.metres <= SAME_JUNCTION_M)[leaving] & (leaving != arriving ^ 1))
    arriving, leaving, metres = arriving[rows], leaving[rows], np.full(len(arcs), np.inf)
    while True:
        total = np.where(chosen[arriving], 0, metres[arriving]) + arcs.metres[leaving]
        if not (nearer := (total <= SAME_JUNCTION_M) & (total < metres[leaving])).any():
            return np.asarray(metres < np.inf)
        np.minimum.at(metres, leaving[nearer], total[nearer])


def _at_junctions(arcs: Arcs, in_circle: Bools, delays: Delays) -> np.ndarray:
    """For each arc, the seconds that the right of way costs at its end."""
    rank, head = arcs.network.rank[arcs.tip // 2], arcs.head
    rank = np.where(rank < 0, MINOR, np.where(in_circle, 0, rank))

    def at_head(counted: Bools) -> Ints:
        return np.bincount(head[counted], minlength=arcs.num_junctions)[head]

    best = np.full(arcs.num_junctions, MINOR, dtype=rank.dtype)
    np.minimum.at(best, head, rank)
    is_minor = rank > best[head]
    seconds = np.select(
        [is_minor, rank == 0, (rank > MAIN) & (at_head(~is_minor) > 2), at_head(rank < MINOR) > 2],
        [delays.minor_road, 0, delays.equal_streets, delays.major_road],
    )
    meets_traffic = (arcs.degree[head] > 2) & (at_head(arcs.is_open) > 1)
    return np.asarray(seconds * meets_traffic, dtype=np.float32)


def _is_turn(arcs: Arcs, arriving: Narrow, leaving: Narrow) -> Bools:
    network = arcs.network
    start, onward = (network.lon_lat[network.ends.ravel()[tips]] for tips in (arcs.tip, arcs.tip ^ 1))
    east, north = wrapped(onward - start).T
    bearing = np.arctan2(east * np.cos(np.radians(start[:, 1])), north).astype(np.float32)
    # Straight on is the opposite of the bearing by which the arriving road leaves the junction.
    return np.asarray(-np.cos(bearing[leaving] - bearing[arriving ^ 1]) < np.cos(np.radians(TURN_DEGREES)))
