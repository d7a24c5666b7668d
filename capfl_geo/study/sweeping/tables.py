"""A sweep as tables: all that sweep.csv and its page are made from."""

from dataclasses import dataclass, field

import geopandas as gpd
import pandas as pd

from capfl_geo.export.tables import ResultTables

RUN_COLUMNS = (
    "status",
    "total",
    "lower_bound",
    "gap",
    "open_sites",
    "unserved_demand",
    "folder",
    "opening",
    "travel",
    "penalties",
    "mean_travel",
    "site_ids",
    "note",
)
"""The columns that follow the varied options. None is named like an option that can be varied."""


@dataclass(frozen=True, eq=False)
class Sweep:
    """The outcome of every point of a sweep."""

    varied: tuple[str, ...]
    """The options, under their command-line names."""
    runs: pd.DataFrame
    """A row for each point: the varied options, then `RUN_COLUMNS`. Without a plan, the status is
    infeasible or no_plan_found, the figures are missing, and the note says why."""
    sites: gpd.GeoDataFrame = field(repr=False)
    """Every candidate, in the input's order: site_id, runs_open, and share_open of the runs with a plan."""
    warnings: tuple[str, ...]
    backdrop: ResultTables | None = field(repr=False)
    """One of the runs, for the clients, roads, names and units of a page; None if no run has a plan."""
