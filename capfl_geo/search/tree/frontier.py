"""The nodes still to be searched, and the lower bound that they and the closed ones leave."""

import heapq
import itertools

import numpy as np

from capfl_geo.search.bound.node import Node
from capfl_geo.search.tree.step import Step

MOST_BYTES = 500e6
"""When the waiting nodes fill this much, the search turns depth first, and they stop growing."""


class Frontier:
    def __init__(self, root: Node) -> None:
        self.closed_bound = np.inf
        self._ticket = itertools.count()
        self._waiting = [(root.bound, next(self._ticket), root)]
        self._diving: list[Node] = []
        self._hard: list[tuple[int, float, int, Node]] = []
        self._taken: list[Node] = []

    @property
    def bound(self) -> float:
        others = itertools.chain(self._diving, self._taken, (entry[-1] for entry in self._hard))
        return min(
            self.closed_bound,
            *(entry[0] for entry in self._waiting[:1]),
            *(node.bound for node in others),
            np.inf,
        )

    @property
    def has_nodes(self) -> bool:
        return bool(self._waiting or self._diving or self._hard)

    def take(self, enough: float) -> Node | None:
        """The waiting node of least bound. Those that have `enough` are closed on the way."""
        while self._diving or self._waiting:
            node = self._diving.pop() if self._diving else heapq.heappop(self._waiting)[-1]
            if self._is_open(node, enough):
                return node
        return None

    def take_hard(self, enough: float) -> Node | None:
        """A leaf whose packing is unsettled, of those least worked on."""
        while self._hard:
            if self._is_open(node := heapq.heappop(self._hard)[-1], enough):
                return node
        return None

    def replace(self, taken: Node, step: Step) -> None:
        self._taken.remove(taken)
        self.closed_bound = min(self.closed_bound, step.closed_bound)
        for node in step.remaining:
            if node.rounds and node.is_leaf:
                heapq.heappush(self._hard, (node.rounds, node.bound, next(self._ticket), node))
            elif len(self._waiting) * node.own_bytes > MOST_BYTES:
                self._diving.append(node)
            else:
                heapq.heappush(self._waiting, (node.bound, next(self._ticket), node))

    def _is_open(self, node: Node, enough: float) -> bool:
        if node.bound < enough:
            self._taken.append(node)
        else:
            self.closed_bound = min(self.closed_bound, node.bound)
        return node.bound < enough
