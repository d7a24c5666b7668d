"""The network as a search sees it.

Edge e has two arcs: 2e runs forward and 2e + 1 backward. A move runs the length of an arc, from one state to
another. Without turn restrictions a state is a junction. With them it is "about to enter this arc", which
lets a move depend on the turn. A point on the roads has a stop on each arc that passes it.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from capfl_geo.arrays import Floats, Ints
from capfl_geo.travel.nearest import Places
from capfl_geo.travel.network import Network
from capfl_geo.travel.ragged import ranges, starts_of
from capfl_geo.travel.search import Moves, Terminals, moves_of

_AT_JUNCTION_M = 0.01
"""A point this near to a junction is at it, and may use all of its roads."""


class Stops(NamedTuple):
    """Sorted by point."""

    num_points: int
    point: Ints
    arc: Ints
    chainage: Floats
    """The segment's number plus the share of it."""


class Graph:
    def __init__(self, network: Network, measure: str) -> None:
        self.network, self.measure = network, measure
        first, last = network.first_segment[:-1], network.first_segment[1:] - 1
        nodes = np.column_stack([network.ends[first, 0], network.ends[last, 1]]).ravel()
        junction_of = np.cumsum(np.bincount(nodes) > 0) - 1
        self.tail = junction_of[nodes]
        """The junction at which each arc starts. Arc a ends where arc a ^ 1 starts."""
        self.num_junctions = int(junction_of[-1]) + 1
        self.is_open = network.kph[first].ravel() > 0
        self._leaving = np.argsort(self.tail, kind="stable")
        self._first_leaving = starts_of(self.tail, self.num_junctions)

        # Running totals over the segments: km, minutes forward and minutes backward.
        self._totals = np.zeros((len(network.metres) + 1, 3))
        self._totals[1:, 0] = network.metres / 1000
        np.divide(
            0.06 * network.metres[:, None], network.kph, out=self._totals[1:, 1:], where=network.kph > 0
        )
        np.cumsum(self._totals, axis=0, out=self._totals)
        self._columns = np.array([[0, 1], [0, 2]] if measure == "km" else [[1, 0], [2, 0]])
        """For each side of an edge, the columns of the totals that hold a cost's two figures."""

        self.has_turn_rules = len(network.banned_turns) > 0
        self.entrance = np.arange(len(self.tail)) if self.has_turn_rules else self.tail
        """The state from which each arc is entered."""

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether every route can be turned round, with the same length and time."""
        kph = self.network.kph
        return not self.has_turn_rules and np.array_equal(kph[:, 0], kph[:, 1])

    def moves(self, forward: bool) -> Moves:
        """With the traffic, or against it for a search that starts at the destination."""
        return self._forward_moves if forward else self._backward_moves

    def pieces(self, connection: str) -> Ints:
        """Each edge's "weak" or "strong" component; -1 if it leads from one to another."""
        arcs = np.flatnonzero(self.is_open)
        links = coo_array(
            (np.ones(len(arcs), dtype=bool), (self.tail[arcs], self.tail[arcs ^ 1])),
            shape=(self.num_junctions, self.num_junctions),
        )
        piece = connected_components(links, connection=connection)[1][self.tail]
        return np.where(piece[0::2] == piece[1::2], piece[0::2], -1).astype(np.int64)

    def stops(self, places: Places) -> Stops:
        """A place with a negative segment is not on the roads, and has none."""
        points = np.flatnonzero(places.segment >= 0)
        segments, shares = places.segment[points], places.share[points]
        edges = self.network.edge_of(segments)
        first, metres = self.network.first_segment, self.network.metres[segments]
        at_start = (segments == first[edges]) & (shares * metres <= _AT_JUNCTION_M)
        at_end = (segments + 1 == first[edges + 1]) & ((1 - shares) * metres <= _AT_JUNCTION_M)
        midway = ~(at_start | at_end)

        owners, leaving = self._arcs_from(self.tail[(2 * edges + at_end)[~midway]])
        points = np.tile(np.concatenate([points[midway], points[~midway][owners]]), 2)
        arcs = np.concatenate([2 * edges[midway], leaving])
        arcs = np.concatenate([arcs, arcs ^ 1])
        chainages = np.tile(np.concatenate([(segments + shares)[midway], self.chainage_of(leaving)]), 2)
        kept = np.flatnonzero(self.is_open[arcs])
        kept = kept[np.argsort(points[kept], kind="stable")]
        return Stops(len(places.segment), points[kept], arcs[kept], chainages[kept])

    def chainage_of(self, arcs: Ints) -> Floats:
        """Where each arc starts."""
        return self.network.first_segment[(arcs + 1) // 2].astype(float)

    def terminals(self, stops: Stops, *, forward: bool, leaving: bool) -> Terminals:
        """The stops as the starts of routes, or as their ends, for a search in that direction."""
        before, after = self._costs_around(stops)
        if leaving:
            gate_stop, gate_state = self._exits(stops.arc)
        else:
            gate_stop, gate_state = np.arange(len(stops.arc)), self.entrance[stops.arc]
        by_arc = np.argsort(stops.arc, kind="stable")
        return Terminals(
            starts_of(stops.point, stops.num_points),
            stops.point,
            stops.arc,
            before if forward else after,
            by_arc,
            stops.arc[by_arc],
            starts_of(stops.point[gate_stop], stops.num_points),
            gate_stop,
            gate_state,
            (after if leaving else before).take(gate_stop, axis=0),
        )

    def _costs_around(self, stops: Stops) -> tuple[Floats, Floats]:
        """From the start of each stop's arc to the stop, and from there to the arc's end."""
        columns = self._columns.take(stops.arc & 1, axis=0)

        def totals_before(segments: np.ndarray) -> Floats:
            return np.asarray(self._totals.take(3 * segments.astype(np.int64)[:, None] + columns))

        below, share = totals_before(stops.chainage), stops.chainage[:, None] % 1
        here = below + share * (totals_before(np.ceil(stops.chainage)) - below)
        start, end = (totals_before(self.chainage_of(arcs)) for arcs in (stops.arc, stops.arc ^ 1))
        return np.abs(here - start), np.abs(end - here)

    def _arcs_from(self, junctions: Ints) -> tuple[Ints, Ints]:
        """Every arc, open or not, that starts at one of the junctions: at which, and the arc."""
        owners, slots = ranges(self._first_leaving[junctions], self._first_leaving[junctions + 1])
        return owners, self._leaving[slots]

    def _exits(self, arcs: Ints) -> tuple[Ints, Ints]:
        """Every state that can follow one of the arcs: after which, and the state."""
        heads = self.tail[arcs ^ 1]
        if not self.has_turn_rules:
            return np.arange(len(arcs)), heads
        owners, onward = self._arcs_from(heads)
        owners, onward = owners[self.is_open[onward]], onward[self.is_open[onward]]
        at_dead_end = np.bincount(owners)[owners] == 1
        allowed = (onward != arcs[owners] ^ 1) | at_dead_end
        allowed &= ~np.isin(arcs[owners] * len(self.tail) + onward, self._banned)
        return owners[allowed], onward[allowed]

    @cached_property
    def _banned(self) -> Ints:
        """Each banned turn as one number, from its two arcs."""
        arriving, node, leaving = self.network.banned_turns.T
        ends, edge_of = self.network.ends, self.network.edge_of
        into = 2 * edge_of(arriving) + (ends[arriving, 0] == node)
        return np.asarray(into * len(self.tail) + 2 * edge_of(leaving) + (ends[leaving, 1] == node))

    @cached_property
    def _forward_moves(self) -> Moves:
        arcs = np.flatnonzero(self.is_open)
        owners, exits = self._exits(arcs)
        arcs = arcs[owners]
        edge_costs = np.diff(self._totals[self.network.first_segment], axis=0)
        cost, other_cost = (edge_costs[:, columns].ravel() for columns in self._columns.T)
        count = len(self.tail) if self.has_turn_rules else self.num_junctions
        return moves_of(count, self.entrance[arcs], exits, cost[arcs], other_cost[arcs], arcs)

    @cached_property
    def _backward_moves(self) -> Moves:
        moves = self._forward_moves
        return moves_of(
            len(moves.first) - 1, moves.target, moves.source, moves.cost, moves.other_cost, moves.arc
        )
