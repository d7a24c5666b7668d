"""Where each client and site joins the roads: at the nearest place that connects it to the other layer."""

from copy import deepcopy
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.travel.graph import Graph
from capfl_geo.travel.nearest import Places, SegmentIndex
from capfl_geo.travel.route_table import LEGS, Search
from capfl_geo.travel.search import Labels, new_labels, spread

SCRAP_M = 1000
"""Roads that connect to less than this much road, such as a car park behind a gate, are no island."""
SCRAP_DETOUR_M = 250
"""How much farther a point goes to leave a scrap, even one that it shares with the other layer."""


class Cause(IntEnum):
    """Why a point's nearest road does not serve it."""

    NONE = 0
    GAP = 1
    ONE_WAY = 2
    TURNS = 3


class Attachment(NamedTuple):
    segment: Ints
    """-1 for a point that is not on the roads."""
    share: Floats
    snap_m: Floats
    """To its road; for a point that is not connected, to the nearest road that would connect it, if any."""
    nearest_m: Floats
    """To the nearest road of all."""
    connected: Bools
    cause: Ints
    island: Ints
    """The same number for points that roads join, one-way rules aside."""

    @property
    def places(self) -> Places:
        return Places(self.segment, self.share, self.snap_m)


@dataclass(frozen=True, eq=False)
class _Points:
    lon_lat: Floats
    trips: tuple[bool, ...]
    """For each trip that counts, whether it ends at these points."""
    places: Places
    """Where they stand for now, however far that is."""

    def moved(self, rows: Ints, to: Places, taken: Bools) -> "_Points":
        if not taken.any():
            return self
        places = deepcopy(self.places)
        for column, values in zip(places, to, strict=True):
            column[rows[taken]] = values[taken]
        return _Points(self.lon_lat, self.trips, places)


def backbone_of(graph: Graph, pieces: Ints) -> Bools:
    """The edges of the strong components that are more than scraps; the longest never is one."""
    network = graph.network
    metres = np.bincount(pieces + 1, np.add.reduceat(network.metres, network.first_segment[:-1]))
    metres[0] = 0
    return (pieces >= 0) & (metres[pieces + 1] >= min(SCRAP_M, metres.max()))


def attach(
    graph: Graph, clients: Floats, sites: Floats, direction: str, max_snap_m: float
) -> tuple[Attachment, Attachment]:
    """The clients' and the sites' places on a network that has a road to snap to."""
    network, legs = graph.network, LEGS[direction]
    index = SegmentIndex(network.lon_lat, network.ends, np.flatnonzero(network.snappable))
    snapper = _Snapper(graph, index, max_snap_m)
    near_clients = _Points(clients, legs, index.nearest(clients))
    near_sites = _Points(sites, tuple(not leg for leg in legs), index.nearest(sites))
    on_clients, on_sites = snapper.settle(
        snapper.off_scraps(near_clients, near_sites), snapper.off_scraps(near_sites, near_clients)
    )
    return (
        snapper.attachment(on_clients, on_sites, near_clients.places),
        snapper.attachment(on_sites, on_clients, near_sites.places),
    )


