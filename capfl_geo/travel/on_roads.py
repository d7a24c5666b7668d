"""Travel on roads, from the source to the table."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.errors import InputError
from capfl_geo.layers import Layer
from capfl_geo.pairs import DenseTable, Near, PairTable
from capfl_geo.progress import OnProgress, Progress, silent
from capfl_geo.travel.area import Area
from capfl_geo.travel.cache import Arrays, code_key, key_of, remembered, subkey
from capfl_geo.travel.earth import in_space
from capfl_geo.travel.graph.delays import DELAYS, Delays
from capfl_geo.travel.graph.graph import Graph
from capfl_geo.travel.graph.legs import Search, legs_of
from capfl_geo.travel.graph.search import exact
from capfl_geo.travel.options import RoadOptions
from capfl_geo.travel.roads.nearest import samples_along
from capfl_geo.travel.roads.network import Network
from capfl_geo.travel.roads.passages import Access
from capfl_geo.travel.roads.profiles import PROFILES
from capfl_geo.travel.routes import kept_routes
from capfl_geo.travel.routes.near_sites import NearSites, Points
from capfl_geo.travel.routes.road_table import RoadTable
from capfl_geo.travel.routes.route_lines import RoadDrawer
from capfl_geo.travel.routes.router import Router
from capfl_geo.travel.snap.pieces import Pieces
from capfl_geo.travel.snap.snap_report import snap_warnings
from capfl_geo.travel.snap.snaps import Attachment, attach
from capfl_geo.travel.sources import name_of, read_network
from capfl_geo.travel.tables import is_small, places_of
from capfl_geo.travel.travel import Islands, Travel

PLACE_SPACING_M = 50
FIRST_LIST = 48
"""So many near sites of each client of a large study are routed before anything asks for them."""


@dataclass(frozen=True)
class TableRequest:
    """What is asked of the roads."""

    measure: str
    max_travel: float | None
    threads: int | None
    scheduler: str | None
    both_figures: bool = False


class Roads:
    """Clients and sites on their roads. The graph is built only if the cache lacks something."""

    def __init__(
        self, clients: Layer, sites: Layer, options: RoadOptions, request: TableRequest, progress: OnProgress
    ) -> None:
        self._options, self._request, self._progress = options, request, progress
        self._limit = math.inf if request.max_travel is None else float(request.max_travel)
        self._clients, self._sites, self._site_ids = places_of(clients), places_of(sites), sites.ids
        points = np.concatenate([self._clients, self._sites])
        self._network = read_network(options, points, request.measure, progress)
        self._area = Area.around(points)
        self._roads_key = None if options.no_cache else key_of(code_key(), *self._network.packed().values())
        rules = options.direction, options.profile, float(options.max_snap), options.count_snap, self._delays
        self._key = subkey(self._roads_key, self._clients, rules, request.measure)
        found = remembered(subkey(self._key, "attached", self._sites), self._attached)
        self._is_reversible = bool(found["is_reversible"])
        self._on_clients, self._on_sites = (
            Attachment(*(found[f"{noun}_{field}"] for field in Attachment._fields))
            for noun in ("client", "site")
        )
        layers = {"client": (clients, self._on_clients), "site": (sites, self._on_sites)}
        self.credits = self._network.credits
        self.warnings = self._network.warnings + snap_warnings(layers, options)

    def travel(self) -> Travel:
        pairs: PairTable
        if is_small(len(self._clients), len(self._sites)):
            pairs = DenseTable(table := self.tables()[0])
            nearest, is_cut = table.min(axis=1), self._limit < math.inf and table.max() == math.inf
        else:
            pairs = self._near_table(FIRST_LIST)
            nearest, is_cut = pairs.least()[1], self._limit < math.inf
        # Clients with no site within the limit are told how far the nearest is.
        if is_cut and len(rows := np.flatnonzero(np.isinf(nearest) & self._on_clients.connected)):
            key = subkey(self._key, "beyond", self._sites, rows)
            nearest[rows] = remembered(key, lambda: {"nearest": self._nearest_at_all(rows)})["nearest"]
        on_clients, on_sites = self._on_clients, self._on_sites
        return Travel(
            pairs,
            self._request.measure,
            metric=self._is_reversible and not is_cut,
            nearest=nearest,
            client_snap_m=on_clients.snap_m,
            site_snap_m=on_sites.snap_m,
            draw=RoadDrawer(
                lambda: self._graph,
                self._options.direction,
                clients=on_clients.places,
                sites=on_sites.places,
                site_ids=self._site_ids,
                pairs=pairs,
                area=self._area,
            ),
            islands=_islands(on_clients, on_sites),
            credits=self.credits,
            warnings=self.warnings,
        )

    def tables(self) -> Floats:
        """Figures x clients x sites: the measure and, if both figures are asked for, the other one."""
        both = self._request.both_figures

        def route(sites: Ints) -> Floats:
            return (
                self._router()
                .of_sites(sites)
                .all_pairs(self._limit, both_figures=both, progress=self._progress)
            )

        return kept_routes.whole_tables(subkey(self._key, "all", self._limit, both), self._sites, route)

    def nearest(self, count: int) -> tuple[Floats, Near]:
        """Both figures of each client's nearest sites, as 2 x pairs, and those pairs."""
        table = self._near_table(count)
        near = table.nearest(np.arange(len(self._clients)), count)

        def route(pairs: Ints) -> Floats:
            ends = near.owners[pairs], near.site[pairs].astype(np.int64)
            return np.asarray(
                table.between(*ends, near.figure[pairs], tracked=True, progress=self._progress)[1]
            )

        other = kept_routes.other_figures(subkey(self._key, "other"), self._sites, near, route)
        return np.array([near.figure, other]), near

    @property
    def _delays(self) -> Delays | None:
        """The delays, or None if no figure that is asked for depends on them, which is quicker."""
        needs_minutes = self._request.measure == "minutes" or self._request.both_figures
        return DELAYS[self._options.profile] if needs_minutes and self._options.delays == "typical" else None

    @cached_property
    def _graph(self) -> Graph:
        measure, both = self._request.measure, self._request.both_figures
        return Graph(self._network, measure, self._delays, both_figures=both, key=self._roads_key)

    def _attached(self) -> Arrays:
        self._progress(Progress("Working out the turns"))
        graph, options = self._graph, self._options
        on_clients, on_sites = attach(graph, self._clients, self._sites, options, self._key, self._progress)
        _require_cover(self._network, self._clients, on_clients.nearest_m, "client", options)
        _require_cover(self._network, self._sites, on_sites.nearest_m, "site", options)
        # Where turns matter, a stop on the way is a short cut, since a vehicle may set off in any direction.
        is_reversible = graph.is_symmetric or (options.direction == "both" and not graph.turns_matter)
        return {
            "is_reversible": np.array(is_reversible),
            **{f"client_{field}": values for field, values in on_clients._asdict().items()},
            **{f"site_{field}": values for field, values in on_sites._asdict().items()},
        }

    def _router(self) -> Router:
        graph, options, ends = self._graph, self._options, (self._on_clients, self._on_sites)
        clients, sites = (graph.stops(each.places) for each in ends)
        legs = legs_of(graph, options.direction)
        per_metre = [0.001, 0.06 / PROFILES[options.profile].leg_kph][:: 1 if graph.measure == "km" else -1]
        client_extra, site_extra = (
            exact(np.outer(per_metre, each.snap_m * options.count_snap)) for each in ends
        )
        return Router(
            tuple(Search.between(graph, sites, clients, forward=leg) for leg in legs),
            tuple(Search.between(graph, clients, sites, forward=not leg) for leg in legs),
            client_extra,
            site_extra,
            self._request.threads,
        )

    def _finder(self) -> NearSites:
        def points(lon_lat: Floats, found: Attachment) -> Points:
            piece = self._graph.arcs.weak[self._network.edge_of(found.segment)]
            return Points(in_space(lon_lat) / 1000, np.where(found.connected, piece, -1))

        clients, sites = points(self._clients, self._on_clients), points(self._sites, self._on_sites)
        return NearSites(self._router(), clients, sites, self._limit)

    def _near_table(self, count: int) -> RoadTable:
        table = kept_routes.road_table(subkey(self._key, "near"), self._sites, self._finder(), self._progress)
        table.lengthen(np.arange(len(self._clients)), count + 1, self._progress, self._request.scheduler)
        return table

    def _nearest_at_all(self, clients: Ints) -> Floats:
        table = RoadTable(replace(self._finder(), limit=math.inf))
        return table.lengthen(clients, 1, self._progress).take(clients).first(0).floor


