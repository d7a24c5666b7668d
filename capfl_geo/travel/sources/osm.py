"""OpenStreetMap's ways, barriers and turn restrictions as a network."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from typing import NamedTuple

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.travel.earth import metres_between
from capfl_geo.travel.network import OSM_CREDIT, Network, build_network
from capfl_geo.travel.profiles import Profile
from capfl_geo.travel.spellings import duration_minutes
from capfl_geo.travel.tags import Passage, Tags, class_of, is_barred, turn_rule
from capfl_geo.wording import counted


class Way(NamedTuple):
    id: int
    tags: Tags
    passage: Passage
    num_nodes: int


class OsmRoads:
    """Collects the objects of one source, in any order."""

    def __init__(self, profile: Profile) -> None:
        self._profile = profile
        self._nodes = [np.empty((0, 3))]
        self._sizes: list[int] = []
        self._way_ids: list[int] = []
        self._passages: list[Passage] = []
        self._barriers: list[int] = []
        self._restrictions: list[tuple[str, list[int], int, list[int]]] = []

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

    def add_node(self, node_id: int, tags: Tags) -> None:
        if tags.get("barrier") and is_barred(tags, self._profile):
            self._barriers.append(node_id)

    def add_relation(self, tags: Tags, members: Iterable[tuple[str, int, str]]) -> None:
        """Members are a type ("n", "w" or "r"), an id and a role. Only restrictions at a node are kept."""
        if rule := turn_rule(tags, self._profile):
            found = defaultdict(list)
            for kind, member, role in members:
                found[kind, role].append(member)
            if len(found["n", "via"]) == 1 and not found["w", "via"]:
                self._restrictions.append((rule, found["w", "from"], found["n", "via"][0], found["w", "to"]))

    def network(self) -> Network | None:
        """None if there is not one segment. A way is cut where a node is missing, and never bridged."""
        listed = np.concatenate(self._nodes)
        way = np.repeat(np.arange(len(self._sizes)), self._sizes)
        ids, known = listed[:, 0].astype(np.int64), np.isfinite(listed[:, 1])
        starts = np.flatnonzero((way[:-1] == way[1:]) & known[:-1] & known[1:] & (ids[:-1] != ids[1:]))
        if not starts.size:
            return None
        node_ids, first_seen, node = np.unique(ids, return_index=True, return_inverse=True)
        ends, roads = np.column_stack([node[starts], node[starts + 1]]), way[starts]
        lon_lat = listed[first_seen, 1:]
        lon_lat, ends = _cut_at(np.isin(node_ids, self._barriers), lon_lat, ends)
        warnings: tuple[str, ...] = ()
        if clipped := len(np.unique(way[~known])):
            warnings = (
                f"The roads are clipped: nodes are missing from {counted(clipped, 'road')}, which end there. "
                "Routes near the edge of the data may be too long.",
            )
        turns = self._banned_turns(node_ids, ends, np.array(self._way_ids)[roads])
        return build_network(
            lon_lat, ends, roads, self._passages, banned_turns=turns, credits=(OSM_CREDIT,), warnings=warnings
        )

    def _banned_turns(self, node_ids: Ints, ends: Ints, way_of: Ints) -> list[tuple[int, int, int]]:
        is_via = np.zeros(len(node_ids) + ends.size, dtype=bool)  # with room for the nodes of barriers
        is_via[: len(node_ids)] = np.isin(node_ids, [via for _, _, via, _ in self._restrictions])
        meeting = defaultdict(list)
        for segment, tip in np.argwhere(is_via[ends]).tolist():
            meeting[int(node_ids[ends[segment, tip]])].append((segment, int(ends[segment, tip])))

        banned, only = set(), defaultdict(set)
        for rule, from_ways, via, to_ways in self._restrictions:
            for (arriving, node), (leaving, _) in product(meeting[via], repeat=2):
                if way_of[arriving] not in from_ways or way_of[leaving] not in to_ways:
                    continue
                if rule == "only":
                    only[arriving, node, via].add(leaving)
                elif way_of[arriving] != way_of[leaving] or arriving == leaving:  # a U-turn, not straight on
                    banned.add((arriving, node, leaving))
        # An order to turn into a road that is closed or missing never gets here, and so traps nobody.
        for (arriving, node, via), allowed in only.items():
            banned.update((arriving, node, leaving) for leaving, _ in meeting[via] if leaving not in allowed)
        return sorted(banned)


def _cut_at(barred: np.ndarray, lon_lat: Floats, ends: Ints) -> tuple[Floats, Ints]:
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
