"""Travel between every client and every site: in straight lines, from a matrix or on roads."""

from functools import partial

from capfl_geo.errors import InputError
from capfl_geo.layers import Layer, Matrix
from capfl_geo.machine import require_memory
from capfl_geo.pairs import DenseTable, PairTable
from capfl_geo.pairs.priced import without_longer_trips
from capfl_geo.progress import OnProgress, silent
from capfl_geo.travel.on_roads import TableRequest, travel_on_roads
from capfl_geo.travel.options import RoadOptions
from capfl_geo.travel.straight import draw_straight, straight_km
from capfl_geo.travel.tables import places_of
from capfl_geo.travel.travel import Distances, Travel


def measure_travel(
    clients: Layer,
    sites: Layer,
    *,
    roads: RoadOptions | None = None,
    matrix: Matrix | None = None,
    matrix_unit: str | None = None,
    measure: str | None = None,
    max_travel: float | None = None,
    threads: int | None = None,
    progress: OnProgress = silent,
) -> Travel:
    """The travel for every pair: from `matrix`, on `roads`, or with neither in straight lines.

    `measure` is "km" (the default) or "minutes". Pairs beyond `max_travel` are left without a route.
    """
    pairs: PairTable
    if matrix is not None:
        pairs = DenseTable(matrix.table)
        unit = matrix_unit or matrix.unit or measure or "matrix units"
    elif roads is not None:
        require_memory(len(clients.ids), len(sites.ids))
        request = TableRequest(measure or "km", max_travel)
        return travel_on_roads(clients, sites, roads, request, threads=threads, progress=progress)[0]
    elif measure == "minutes":
        raise InputError("--measure minutes needs --roads or --matrix: a straight line has no speed.")
    else:
        pairs = straight_km(places_of(clients), places_of(sites), threads=threads, progress=progress)
        unit = "km"
    nearest = pairs.figures.min(axis=1) if isinstance(pairs, DenseTable) else pairs.least()[1]
    is_metric = matrix is None
    if max_travel is not None and pairs.largest > max_travel:
        pairs, is_metric = without_longer_trips(pairs, pairs, max_travel), False
    placed = clients.lon_lat is not None and sites.lon_lat is not None
    return Travel(
        pairs,
        unit,
        metric=is_metric,
        nearest=nearest,
        draw=partial(draw_straight, clients, sites) if placed else None,
        warnings=() if matrix is None else matrix.warnings,
        read_as=() if matrix is None else matrix.read_as,
    )


def measure_distances(
    clients: Layer,
    sites: Layer,
    *,
    roads: RoadOptions | None = None,
    measure: str | None = None,
    max_travel: float | None = None,
    threads: int | None = None,
    progress: OnProgress = silent,
) -> Distances:
    """The km and the minutes of the routes that `measure_travel` chooses with the same options."""
    other = None
    if roads is None:
        travel = measure_travel(
            clients, sites, measure=measure, max_travel=max_travel, threads=threads, progress=progress
        )
    else:
        require_memory(len(clients.ids), len(sites.ids))
        request = TableRequest(measure or "km", max_travel, both_figures=True)
        travel, other = travel_on_roads(clients, sites, roads, request, threads=threads, progress=progress)
    km, minutes = (
        (other, travel.table) if other is not None and travel.unit == "minutes" else (travel.table, other)
    )
    return Distances(clients.ids, sites.ids, km, minutes, travel.credits, travel.warnings)
