"""The turns that a vehicle may make, as moves between states.

A state is "about to enter this arc". Each arc has the state of its own number. Where what may follow depends
on the way by which the arc was reached, the arc has further states.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capfl_geo.arrays import Bools
from capfl_geo.travel.graph.arcs import Arcs, Narrow, opposite

TOLLS = np.array([0, 1, 4], dtype=np.int8)
"""For each kind of `Access`, how much a route avoids entering it."""


class Turns(NamedTuple):
    """The turns are sorted by the state that they leave."""

    arc: Narrow
    """The arc of each state."""
    source: Narrow
    target: Narrow
    toll: NDArray[np.int8]
    """Above 0 for a turn that only those may make who have no other way."""


def turns_of(arcs: Arcs) -> Turns:
    """Every turn but those banned at a node. A vehicle turns round only where its kind of road ends."""
    arriving = np.flatnonzero(arcs.is_open).astype(np.int32)
    owners, target = arcs.leaving(arcs.head[arriving])
    source, target = arriving[owners][arcs.is_open[target]], target[arcs.is_open[target]]

    turns_round = target == source ^ 1
    gate = opposite(arcs.network.gates[arcs.at_start(arcs.network.ends)])
    entered = np.maximum(arcs.access[target], gate[source] * ~turns_round)
    toll = np.maximum(0, TOLLS[entered] - TOLLS[arcs.access][source])
    goes_on = np.zeros(len(arcs), dtype=bool)
    goes_on[source[~turns_round & (toll == 0)]] = True
    allowed = ~(turns_round & goes_on[source]) & ~_is_banned(arcs, source, target)
    return Turns(np.arange(len(arcs), dtype=np.int32), source[allowed], target[allowed], toll[allowed])


def _is_banned(arcs: Arcs, source: Narrow, target: Narrow) -> Bools:
    arriving, leaving = arcs.entered_by(arcs.network.banned_turns).T
    banned = np.isin(source, arriving)
    keys = source[banned].astype(np.int64) * len(arcs) + target[banned]
    banned[banned] = np.isin(keys, arriving * len(arcs) + leaving)
    return banned
