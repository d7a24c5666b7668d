"""Roads as plain arrays, whatever their source.

A segment is straight and joins two nodes. An edge is a run of segments from one junction to the next.
Segment s has the tips 2s, at its first node, and 2s + 1. A tip also stands for a direction: that of a vehicle
which enters the segment there.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.kernels import kernel
from capfl_geo.ragged import starts_of
from capfl_geo.travel.earth import between, metres_between
from capfl_geo.travel.roads.passages import ACCESS_TRAITS, Access, Trait

OSM_CREDIT = "Roads © OpenStreetMap contributors (ODbL)"

Codes = NDArray[np.uint8]
Nodes = NDArray[np.signedinteger[Any]]
"""Numbers of nodes or tips. A network holds them in 32 bits, to save memory."""


class Restriction(NamedTuple):
    tips: tuple[int, ...]
    """A way through two or more segments, as the tips by which they are entered."""
    is_order: bool = False
    """If true, whoever drives the first segment must follow all of the way. If false, nobody may."""


@dataclass(frozen=True, eq=False)
class Network:
    """A road network. The segments of an edge are numbered in order, and near things have near numbers."""

    lon_lat: Floats
    ends: Nodes
    """Segments x 2: the nodes."""
    metres: Floats
    kph: Floats
    """Segments x 2: forward and backward; 0 where the segment is closed that way."""
    access: Codes
    """Segments x 2: the `Access` forward and backward."""
    controls: Codes
    """Segments x 2: the `Control` that a vehicle meets when it leaves the segment by that tip."""
    gates: Codes
    """For each node, the `Access` for passing it."""
    rank: NDArray[np.int8]
    traits: Codes
    """For each segment, those of its `Trait`s that hold for both directions."""
    first_segment: Ints
    """The first segment of each edge; and at the end, the number of segments."""
    banned_turns: Ints
    """Rows of two tips: a vehicle that entered by the first may not go on by the second."""
    via_tips: Ints
    """The tips of each longer `Restriction` in turn. `first_via_tip` says where each one starts."""
    first_via_tip: Ints
    is_order: Bools
    credits: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, packed: dict[str, np.ndarray]) -> "Network":
        fields: dict[str, Any] = {
            name: tuple(array.tolist()) if array.dtype.kind == "U" else array
            for name, array in packed.items()
        }
        return cls(**fields)

    def packed(self) -> dict[str, np.ndarray]:
        """Every field as an array, for the cache."""
        return {
            name: np.array(value, dtype=str) if isinstance(value, tuple) else value
            for name, value in vars(self).items()
        }

    @property
    def snappable(self) -> Bools:
        return self.traits & np.uint8(Trait.SNAPPABLE) > 0

    @property
    def has_turn_rules(self) -> bool:
        """Whether the roads that a vehicle may take next can depend on the road that it came by."""
        return bool(len(self.banned_turns) or len(self.is_order) or self.access.any() or self.gates.any())

    def edge_of(self, segments: Ints) -> Ints:
        return np.searchsorted(self.first_segment, segments, side="right") - 1

    def by_segment(self, by_edge: Bools) -> Bools:
        return np.repeat(by_edge, np.diff(self.first_segment))

    def places_on(self, segments: Ints, shares: Floats) -> Floats:
        starts, stops = self.ends[segments].T
        return between(self.lon_lat[starts], self.lon_lat[stops], shares)


def build_network(
    lon_lat: Floats,
    ends: Nodes,
    roads: Nodes,
    passages: ArrayLike,
    *,
    metres: Floats | None = None,
    controls: Codes | None = None,
    gates: Codes | None = None,
    restrictions: Sequence[Restriction] = (),
    credits: tuple[str, ...] = (),
    warnings: tuple[str, ...] = (),
) -> Network:
    """Merge segments into edges. `roads` names each segment's row in `passages`, a list of `Passage`."""
    table = np.array(passages, dtype=float)
    traits = table[:, 3].astype(np.uint8)
    access = _access_in(traits)[roads]
    controls = np.zeros_like(access) if controls is None else controls
    turns = np.array([one.tips for one in restrictions if len(one.tips) == 2], dtype=np.int64).reshape(-1, 2)
    longer = [one for one in restrictions if len(one.tips) > 2]
    via_tips = np.array([tip for one in longer for tip in one.tips], dtype=np.int64)

    nodes, ends = _renumbered(lon_lat, ends)
    lon_lat = lon_lat[nodes]
    gates = np.zeros(len(nodes), dtype=np.uint8) if gates is None else gates[nodes]
    may_pass = gates == Access.PUBLIC
    may_pass[ends[controls > 0]] = False
    may_pass[ends.ravel()[[*turns[:, 1].tolist(), *(tip for one in longer for tip in one.tips[1:])]]] = False
    entered, starts_edge = _edges(
        ends, np.where((table[:, :2] > 0)[roads], access, np.uint8(Access.CLOSED)), may_pass
    )

    order = entered // 2
    both_tips = np.column_stack([entered, entered ^ 1])
    ends = ends.ravel()[both_tips]
    new_tip = np.empty(both_tips.size, dtype=np.int32)
    new_tip[both_tips.ravel()] = np.arange(both_tips.size, dtype=np.int32)
    return Network(
        lon_lat,
        ends,
        _lengths(lon_lat, ends) if metres is None else metres[order],
        table[roads[order, None], (both_tips & 1).astype(np.int8)],
        access.ravel()[both_tips],
        controls.ravel()[both_tips],
        gates,
        table[:, 2].astype(np.int8)[roads[order]],
        traits[roads[order]] & np.uint8(Trait.SNAPPABLE | Trait.TIMED | Trait.ROUNDABOUT),
        np.append(np.flatnonzero(starts_edge), len(order)),
        new_tip[turns].astype(np.int64),
        new_tip[via_tips].astype(np.int64),
        np.cumsum([0, *(len(one.tips) for one in longer)]),
        np.array([one.is_order for one in longer], dtype=bool),
        credits,
        warnings,
    )


