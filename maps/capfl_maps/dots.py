"""Clients as dots: one for each place, or for each neighbourhood when there are too many to draw."""

import numpy as np
import pandas as pd

from capfl_geo.geography.ground import Ground
from capfl_maps.symbols import PLACE

MOST_CLIENTS = 50_000
MOST_GATHERED = 30_000
_ALIKE = ["site", "reason"]


def gathered(clients: pd.DataFrame, ground: Ground) -> pd.DataFrame:
    """The clients, each row with a `count` of those that it stands for.

    If they are too many to draw, neighbours that have the same site, or are left out for the same reason,
    are merged into one row.
    """
    if len(clients) <= MOST_CLIENTS:
        return clients.assign(count=1)
    clients = clients[clients["lon"].notna()]
    x, y = ground.metres(clients[PLACE].to_numpy()).T
    alike = clients.groupby(_ALIKE).ngroup().to_numpy()
    for cell_m in ground.span_m / 2000 * 1.3 ** np.arange(30):
        group_of = (
            pd.DataFrame({"alike": alike, "x": x // cell_m, "y": y // cell_m})
            .groupby(["alike", "x", "y"])
            .ngroup()
        )
        if group_of.max() < MOST_GATHERED:
            break
    return _merged(clients.assign(count=1), group_of.to_numpy())


def stacked(clients: pd.DataFrame) -> pd.DataFrame:
    """A row for each place and site, with the demand of all the clients there."""
    clients = clients[clients["lon"].notna()]
    return _merged(clients, clients.groupby([*PLACE, "site"], sort=False).ngroup().to_numpy())


def _merged(clients: pd.DataFrame, group_of: np.ndarray) -> pd.DataFrame:
    """One row for each group. It lies where the group's largest client does, which is sure to be on land."""
    by_demand = np.argsort(-clients["demand"].to_numpy(), kind="stable")
    rows = clients.iloc[by_demand[np.unique(group_of[by_demand], return_index=True)[1]]].reset_index(
        drop=True
    )
    summed = clients[["count", "demand", "unserved", "extra_cost"]].assign(
        moved=clients["demand"] * clients["travel"]
    )
    sums = summed.groupby(group_of).sum(min_count=1)
    travel = (sums.pop("moved") / sums["demand"]).fillna(rows["travel"])
    is_one = sums["count"] == 1
    names = rows["name"].where(is_one, sums["count"].map("{:,} clients".format))
    return rows.assign(**sums, travel=travel, id=rows["id"].where(is_one, ""), name=names)
