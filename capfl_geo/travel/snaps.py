"""Where each client and site joins the roads. That depends on the roads alone, never on the other points."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.travel.graph import Graph
from capfl_geo.travel.nearest import Places
from capfl_geo.travel.pieces import Pieces
from capfl_geo.travel.route_table import LEGS, Search
from capfl_geo.travel.search import new_labels


class Cause(IntEnum):
    """Why a point's nearest road does not serve it."""

    NONE = 0
    GAP = 1
    ONE_WAY = 2
    TURNS = 3


class Attachment(NamedTuple):
    segment: Ints
    """It is -1 for a point that is not on the roads."""
    share: Floats
    snap_m: Floats
    """The metres to the point's road. For a point that is not connected, `join_m` if that is known."""
    nearest_m: Floats
    """The metres to the nearest road of all."""
    join_m: Floats
    """For a point that stays on a small piece, the --max-snap that takes it to a main network; else NaN."""
    connected: Bools
    """Whether the trips that count are possible with some point of the other layer."""
    cause: Ints
    island: Ints
    """Points have the same number if the roads join them. It is -1 for a point that is not connected."""

    @property
    def places(self) -> Places:
        return Places(self.segment, self.share, self.snap_m)


class _Snapped(NamedTuple):
    trips: tuple[bool, ...]
    """For each trip that counts, whether it ends at these points."""
    nearest: Places
    chosen: Places
    """Where the points join the roads, however far that is."""
    join_m: Floats


def attach(
    graph: Graph, clients: Floats, sites: Floats, direction: str, max_snap_m: float
) -> tuple[Attachment, Attachment]:
    """The clients' and the sites' places on a network that has a road to snap to."""
    snapper, legs = _Snapper(graph, max_snap_m), LEGS[direction]
    on_clients, on_sites = snapper.snap(clients, legs), snapper.snap(sites, tuple(not leg for leg in legs))
    return snapper.attachment(on_clients, on_sites), snapper.attachment(on_sites, on_clients)


class _Snapper:
    def __init__(self, graph: Graph, max_snap_m: float) -> None:
        self.graph, self.max_snap_m, self.pieces = graph, max_snap_m, Pieces(graph)
        self.network = graph.network

    def snap(self, lon_lat: Floats, trips: tuple[bool, ...]) -> _Snapped:
        """A point on a small piece goes to a main network, or failing that to a piece that is no scrap."""
        pieces, nearest = self.pieces, self.pieces.index.nearest(lon_lat)
        chosen, edges = nearest.take(np.arange(len(lon_lat))), self.network.edge_of(nearest.segment)
        join_m = np.full(len(lon_lat), np.nan)
        rows = np.flatnonzero(~pieces.usable(pieces.islands, trips)[edges])
        for goals in (pieces.main, pieces.more_than_scraps):
            if not rows.size:
                break
            if index := pieces.index_of(pieces.usable(goals, (True, False))):
                found = index.nearest(lon_lat[rows])
                is_near = found.gap_m <= self.max_snap_m
                for column, values in zip(chosen, found, strict=True):
                    column[rows[is_near]] = values[is_near]
                if goals is pieces.main:
                    join_m[rows[~is_near]] = found.gap_m[~is_near]
                rows = rows[~is_near]
        return _Snapped(trips, nearest, chosen, join_m)

    def attachment(self, points: _Snapped, others: _Snapped) -> Attachment:
        (segment, share, gap_m), nearest_m = self._on_roads(points), points.nearest.gap_m
        connected, edges = self._connected(points, others), self.network.edge_of(points.chosen.segment)
        their_edges = self.network.edge_of(others.chosen.segment[others.chosen.gap_m <= self.max_snap_m])
        cause = self._causes(self.network.edge_of(points.nearest.segment), edges, their_edges, connected)
        cause[~np.where(connected, gap_m > nearest_m + 0.01, nearest_m <= self.max_snap_m)] = Cause.NONE
        snap_m = np.where(connected | np.isnan(points.join_m), gap_m, points.join_m)
        island = (self.pieces.strong if len(points.trips) == 2 else self.pieces.weak)[edges]
        return Attachment(
            segment,
            share,
            snap_m,
            nearest_m,
            points.join_m,
            connected,
            cause,
            np.where(connected, island, -1),
        )

    def _causes(self, nearest: Ints, chosen: Ints, theirs: Ints, connected: Bools) -> Ints:
        """What parts each nearest edge from the chosen one, or else from the edges of the other layer."""

        def are_joined(piece: Ints) -> Bools:
            own = piece[nearest]
            return np.asarray(
                (own >= 0) & np.where(connected, own == piece[chosen], np.isin(own, piece[theirs]))
            )

        joined = [are_joined(self.pieces.strong), are_joined(self.pieces.weak)]
        return np.select(joined, [Cause.TURNS, Cause.ONE_WAY], Cause.GAP)

    def _connected(self, points: _Snapped, others: _Snapped) -> Bools:
        graph, pieces = self.graph, self.pieces.strong
        own, theirs = graph.stops(self._on_roads(points)), graph.stops(self._on_roads(others))
        connected = np.ones(own.num_points, dtype=bool)
        for forward in points.trips:
            labels = new_labels(graph.moves(forward), tracked=False)
            figures, _ = Search.between(graph, theirs, own, forward=forward).run(labels, 0, theirs.num_points)
            connected &= np.isfinite(figures[0])
        if len(points.trips) == 2:  # The way there and the way back must be with the same one of the others.
            shared = (pieces >= 0) & np.isin(pieces, pieces[theirs.arc // 2])
            connected &= np.bincount(own.point[shared[own.arc // 2]], minlength=own.num_points) > 0
        return connected

    def _on_roads(self, points: _Snapped) -> Places:
        places = points.chosen
        return places._replace(segment=np.where(places.gap_m <= self.max_snap_m, places.segment, -1))
