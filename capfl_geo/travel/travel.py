"""Travel between clients and sites, however it was measured."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from capfl_geo.arrays import Floats, Ints
from capfl_geo.layers.findings import Choice
from capfl_geo.pairs import DenseTable, PairTable


@dataclass(frozen=True, eq=False)
class Drawing:
    """The lines that a map of a plan needs, in WGS 84."""

    routes: gpd.GeoDataFrame
    """Columns site_id and demand: the ways driven, merged by site."""
    roads: gpd.GeoDataFrame | None
    """Column rank, 0 (motorway) to 4 (service road): the background; None without roads."""


@dataclass(frozen=True, eq=False)
class Islands:
    """The networks that the points lie on, between which no route leads."""

    of_clients: Ints
    """A number for each network; -1 for a point that has no route at all."""
    of_sites: Ints
    client_join_m: Floats
    """The --max-snap that would take each point off its small piece of road; NaN if none would."""
    site_join_m: Floats


@dataclass(frozen=True, eq=False)
class Travel:
    pairs: PairTable
    """Clients x sites, in `unit`; inf where there is no route, or none within the travel limit."""
    unit: str
    metric: bool
    """Whether the table is known to obey the triangle inequality."""
    nearest: Floats
    """For each client, the travel to its nearest site whatever the travel limit; inf if it reaches none."""
    client_snap_m: Floats | None = None
    """On roads: the straight leg from each client to its road, also where that is too long to attach it."""
    site_snap_m: Floats | None = None
    draw: Callable[[csr_array], Drawing] | None = None
    """The lines for an assignment (clients x sites, demand served); None where there are no places."""
    credits: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    islands: Islands | None = None
    """None unless travel is on roads, and the points lie on several networks."""
    read_as: tuple[Choice, ...] = ()
    """The choices that were made for the planner in reading a matrix."""

    def __post_init__(self) -> None:
        if isinstance(self.pairs, np.ndarray):
            object.__setattr__(self, "pairs", DenseTable(self.pairs))

    @cached_property
    def table(self) -> Floats:
        return self.pairs.dense()


@dataclass(frozen=True, eq=False)
class Distances:
    """Both figures of each pair's route, as clients x sites; inf where there is none."""

    client_ids: tuple[str, ...]
    site_ids: tuple[str, ...]
    km: Floats
    minutes: Floats | None
    """None for straight lines."""
    credits: tuple[str, ...]
    warnings: tuple[str, ...]

    def parts(self, most_rows: int = 200_000) -> Iterator[pd.DataFrame]:
        """A row for every pair, a few clients at a time; NaN where there is no figure."""
        sites = np.array(self.site_ids, dtype=object)
        step = max(1, most_rows // len(sites))
        for start in range(0, len(self.client_ids), step):
            rows = slice(start, start + step)
            clients = np.array(self.client_ids[rows], dtype=object)
            columns = {
                "client_id": np.repeat(clients, len(sites)),
                "site_id": np.tile(sites, len(clients)),
                "km": self.km[rows].ravel(),
                "minutes": np.nan if self.minutes is None else self.minutes[rows].ravel(),
            }
            yield pd.DataFrame(columns).replace({"km": {np.inf: np.nan}, "minutes": {np.inf: np.nan}})
