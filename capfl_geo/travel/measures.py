"""Travel between every client and every site: in straight lines, from a matrix or on roads."""

from functools import partial

from capfl_geo.errors import InputError
from capfl_geo.layers import Layer, Matrix
from capfl_geo.pairs import DenseTable, PairTable
from capfl_geo.progress import OnProgress, silent
from capfl_geo.travel.on_roads import Roads, TableRequest
from capfl_geo.travel.options import RoadOptions
from capfl_geo.travel.straight import draw_straight, straight_km
from capfl_geo.travel.tables import places_of
from capfl_geo.travel.travel import Travel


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
    scheduler: str | None = None,
    progress: OnProgress = silent,
) -> Travel:
    """The travel for every pair: from `matrix`, on `roads`, or with neither in straight lines.

    `measure` is "km" (the default) or "minutes". On roads, pairs beyond `max_travel` have no route.
    """
    pairs: PairTable
    if matrix is not None:
        pairs = matrix.pairs
        unit = matrix_unit or matrix.unit or measure or "matrix units"
    elif roads is not None:
        return Roads(
            clients, sites, roads, TableRequest(measure or "km", max_travel, threads, scheduler), progress
        ).travel()
    elif measure == "minutes":
        raise InputError("--measure minutes needs --roads or --matrix: a straight line has no speed.")
    else:
        pairs = straight_km(places_of(clients), places_of(sites), threads=threads, progress=progress)
        unit = "km"
    nearest = pairs.figures.min(axis=1) if isinstance(pairs, DenseTable) else pairs.least()[1]
    placed = clients.lon_lat is not None and sites.lon_lat is not None
    return Travel(
        pairs,
        unit,
        metric=matrix is None,
        nearest=nearest,
        draw=partial(draw_straight, clients, sites) if placed else None,
        warnings=() if matrix is None else matrix.warnings,
        read_as=() if matrix is None else matrix.read_as,
    )
