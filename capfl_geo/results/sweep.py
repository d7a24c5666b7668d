"""A sweep as tables: all that sweep.csv and its page are made from."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from capfl_geo.errors import CapflError, InputError
from capfl_geo.export.alternative_files import id_list
from capfl_geo.export.folder import SUMMARY, read_summary
from capfl_geo.export.result_tables import ResultTables
from capfl_geo.results.result_folder import read_tables

TABLE, RUNS = "sweep.csv", "runs"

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
    "closing",
    "handling",
    "inbound",
    "aim_value",
    "aim_bound",
    "aim_gap",
)
"""The columns that follow the varied options. None is named like an option that can be varied."""

Row = dict[str, Any]
"""One run, as JSON can hold it."""


@dataclass(frozen=True, eq=False)
class Sweep:
    """The outcome of every point of a sweep.

    Attributes
    ----------
    varied : tuple of str
        The options that were varied, under their command-line names.
    runs : DataFrame
        A row for each point, as in sweep.csv: the varied options, then status, total, lower_bound, gap and
        more. Without a plan, the status is infeasible or no_plan_found, and the note says why.
    sites : GeoDataFrame
        Every candidate, in the input's order: site_id, runs_open, and share_open of the runs with a plan.
    warnings : tuple of str
        Those of all the runs.
    backdrop
        The run that the page takes its clients, roads and units from. It is not part of the public interface.
    """

    varied: tuple[str, ...]
    runs: pd.DataFrame
    sites: gpd.GeoDataFrame = field(repr=False)
    warnings: tuple[str, ...]
    backdrop: ResultTables | None = field(repr=False)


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


def read_sweep(folder: Path) -> Sweep:
    """A finished sweep. Its inputs are not needed."""
    summary = read_summary(folder)
    if not summary.get("complete"):
        raise InputError(f"The sweep in {folder} is not finished. Run it again to go on.")
    try:
        runs = [row["folder"] for row in summary["runs"] if row["folder"]]
        if any(Path(run).parts != (RUNS, Path(run).name) or ".." in Path(run).parts for run in runs):
            raise ValueError
        backdrop = read_tables(folder / runs[0]) if runs else None
        return sweep_of(tuple(summary["varied"]), summary["runs"], tuple(summary["warnings"]), backdrop)
    except CapflError:
        raise
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{folder / SUMMARY} is damaged, or was not written by capfl sweep.") from None
