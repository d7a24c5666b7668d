"""The searches for one leg of a trip: the way there, or the way back."""

import math
from typing import NamedTuple

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.travel.graph.graph import Graph, Stops
from capfl_geo.travel.graph.search import (
    GRAIN,
    Labels,
    Moves,
    Terminals,
    new_labels,
    reach,
    spread,
)
from capfl_geo.travel.roads.network import components

LEGS = {"from-site": (True,), "to-site": (False,), "both": (True, False)}
"""For each direction, the trips that count: whether each one starts at the site."""
LEAST_REACH = 0.05
"""A search that has to be widened starts from at least this many km or minutes."""


class Search(NamedTuple):
    """Finds routes from the sources to the targets; or, if `forward` is false, from the targets to them."""

    moves: Moves
    sources: Terminals
    targets: Terminals

    @classmethod
    def between(cls, graph: Graph, sources: Stops, targets: Stops, *, forward: bool) -> "Search":
        return cls(
            graph.moves(forward),
            graph.terminals(sources, forward=forward, leaving=forward),
            graph.terminals(targets, forward=forward, leaving=not forward),
        )

    def run(self, labels: Labels, start: int, stop: int, limit: float = math.inf) -> tuple[Floats, Ints]:
        """The figures and the routes of `reach`, from the nearest of those sources."""
        count = self.targets.num_points
        figures, routes = np.zeros((2, count)), np.empty((count if len(labels.via) else 0, 3), dtype=np.int64)
        reach(self.moves, labels, self.sources, start, stop, self.targets, float(limit), figures, routes)
        return figures, routes


def legs_of(graph: Graph, direction: str) -> tuple[bool, ...]:
    return (True,) if graph.is_symmetric else LEGS[direction]


def ceilings_for(from_clients: Search, reaches: Floats) -> Floats:
    """For each state, just above the most that a route may cost there and still be in some client's reach.

    It is one search from all clients at once, in which those of a shorter reach start later.
    """
    moves, clients, longest = from_clients.moves, from_clients.sources, reaches.max(initial=0)
    costs = clients.gate_cost + (longest - reaches[clients.gate_point, None])
    labels, order = new_labels(moves, tracked=False), np.argsort(costs[:, 0])
    spread(moves, labels, clients.gate_state[order], costs[order], longest)
    return np.asarray(np.subtract(longest + GRAIN, labels.cost, out=labels.cost))


def get_anywhere(from_sites: Search, ceilings: Floats) -> Bools:
    """Which sites may reach some client: they start below a ceiling, or share an arc with a client."""
    sites = from_sites.sources
    gets = np.zeros(sites.num_points, dtype=bool)
    gets[sites.point[np.isin(sites.arc, from_sites.targets.arc)]] = True
    gets[sites.gate_point[sites.gate_cost[:, 0] < ceilings[sites.gate_state]]] = True
    return gets


def widening(search: Search, labels: Labels, source: int, guess: float, limit: float) -> Floats:
    """Both figures of each target, from searches that go ever farther until all are found."""
    most = min(max(1.2 * guess, LEAST_REACH), limit)
    while True:
        figures, _ = search.run(labels, source, source + 1, most)
        if not labels.was_cut_short or figures[0].max() <= most:
            return figures
        if most == limit:
            return np.where(figures[0] <= most, figures, np.inf)
        most = min(1.6 * most, limit)


def longest_leg(onward: Search, back: Search) -> float:
    """A bound on any route from a source to a target, by way of a hub in the largest piece of the roads.

    A pair that cannot go that way has an end cut off from the hub, and then all of its route is too.
    """
    moves = onward.moves
    piece = components(len(moves.first) - 1, moves.source, moves.target)
    hub = np.array([np.argmax(piece == np.bincount(piece).argmax())])
    labels = new_labels(moves, tracked=False)
    longest = 0.0
    for from_hub, from_ends in ((onward, back), (back, onward)):
        ends = from_hub.targets
        spread(from_hub.moves, labels, hub, np.zeros((1, 2)), np.inf)
        costs = labels.cost[ends.gate_state]
        cut_off = ends.gate_state[np.isinf(costs)]
        spread(from_ends.moves, labels, cut_off, np.zeros((len(cut_off), 2)), np.inf)
        apart = from_ends.moves.cost[np.isfinite(labels.cost)[from_ends.moves.source]].sum()
        at_ends = max(ends.gate_cost[:, 0].max(initial=0), ends.position[:, 0].max(initial=0))
        longest += costs.max(where=np.isfinite(costs), initial=0) + apart + at_ends
    return longest
