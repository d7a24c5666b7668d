"""The edges of a network as arcs between junctions.

Edge e has two arcs: 2e runs forward and 2e + 1 backward. So arc a ends where arc a ^ 1 starts.
"""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from capfl_geo.arrays import Floats, Ints
from capfl_geo.ragged import ranges, starts_of
from capfl_geo.travel.roads.network import Network, components

Narrow = NDArray[np.signedinteger[Any]]
"""Integers that may be narrower than `Ints`, since a country's roads have many millions of turns."""


class Arcs:
    def __init__(self, network: Network) -> None:
        self.network = network
        first, last = network.first_segment[:-1], network.first_segment[1:] - 1
        self.tip = np.column_stack([2 * first, 2 * last + 1]).ravel().astype(np.int32)
        """The tip by which each arc is entered. It indexes the network's flattened arrays of segments x 2."""
        nodes = self.at_start(network.ends)
        junction_of = np.cumsum(np.bincount(nodes) > 0, dtype=np.int32) - 1
        self.tail = junction_of[nodes]
        """The junction at which each arc starts."""
        self.num_junctions = int(junction_of[-1]) + 1
        self.is_open = self.at_start(network.kph) > 0
        self.access = self.at_start(network.access)
        self._leaving = np.argsort(self.tail, kind="stable").astype(np.int32)
        self._first_leaving = starts_of(self.tail, self.num_junctions)

    def __len__(self) -> int:
        return len(self.tail)

    @property
    def head(self) -> Narrow:
        """The junction at which each arc ends."""
        return opposite(self.tail)

    @property
    def degree(self) -> Ints:
        """How many roads meet at each junction."""
        return np.diff(self._first_leaving)

    @cached_property
    def metres(self) -> Floats:
        return np.repeat(np.add.reduceat(self.network.metres, self.network.first_segment[:-1]), 2)

    def at_start(self, by_tip: np.ndarray) -> np.ndarray:
        """From an array of segments x 2, the value at which each arc starts."""
        return np.asarray(by_tip.ravel()[self.tip])

    def entered_by(self, tips: Ints) -> Ints:
        """The arcs that run through these segments, each in the direction that starts at the tip."""
        return 2 * self.network.edge_of(tips // 2) + tips % 2

    def leaving(self, junctions: Narrow) -> tuple[Ints, Narrow]:
        """Every arc, open or not, that starts at one of the junctions: the junction's row, and the arc."""
        owners, slots = ranges(self._first_leaving[junctions], self._first_leaving[junctions + 1])
        return owners, self._leaving[slots]

    @cached_property
    def strong(self) -> Ints:
        """Each edge's strongly connected piece; -1 if it leads from one piece to another."""
        return self._pieces("strong")

    @cached_property
    def weak(self) -> Ints:
        """Each edge's piece if one-way rules are ignored."""
        return self._pieces("weak")

    def _pieces(self, connection: str) -> Ints:
        tail, head = self.tail[self.is_open], self.head[self.is_open]
        piece = components(self.num_junctions, tail, head, connection)[self.tail]
        return np.where(piece[0::2] == piece[1::2], piece[0::2], -1).astype(np.int64)


def opposite(by_arc: np.ndarray) -> np.ndarray:
    """For each arc, the value of the arc that runs the other way."""
    return by_arc.reshape(-1, 2)[:, ::-1].ravel()


def best_in_each(groups: np.ndarray, *figures: np.ndarray) -> Ints:
    """For each group in ascending order, its row with the least figures. The first figure counts most."""
    order = np.lexsort((*figures[::-1], groups))
    return order[np.diff(groups[order], prepend=-2) > 0]
