"""A plan's routes along the roads, and the roads behind them.

Lines are found as stretches of chainage (see `Stops`), each of which lies within one edge.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import shapely
from scipy.sparse import csr_array

from capfl_geo.arrays import Floats
from capfl_geo.pairs import PairTable
from capfl_geo.progress import OnProgress, Progress, silent
from capfl_geo.ragged import ranges
from capfl_geo.travel.area import Area
from capfl_geo.travel.graph.graph import Graph, Stops
from capfl_geo.travel.graph.legs import Search, legs_of
from capfl_geo.travel.graph.search import Labels, carry, new_labels
from capfl_geo.travel.roads.nearest import Places
from capfl_geo.travel.roads.network import Network
from capfl_geo.travel.travel import Drawing

MOST_BACKGROUND_LINES = 200_000
"""Beyond this, the least prominent ranks are left out of the background."""


class _Trips(NamedTuple):
    site: int
    clients: np.ndarray
    demand: Floats
    longest: float


class RoadDrawer:
    """Draws assignments. It does no work until the first is asked for, and keeps what the next one needs."""

    def __init__(
        self,
        graph: Callable[[], Graph],
        direction: str,
        *,
        clients: Places,
        sites: Places,
        site_ids: Sequence[str],
        pairs: PairTable,
        area: Area,
    ) -> None:
        self._make_graph, self._direction = graph, direction
        self._clients, self._sites, self._site_ids = clients, sites, site_ids
        self._pairs, self._area = pairs, area

    def __call__(self, assignment: csr_array, progress: OnProgress = silent) -> Drawing:
        """With both directions, the way there and the way back each carry half of a client's demand."""
        by_site = csr_array(assignment.T)
        by_site.eliminate_zeros()
        travel = self._pairs.at(by_site.indices, by_site.tocoo().row)
        labels = new_labels(self._graph.moves(forward=True), tracked=True)
        site_ids, demands, lines = [], [], []
        used = np.flatnonzero(np.diff(by_site.indptr)).tolist()
        for done, site in enumerate(used):
            progress(Progress("Tracing the routes", done, len(used)))
            served = slice(by_site.indptr[site], by_site.indptr[site + 1])
            trips = _Trips(site, by_site.indices[served], by_site.data[served], travel[served].max())
            loads, pieces = self._routes_of(trips, labels)
            site_ids += [self._site_ids[site]] * len(pieces)
            demands += loads.tolist()
            lines += pieces.tolist()
        columns = {"site_id": np.array(site_ids, dtype=object), "demand": np.array(demands, dtype=float)}
        return Drawing(gpd.GeoDataFrame(columns, geometry=lines, crs=4326), self._background)

    def _routes_of(self, trips: _Trips, labels: Labels) -> tuple[Floats, np.ndarray]:
        """The site's routes as the longest lines that carry one load each."""
        stretches = [self._stretches(trips, forward, labels) for forward in self._searches]
        lows, highs, loads = _summed(*np.concatenate(stretches, axis=1))
        if not len(loads):
            return loads, np.empty(0, dtype=object)
        order = np.argsort(loads, kind="stable")
        levels, groups = np.unique(loads[order], return_inverse=True)
        bundles = shapely.multilinestrings(
            _lines(self._graph.network, lows[order], highs[order]), indices=groups
        )
        lines, level = shapely.get_parts(shapely.line_merge(bundles), return_index=True)
        return levels[level], lines

    def _stretches(self, trips: _Trips, forward: bool, labels: Labels) -> Floats:
        """Three rows: one end, the other end and the load of each stretch that the routes cover."""
        graph, search, site, num_legs = self._graph, self._searches[forward], trips.site, len(self._searches)
        site_stops, client_stops = self._stops
        own = search.targets.take(trips.clients.astype(np.int64))
        figures, routes = search._replace(targets=own).run(labels, site, site + 1, num_legs * trips.longest)
        routed = np.isfinite(figures[0])
        (begin, state, end), loads = routes[routed].T, trips.demand[routed] / num_legs
        end = end + (search.targets.first_stop[trips.clients] - own.first_stop[:-1])[routed]
        far = state >= 0
        arc_loads = np.zeros(len(graph.arcs))
        gates = carry(search.moves, labels.via, state[far], loads[far], arc_loads)
        out = search.sources.gate_stop[search.sources.first_gate[site] + gates]
        whole = np.flatnonzero(arc_loads > 0)
        parts = [
            (site_stops.chainage[begin[~far]], client_stops.chainage[end[~far]], loads[~far]),
            (site_stops.chainage[out], graph.chainage_of(site_stops.arc[out] ^ forward), loads[far]),
            (graph.chainage_of(whole), graph.chainage_of(whole ^ 1), arc_loads[whole]),
            (
                graph.chainage_of(client_stops.arc[end[far]] ^ (not forward)),
                client_stops.chainage[end[far]],
                loads[far],
            ),
        ]
        return np.concatenate(parts, axis=1)

    @cached_property
    def _graph(self) -> Graph:
        return self._make_graph()

    @cached_property
    def _stops(self) -> tuple[Stops, Stops]:
        return self._graph.stops(self._sites), self._graph.stops(self._clients)

    @cached_property
    def _searches(self) -> dict[bool, Search]:
        legs = legs_of(self._graph, self._direction)
        return {forward: Search.between(self._graph, *self._stops, forward=forward) for forward in legs}

    @cached_property
    def _background(self) -> gpd.GeoDataFrame:
        network = self._graph.network
        in_view = self._area.widened(max(2, self._area.diagonal_km / 4)).holds(network.lon_lat)
        rank = np.where(in_view[network.ends].any(axis=1), network.rank, -1)
        cuts = np.union1d(network.first_segment, np.flatnonzero(np.diff(rank)) + 1)
        rank = rank[cuts[:-1]]
        fitting = np.cumsum(np.bincount(rank[rank >= 0])) <= MOST_BACKGROUND_LINES
        shown = (rank >= 0) & (rank < fitting.sum())
        lines = _lines(network, cuts[:-1][shown].astype(float), cuts[1:][shown].astype(float))
        return gpd.GeoDataFrame({"rank": rank[shown].astype(np.int64)}, geometry=lines, crs=4326)


def _summed(ones: Floats, others: Floats, loads: Floats) -> tuple[Floats, Floats, Floats]:
    """Stretches that overlap, as ones that do not: their low ends, high ends and total loads."""
    cuts, where = np.unique([np.minimum(ones, others), np.maximum(ones, others)], return_inverse=True)
    lows, highs = where.reshape(2, -1)
    covering = np.cumsum(np.bincount(lows, minlength=len(cuts)) - np.bincount(highs, minlength=len(cuts)))
    totals = np.cumsum(np.bincount(lows, loads, len(cuts)) - np.bincount(highs, loads, len(cuts)))
    used = np.flatnonzero(covering)
    # Equal loads must stay equal, whatever the order in which they were summed.
    digits = 10 - int(np.log10(loads.max(initial=1e-30)) // 1)
    return cuts[used], cuts[used + 1], totals[used].round(digits)


def _lines(network: Network, lows: Floats, highs: Floats) -> np.ndarray:
    """The shape of each stretch."""
    first, last = np.floor(lows).astype(np.int64), np.ceil(highs).astype(np.int64) - 1
    lines, corners = ranges(first, last + 2)
    segments = np.minimum(corners, last[lines])
    shares = np.clip(corners.astype(float), lows[lines], highs[lines]) - segments
    return np.asarray(shapely.linestrings(network.places_on(segments, shares), indices=lines))
