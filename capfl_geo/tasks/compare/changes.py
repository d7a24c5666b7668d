"""`compare`: what opens and closes, who moves, and what that is worth."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import geopandas as gpd
import numpy as np
import pandas as pd

from capfl_geo.errors import InputError
from capfl_geo.export import ResultTables
from capfl_geo.export.summary import cost_parts
from capfl_geo.progress import logged
from capfl_geo.results.comparison import FIGURES, Comparison
from capfl_geo.results.pages import DRAWN_FORMATS, Pages
from capfl_geo.results.result_folder import read_tables
from capfl_geo.results.standards import band_column, bands_in, service_in
from capfl_geo.scenario.scenario import CHOICES, Scenario
from capfl_geo.spelling import python_errors
from capfl_geo.tasks.compare.differences import differences
from capfl_geo.tasks.compare.folder import save_comparison
from capfl_geo.tasks.compare.groups import group_changes, outcomes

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
    bands: str | float | Iterable[float] | None = None,
    group_by: str | None = None,
    formats: str | Iterable[str] | None = None,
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
    bands, group_by
        Standards of travel, and a column of the clients whose groups are compared. Default: the results' own.
    formats
        With `pages`: any of pdf, png and svg.
    """
    options = {"out": out, "title": title, "label": label, "bands": bands, "group_by": group_by}
    asked = Scenario().with_options(options | {"formats": formats})
    if others := [kind for kind in asked.formats if kind not in DRAWN_FORMATS]:
        raise InputError(f"--formats: a comparison can be drawn as png, svg or pdf, but not as {others[0]}.")
    if asked.formats and asked.out is None:
        raise InputError("--formats needs a folder to write in. Give --out.")
    comparison = _compared(before, after, asked)
    if asked.out is not None:
        save_comparison(comparison, Path(asked.out), pages, asked)
    return comparison


def _compared(
    before: Result | str | os.PathLike[str], after: Result | str | os.PathLike[str], asked: Scenario
) -> Comparison:
    first, second = _tables_of(before), _tables_of(after)
    same_unit = first.summary["travel_unit"] == second.summary["travel_unit"]
    bands = (asked.bands or sorted({*bands_in(first), *bands_in(second)})) if same_unit else ()
    figures = pd.DataFrame(
        {"before": _figures(first, bands), "after": _figures(second, bands)},
        [*FIGURES, *map(band_column, bands)],
        dtype=float,
    )
    figures["change"] = figures["after"] - figures["before"]
    if not same_unit:
        figures.loc[["mean_travel", "longest_travel"], "change"] = np.nan
    names = _names(before, after)
    warnings = logged(differences(first, second, names))
    clients = _client_changes(first.clients, second.clients)
    clients.insert(clients.shape[1] - 1, "outcome", outcomes(clients, same_unit=same_unit))
    group_by = asked.group_by or (first.page_settings | second.page_settings).get("group-by")
    return Comparison(
        names=names,
        figures=figures,
        sites=_site_changes(first.sites, second.sites),
        clients=clients,
        warnings=warnings,
        before=first,
        after=second,
        groups=group_changes(first, second, clients, group_by, bands) if group_by else None,
        group_by=group_by,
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


def _figures(tables: ResultTables, bands: Sequence[float]) -> dict[str, float]:
    costs = cost_parts(tables.summary) | {"total": tables.summary["cost"]["total"]}
    service: dict[str, float] = service_in(tables, bands).drop(columns="group").iloc[0].to_dict()
    return (
        service
        | {f"{part}_cost": cost for part, cost in costs.items()}
        | {
            "open_sites": tables.sites["open"].sum(),
            "served_demand": tables.assignments["demand"].sum(),
            "unserved_demand": tables.clients["unserved"].sum(),
            "max_utilisation": tables.sites["utilisation"].max(),
        }
    )


def _site_changes(before: gpd.GeoDataFrame, after: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    ids, was, now = _aligned(before[before["open"]], after[after["open"]], "site_id")
    columns = {
        "site_id": ids,
        "change": np.select([was["load"].isna(), now["load"].isna()], ["opened", "closed"], "kept"),
        "load_before": was["load"].fillna(0),
        "load_after": now["load"].fillna(0),
        "size_before": was["size"],
        "size_after": now["size"],
    }
    return gpd.GeoDataFrame(columns, geometry=now.geometry.fillna(was.geometry), crs=4326)


def _client_changes(before: gpd.GeoDataFrame, after: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    ids, was, now = _aligned(before, after, "client_id")
    had_site, has_site = was["site_id"].notna(), now["site_id"].notna()
    first_that_holds = {
        "added": was["demand"].isna(),
        "removed": now["demand"].isna(),
        "same": (was["demand"] == 0) & (now["demand"] == 0) & ~(had_site & has_site),  # it needs no site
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
