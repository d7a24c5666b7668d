"""The network as a search sees it.

A search moves between states (see `states`). A point on the roads has a stop on each arc that passes it.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.ragged import ranges, starts_of
from capfl_geo.travel.cache import remembered, subkey
from capfl_geo.travel.graph.arcs import Arcs, Narrow, best_in_each
from capfl_geo.travel.graph.delays import Delays
from capfl_geo.travel.graph.search import Moves, Terminals, exact, moves_of, reversed_moves
from capfl_geo.travel.graph.states import States, junction_states, turn_states
from capfl_geo.travel.roads.nearest import Places
from capfl_geo.travel.roads.network import Network

_AT_JUNCTION_M = 0.02
"""A point this near to a junction is at it, and may use all of its roads."""


class Stops(NamedTuple):
    """Where points lie on the arcs, sorted by point. A point has a stop on each open arc that passes it."""

    num_points: int
    point: Ints
    arc: Ints
    chainage: Floats
    """The position along the roads: the segment's number, plus the share of it that lies before the stop."""


class Graph:
    def __init__(
        self,
        network: Network,
        measure: str,
        delays: Delays | None = None,
        *,
        both_figures: bool = False,
        key: str | None = None,
    ) -> None:
        """`key` is that of the network in the cache, which then keeps the states too."""
        self.network, self.measure, self.arcs = network, measure, Arcs(network)
        self.both_figures = both_figures
        self.turns_matter = delays is not None or network.has_turn_rules
        if self.turns_matter:
            self.states = States(
                **remembered(subkey(key, delays), lambda: turn_states(self.arcs, delays)._asdict())
            )
        else:
            self.states = junction_states(self.arcs)

        # Running totals over the segments: km, minutes forward and minutes backward, each if needed.
        measures = [measure, ({"km", "minutes"} - {measure}).pop() if both_figures else measure]
        has_km, has_minutes = "km" in measures, "minutes" in measures
        self._totals = np.zeros((len(network.metres) + 1, has_km + 2 * has_minutes))
        if has_km:
            self._totals[1:, 0] = network.metres / 1000
        if has_minutes:
            kph = network.kph
            np.divide(0.06 * network.metres[:, None], kph, out=self._totals[1:, -2:], where=kph > 0)
        exact(np.cumsum(self._totals, axis=0, out=self._totals))
        self._columns = np.array(
            [[0 if each == "km" else has_km + side for each in measures] for side in (0, 1)]
        )
        """For each side of an edge, the columns of the totals that hold a cost's two figures."""
        self._of_a_second = np.array([(each == "minutes") / 60 for each in measures])
        """What a second of delay adds to a cost's two figures."""

    @cached_property
    def is_symmetric(self) -> bool:
        """Whether every route can be turned round, with the same length and time."""
        kph = self.network.kph
        return not self.turns_matter and np.array_equal(kph[:, 0], kph[:, 1])

    def moves(self, forward: bool) -> Moves:
        """The moves with the traffic, or against it for a search that starts at the destination."""
        return self._forward_moves if forward else self._backward_moves

    def stops(self, places: Places) -> Stops:
        """A place with a negative segment is not on the roads, and so has no stops."""
        points = np.flatnonzero(places.segment >= 0)
        segments, shares = places.segment[points], places.share[points]
        edges = self.network.edge_of(segments)
        first, metres = self.network.first_segment, self.network.metres[segments]
        at_start = (segments == first[edges]) & (shares * metres <= _AT_JUNCTION_M)
        at_end = (segments + 1 == first[edges + 1]) & ((1 - shares) * metres <= _AT_JUNCTION_M)
        midway = ~(at_start | at_end)

        owners, leaving = self._most_open_at(self.arcs.tail[(2 * edges + at_end)[~midway]])
        points = np.tile(np.concatenate([points[midway], points[~midway][owners]]), 2)
        arcs = np.concatenate([2 * edges[midway], leaving])
        arcs = np.concatenate([arcs, arcs ^ 1])
        chainages = np.tile(np.concatenate([(segments + shares)[midway], self.chainage_of(leaving)]), 2)
        kept = np.flatnonzero(self.arcs.is_open[arcs])
        kept = kept[np.argsort(points[kept], kind="stable")]
        return Stops(len(places.segment), points[kept], arcs[kept], chainages[kept])

    def chainage_of(self, arcs: Ints) -> Floats:
        """Where each arc starts."""
        return self.network.first_segment[(arcs + 1) // 2].astype(float)

    def terminals(self, stops: Stops, *, forward: bool, leaving: bool) -> Terminals:
        """The stops as the starts of routes, or as their ends, for a search in that direction."""
        before, after = self._costs_around(stops)
        states = self.states
        if leaving:
            gate_stop, moves = ranges(*states.exits[stops.arc].T)
            gate_state = states.target[moves]
            gate_cost = after[gate_stop] + exact(states.seconds_lost[moves, None] * self._of_a_second)
        else:
            arcs = stops.arc.astype(states.entry_arc.dtype)
            gate_stop, entries = ranges(*np.searchsorted(states.entry_arc, [arcs, arcs + 1]))
            gate_state, gate_cost = states.entry_state[entries], before[gate_stop]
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
            gate_state.astype(np.int64),
            gate_cost,
        )

    def _costs_around(self, stops: Stops) -> tuple[Floats, Floats]:
        """The costs from the start of each stop's arc to the stop, and from there to the arc's end."""
        columns = self._columns.take(stops.arc & 1, axis=0)

        def totals_before(segments: np.ndarray) -> Floats:
            return np.asarray(self._totals[segments.astype(np.int64)[:, None], columns])

        below, share = totals_before(stops.chainage), stops.chainage[:, None] % 1
        here = below + exact(share * (totals_before(np.ceil(stops.chainage)) - below))
        start, end = (totals_before(self.chainage_of(arcs)) for arcs in (stops.arc, stops.arc ^ 1))
        return np.abs(here - start), np.abs(end - here)

    def _most_open_at(self, junctions: Narrow) -> tuple[Ints, Ints]:
        """As `Arcs.leaving`, but a point at a junction may not use a private road that begins there."""
        owners, leaving = self.arcs.leaving(junctions)
        if not (depth := self.states.depth).any():
            return owners, leaving
        # Arcs are kept if they are as open as the most open one that turn restrictions do not cut off.
        piece, sides = self.states.piece, np.column_stack([leaving, leaving ^ 1])
        depths = np.where(self.arcs.is_open[sides], depth[sides], np.inf)
        sizes = np.bincount(piece)[piece[sides]]
        best = best_in_each(np.repeat(owners, 2), -sizes.ravel(), depths.ravel())
        kept = depths.min(axis=1) <= depths.ravel()[best][owners]
        return owners[kept], leaving[kept]

    @cached_property
    def _forward_moves(self) -> Moves:
        states = self.states
        edge_costs = np.diff(self._totals[self.network.first_segment], axis=0)

        def costs(figure: int) -> Floats:
            cost = edge_costs[:, self._columns[:, figure]].ravel()[states.arc]
            if weight := self._of_a_second[figure]:
                cost += exact(np.multiply(states.seconds_lost, weight, dtype=float))
            return np.asarray(cost)

        cost = costs(0)
        other_cost = costs(1) if self.both_figures else cost
        return moves_of(len(states.piece), states.source, states.target, cost, other_cost, states.arc)

    @cached_property
    def _backward_moves(self) -> Moves:
        return reversed_moves(self._forward_moves)
