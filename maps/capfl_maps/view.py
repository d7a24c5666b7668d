"""A result as every page sees it: its rows with names, numbers and colours, and its units."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from capfl_geo.arrays import Floats, Ints, Shapes
from capfl_geo.export.question import Answered, question_and_answer
from capfl_geo.export.result_tables import ResultTables
from capfl_geo.export.row_names import names_of, require_columns, texts_of
from capfl_geo.export.summary import Summary, cost_parts
from capfl_geo.geography.ground import Ground
from capfl_geo.results.figures import mean_travel
from capfl_geo.results.standards import bands_in
from capfl_geo.results.terrain import SHORT_LIST, Terrain
from capfl_maps import dots
from capfl_maps.marks import marks_of
from capfl_maps.palette import CLOSED
from capfl_maps.words import COST_UNITS, Units, unit_of_demand

DEFAULT_TITLE = "Site plan"
MOST_CLIENT_AREAS = 20_000
_SHORT_TRIP_KM = 2


@dataclass(frozen=True, eq=False)
class PlanView:
    """The tables hold only the columns listed here, so a planner's column of the same name cannot clash."""

    title: str
    terrain: Terrain
    units: Units
    sites: pd.DataFrame
    """Every candidate: id, name, lon, lat, open, required, size, load, capacity, utilisation, clients,
    opening_cost, mean_travel, longest_travel, colour, and the mark on its disc if it is open."""
    clients: pd.DataFrame
    """Every client: id, name, lon, lat, demand, unserved, travel, reason, nearest_travel, extra_cost,
    and site and nearest_site as rows of `sites` (-1 for none)."""
    trips: pd.DataFrame
    """Each pair that is used: client and site as rows, demand and travel."""

    @property
    def tables(self) -> ResultTables:
        return self.terrain.tables

    @property
    def ground(self) -> Ground | None:
        """None if no row has a place."""
        return self.terrain.ground

    @property
    def answered(self) -> Answered:
        return question_and_answer(self.summary, self.tables.settings)

    @property
    def bands(self) -> tuple[float, ...]:
        return bands_in(self.tables)

    @property
    def summary(self) -> Summary:
        return self.tables.summary

    @property
    def open_sites(self) -> pd.DataFrame:
        return self.sites[self.sites["open"]]

    @property
    def left_out(self) -> pd.DataFrame:
        """The clients with some demand that is not served."""
        return self.clients[self.clients["unserved"] > 0]

    @property
    def short_list(self) -> pd.DataFrame:
        """The closed sites, if they are so few that each deserves its name."""
        closed = self.sites[~self.sites["open"]]
        return closed if len(closed) <= SHORT_LIST else closed.iloc[:0]

    @cached_property
    def drawn_clients(self) -> pd.DataFrame:
        """The clients to draw. In a very large plan, a row stands for `count` neighbours."""
        assert self.ground is not None
        return dots.gathered(self.clients, self.ground)

    @property
    def are_gathered(self) -> bool:
        return len(self.clients) > dots.MOST_CLIENTS

    @cached_property
    def client_areas(self) -> Shapes:
        """For each of `drawn_clients`, the area to draw in place of its dot, or None."""
        outlines = self.terrain.outlines
        is_too_many = self.are_gathered or shapely.is_geometry(outlines).sum() > MOST_CLIENT_AREAS
        return np.full(len(self.drawn_clients), None) if is_too_many else outlines

    @cached_property
    def dots(self) -> pd.DataFrame:
        """A dot for each place and site. A client that is wholly left out has a cross instead."""
        clients = self.drawn_clients[shapely.is_missing(self.client_areas)]
        return dots.stacked(clients[(clients["site"] >= 0) | (clients["unserved"] == 0)])

    @property
    def catchments(self) -> tuple[Ints, Shapes]:
        """Rows of `sites`, and the area that each of them serves."""
        if (table := self.terrain.catchments) is None:
            return np.empty(0, np.int64), np.empty(0, object)
        return pd.Index(self.sites["id"]).get_indexer(table["site_id"]), table.geometry.to_numpy()

    @property
    def served_share(self) -> float:
        total = self.clients["demand"].sum()
        return float(1 - self.clients["unserved"].sum() / total) if total > 0 else 1.0

    @property
    def mean_travel(self) -> float:
        """The mean is weighted by demand. It is NaN if nobody is served."""
        return mean_travel(self.trips["demand"], self.trips["travel"])

    def share_within(self, limits: Floats) -> Floats:
        """For each limit, the share of all demand, served or not, that travels no farther."""
        trips = self.trips.sort_values("travel")
        served = np.concatenate([[0], trips["demand"].cumsum()])
        return np.asarray(
            served[np.searchsorted(trips["travel"], limits, side="right")] / self.clients["demand"].sum()
        )

    def amount_of(self, setting: str | float) -> float:
        """An option's value as a number: "2%" is of all demand, and "45 minutes" is 45."""
        if isinstance(setting, str) and setting.endswith("%"):
            return float(setting[:-1]) / 100 * float(self.clients["demand"].sum())
        return float(str(setting).partition(" ")[0])

    @property
    def credits(self) -> list[str]:
        return list(self.summary.get("credits", ()))

    @property
    def lettering(self) -> list[str]:
        """The planner's own words that a figure may show."""
        sites = [*self.open_sites["name"], *self.open_sites["size"], *self.short_list["name"]]
        return [self.title, *self.units.names.values(), *sites, *self.credits]


