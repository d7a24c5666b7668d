"""Travel between every client and every site: in straight lines, from a matrix or on roads."""

from functools import partial

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.errors import InputError
from capfl_geo.layers import Layer, Matrix
from capfl_geo.machine import require_memory
from capfl_geo.progress import OnProgress, silent
from capfl_geo.travel.model import Travel
from capfl_geo.travel.options import RoadOptions
from capfl_geo.travel.straight import draw_straight, straight_km
from capfl_geo.wording import some_of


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
    require_memory(len(clients.ids), len(sites.ids))
    if matrix is not None:
        table = matrix.table if max_travel is None else matrix.table.copy()
        unit = matrix_unit or matrix.unit or measure or "matrix units"
    elif roads is not None:
        raise InputError("Travel on roads is not available yet.")
    elif measure == "minutes":
        raise InputError("--measure minutes needs --roads or --matrix: a straight line has no speed.")
    else:
        table = straight_km(places_of(clients), places_of(sites), threads=threads, progress=progress)
        unit = "km"
    nearest = table.min(axis=1)
    pruned = max_travel is not None and prune(table, max_travel)
    placed = clients.lon_lat is not None and sites.lon_lat is not None
    return Travel(
        table,
        unit,
        metric=matrix is None and not pruned,
        nearest=nearest,
        draw=partial(draw_straight, clients, sites) if placed else None,
        warnings=() if matrix is None else matrix.warnings,
    )


def places_of(layer: Layer) -> Floats:
    """The layer's places, of which none may be missing."""
    if layer.lon_lat is None:
        raise InputError(f"{layer.name} has no places. Give it coordinates, or give --matrix.")
    if missing := [layer.ids[row] for row in np.flatnonzero(~np.isfinite(layer.lon_lat).all(axis=1))]:
        raise InputError(f"{layer.name} has no place for {some_of(missing)}. Add them, or give --matrix.")
    return layer.lon_lat


def prune(table: Floats, limit: float) -> bool:
    """Take the routes beyond the limit out of the table; whether any pair is then without a route."""
    beyond = table > limit
    table[beyond] = np.inf
    return bool(beyond.any())
