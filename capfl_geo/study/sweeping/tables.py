"""A sweep as tables: all that sweep.csv and its page are made from."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import pandas as pd

from capfl_geo.export.alternative_files import id_list
from capfl_geo.export.tables import ResultTables
from capfl_geo.study.model import Study
from capfl_geo.study.outcome import NoPlan, Outcome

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

Row = dict[str, Any]
"""One run, as JSON can hold it."""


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


def row_of(study: Study, outcome: Outcome, folder: str | None) -> Row:
    if isinstance(outcome, NoPlan):
        return dict.fromkeys(RUN_COLUMNS) | {"status": outcome.status, "site_ids": [], "note": outcome.why}
    pairs = outcome.assignment.tocoo()
    served, travel = pairs.data, study.travel.table[pairs.row, pairs.col]
    return {
        "status": outcome.status,
        "total": outcome.cost.total,
        "lower_bound": outcome.lower_bound,
        "gap": outcome.gap,
        "open_sites": len(outcome.open_sites),
        "unserved_demand": float(outcome.unserved.sum()),
        "folder": folder,
        "opening": outcome.cost.opening,
        "travel": outcome.cost.travel,
        "penalties": outcome.cost.penalty,
        "mean_travel": float(served @ travel / served.sum()) if served.size else None,
        "site_ids": [study.sites.ids[site] for site in outcome.open_sites],
        "note": "The search stopped at its time limit." if outcome.stopped == "time_limit" else None,
    }


def runs_table(varied: tuple[str, ...], rows: list[Row]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=[*varied, *RUN_COLUMNS])
    figures = table.columns.difference([*varied, "status", "folder", "site_ids", "note"])
    table = table.astype(dict.fromkeys(figures, float) | {"open_sites": "Int64"})
    return table.assign(site_ids=table["site_ids"].map(id_list))


def sweep_of(
    varied: tuple[str, ...], rows: list[Row], warnings: tuple[str, ...], backdrop: ResultTables | None
) -> Sweep:
    sites = gpd.GeoDataFrame({"site_id": []}, geometry=[], crs=4326)
    if backdrop is not None:
        sites = backdrop.sites[["site_id", "geometry"]]
    times_open = Counter(site for row in rows for site in row["site_ids"])
    runs_open = pd.Series([times_open[site] for site in sites["site_id"]], dtype=int)
    plans = sum(row["total"] is not None for row in rows)
    sites = sites.assign(runs_open=runs_open, share_open=runs_open / plans)
    return Sweep(varied, runs_table(varied, rows), sites, warnings, backdrop)
