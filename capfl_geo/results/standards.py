"""How well demand is served, by the planner's own standards of travel and groups of clients."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from capfl_geo.arrays import Floats
from capfl_geo.export.result_tables import ResultTables
from capfl_geo.export.row_names import planners_column, texts_of

GROUPS = "groups.csv"
_BAND_PREFIX = "within_"


def bands_of(settings: Mapping[str, Any], service_travel: Iterable[float]) -> tuple[float, ...]:
    return tuple(sorted(set(settings.get("bands") or service_travel)))


def bands_in(tables: ResultTables) -> tuple[float, ...]:
    return bands_of(tables.page_settings, (level["travel"] for level in tables.summary.get("service", ())))


def band_column(band: float) -> str:
    return f"{_BAND_PREFIX}{band:.12g}"


def band_columns(columns: Iterable[str]) -> dict[str, float]:
    """Those of the columns that hold the share within a band, each with its travel, nearest first."""
    bands = {name: name.removeprefix(_BAND_PREFIX) for name in columns if name.startswith(_BAND_PREFIX)}
    return {name: float(bands[name]) for name in sorted(bands, key=lambda name: float(bands[name]))}


def group_of(clients: pd.DataFrame, column: str | None) -> np.ndarray | None:
    """Each client's group, as text; None if no column is named or the clients lack it."""
    found = column and planners_column(clients, column)
    return texts_of(clients[found]) if found else None


def service_table(
    demand: Floats, trips: pd.DataFrame, bands: Sequence[float], groups: np.ndarray | None = None
) -> pd.DataFrame:
    """A row for each group, or one for all. `trips` has the client's row, demand and travel.

    Travel is of the demand served. Shares are of all the group's demand, and NaN if it has none.
    """
    code, names = pd.factorize(np.full(len(demand), "", object) if groups is None else groups)
    trips = trips[trips["demand"] > 0]
    of_trip, served, travel = code[trips["client"]], trips["demand"].to_numpy(), trips["travel"].to_numpy()

    def summed(weights: Floats) -> pd.Series:
        return pd.Series(np.bincount(of_trip, weights, len(names)), dtype=float)

    total = pd.Series(np.bincount(code, demand))
    unserved = total - summed(served)
    table = pd.DataFrame({"group": names, "clients": np.bincount(code), "demand": total})
    table["unserved_demand"] = unserved.where(unserved > 1e-9 * total, 0.0)  # less is the noise of sums
    table["mean_travel"] = summed(served * travel) / summed(served)
    table["longest_travel"] = pd.Series(travel).groupby(of_trip).max()
    for band in bands:
        table[band_column(band)] = (summed(served * (travel <= band)) / total).clip(upper=1)
    return table.iloc[sorted(range(len(names)), key=lambda row: _natural(names[row]))].reset_index(drop=True)


def service_in(
    tables: ResultTables, bands: Sequence[float], groups: np.ndarray | None = None
) -> pd.DataFrame:
    clients = pd.Index(tables.clients["client_id"]).get_indexer(tables.assignments["client_id"])
    trips = tables.assignments.assign(client=clients)
    return service_table(tables.clients["demand"].to_numpy(float), trips, bands, groups)


def groups_in(tables: ResultTables) -> pd.DataFrame | None:
    """What groups.csv holds; None without --group-by."""
    groups = group_of(tables.clients, tables.page_settings.get("group-by"))
    return None if groups is None else service_in(tables, bands_in(tables), groups)


def _natural(name: str) -> tuple[bool, list[str]]:
    """Decile 2 comes before decile 10, and the clients of no group come last."""
    parts = re.split(r"([0-9]+)", name.casefold())
    return not name, [part.zfill(20) if index % 2 else part for index, part in enumerate(parts)]
