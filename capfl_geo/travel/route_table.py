"""The best route between every client and every site."""

import math
from typing import NamedTuple

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.progress import OnProgress, Progress
from capfl_geo.travel.batches import in_batches
from capfl_geo.travel.graph import Graph, Stops
from capfl_geo.travel.nearest import Places
from capfl_geo.travel.search import Labels, Moves, Terminals, new_labels, reach
from capfl_geo.travel.shortcuts import with_shortcuts

LEGS = {"from-site": (True,), "to-site": (False,), "both": (True, False)}
"""For each direction, the trips that count: whether each one starts at the site."""

_WORTH_SHORTCUTS = 5_000_000
"""Shortcuts pay once the number of moves times the number of searches exceeds this."""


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
        count = len(self.targets.first_gate) - 1
        figures, routes = np.zeros((2, count)), np.empty((count if len(labels.via) else 0, 3), dtype=np.int64)
        reach(self.moves, labels, self.sources, start, stop, self.targets, limit, figures, routes)
        return figures, routes


def legs_of(graph: Graph, direction: str) -> tuple[bool, ...]:
    return (True,) if graph.is_symmetric else LEGS[direction]


def route_all(
    graph: Graph,
    clients: Places,
    sites: Places,
    direction: str,
    *,
    limit: float,
    both_figures: bool,
    threads: int | None,
    progress: OnProgress,
) -> Floats:
    """Figures x clients x sites: the graph's measure and, if asked for, the other one along the same routes.

    The measure is inf where there is no route, and may be where it exceeds `limit`.
    """
    legs = legs_of(graph, direction)
    tables = np.empty((1 + both_figures, len(clients.segment), len(sites.segment)))
    from_sites = len(sites.segment) <= len(clients.segment)
    sources, targets = map(graph.stops, (sites, clients) if from_sites else (clients, sites))
    by_source = tables.transpose(0, 2, 1) if from_sites else tables
    searches = [Search.between(graph, sources, targets, forward=leg == from_sites) for leg in legs]
    if len(searches[0].moves.cost) * sources.num_points > _WORTH_SHORTCUTS:
        progress(Progress("Simplifying the roads"))
        searches = [Search(*with_shortcuts(*search)) for search in searches]
    leg_limit = len(legs) * limit * (1 + 1e-9)  # One leg may be nothing, and the other twice the mean.

    def fill(batch: slice) -> None:
        block = np.zeros_like(by_source[:, batch], order="C")
        for search in searches:
            labels = new_labels(search.moves, tracked=both_figures)
            for row, source in enumerate(range(batch.start, batch.stop)):
                block[:, row] += search.run(labels, source, source + 1, leg_limit)[0][: len(tables)]
        by_source[:, batch] = block / len(legs)

    steps = len(legs) * (len(searches[0].moves.cost) + targets.num_points)
    in_batches(
        fill, sources.num_points, steps_each=steps, step="Finding routes", threads=threads, progress=progress
    )
    return tables
