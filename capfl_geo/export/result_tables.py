"""A result as tables: all that files, maps and reports are made from."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import geopandas as gpd
import pandas as pd

from capfl_geo.export.column_types import with_types
from capfl_geo.export.summary import Summary

COLUMN_TYPES = "column_types"


@dataclass(frozen=True, eq=False)
class ResultTables:
    """What a result folder holds. Geometry is WGS 84, and null for a row with no place.

    The columns and the summary's keys are described in docs/output.md.
    """

    summary: Summary
    settings: dict[str, Any]
    """Every option used, under its command-line name."""
    sites: gpd.GeoDataFrame
    clients: gpd.GeoDataFrame
    assignments: pd.DataFrame
    routes: gpd.GeoDataFrame | None = None
    roads: gpd.GeoDataFrame | None = None
    """The map's background: lines with a rank from 0 (motorway) to 4 (service road)."""
    catchments: gpd.GeoDataFrame | None = None
    """The area of each site_id. It is worked out from the other tables when a result is saved or drawn."""
    client_areas: gpd.GeoDataFrame | None = None
    """The outline of each client_id, for the clients that are areas."""
    geography: gpd.GeoDataFrame | None = None
    """The coast, water and towns of an OpenStreetMap extract."""
    background: gpd.GeoDataFrame | None = None
    """The planner's own layers under the map."""

    @property
    def page_settings(self) -> dict[str, Any]:
        """The settings, with those that `capfl report` has changed since the run."""
        return self.settings | self.summary.get("redrawn_with", {})

    def redrawn_with(self, settings: Mapping[str, Any]) -> "ResultTables":
        """A copy whose pages take these settings. Those that are not set change nothing."""
        if not (given := {name: value for name, value in settings.items() if value}):
            return self
        changed = self.summary.get("redrawn_with", {}) | given
        return replace(self, summary={**self.summary, "redrawn_with": changed})

    @property
    def road_rules(self) -> int | None:
        """The version of the rules by which travel on roads was measured; None without roads."""
        return self.summary.get("road_rules", 1) if "roads" in self.settings else None

    def typed(self, layer: Literal["sites", "clients"]) -> gpd.GeoDataFrame:
        """A copy of a layer, with the dates and numbers that the summary notes for the planner's columns."""
        noted: Any = self.summary.get(COLUMN_TYPES, {})
        return with_types(getattr(self, layer), noted.get(layer, {}))

    def in_own_crs(self, layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
        """A copy of one of the layers in the CRS that the planner's clients had."""
        return layer.to_crs(self.summary.get("crs") or 4326)
