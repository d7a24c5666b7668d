"""Two results side by side: what opens and closes, who moves, and what that is worth."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd

from capfl_geo.errors import InputError
from capfl_geo.export import ResultTables
from capfl_geo.progress import logged
from capfl_geo.results.comparison import FIGURES, Comparison
from capfl_geo.results.figures import mean_travel
from capfl_geo.results.pages import Pages
from capfl_geo.results.result_folder import read_tables
from capfl_geo.scenario.scenario import CHOICES, Scenario
from capfl_geo.spelling import python_errors
from capfl_geo.tasks.compare.differences import differences
from capfl_geo.tasks.compare.folder import save_comparison

if TYPE_CHECKING:
    from capfl_geo.results.result import Result


@python_errors(CHOICES)
def compare(
    before: Result | str | os.PathLike[str],
    after: Result | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    pages: Pages | None = None,
    title: str | None = None,
    label: str | None = None,
) -> Comparison:
    """Compare two results.

    Parameters
    ----------
    before, after
        Each is a saved folder, or what `locate` or `evaluate` returned.
    out
        A folder in which to save the figures, and the changes as layers.
    pages
        ``capfl_maps.PAGES``, to save comparison.html there too.
    title, label
        The heading of that page, and a column of names to show on it in place of ids.
    """
    asked = Scenario().with_options({"out": out, "title": title, "label": label})
    comparison = _compared(before, after)
    if asked.out is not None:
        save_comparison(comparison, Path(asked.out), pages, asked.title, asked.label)
    return comparison


def _compared(before: Result | str | os.PathLike[str], after: Result | str | os.PathLike[str]) -> Comparison:
    first, second = _tables_of(before), _tables_of(after)
    figures = pd.DataFrame({"before": _figures(first), "after": _figures(second)}, list(FIGURES), dtype=float)
    figures["change"] = figures["after"] - figures["before"]
    if first.summary["travel_unit"] != second.summary["travel_unit"]:
        figures.loc[["mean_travel", "longest_travel"], "change"] = np.nan
    names = _names(before, after)
    warnings = logged(differences(first, second, names))
    return Comparison(
        names=names,
        figures=figures,
        sites=_site_changes(first.sites, second.sites),
        clients=_client_changes(first.clients, second.clients),
        warnings=warnings,
        before=first,
        after=second,
    )


def _tables_of(result: Result | str | os.PathLike[str]) -> ResultTables:
    if isinstance(result, str | os.PathLike):
        return read_tables(Path(result).expanduser())
    if not isinstance(getattr(result, "tables", None), ResultTables):
        raise InputError(f"compare needs result folders or results of locate, not {type(result).__name__}.")
    return result.tables


def _names(before: object, after: object) -> tuple[str, str]:
    """The folders' names, with as much of their paths as tells them apart."""
    if isinstance(before, str | os.PathLike) and isinstance(after, str | os.PathLike):
        paths = Path(before).resolve().parts, Path(after).resolve().parts
        for length in range(1, max(map(len, paths)) + 1):
            first, second = (Path(*parts[-length:]).as_posix() for parts in paths)
            if first != second:
                return first, second
    return "before", "after"


def _figures(tables: ResultTables) -> dict[str, float]:
    cost, trips = tables.summary["cost"], tables.assignments
    trips = trips[trips["demand"] > 0]
    return {f"{part}_cost": cost[part] for part in ("total", "opening", "travel", "penalty")} | {
        "open_sites": tables.sites["open"].sum(),
        "served_demand": trips["demand"].sum(),
        "unserved_demand": tables.clients["unserved"].sum(),
        "mean_travel": mean_travel(trips["demand"], trips["travel"]),
        "longest_travel": trips["travel"].max(),
        "max_utilisation": tables.sites["utilisation"].max(),
    }


def _site_changes(before: gpd.GeoDataFrame, after: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    ids, was, now = _aligned(before[before["open"]], after[after["open"]], "site_id")
    columns = {
        "site_id": ids,
        "change": np.select([was["load"].isna(), now["load"].isna()], ["opened", "closed"], "kept"),
        "load_before": was["load"].fillna(0),
        "load_after": now["load"].fillna(0),
    }
    return gpd.GeoDataFrame(columns, geometry=now.geometry.fillna(was.geometry), crs=4326)


def _client_changes(before: gpd.GeoDataFrame, after: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    ids, was, now = _aligned(before, after, "client_id")
    had_site, has_site = was["site_id"].notna(), now["site_id"].notna()
    first_that_holds = {
        "added": was["demand"].isna(),
        "removed": now["demand"].isna(),
        "left_out": ~had_site & ~has_site,
        "newly_served": ~had_site,
        "newly_left_out": ~has_site,
        "moved": was["site_id"].astype(object) != now["site_id"].astype(object),
    }
    columns = {
        "client_id": ids,
        "change": np.select(list(first_that_holds.values()), list(first_that_holds), "same"),
        "demand": now["demand"].fillna(was["demand"]),
        "site_before": was["site_id"],
        "site_after": now["site_id"],
        "travel_before": was["travel"],
        "travel_after": now["travel"],
    }
    return gpd.GeoDataFrame(columns, geometry=now.geometry.fillna(was.geometry), crs=4326)


def _aligned(
    before: gpd.GeoDataFrame, after: gpd.GeoDataFrame, id_column: str
) -> tuple[list[str], gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """The ids of both tables, and each table with a row for every id, empty where it had none."""
    ids = list(dict.fromkeys([*before[id_column], *after[id_column]]))
    was, now = (table.set_index(id_column).reindex(ids).reset_index(drop=True) for table in (before, after))
    return ids, was, now