class _Snapper:
    def __init__(self, graph: Graph, index: SegmentIndex, max_snap_m: float) -> None:
        self.graph, self.index, self.max_snap_m = graph, index, max_snap_m
        self._known_links: dict[tuple[_Points, _Points], tuple[Bools, Bools]] = {}
        self.pieces = graph.pieces("strong")
        self.islands = graph.pieces("weak")
        self.backbone = backbone_of(graph, self.pieces)

    def off_scraps(self, points: _Points, others: _Points) -> _Points:
        """Move points from roads that lead nowhere to the backbone, unless the whole study is off it."""
        sound = self._backbone_reach(points.trips)
        stranded = ~sound[self._edges(points)]
        if stranded.any() and not self.backbone[self._edges(others)].any():
            stranded &= ~self._links(points, others)[0]
        rows, found = self._nearest_on(sound, points, stranded)
        limit = np.minimum(points.places.gap_m[rows] + SCRAP_DETOUR_M, self.max_snap_m)
        return points.moved(rows, found, found.gap_m <= limit)

    def settle(self, clients: _Points, sites: _Points) -> tuple[_Points, _Points]:
        """Move the points that are cut off. Either layer can come to the other; the lesser change wins."""
        linked_clients, linked_sites = self._linked(clients, sites), self._linked(sites, clients)
        if linked_sites is sites and linked_clients is clients:
            return clients, sites
        outcomes = [
            (linked_clients, self._linked(sites, linked_clients)),
            (self._linked(clients, linked_sites), linked_sites),
        ]
        return min(outcomes, key=lambda outcome: self._harm(*outcome))

    def attachment(self, points: _Points, others: _Points, nearest: Places) -> Attachment:
        connected, usable = self._links(points, others)
        snap_m = points.places.gap_m.copy()
        rows, found = self._nearest_on(usable, points, ~connected)
        snap_m[rows] = found.gap_m

        cause = np.zeros(len(snap_m), dtype=np.int64)
        passed_over = np.where(connected, snap_m > nearest.gap_m + 0.01, nearest.gap_m <= self.max_snap_m)
        if passed_over.any():
            edges = self.graph.network.edge_of(nearest.segment)
            goals = np.concatenate(
                [self._edges(others)[self._on_roads(others).segment >= 0], self._edges(points)[connected]]
            )
            cause[:] = np.where(np.isin(self.islands[edges], self.islands[goals]), Cause.ONE_WAY, Cause.GAP)
            cause[(self.pieces[edges] >= 0) & np.isin(self.pieces[edges], self.pieces[goals])] = Cause.TURNS
            cause[~passed_over] = Cause.NONE
        segment, share, _ = self._on_roads(points)
        return Attachment(
            segment, share, snap_m, nearest.gap_m, connected, cause, self.islands[self._edges(points)]
        )

    def _linked(self, points: _Points, others: _Points) -> _Points:
        connected, usable = self._links(points, others)
        rows, found = self._nearest_on(usable, points, ~connected & (points.places.gap_m <= self.max_snap_m))
        return points.moved(rows, found, found.gap_m <= self.max_snap_m)

    def _harm(self, clients: _Points, sites: _Points) -> tuple[int, float]:
        cut_off = (~self._links(clients, sites)[0]).sum() + (~self._links(sites, clients)[0]).sum()
        return int(cut_off), float(clients.places.gap_m.sum() + sites.places.gap_m.sum())

    def _links(self, points: _Points, others: _Points) -> tuple[Bools, Bools]:
        """Which points, and which edges, are connected to one of the others for every trip that counts."""
        if (points, others) in self._known_links:
            return self._known_links[points, others]
        graph = self.graph
        own, theirs = graph.stops(self._on_roads(points)), graph.stops(self._on_roads(others))
        connected, usable = np.ones(own.num_points, dtype=bool), np.ones(len(self.pieces), dtype=bool)
        for forward in points.trips:
            labels = new_labels(graph.moves(forward), tracked=False)
            figures, _ = Search.between(graph, theirs, own, forward=forward).run(labels, 0, theirs.num_points)
            connected &= np.isfinite(figures[0])
            usable &= self._reached_edges(labels, forward)
        if len(points.trips) == 2:  # there and back must be with the same one of the others
            shared = (self.pieces >= 0) & np.isin(self.pieces, self.pieces[theirs.arc // 2])
            connected &= np.bincount(own.point[shared[own.arc // 2]], minlength=own.num_points) > 0
            usable &= shared
        self._known_links[points, others] = connected, usable
        return connected, usable

    def _backbone_reach(self, trips: tuple[bool, ...]) -> Bools:
        if len(trips) == 2:
            return self.backbone
        graph, forward = self.graph, trips[0]
        states = np.unique(graph.entrance[np.repeat(self.backbone, 2) & graph.is_open])
        labels = new_labels(graph.moves(forward), tracked=False)
        spread(graph.moves(forward), labels, states, np.zeros((len(states), 2)), np.inf)
        return self.backbone | self._reached_edges(labels, forward)

    def _reached_edges(self, labels: Labels, forward: bool) -> Bools:
        graph, reached = self.graph, np.isfinite(labels.cost)
        if forward:
            arcs = graph.is_open & reached[graph.entrance]
        else:
            arcs = np.zeros_like(graph.is_open)
            moves = graph.moves(forward)
            arcs[moves.arc[reached[moves.source]]] = True
        return arcs[0::2] | arcs[1::2]

    def _nearest_on(self, edges: Bools, points: _Points, chosen: Bools) -> tuple[Ints, Places]:
        """The chosen rows and their nearest places on those edges; no rows if there is no such place."""
        rows, network = np.flatnonzero(chosen), self.graph.network
        if rows.size and (index := self.index.only(network.by_segment(edges))):
            return rows, index.nearest(points.lon_lat[rows])
        return rows[:0], Places(rows[:0], np.empty(0), np.empty(0))

    def _on_roads(self, points: _Points) -> Places:
        places = points.places
        return places._replace(segment=np.where(places.gap_m <= self.max_snap_m, places.segment, -1))

    def _edges(self, points: _Points) -> Ints:
        return self.graph.network.edge_of(points.places.segment)
