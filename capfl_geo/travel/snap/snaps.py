"""Where each client and site joins the roads. That depends on the roads alone, never on the other points."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.progress import OnProgress, Progress
from capfl_geo.travel.cache import Arrays, remembered, subkey
from capfl_geo.travel.graph.graph import Graph
from capfl_geo.travel.graph.legs import LEGS, Search
from capfl_geo.travel.graph.search import new_labels
from capfl_geo.travel.options import RoadOptions
from capfl_geo.travel.roads.nearest import Places
from capfl_geo.travel.roads.road_index import ATTACHING
from capfl_geo.travel.snap.pieces import Pieces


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
        """Where the points lie. One that is not connected has no place, so that no search looks for it."""
        return Places(np.where(self.connected, self.segment, -1), self.share, self.snap_m)


class _Snapped(NamedTuple):
    trips: tuple[bool, ...]
    """For each trip that counts, whether it ends at these points."""
    nearest: Places
    chosen: Places
    """Where the points join the roads, however far that is."""
    join_m: Floats


def attach(
    graph: Graph,
    clients: Floats,
    sites: Floats,
    options: RoadOptions,
    clients_key: str | None,
    progress: OnProgress,
) -> tuple[Attachment, Attachment]:
    """The clients' and the sites' places on a network that has a road to snap to.

    Where the clients join is kept under `clients_key`, for a run with other sites.
    """
    progress(Progress(ATTACHING))
    snapper, legs = _Snapper(graph, options.max_snap, progress), LEGS[options.direction]
    on_clients = snapper.snap(clients, legs, subkey(clients_key, "snaps"))
    on_sites = snapper.snap(sites, tuple(not leg for leg in legs), None)
    return snapper.attachment(on_clients, on_sites), snapper.attachment(on_sites, on_clients)


class _Snapper:
    def __init__(self, graph: Graph, max_snap_m: float, progress: OnProgress) -> None:
        self.graph, self.max_snap_m, self.pieces = graph, max_snap_m, Pieces(graph)
        self.network, self.progress = graph.network, progress

    def snap(self, lon_lat: Floats, trips: tuple[bool, ...], key: str | None) -> _Snapped:
        found = remembered(key, lambda: self._places(lon_lat, trips))
        nearest, chosen = (
            Places(segment.astype(np.int64), share, gap_m) for segment, share, gap_m in found["places"]
        )
        return _Snapped(trips, nearest, chosen, found["join_m"])

    def _places(self, lon_lat: Floats, trips: tuple[bool, ...]) -> Arrays:
        """Each point's nearest place on the roads, and the place where it joins them.

        A point whose nearest road is on a small piece joins a main network within --max-snap. Failing that,
        it joins any piece that is more than a scrap (see `pieces`).
        """
        pieces, nearest = self.pieces, self.pieces.nearest(lon_lat, progress=self.progress)
        chosen, edges = nearest.take(np.arange(len(lon_lat))), self.network.edge_of(nearest.segment)
        join_m = np.full(len(lon_lat), np.nan)
        rows = np.flatnonzero(~pieces.usable(pieces.islands, trips)[edges])
        for goals in (pieces.main, pieces.more_than_scraps):
            if not rows.size:
                break
            found = pieces.nearest(lon_lat[rows], pieces.usable(goals, (True, False)))
            is_near = found.gap_m <= self.max_snap_m
            for column, values in zip(chosen, found, strict=True):
                column[rows[is_near]] = values[is_near]
            if goals is pieces.main:
                join_m[rows[~is_near]] = found.gap_m[~is_near]
            rows = rows[~is_near]
        return {"places": np.array([nearest, chosen]), "join_m": np.where(np.isinf(join_m), np.nan, join_m)}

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
        """The `Cause` that separates each point's nearest edge from its chosen one.

        For a point that is not connected, it is what separates that edge from the other layer's edges.
        """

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
            self.progress(Progress(ATTACHING))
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