def components(count: int, source: np.ndarray, target: np.ndarray, connection: str = "strong") -> Ints:
    """The component of each of `count` vertices. A "weak" connection ignores the direction of the links."""
    links = coo_array((np.ones(len(source), dtype=bool), (source, target)), shape=(count, count))
    return np.asarray(connected_components(links, connection=connection)[1])


def _renumbered(lon_lat: Floats, ends: Nodes) -> tuple[Ints, Nodes]:
    """The nodes that are used, in their new order, and the ends by their new numbers.

    Searches wait on memory more than on anything else, and a k-d tree's order keeps neighbours together.
    """
    used = np.flatnonzero(np.bincount(ends.ravel()))
    nodes = used[KDTree(lon_lat[used], balanced_tree=False, compact_nodes=False).indices]
    new_node = np.empty(len(lon_lat), dtype=np.int32)
    new_node[nodes] = np.arange(len(nodes))
    return nodes, new_node[ends]


def _edges(ends: Nodes, access: Codes, may_pass: Bools) -> tuple[Nodes, Bools]:
    """See `_walk_edges`. An edge runs on only through the nodes that `may_pass`."""
    tips = np.argsort(ends.ravel(), kind="stable").astype(np.int32)
    first_tip = starts_of(ends.ravel(), len(may_pass))
    return _walk_edges(
        ends.ravel(), tips, first_tip, may_pass & _passing_nodes(tips, first_tip, access.ravel())
    )


def _lengths(lon_lat: Floats, ends: Nodes) -> Floats:
    blocks = np.array_split(ends, 1 + len(ends) // 500_000)
    return np.concatenate([metres_between(lon_lat[block[:, 0]], lon_lat[block[:, 1]]) for block in blocks])


def _access_in(traits: Codes) -> Codes:
    """Roads x 2: the `Access` forward and backward."""
    access = np.zeros((len(traits), 2), dtype=np.uint8)
    for kind, sides in ACCESS_TRAITS.items():
        access[traits[:, None] & np.array(sides) > 0] = kind
    return access


def _passing_nodes(tips: Nodes, first_tip: Ints, access: Codes) -> Bools:
    """The nodes where two segments meet that have the same access. `tips` lists the tips by node."""
    passing = np.diff(first_tip) == 2
    one, other = tips[first_tip[:-1][passing]], tips[first_tip[:-1][passing] + 1]
    passing[passing] = (access[one] == access[other ^ 1]) & (access[other] == access[one ^ 1])
    return np.asarray(passing)


@kernel
def _walk_edges(node_at: Nodes, tips: Nodes, first_tip: Ints, passing: Bools) -> tuple[Nodes, Bools]:
    """Every segment once, as the tip by which it is entered, and whether an edge starts with it."""
    count = len(tips) // 2
    entered = np.empty(count, dtype=np.int32)
    starts_edge = np.zeros(count, dtype=np.bool_)
    walked = np.zeros(count, dtype=np.bool_)
    done = 0
    for rings in (False, True):  # The first round misses a ring that has no junction.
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
