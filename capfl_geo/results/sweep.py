"""A sweep as tables: all that sweep.csv and its page are made from."""

import contextlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from capfl_geo.errors import CapflError, InputError
from capfl_geo.export.alternative_files import id_list
from capfl_geo.export.cells import plain_values
from capfl_geo.export.folder import SUMMARY, read_summary
from capfl_geo.export.formats.csv_files import write_csv
from capfl_geo.export.result_tables import ResultTables
from capfl_geo.results.result_folder import read_tables
from capfl_geo.results.standards import GROUPS, band_columns, bands_in, groups_in, service_in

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
    "longest_travel",
)
"""The columns that follow the varied options, before those of the bands. None is named like an option."""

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
    groups : DataFrame or None
        With `group_by`: a row for each point and group, as in groups.csv.
    backdrop, site_ids
        What the page is drawn from. They are not part of the public interface.
    """

    varied: tuple[str, ...]
    runs: pd.DataFrame
    sites: gpd.GeoDataFrame = field(repr=False)
    warnings: tuple[str, ...]
    backdrop: ResultTables | None = field(repr=False)
    groups: pd.DataFrame | None = field(default=None, repr=False)
    site_ids: tuple[list[str], ...] = field(default=(), repr=False)


def service_row(overall: pd.DataFrame, by_group: pd.DataFrame | None) -> Row:
    """What a run's row takes from `standards.service_table`, for all clients and for their groups."""

    def rows(table: pd.DataFrame) -> list[Row]:
        return [
            dict(zip(table, row, strict=True))
            for row in zip(*(plain_values(table[name]) for name in table), strict=True)
        ]

    figures = rows(overall[["longest_travel", *band_columns(overall)]])[0]
    return figures if by_group is None else figures | {"groups": rows(by_group)}


def runs_table(varied: tuple[str, ...], rows: list[Row]) -> pd.DataFrame:
    bands = band_columns({name for row in rows for name in row})
    table = pd.DataFrame(rows, columns=[*varied, *RUN_COLUMNS, *bands])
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
    groups = [{name: row[name] for name in varied} | group for row in rows for group in row.get("groups", ())]
    by_group, site_ids = pd.DataFrame(groups) if groups else None, tuple(row["site_ids"] for row in rows)
    return Sweep(varied, runs_table(varied, rows), sites, warnings, backdrop, by_group, site_ids)


def write_sweep_tables(sweep: Sweep, folder: Path) -> None:
    write_csv([sweep.runs], folder / TABLE)
    if sweep.groups is not None:
        write_csv([sweep.groups], folder / GROUPS)


def run_folders(folder: Path) -> list[str]:
    """The folders of the runs of a finished sweep, relative to its own."""
    summary = read_summary(folder)
    if not summary.get("complete"):
        raise InputError(f"The sweep in {folder} is not finished. Run it again to go on.")
    with _as_written(folder):
        runs = [row["folder"] for row in summary["runs"] if row["folder"]]
        if any(Path(run).parts != (RUNS, Path(run).name) or ".." in Path(run).parts for run in runs):
            raise ValueError
    return runs


def read_sweep(folder: Path) -> Sweep:
    """A finished sweep, with the bands and groups that its runs were last drawn with. It needs no inputs."""
    runs, summary = run_folders(folder), read_summary(folder)
    with _as_written(folder):
        rows = [_with_service(row, folder) if row["folder"] else row for row in summary["runs"]]
        backdrop = read_tables(folder / runs[0]) if runs else None
        return sweep_of(tuple(summary["varied"]), rows, tuple(summary["warnings"]), backdrop)


def _with_service(row: Row, folder: Path) -> Row:
    tables, earlier_bands = read_tables(folder / row["folder"], lines=False), band_columns(row)
    kept = {name: value for name, value in row.items() if name not in earlier_bands}
    return kept | service_row(service_in(tables, bands_in(tables)), groups_in(tables))


@contextlib.contextmanager
def _as_written(folder: Path) -> Iterator[None]:
    try:
        yield
    except CapflError:
        raise
    except (LookupError, TypeError, ValueError):
        raise InputError(f"{folder / SUMMARY} is damaged, or was not written by capfl sweep.") from None
