"""Who gains and who loses, client by client and group by group."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from capfl_geo.export import ResultTables
from capfl_geo.export.row_names import require_columns
from capfl_geo.results.standards import band_columns, group_of, service_in

_SAME_TRAVEL = 1e-6
"""Trips that differ by less than this share are ties."""


def outcomes(clients: pd.DataFrame, *, same_unit: bool) -> np.ndarray:
    """For each row of a comparison's clients: gains, loses or neither."""
    was, now = (clients[f"travel_{when}"].to_numpy(float) for when in ("before", "after"))
    counts = clients["demand"].to_numpy() > 0
    differs = counts & same_unit & ~np.isclose(was, now, rtol=_SAME_TRAVEL, atol=0)
    gains = (clients["change"] == "newly_served") | (differs & (now < was))
    loses = (clients["change"] == "newly_left_out") | (differs & (now > was))
    return np.select([gains, loses], ["gains", "loses"], "neither")


def group_changes(
    before: ResultTables, after: ResultTables, clients: pd.DataFrame, column: str, bands: Sequence[float]
) -> pd.DataFrame:
    """The figures of each group. A client's group is taken from the second result, or else the first."""
    known = [
        pd.Series(groups, tables.clients["client_id"].to_numpy())
        for tables in (after, before)
        if (groups := group_of(tables.clients, column)) is not None
    ]
    if not known:
        require_columns(after.sites, after.clients, label=None, group_by=column)
    group_by_id = pd.concat(known).groupby(level=0).first()

    def groups_of(rows: pd.DataFrame) -> np.ndarray:
        return np.asarray(group_by_id.reindex(rows["client_id"]).fillna("").to_numpy(object))

    was, now = (
        service_in(tables, bands, groups_of(tables.clients)).set_index("group") for tables in (before, after)
    )
    table = pd.DataFrame(index=now.index.append(was.index.difference(now.index)))
    for outcome, name in (("gains", "gaining_demand"), ("loses", "losing_demand")):
        table[name] = (
            clients["demand"].where(clients["outcome"] == outcome, 0).groupby(groups_of(clients)).sum()
        )
    for name in ("demand", "unserved_demand", "mean_travel", "longest_travel", *band_columns(now)):
        table[f"{name}_before"], table[f"{name}_after"] = was[name], now[name]
    return table.reset_index()
