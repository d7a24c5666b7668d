"""Two results as the page of a comparison sees them: on one ground, and a site has one colour in both."""

from dataclasses import dataclass, replace

import geopandas as gpd
import pandas as pd

from capfl_geo.results.comparison import Comparison
from capfl_maps.ground import Ground, ground_around, lon_lat_of
from capfl_maps.palette import CLOSED, colour_apart
from capfl_maps.view import PlanView, marks_of, view_of
from capfl_maps.words import COST_UNITS, Units


@dataclass(frozen=True, eq=False)
class PlanPair:
    before: PlanView
    after: PlanView
    sites: pd.DataFrame
    """The comparison's sites, with id, name, lon, lat, mark and colour."""
    clients: pd.DataFrame
    """The comparison's clients, with id, name, lon and lat."""
    ground: Ground | None

    @property
    def same_travel_unit(self) -> bool:
        return self.before.units.travel == self.after.units.travel

    @property
    def units(self) -> Units:
        """Those that are true of both."""
        first, second = self.before.units, self.after.units
        return Units(
            first.travel if self.same_travel_unit else f"{first.travel}, then {second.travel}",
            first.demand if first.demand == second.demand else "units",
            first.cost if first.cost == second.cost else COST_UNITS,
        )

    @property
    def credits(self) -> list[str]:
        return list(dict.fromkeys([*self.before.credits, *self.after.credits]))


def pair_of(comparison: Comparison, label: str | None) -> PlanPair:
    before, after = (view_of(tables, label=label) for tables in (comparison.before, comparison.after))
    sites = _named(comparison.sites, "site_id", [after.sites, before.sites])
    clients = _named(comparison.clients, "client_id", [after.clients, before.clients])

    neighbours = []
    for view in (before, after):
        row = pd.Index(sites["id"]).get_indexer(view.sites["id"])
        neighbours += [(row[one], row[other]) for one, other in view.areas.neighbours]
    sites["colour"], sites["mark"] = colour_apart(len(sites), neighbours), marks_of(sites["id"].tolist())
    ground = ground_around(clients, sites)
    return PlanPair(_dressed(before, sites), _dressed(after, sites), sites, clients, ground)


def _named(table: gpd.GeoDataFrame, id_column: str, sources: list[pd.DataFrame]) -> pd.DataFrame:
    names = pd.concat(sources).drop_duplicates("id").set_index("id")["name"]
    lon, lat = lon_lat_of(table.geometry.to_numpy()).T
    rows = pd.DataFrame(table.drop(columns=table.geometry.name)).rename(columns={id_column: "id"})
    return rows.assign(name=rows["id"].map(names), lon=lon, lat=lat)


def _dressed(view: PlanView, sites: pd.DataFrame) -> PlanView:
    shared = sites.set_index("id").reindex(view.sites["id"])
    looks = {"colour": shared["colour"].fillna(CLOSED).to_numpy(), "mark": shared["mark"].to_numpy()}
    return replace(view, sites=view.sites.assign(**looks))
