"""A result as tables: all that files, maps and reports are made from."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import pandas as pd

SITE_COLUMNS = {
    "site_id": "text",
    "open": "bool",
    "load": "float",
    "capacity": "float",
    "utilisation": "float",
    "clients": "int",
    "opening_cost": "float",
    "required": "bool",
    "snap_m": "float",
}
"""Our own columns and their types. A rounding adds `cluster`, and the planner's columns follow."""

CLIENT_COLUMNS = {
    "client_id": "text",
    "demand": "float",
    "served": "bool",
    "unserved": "float",
    "site_id": "text",
    "travel": "float",
    "reason": "text",
    "nearest_site_id": "text",
    "nearest_travel": "float",
    "extra_cost": "float",
    "snap_m": "float",
}


@dataclass(frozen=True, eq=False)
class ResultTables:
    """What a result folder holds. Geometry is WGS 84, and null for a row with no place.

    The columns and the summary's keys are described in docs/output.md.
    """

    summary: dict[str, Any]
    settings: dict[str, Any]
    """Every option used, under its command-line name."""
    sites: gpd.GeoDataFrame
    clients: gpd.GeoDataFrame
    assignments: pd.DataFrame
    routes: gpd.GeoDataFrame | None = None
    roads: gpd.GeoDataFrame | None = None
    """The map's background: lines with a rank from 0 (motorway) to 4 (service road)."""

    def in_own_crs(self, layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        """A copy of one of the layers in the CRS that the planner's clients had."""
        return layer.to_crs(self.summary.get("crs") or 4326)
