"""The km and the minutes of the routes that `measure_travel` chooses, as rows of a table."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from capfl_geo.arrays import Floats, Ints
from capfl_geo.errors import InputError
from capfl_geo.layers import Layer
from capfl_geo.machine import memory_bytes
from capfl_geo.pairs import Near, PairTable
from capfl_geo.pairs.table import in_blocks, joined
from capfl_geo.progress import OnProgress, Progress, silent
from capfl_geo.travel.on_roads import Roads, TableRequest
from capfl_geo.travel.options import RoadOptions
from capfl_geo.travel.straight import straight_km
from capfl_geo.travel.tables import places_of

MOST_ROWS = 600_000_000
BYTES_FOR_A_ROW = 20
BYTES_FOR_A_NEAR_ROW = 120


@dataclass(frozen=True, eq=False)
class Distances:
    """Both figures of each pair's route; inf where there is none."""

    client_ids: tuple[str, ...]
    site_ids: tuple[str, ...]
    km: Floats
    """Clients x sites, or one for each of `pairs`."""
    minutes: Floats | None
    """None for straight lines."""
    credits: tuple[str, ...]
    warnings: tuple[str, ...]
    pairs: tuple[Ints, Ints] | None
    """The clients and the sites, if only some pairs are listed."""

    def parts(self, most_rows: int = 200_000) -> Iterator[pd.DataFrame]:
        """A row for every pair, a few at a time; NaN where there is no figure."""
        client_ids, site_ids = pd.Index(self.client_ids), pd.Index(self.site_ids)
        for start in range(0, self.km.size, most_rows):
            rows = np.arange(start, min(start + most_rows, self.km.size))
            clients, sites = (
                np.divmod(rows, len(site_ids)) if self.pairs is None else (end[rows] for end in self.pairs)
            )
            columns = {
                "client_id": client_ids[clients],
                "site_id": site_ids[sites],
                "km": self.km.take(rows),
                "minutes": np.nan if self.minutes is None else self.minutes.take(rows),
            }
            yield pd.DataFrame(columns).replace({"km": {np.inf: np.nan}, "minutes": {np.inf: np.nan}})


def measure_distances(
    clients: Layer,
    sites: Layer,
    *,
    nearest: int | None = None,
    roads: RoadOptions | None = None,
    measure: str | None = None,
    max_travel: Floats | float = np.inf,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: OnProgress = silent,
) -> Distances:
    """The km and minutes of all pairs, or of each client's `nearest` sites.

    `max_travel` is one limit for all, or one for each client.
    """
    limits = np.broadcast_to(max_travel, len(clients.ids))
    nearest = nearest and min(nearest, len(sites.ids))
    _require_room(len(clients.ids), len(sites.ids), nearest)
    credits: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    if roads is None:
        if measure == "minutes":
            raise InputError("--measure minutes needs --roads: a straight line has no speed.")
        lines = straight_km(places_of(clients), places_of(sites), threads=threads, progress=progress)
        figures, near = _straight(lines, nearest, progress)
    else:
        request = TableRequest(measure or "km", float(limits.max()), threads, scheduler, both_figures=True)
        on_roads = Roads(clients, sites, roads, request, progress)
        figures, near = (on_roads.tables(), None) if nearest is None else on_roads.nearest(nearest)
        credits, warnings = on_roads.credits, on_roads.warnings
    pairs = None
    if near is None:
        np.copyto(figures, np.inf, where=figures[0] > limits[:, None])
    else:
        is_within = near.figure <= limits[near.owners]
        pairs = _with_every_id(near.keep(is_within), len(sites.ids))
        empty_rows = len(pairs[0]) - int(is_within.sum())
        figures = np.pad(figures[:, is_within], ((0, 0), (0, empty_rows)), constant_values=np.inf)
    km, *minutes = figures[::-1] if measure == "minutes" else figures
    return Distances(clients.ids, sites.ids, km, minutes[0] if minutes else None, credits, warnings, pairs)


def _straight(lines: PairTable, nearest: int | None, progress: OnProgress) -> tuple[Floats, Near | None]:
    def blocks() -> Iterator[Ints]:
        for block in in_blocks(np.arange(lines.shape[0]), nearest or lines.shape[1]):
            progress(Progress("Measuring straight lines", int(block[0]), lines.shape[0]))
            yield block

    if nearest is not None:
        near = joined([lines.nearest(block, nearest) for block in blocks()])
        return near.figure[None], near
    km = np.empty(lines.shape)
    for block in blocks():
        km[block] = lines.rows(block)
    return km[None], None


def _with_every_id(near: Near, num_sites: int) -> tuple[Ints, Ints]:
    """The listed pairs, and then one for each client or site that is in none: a matrix must name them all."""
    lone_clients = np.flatnonzero(np.diff(near.start) == 0)
    lone_sites = np.flatnonzero(np.bincount(near.site, minlength=num_sites) == 0)
    clients = np.concatenate([near.owners, lone_clients, np.zeros_like(lone_sites)])
    return clients, np.concatenate([near.site, np.zeros_like(lone_clients), lone_sites])


def _require_room(num_clients: int, num_sites: int, nearest: int | None) -> None:
    room = 0.9 * memory_bytes()
    most = min(MOST_ROWS, int(room / (BYTES_FOR_A_NEAR_ROW if nearest else BYTES_FOR_A_ROW)))
    if (rows := num_clients * (nearest or num_sites)) > most:
        fitting = max(1, min(nearest or 20, int(room / BYTES_FOR_A_NEAR_ROW / num_clients)))
        raise InputError(
            f"The table would have {rows:,} rows, and the most on this machine is {most:,}. "
            f"Write only each client's nearest sites, as with --nearest {fitting}."
        )
