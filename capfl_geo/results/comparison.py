"""What `compare` returns."""

from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import pandas as pd

from capfl_geo.export import ResultTables
from capfl_geo.export.cells import plain_values
from capfl_geo.export.folder import FORMAT
from capfl_geo.results.standards import band_columns
from capfl_geo.wording import amount

FIGURES = {
    "total_cost": "Total cost",
    "opening_cost": "Opening cost",
    "closing_cost": "Closing cost",
    "inbound_cost": "Inbound cost",
    "handling_cost": "Handling cost",
    "travel_cost": "Travel cost",
    "penalty_cost": "Penalties",
    "open_sites": "Open sites",
    "served_demand": "Demand served",
    "unserved_demand": "Demand left out",
    "mean_travel": "Mean travel, weighted by demand",
    "longest_travel": "Longest travel",
    "max_utilisation": "Fullest site",
}
"""The rows of `Comparison.figures` before those of the bands, and what to call them."""

SITE_CHANGES = ("opened", "closed", "kept")

CLIENT_CHANGES = {
    "moved": "move to another site",
    "newly_served": "are newly served",
    "newly_left_out": "are newly left out",
    "same": "keep their site",
    "left_out": "are left out of both",
    "added": "are only in the second result",
    "removed": "are only in the first result",
}
"""What can happen to clients, as the end of a sentence about them."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """What changes from one result to another. Rows are matched by id, and geometry is WGS 84.

    Attributes
    ----------
    names : tuple of str
        What the two results are called: their folders' names, or "before" and "after".
    figures : DataFrame
        Costs, open sites, demand and travel in rows, with the columns before, after and change.
        A figure that does not exist is NaN. With bands, within_N is the share of all demand within N.
    sites : GeoDataFrame
        The sites open in either result: site_id, change (opened, closed or kept), load_before, load_after,
        size_before and size_after.
    clients : GeoDataFrame
        Every client: client_id, change, demand, site_before, site_after, travel_before and travel_after.
        The change is moved, newly_served, newly_left_out, same, left_out, added or removed.
        A split client counts under its main site. `outcome` says whether the client gains (a shorter trip, or
        newly served), loses (the reverse), or neither.
    groups : DataFrame or None
        With `group_by`: each group's demand that gains and that loses, and its figures before and after.
    warnings : tuple of str
        Why the two may not be like for like.
    before, after, group_by
        What the page is drawn from. Their fields are not part of the public interface.
    """

    names: tuple[str, str]
    figures: pd.DataFrame
    sites: gpd.GeoDataFrame = field(repr=False)
    clients: gpd.GeoDataFrame = field(repr=False)
    warnings: tuple[str, ...]
    before: ResultTables = field(repr=False)
    after: ResultTables = field(repr=False)
    groups: pd.DataFrame | None = field(default=None, repr=False)
    group_by: str | None = field(default=None, repr=False)


def figure_titles(comparison: Comparison) -> dict[str, str]:
    """What to call each row of the figures."""
    unit = comparison.after.summary["travel_unit"]
    bands = band_columns(comparison.figures.index)
    return FIGURES | {name: f"Demand within {amount(band)} {unit}" for name, band in bands.items()}


def resized(comparison: Comparison) -> pd.DataFrame:
    """The sites that stay open, but in another size."""
    kept = comparison.sites[comparison.sites["change"] == "kept"]
    return kept[kept["size_before"].fillna("") != kept["size_after"].fillna("")]


def summary_of(comparison: Comparison) -> dict[str, Any]:
    """What the summary.json of a comparison holds."""
    sites, clients = comparison.sites, comparison.clients
    demands = {change: clients.loc[clients["change"] == change, "demand"] for change in CLIENT_CHANGES}
    return {
        "format": FORMAT,
        "compared": list(comparison.names),
        "figures": {
            name: dict(zip(row.index, plain_values(row), strict=True))
            for name, row in comparison.figures.iterrows()
        },
        "sites": {
            change: sites.loc[sites["change"] == change, "site_id"].tolist() for change in SITE_CHANGES
        },
        "resized": resized(comparison)["site_id"].tolist(),
        "clients": {
            change: {"count": len(each), "demand": float(each.sum())} for change, each in demands.items()
        },
        "warnings": list(comparison.warnings),
    }