def view_of(tables: ResultTables, *, title: str | None = None, label: str | None = None) -> PlanView:
    """`label` is the column that holds names; by default it is one called "name", if there is one."""
    tables = tables.redrawn_with({"title": title, "label": label})
    settings, terrain = tables.page_settings, Terrain(tables)
    require_columns(
        tables.sites, tables.clients, label=settings.get("label"), group_by=settings.get("group-by")
    )
    site_rows, client_rows = pd.Index(tables.sites["site_id"]), pd.Index(tables.clients["client_id"])
    trips = pd.DataFrame(
        {
            "client": client_rows.get_indexer(tables.assignments["client_id"]),
            "site": site_rows.get_indexer(tables.assignments["site_id"]),
            "demand": _numbers(tables.assignments["demand"]),
            "travel": _numbers(tables.assignments["travel"]),
        }
    )
    sites, clients = _sites(terrain, trips), _clients(terrain, site_rows)
    return PlanView(settings.get("title", DEFAULT_TITLE), terrain, _units(tables), sites, clients, trips)


def _sites(terrain: Terrain, trips: pd.DataFrame) -> pd.DataFrame:
    table, figures = terrain.tables.sites, ["load", "capacity", "utilisation", "clients", "opening_cost"]
    sites = _rows(table, "site_id", names_of(terrain.tables, "sites"), terrain.site_places, figures)
    sites["open"] = table["open"].to_numpy(bool)
    sites["required"] = table["required"].to_numpy(bool)
    sites["size"] = texts_of(table["size"])
    opened = sites[sites["open"]]
    sites["mark"] = pd.Series(
        marks_of(opened["id"].tolist(), opened["name"].tolist()), opened.index, dtype=object
    )
    sites["colour"] = [terrain.colours.get(site, CLOSED) for site in range(len(sites))]
    trips = trips[trips["demand"] > 0]
    by_site = trips.assign(moved=trips["demand"] * trips["travel"]).groupby("site")
    sites["mean_travel"] = by_site["moved"].sum() / by_site["demand"].sum()
    sites["longest_travel"] = by_site["travel"].max()
    return sites


def _clients(terrain: Terrain, site_rows: pd.Index) -> pd.DataFrame:
    table, figures = terrain.tables.clients, ["demand", "unserved", "travel", "nearest_travel", "extra_cost"]
    clients = _rows(table, "client_id", names_of(terrain.tables, "clients"), terrain.client_places, figures)
    clients["site"] = terrain.site_of
    clients["nearest_site"] = site_rows.get_indexer(table["nearest_site_id"])
    clients["reason"] = table["reason"].astype(object).fillna("").to_numpy()
    # Release 1.0 priced trips that the limit on travel forbids.
    limit = terrain.tables.settings.get("max-travel")
    is_forbidden = clients["nearest_travel"] > (limit if isinstance(limit, int | float) else np.inf)
    clients["extra_cost"] = clients["extra_cost"].mask(is_forbidden)
    return clients


def _rows(
    table: gpd.GeoDataFrame, id_column: str, names: np.ndarray, lon_lat: Floats, figures: list[str]
) -> pd.DataFrame:
    rows = {
        "id": pd.Series(table[id_column].to_numpy(object), dtype=object),
        "name": pd.Series(names, dtype=object),
        "lon": lon_lat[:, 0],
        "lat": lon_lat[:, 1],
    }
    return pd.DataFrame(rows | {name: _numbers(table[name]) for name in figures})


def _numbers(column: pd.Series) -> Floats:
    return np.asarray(column.to_numpy(float, na_value=np.nan))


def _units(tables: ResultTables) -> Units:
    settings, travel = tables.settings, tables.summary["travel_unit"]
    column = settings.get("demand")
    demand = settings.get("demand-unit") or (isinstance(column, str) and unit_of_demand(column))
    demand = demand or ("clients" if (tables.clients["demand"] == 1).all() else "units")
    others = [cost for part, cost in cost_parts(tables.summary).items() if part != "travel"]
    if "cost-unit" in settings or any(others) or settings.get("rate", 1) != 1:
        cost = settings.get("cost-unit", COST_UNITS)
    else:
        is_unweighted = demand == "clients" or settings.get("matrix-per") == "client"
        cost = travel if is_unweighted else f"{demand} × {travel}"
    return Units(travel, demand, cost, travel == "km" and tables.assignments["travel"].max() < _SHORT_TRIP_KM)
