"""OpenStreetMap's ways, barriers and turn restrictions as a network."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.travel.earth import metres_between
from capfl_geo.travel.roads.network import OSM_CREDIT, Network, Nodes, build_network
from capfl_geo.travel.roads.passages import Access, NodeRule, Passage
from capfl_geo.travel.roads.profiles import Profile
from capfl_geo.travel.roads.spellings import duration_minutes
from capfl_geo.travel.roads.tags import Tags, class_of, turn_rule
from capfl_geo.travel.sources.nodes import node_arrays
from capfl_geo.travel.sources.restrictions import Relation, relation_of, restrictions_in
from capfl_geo.wording import counted


class Way(NamedTuple):
    id: int
    tags: Tags
    passage: Passage
    num_nodes: int


class OsmRoads:
    """Collects the objects of one source, in any order."""

    def __init__(self, profile: Profile, node_rules: Mapping[int, NodeRule]) -> None:
        self._profile, self._node_rules = profile, node_rules
        self._nodes = [np.empty((0, 3))]
        self.num_nodes = 0
        """A node counts once for each way that it lies on."""
        self._sizes: list[int] = []
        self._way_ids: list[int] = []
        self._passages: list[Passage] = []
        self._relations: list[Relation] = []

    def add_ways(self, ways: list[Way], nodes: Floats) -> None:
        """`nodes` lists each way's nodes in turn: id, longitude and latitude (NaN if unknown)."""
        start = 0
        for way_id, tags, passage, size in ways:
            if class_of(tags) == "ferry" and "ferry" not in self._profile.own_speeds:
                passage = _by_timetable(passage, tags, nodes[start : start + size, 1:])
            self._sizes.append(size)
            self._way_ids.append(way_id)
            self._passages.append(passage)
            start += size
        self._nodes.append(nodes)
        self.num_nodes += len(nodes)

    def add_relation(self, tags: Tags, members: Iterable[tuple[str, int, str]]) -> None:
        """Each member is a type ("n", "w" or "r"), an id and a role."""
        if (rule := turn_rule(tags, self._profile)) and (relation := relation_of(rule, members)):
            self._relations.append(relation)

    def network(self) -> Network | None:
        """The network, or None if it has no segment. It can be built only once, as that frees the nodes.

        A way is cut where a node is missing, and the gap is never bridged.
        """
        node_ids, lon_lat, ends, roads, clipped = self._segments()
        if not len(ends):
            return None
        gates, controls = node_arrays(self._node_rules, node_ids, ends)
        restrictions = restrictions_in(self._relations, node_ids[ends], np.array(self._way_ids)[roads])
        lon_lat, ends = _cut_at(gates == Access.CLOSED, lon_lat, ends)
        warnings: tuple[str, ...] = ()
        if clipped:
            warnings = (
                f"The roads are clipped: nodes are missing from {counted(clipped, 'road')}, which end there. "
                "Routes near the edge of the data may be too long.",
            )
        return build_network(
            lon_lat,
            ends,
            roads,
            self._passages,
            controls=controls,
            gates=np.pad(gates, (0, len(lon_lat) - len(gates))),
            restrictions=restrictions,
            credits=(OSM_CREDIT,),
            warnings=warnings,
        )

    def _segments(self) -> tuple[Ints, Floats, Nodes, Nodes, int]:
        """The nodes' ids and places, each segment's ends and way, and the number of ways that lack a node."""
        ids = np.concatenate([batch[:, 0].astype(np.int64) for batch in self._nodes])
        places = np.concatenate([batch[:, 1:] for batch in self._nodes])
        self._nodes.clear()
        way = np.repeat(np.arange(len(self._sizes), dtype=np.int32), self._sizes)
        known = np.isfinite(places[:, 0])
        starts = np.flatnonzero((way[:-1] == way[1:]) & known[:-1] & known[1:] & (ids[:-1] != ids[1:]))
        node_ids, first_seen, node = np.unique(ids, return_index=True, return_inverse=True)
        ends = np.column_stack([node[starts + step].astype(np.int32) for step in (0, 1)])
        return node_ids, places[first_seen], ends, way[starts], len(np.unique(way[~known]))


def _cut_at(barred: np.ndarray, lon_lat: Floats, ends: Nodes) -> tuple[Floats, Nodes]:
    """Give each segment that ends at a barrier a node of its own there."""
    tips = barred[ends]
    copies = lon_lat[ends[tips]]
    ends[tips] = len(lon_lat) + np.arange(len(copies))
    return np.concatenate([lon_lat, copies]), ends


def _by_timetable(passage: Passage, tags: Tags, lon_lat: Floats) -> Passage:
    """A ferry at the speed that its stated duration implies."""
    minutes = duration_minutes(tags.get("duration") or "")
    metres = metres_between(lon_lat[:-1], lon_lat[1:]).sum()
    if not (minutes and metres > 0):
        return passage
    kph = 0.06 * metres / minutes
    return passage._replace(
        forward_kph=passage.forward_kph and kph, backward_kph=passage.backward_kph and kph
    )
