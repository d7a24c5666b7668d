"""Two results as a comparison shows them: their maps share a frame, and a site looks the same in both."""

from dataclasses import dataclass, replace
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd

from capfl_geo.geography.colours import colour_apart
from capfl_geo.geography.ground import Ground, ground_around, lon_lat_of
from capfl_geo.geography.scenery import Scenery
from capfl_geo.results.comparison import Comparison
from capfl_maps.marks import marks_of
from capfl_maps.palette import CLOSED
from capfl_maps.view import PlanView, view_of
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

    @cached_property
    def scenery(self) -> Scenery:
        assert self.ground is not None
        view = self.before if self.after.tables.geography is None else self.after
        return view.terrain.scenery_on(self.ground)

    @property
    def site_names(self) -> pd.Series:
        """The name of each site, by its id."""
        return self.sites.set_index("id")["name"]

    @property
    def same_travel_unit(self) -> bool:
        return self.before.units.travel == self.after.units.travel

    @property
    def units(self) -> Units:
        """Units that are true of both plans."""
        first, second = self.before.units, self.after.units
        return Units(
            first.travel if self.same_travel_unit else f"{first.travel}, then {second.travel}",
            first.demand if first.demand == second.demand else "units",
            first.cost if first.cost == second.cost else COST_UNITS,
            first.in_metres and second.in_metres,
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
        neighbours += [(row[one], row[other]) for one, other in view.terrain.neighbours]
    sites["colour"] = colour_apart(len(sites), neighbours)
    sites["mark"] = marks_of(sites["id"].tolist(), sites["name"].tolist())
    ground = ground_around(np.concatenate([before.terrain.framed, after.terrain.framed]))
    return PlanPair(_restyled(before, sites), _restyled(after, sites), sites, clients, ground)


def _named(table: gpd.GeoDataFrame, id_column: str, sources: list[pd.DataFrame]) -> pd.DataFrame:
    names = pd.concat(sources).drop_duplicates("id").set_index("id")["name"]
    lon, lat = lon_lat_of(table.geometry.to_numpy()).T
    rows = pd.DataFrame(table.drop(columns=table.geometry.name)).rename(columns={id_column: "id"})
    return rows.assign(name=rows["id"].map(names), lon=lon, lat=lat)


def _restyled(view: PlanView, sites: pd.DataFrame) -> PlanView:
    """The view with the colours and marks that its sites have in the comparison."""
    shared = sites.set_index("id").reindex(view.sites["id"])
    looks = {"colour": shared["colour"].fillna(CLOSED).to_numpy(), "mark": shared["mark"].to_numpy()}
    return replace(view, sites=view.sites.assign(**looks))
