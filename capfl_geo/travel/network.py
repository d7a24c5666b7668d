"""Roads as plain arrays, whatever their source.

A segment is straight and joins two nodes. An edge is a run of segments from one junction to the next.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.kernels import kernel
from capfl_geo.travel.earth import between, metres_between
from capfl_geo.travel.ragged import starts_of

OSM_CREDIT = "Roads © OpenStreetMap contributors (ODbL)"


@dataclass(frozen=True, eq=False)
class Network:
    """The segments of an edge follow each other, and near things have near numbers."""

    lon_lat: Floats
    ends: Ints
    """Segments x 2: the nodes."""
    metres: Floats
    kph: Floats
    """Segments x 2: forward and backward; 0 where the segment is closed that way."""
    rank: Ints
    snappable: Bools
    first_segment: Ints
    """Of each edge; and at the end, the number of segments."""
    banned_turns: Ints
    """Rows of: the segment arrived by, the node, the segment left by."""
    credits: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    def edge_of(self, segments: Ints) -> Ints:
        return np.searchsorted(self.first_segment, segments, side="right") - 1

    def by_segment(self, by_edge: Bools) -> Bools:
        return np.repeat(by_edge, np.diff(self.first_segment))

    def places_on(self, segments: Ints, shares: Floats) -> Floats:
        starts, stops = self.ends[segments].T
        return between(self.lon_lat[starts], self.lon_lat[stops], shares)


def build_network(
    lon_lat: Floats,
    ends: Ints,
    roads: Ints,
    passages: ArrayLike,
    *,
    metres: Floats | None = None,
    banned_turns: ArrayLike = (),
    credits: tuple[str, ...] = (),
    warnings: tuple[str, ...] = (),
) -> Network:
    """Merge segments into edges. `roads` names each segment's row in `passages`, a list of `Passage`."""
    table = np.array(passages, dtype=float)
    turns = np.array(banned_turns, dtype=np.int64).reshape(-1, 3)
    used = np.flatnonzero(np.bincount(ends.ravel()))
    # Searches wait on memory more than on anything else, and a k-d tree's order keeps neighbours together.
    nodes = used[KDTree(lon_lat[used], balanced_tree=False, compact_nodes=False).indices]
    new_node = np.empty(len(lon_lat), dtype=np.int64)
    new_node[nodes] = np.arange(len(nodes))
    lon_lat, ends, kph = lon_lat[nodes], new_node[ends], table[roads, :2]

    tips = np.argsort(ends.ravel(), kind="stable")
    first_tip = starts_of(ends.ravel(), len(nodes))
    passing = _passing_nodes(tips, first_tip, kph.ravel() > 0)
    passing[new_node[turns[:, 1]]] = False
    entered, starts_edge = _walk_edges(ends.ravel(), tips, first_tip, passing)

    order = entered // 2
    both_tips = np.column_stack([entered, entered ^ 1])
    ends = ends.ravel()[both_tips]
    new_segment = np.argsort(order)
    return Network(
        lon_lat,
        ends,
        metres_between(lon_lat[ends[:, 0]], lon_lat[ends[:, 1]]) if metres is None else metres[order],
        kph.ravel()[both_tips],
        table[roads[order], 2].astype(np.int64),
        table[roads[order], 3] > 0,
        np.append(np.flatnonzero(starts_edge), len(order)),
        np.column_stack([new_segment[turns[:, 0]], new_node[turns[:, 1]], new_segment[turns[:, 2]]]),
        credits,
        warnings,
    )


def _passing_nodes(tips: Ints, first_tip: Ints, may_enter: Bools) -> Bools:
    """The nodes where two segments meet and whatever arrives by one may leave by the other.

    Segment s has the tips 2s and 2s + 1; `tips` lists them by node.
    """
    passing = np.diff(first_tip) == 2
    one, other = tips[first_tip[:-1][passing]], tips[first_tip[:-1][passing] + 1]
    passing[passing] = (may_enter[one] == may_enter[other ^ 1]) & (may_enter[other] == may_enter[one ^ 1])
    return np.asarray(passing)


@kernel
def _walk_edges(node_at: Ints, tips: Ints, first_tip: Ints, passing: Bools) -> tuple[Ints, Bools]:
    """Every segment once, as the tip by which it is entered, and whether an edge starts with it."""
    count = len(tips) // 2
    entered = np.empty(count, dtype=np.int64)
    starts_edge = np.zeros(count, dtype=np.bool_)
    walked = np.zeros(count, dtype=np.bool_)
    done = 0
    for rings in (False, True):  # a ring without any junction is left over by the first round
        for tip in tips:
            if walked[tip // 2] or (passing[node_at[tip]] and not rings):
                continue
            starts_edge[done] = True
            while not walked[tip // 2]:
                walked[tip // 2] = True
                entered[done] = tip
                done += 1
                node = node_at[tip ^ 1]
                if passing[node]:
                    tip = tips[first_tip[node]] + tips[first_tip[node] + 1] - (tip ^ 1)
    return entered, starts_edge
