"""OpenStreetMap's turn restrictions, which name ways and nodes, as runs of segments."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import product
from typing import NamedTuple

import numpy as np

from capfl_geo.arrays import Ints
from capfl_geo.travel.roads.network import Restriction


class Relation(NamedTuple):
    is_order: bool
    from_ways: list[int]
    via_node: int | None
    via_ways: list[int]
    to_ways: list[int]


def relation_of(rule: str, members: Iterable[tuple[str, int, str]]) -> Relation | None:
    """None unless it leads via one node, or via ways alone."""
    found = defaultdict(list)
    for kind, member, role in members:
        found[kind, role].append(member)
    nodes, ways = found["n", "via"], found["w", "via"]
    if len(nodes) + bool(ways) != 1:
        return None
    return Relation(rule == "only", found["w", "from"], nodes[0] if nodes else None, ways, found["w", "to"])


def restrictions_in(relations: list[Relation], ends: Ints, way_of: Ints) -> list[Restriction]:
    """`ends` holds the ids of each segment's nodes, and `way_of` the id of its way.

    A relation that names a road which is closed or missing is left out, so that it traps nobody.
    """
    roads = _Roads(relations, ends, way_of)
    found: set[Restriction] = set()
    ordered = defaultdict(set)
    for relation in relations:
        if relation.via_node is None:
            found.update(Restriction(tips, relation.is_order) for tips in roads.runs_of(relation))
            continue
        for arriving, leaving in roads.turns_of(relation, relation.via_node):
            if relation.is_order:
                ordered[arriving, relation.via_node].add(leaving)
            # From a way into itself, the turn that is meant is the U-turn, and not straight on.
            elif way_of[arriving // 2] != way_of[leaving // 2] or leaving == arriving ^ 1:
                found.add(Restriction((arriving, leaving)))
    for (arriving, node), allowed in ordered.items():
        found.update(Restriction((arriving, tip)) for tip in roads.tips_at[node] if tip not in allowed)
    return sorted(found)


class _Roads:
    """The segments that the relations can concern."""

    def __init__(self, relations: list[Relation], ends: Ints, way_of: Ints) -> None:
        self._node_at, self._way_of = ends.ravel(), way_of
        self._segments_of: dict[int, list[int]] = defaultdict(list)
        via_segments = np.flatnonzero(np.isin(way_of, [way for one in relations for way in one.via_ways]))
        for segment in via_segments.tolist():
            self._segments_of[int(way_of[segment])].append(segment)
        nodes = [one.via_node for one in relations if one.via_node is not None]
        nodes += ends[via_segments].ravel().tolist()
        self.tips_at: dict[int, list[int]] = defaultdict(list)
        for tip in np.flatnonzero(np.isin(self._node_at, nodes)).tolist():
            self.tips_at[int(self._node_at[tip])].append(tip)

    def turns_of(self, relation: Relation, node: int) -> Iterator[tuple[int, int]]:
        arriving = [tip ^ 1 for tip in self._onto(relation.from_ways, node)]
        return product(arriving, self._onto(relation.to_ways, node))

    def runs_of(self, relation: Relation) -> Iterator[tuple[int, ...]]:
        """The ways through all of the via ways, which mappers list in any order and draw in any direction."""
        segments = {segment for way in relation.via_ways for segment in self._segments_of[way]}
        if not all(self._segments_of[way] for way in relation.via_ways):
            return
        for first in (2 * segment + side for segment in segments for side in (0, 1)):
            arriving = [tip ^ 1 for tip in self._onto(relation.from_ways, int(self._node_at[first]))]
            if arriving and (run := self._walk(first, segments)):
                leaving = self._onto(relation.to_ways, int(self._node_at[run[-1] ^ 1]))
                yield from ((start, *run, end) for start, end in product(arriving, leaving))

    def _walk(self, first: int, segments: set[int]) -> list[int]:
        """The tips that lead through every one of the segments; empty if they do not form one line."""
        run, left = [first], segments - {first // 2}
        while left:
            onward = [tip for tip in self.tips_at[int(self._node_at[run[-1] ^ 1])] if tip // 2 in left]
            if len(onward) != 1:
                return []
            run += onward
            left.remove(onward[0] // 2)
        return run

    def _onto(self, ways: list[int], node: int) -> list[int]:
        """The tips by which one of the ways is entered at the node."""
        return [tip for tip in self.tips_at[node] if self._way_of[tip // 2] in ways]
