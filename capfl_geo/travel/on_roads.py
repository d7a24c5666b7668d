"""Travel on roads, from the source to the table."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.errors import InputError
from capfl_geo.layers import Layer
from capfl_geo.pairs import DenseTable
from capfl_geo.progress import OnProgress, Progress, silent
from capfl_geo.travel.area import Area
from capfl_geo.travel.cache import Arrays, code_key, key_of, remembered
from capfl_geo.travel.delays import DELAYS, Delays
from capfl_geo.travel.graph import Graph
from capfl_geo.travel.nearest import Places, SegmentIndex, samples_along
from capfl_geo.travel.network import Network
from capfl_geo.travel.options import RoadOptions
from capfl_geo.travel.passages import Access
from capfl_geo.travel.pieces import Pieces
from capfl_geo.travel.profiles import PROFILES
from capfl_geo.travel.route_lines import RoadDrawer
from capfl_geo.travel.route_table import route_all
from capfl_geo.travel.snap_report import snap_warnings
from capfl_geo.travel.snaps import Attachment, attach
from capfl_geo.travel.sources import name_of, read_network
from capfl_geo.travel.tables import places_of, prune
from capfl_geo.travel.travel import Islands, Travel

PLACE_SPACING_M = 50


@dataclass(frozen=True)
class TableRequest:
    """What is asked of the roads."""

    measure: str
    max_travel: float | None
    both_figures: bool = False


def travel_on_roads(
    clients: Layer,
    sites: Layer,
    options: RoadOptions,
    request: TableRequest,
    *,
    threads: int | None,
    progress: OnProgress,
) -> tuple[Travel, Floats | None]:
    """The travel and, if both figures are asked for, the table of the other one."""
    points = places_of(clients), places_of(sites)
    network = read_network(options, np.concatenate(points), request.measure, progress)
    key = None
    if not options.no_cache:
        roads = [value for value in vars(network).values() if isinstance(value, np.ndarray)]
        rules = options.direction, options.profile, float(options.max_snap), options.count_snap
        key = key_of(code_key(), *roads, *points, rules, _delays(options, request), request)
    found = remembered(key, partial(_measure, network, *points, options, request, threads, progress))

    on_clients, on_sites = (
        Attachment(*(found[f"{noun}_{field}"] for field in Attachment._fields)) for noun in ("client", "site")
    )
    table = found["tables"][0]
    travel = Travel(
        DenseTable(table),
        request.measure,
        metric=bool(found["metric"]),
        nearest=found["nearest"],
        client_snap_m=on_clients.snap_m,
        site_snap_m=on_sites.snap_m,
        draw=RoadDrawer(
            network,
            request.measure,
            options.direction,
            delays=_delays(options, replace(request, both_figures=False)),
            clients=on_clients.places,
            sites=on_sites.places,
            site_ids=sites.ids,
            table=table,
            area=Area.around(np.concatenate(points)),
        ),
        islands=_islands(on_clients, on_sites),
        credits=network.credits,
        warnings=network.warnings
        + snap_warnings({"client": (clients, on_clients), "site": (sites, on_sites)}, options),
    )
    return travel, found["tables"][1] if request.both_figures else None


def road_places(roads: RoadOptions, near: Layer, *, progress: OnProgress = silent) -> Floats:
    """Where a site could stand: places at most 50 m apart along the connected public roads around a layer."""
    points = places_of(near)
    network = read_network(roads, points, "km", progress)
    pieces = Pieces(Graph(network, "km"))
    is_public = ((network.access < Access.PRIVATE) & (network.kph > 0)).any(axis=1)
    stays = pieces.usable(pieces.islands, (True, False))
    segments = np.flatnonzero(network.snappable & is_public & network.by_segment(stays))
    if not segments.size:
        raise InputError(f"{name_of(roads)} has no public roads that can be driven there and back.")
    gaps_m = SegmentIndex(network.lon_lat, network.ends, segments).nearest(points).gap_m
    _require_cover(network, points, gaps_m, "client", roads)
    owners, shares = samples_along(network.metres[segments], PLACE_SPACING_M)
    places = network.places_on(segments[owners], shares)
    return places[Area.around(points).widened((roads.max_snap + PLACE_SPACING_M) / 1000).holds(places)]


def _islands(clients: Attachment, sites: Attachment) -> Islands | None:
    networks = np.union1d(clients.island, sites.island)
    if np.count_nonzero(networks >= 0) < 2:
        return None
    return Islands(clients.island, sites.island, clients.join_m, sites.join_m)


def _delays(options: RoadOptions, request: TableRequest) -> Delays | None:
    """None where they would change no figure that is asked for, since the search is quicker without them."""
    needs_minutes = request.measure == "minutes" or request.both_figures
    return DELAYS[options.profile] if needs_minutes and options.delays == "typical" else None


def _measure(
    network: Network,
    clients: Floats,
    sites: Floats,
    options: RoadOptions,
    request: TableRequest,
    threads: int | None,
    progress: OnProgress,
) -> Arrays:
    progress(Progress("Attaching the points to the roads"))
    graph = Graph(network, request.measure, _delays(options, request))
    on_clients, on_sites = attach(graph, clients, sites, options.direction, options.max_snap)
    _require_cover(network, clients, on_clients.nearest_m, "client", options)
    _require_cover(network, sites, on_sites.nearest_m, "site", options)

    def tables_for(places: Places, limit: float, both_figures: bool, progress: OnProgress) -> Floats:
        tables = route_all(
            graph,
            places,
            on_sites.places,
            options.direction,
            limit=limit,
            both_figures=both_figures,
            threads=threads,
            progress=progress,
        )
        if options.count_snap:
            per_metre = [0.001, 0.06 / PROFILES[options.profile].leg_kph]
            for table, rate in zip(tables, per_metre[:: 1 if graph.measure == "km" else -1], strict=False):
                table += rate * places.gap_m[:, None]
                table += rate * on_sites.snap_m
        prune(tables[0], limit)
        if both_figures:
            tables[1][np.isinf(tables[0])] = np.inf
        return tables

    limit = math.inf if request.max_travel is None else float(request.max_travel)
    tables = tables_for(on_clients.places, limit, request.both_figures, progress)
    nearest = tables[0].min(axis=1)
    # Clients with no site within the limit are told how far the nearest is: look in ever wider circles.
    while limit < math.inf and (rows := np.flatnonzero(np.isinf(nearest) & on_clients.connected)).size:
        limit = max(3 * limit, 1) if limit < 10_000 else math.inf
        nearest[rows] = tables_for(on_clients.places.take(rows), limit, False, silent)[0].min(axis=1)

    # Where turns matter, a stop on the way is a short cut, since the vehicle may set off in any direction.
    reversible = graph.is_symmetric or (options.direction == "both" and not graph.turns_matter)
    return {
        "tables": tables,
        "nearest": nearest,
        "metric": np.array(reversible and (request.max_travel is None or tables[0].max() < math.inf)),
        **{f"client_{field}": values for field, values in on_clients._asdict().items()},
        **{f"site_{field}": values for field, values in on_sites._asdict().items()},
    }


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
