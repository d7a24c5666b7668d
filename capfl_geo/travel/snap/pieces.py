"""The pieces into which gaps and one-way rules cut the roads: main networks, islands and scraps."""

import numpy as np

from capfl_geo.arrays import Bools, Floats
from capfl_geo.progress import OnProgress, silent
from capfl_geo.travel.graph.arcs import best_in_each
from capfl_geo.travel.graph.graph import Graph
from capfl_geo.travel.graph.search import new_labels, spread
from capfl_geo.travel.roads.nearest import Places
from capfl_geo.travel.roads.road_index import RoadIndex

SCRAP_M = 1000
"""A piece with less road than this, such as a car park behind bollards, is never an island."""
SMALL_M, SMALL_SHARE = 5000, 0.1
"""Nor is one with less than both this length and this share of the longest piece's road."""
GAP_M = 100
"""A piece this near to a large one is cut off by a barrier or a gap in the map, and not by water."""
LARGE_M, LARGE_SHARE = 30_000, 0.2
"""Even so, a piece with this length, or with `SMALL_M` and this share, is a network of its own."""


class Pieces:
    """Sorts the pieces by size. Each array has a value for each edge.

    The longest piece is always a main network.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph, network = graph, graph.network
        self.index = RoadIndex(network.lon_lat, network.ends)
        self.strong, self.weak = graph.arcs.strong, graph.arcs.weak
        metres = np.bincount(self.strong + 1, graph.arcs.metres[::2])
        metres[0] = -1
        longest, metres = max(0, metres.max()), metres[self.strong + 1]
        self.more_than_scraps = metres >= min(SCRAP_M, longest)
        is_large = metres >= min(longest, LARGE_M, max(SMALL_M, LARGE_SHARE * longest))
        self.islands = self.more_than_scraps & (metres >= min(SMALL_M, SMALL_SHARE * longest))
        """The pieces on which points stay, the main networks among them."""
        self.islands &= ~self._beside(is_large, self.islands & ~is_large)
        self.main = self.islands & (metres >= min(SMALL_M, longest))
        self._known: dict[tuple[bytes, bool], Bools] = {}

    def nearest(self, points: Floats, edges: Bools | None = None, progress: OnProgress = silent) -> Places:
        """Each point's nearest place where it may join the roads: on these edges, or on any."""
        return self.index.nearest(points, self._snappable(edges), progress)

    def _snappable(self, edges: Bools | None) -> Bools:
        network = self._graph.network
        return network.snappable if edges is None else network.snappable & network.by_segment(edges)

    def usable(self, chosen: Bools, trips: tuple[bool, ...]) -> Bools:
        """The edges that the chosen pieces can serve. Each of `trips` is true if it ends at the edge."""
        usable = chosen.copy() if len(trips) == 2 else np.ones_like(chosen)
        for forward in trips:
            if (key := (np.packbits(chosen).tobytes(), forward)) not in self._known:
                self._known[key] = self._reached(chosen, forward)
            usable &= self._known[key]
        return usable

    def _beside(self, large: Bools, asked: Bools) -> Bools:
        """Those of the asked pieces that have a node within `GAP_M` of a large one."""
        if not asked.any():
            return np.zeros_like(asked)
        network = self._graph.network
        segments = np.flatnonzero(network.by_segment(asked))
        rows = self.index.near(network.lon_lat[network.ends[segments].ravel()], self._snappable(large), GAP_M)
        return np.isin(self.strong, self.strong[network.edge_of(segments[rows // 2])])

    def _reached(self, chosen: Bools, forward: bool) -> Bools:
        """The edges that can be reached from the chosen pieces, or from which they can be reached."""
        graph = self._graph
        moves, states = graph.moves(forward), graph.states
        # Turn restrictions can cut a piece further, so the search starts from its largest part.
        inside = np.flatnonzero(chosen[states.entry_arc // 2])
        part = states.piece[states.entry_state[inside]]
        piece = self.strong[states.entry_arc[inside] // 2]
        size = np.bincount(part)
        one_entry = np.empty(len(size), dtype=np.int64)
        one_entry[part] = np.arange(len(part))
        parts = np.flatnonzero(size)
        largest = parts[best_in_each(piece[one_entry[parts]], -size[parts])]
        starts = np.flatnonzero(np.isin(states.piece, largest))

        labels = new_labels(moves, tracked=False)
        spread(moves, labels, starts, np.zeros((len(starts), 2)), np.inf)
        reached, edges = np.isfinite(labels.cost), np.zeros_like(chosen)
        arcs = states.entry_arc[reached[states.entry_state]] if forward else moves.arc[reached[moves.source]]
        edges[arcs // 2] = True
        return edges
