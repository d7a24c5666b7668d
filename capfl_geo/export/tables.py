"""A result as tables: all that files, maps and reports are made from."""

from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import pandas as pd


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