def road_places(roads: RoadOptions, near: Layer, *, progress: OnProgress = silent) -> Floats:
    """Where a site could stand: places at most 50 m apart along the connected public roads around a layer."""
    points = places_of(near)
    network = read_network(roads, points, "km", progress)
    progress(Progress("Finding the connected roads"))
    pieces = Pieces(Graph(network, "km"))
    is_public = ((network.access < Access.PRIVATE) & (network.kph > 0)).any(axis=1)
    allowed = network.snappable & is_public & network.by_segment(pieces.usable(pieces.islands, (True, False)))
    if not len(segments := np.flatnonzero(allowed)):
        raise InputError(f"{name_of(roads)} has no public roads that can be driven there and back.")
    _require_cover(network, points, pieces.index.nearest(points, allowed, progress).gap_m, "client", roads)
    owners, shares = samples_along(network.metres[segments], PLACE_SPACING_M)
    places = network.places_on(segments[owners], shares)
    return places[Area.around(points).widened((roads.max_snap + PLACE_SPACING_M) / 1000).holds(places)]


def _islands(clients: Attachment, sites: Attachment) -> Islands | None:
    networks = np.union1d(clients.island, sites.island)
    if np.count_nonzero(networks >= 0) < 2:
        return None
    return Islands(clients.island, sites.island, clients.join_m, sites.join_m)


def _require_cover(network: Network, points: Floats, gaps_m: Floats, noun: str, options: RoadOptions) -> None:
    if (least_m := gaps_m.min()) <= options.max_snap:
        return
    if least_m < 20_000:
        remedy = f"Give roads that cover them, or a --max-snap of {math.ceil(least_m)} or more."
    else:
        remedy = (
            f"The roads lie around {Area.around(network.lon_lat)}, and the {noun}s around "
            f"{Area.around(points)}. Check that it is the right file, and the CRS of both."
        )
    raise InputError(
        f"The roads of {name_of(options)} do not cover the {noun}s: the nearest is {least_m:,.0f} m from any "
        f"of them, and --max-snap is {options.max_snap:,g} m. {remedy}"
    )
