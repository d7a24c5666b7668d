"""Travel between clients and sites, however it was measured."""

from collections.abc import Callable
from dataclasses import dataclass

import geopandas as gpd
from scipy.sparse import csr_array

from capfl_geo.arrays import Floats


@dataclass(frozen=True, eq=False)
class Drawing:
    """The lines that a map of a plan needs, in WGS 84."""

    routes: gpd.GeoDataFrame
    """Columns site_id and demand: the ways driven, merged by site."""
    roads: gpd.GeoDataFrame | None
    """Column rank, 0 (motorway) to 4 (service road): the background; None without roads."""


@dataclass(frozen=True, eq=False)
class Travel:
    table: Floats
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
