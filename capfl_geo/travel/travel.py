"""Travel between clients and sites, however it was measured."""

from dataclasses import dataclass
from typing import Protocol

import geopandas as gpd
from scipy.sparse import csr_array

from capfl_geo.arrays import Floats, Ints
from capfl_geo.layers.findings import Choice
from capfl_geo.pairs import PairTable
from capfl_geo.progress import OnProgress, silent


@dataclass(frozen=True, eq=False)
class Drawing:
    """The lines that a map of a plan needs, in WGS 84."""

    routes: gpd.GeoDataFrame
    """Columns site_id and demand: the ways driven, merged by site."""
    roads: gpd.GeoDataFrame | None
    """Column rank, 0 (motorway) to 4 (service road): the background; None without roads."""


class Drawer(Protocol):
    def __call__(self, assignment: csr_array, progress: OnProgress = silent) -> Drawing: ...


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
    draw: Drawer | None = None
    """The lines for an assignment (clients x sites, demand served); None where there are no places."""
    credits: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    islands: Islands | None = None
    """None unless travel is on roads, and the points lie on several networks."""
    read_as: tuple[Choice, ...] = ()
    """The choices that were made for the planner in reading a matrix."""
