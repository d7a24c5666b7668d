"""A result as every page sees it: its rows with names, numbers and colours, and its units."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from capfl_geo.arrays import Floats
from capfl_geo.errors import InputError
from capfl_geo.export.result_tables import ResultTables
from capfl_geo.export.summary import Summary
from capfl_geo.names import did_you_mean
from capfl_geo.results.figures import mean_travel
from capfl_maps.areas import NO_AREAS, ServiceAreas, service_areas
from capfl_maps.ground import PLACE, Ground, ground_around, lon_lat_of
from capfl_maps.palette import CLOSED, colour_apart
from capfl_maps.words import COST_UNITS, Units

DEFAULT_TITLE = "Site plan"
_NOT_UNITS = ("demand", "weight", "load", "quantity", "amount", "count", "size", "value")
"""A demand column called "parcels" names its unit; these do not."""


@dataclass(frozen=True, eq=False)
class PlanView:
    """None of the planner's own columns is here, so none can be mistaken for one of ours."""

    title: str
    tables: ResultTables
    units: Units
    sites: pd.DataFrame
    """Every candidate: id, name, lon, lat, open, required, load, capacity, utilisation, clients,
    opening_cost, mean_travel, longest_travel, colour, and the mark on its disc if it is open."""
    clients: pd.DataFrame
    """Every client: id, name, lon, lat, demand, unserved, travel, reason, nearest_travel, extra_cost,
    and site and nearest_site as rows of `sites` (-1 for none)."""
    trips: pd.DataFrame
    """Each pair that is used: client and site as rows, demand and travel."""
    ground: Ground | None
    """None if no row has a place."""
    areas: ServiceAreas

    @property
    def summary(self) -> Summary:
        return self.tables.summary

    @property
    def open_sites(self) -> pd.DataFrame:
        return self.sites[self.sites["open"]]

    @property
    def left_out(self) -> pd.DataFrame:
        """The clients with some demand that is not served, or with no site at all."""
        return self.clients[(self.clients["unserved"] > 0) | (self.clients["site"] < 0)]

    @property
    def served_share(self) -> float:
        total = self.clients["demand"].sum()
        return float(1 - self.clients["unserved"].sum() / total) if total > 0 else 1.0

    @property
    def mean_travel(self) -> float:
        """Weighted by demand; NaN if nobody is served."""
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
        return [self.title, *vars(self.units).values(), *self.open_sites["name"], *self.credits]


def view_of(tables: ResultTables, *, title: str | None = None, label: str | None = None) -> PlanView:
    """`label` is the column that holds names; by default it is one called "name", if there is one."""
    title, label = title or tables.settings.get("title"), label or tables.settings.get("label")
    _check_label(tables, label)
    site_rows, client_rows = pd.Index(tables.sites["site_id"]), pd.Index(tables.clients["client_id"])
    trips = pd.DataFrame(
        {
            "client": client_rows.get_indexer(tables.assignments["client_id"]),
            "site": site_rows.get_indexer(tables.assignments["site_id"]),
            "demand": _numbers(tables.assignments["demand"]),
            "travel": _numbers(tables.assignments["travel"]),
        }
    )
    sites = _sites(tables.sites, trips, label)
    clients = _clients(tables.clients, site_rows, label)

    ground = ground_around(clients, sites[sites["open"]] if clients["lon"].notna().any() else sites)
    areas = _areas(ground, clients, sites)
    sites["colour"] = _colours(sites["open"], areas)
    return PlanView(title or DEFAULT_TITLE, tables, _units(tables), sites, clients, trips, ground, areas)


def marks_of(ids: list[str]) -> list[str]:
    """What sites' discs show: their ids if those fit, since a second number would confuse; else 1, 2, ..."""
    fit = all(site.isascii() and site.isalnum() and len(site) <= 4 for site in ids)
    return ids if fit else [str(number) for number in range(1, len(ids) + 1)]


def _sites(table: gpd.GeoDataFrame, trips: pd.DataFrame, label: str | None) -> pd.DataFrame:
    sites = _rows(table, "site_id", label, ["load", "capacity", "utilisation", "clients", "opening_cost"])
    sites["open"] = table["open"].to_numpy(bool)
    sites["required"] = table["required"].to_numpy(bool)
    opened = sites.loc[sites["open"], "id"]
    sites["mark"] = pd.Series(marks_of(opened.tolist()), opened.index, dtype=object)
    by_site = trips.assign(moved=trips["demand"] * trips["travel"]).groupby("site")
    sites["mean_travel"] = by_site["moved"].sum() / by_site["demand"].sum()
    sites["longest_travel"] = by_site["travel"].max()
    return sites


def _clients(table: gpd.GeoDataFrame, site_rows: pd.Index, label: str | None) -> pd.DataFrame:
    figures = ["demand", "unserved", "travel", "nearest_travel", "extra_cost"]
    clients = _rows(table, "client_id", label, figures)
    clients["site"] = site_rows.get_indexer(table["site_id"])
    clients["nearest_site"] = site_rows.get_indexer(table["nearest_site_id"])
    clients["reason"] = table["reason"].astype(object).fillna("").to_numpy()
    return clients


def _rows(table: gpd.GeoDataFrame, id_column: str, label: str | None, figures: list[str]) -> pd.DataFrame:
    ids = table[id_column].to_numpy(object)
    column = _label_column(table, label or "name")
    names = (
        ids if column is None else [_name(*pair) for pair in zip(table[column].tolist(), ids, strict=True)]
    )
    lon, lat = lon_lat_of(table.geometry.to_numpy()).T
    rows = {
        "id": pd.Series(ids, dtype=object),
        "name": pd.Series(names, dtype=object),
        "lon": lon,
        "lat": lat,
    }
    return pd.DataFrame(rows | {name: _numbers(table[name]) for name in figures})


def _numbers(column: pd.Series) -> Floats:
    return np.asarray(column.to_numpy(float, na_value=np.nan))


def _name(cell: object, row_id: str) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))  # a column of whole numbers becomes floats when it has an empty cell
    return row_id if pd.isna(cell) is True or not str(cell).strip() else str(cell)


def _label_column(table: gpd.GeoDataFrame, label: str) -> str | None:
    """The planner's column of that name, in any letter case, even if it has made way for one of ours."""
    columns = [str(column) for column in table.columns if column != table.geometry.name]
    for wanted in (f"input_{label}", label):
        matches = [column for column in columns if column.casefold() == wanted.strip().casefold()]
        if matches:
            return wanted if wanted in matches else matches[0]
    return None


def _check_label(tables: ResultTables, label: str | None) -> None:
    layers = (tables.sites, tables.clients)
    if label and not any(_label_column(table, label) for table in layers):
        columns = [str(name) for table in layers for name in table.columns if name != table.geometry.name]
        raise InputError(
            f"--label: neither the sites nor the clients have a column {label!r}."
            + did_you_mean(label, columns, listing="columns")
        )


def _areas(ground: Ground | None, clients: pd.DataFrame, sites: pd.DataFrame) -> ServiceAreas:
    served = clients[(clients["site"] >= 0) & clients["lon"].notna()]
    if ground is None or served.empty:
        return NO_AREAS
    serving = sites.loc[served["site"].unique()]
    lon_lat = np.concatenate([served[PLACE], serving[PLACE]])
    return service_areas(ground, lon_lat, np.concatenate([served["site"], serving.index]))


def _colours(is_open: pd.Series, areas: ServiceAreas) -> list[str]:
    turn = (is_open.cumsum() - 1).tolist()
    colours = colour_apart(is_open.sum(), [(turn[one], turn[other]) for one, other in areas.neighbours])
    return [colours[each] if opened else CLOSED for each, opened in zip(turn, is_open, strict=True)]


def _units(tables: ResultTables) -> Units:
    travel, column = tables.summary["travel_unit"], tables.settings.get("demand")
    if "demand-unit" in tables.settings:
        demand = tables.settings["demand-unit"]
    elif isinstance(column, str) and any(map(str.isalpha, column)) and column.casefold() not in _NOT_UNITS:
        demand = "people" if column.casefold() in ("pop", "population") else column
    else:
        demand = "clients" if (tables.clients["demand"] == 1).all() else "units"
    cost = tables.summary["cost"]
    is_travel_alone = not cost["opening"] and not cost["penalty"] and tables.settings.get("rate", 1) == 1
    if "cost-unit" in tables.settings or not is_travel_alone:
        return Units(travel, demand, tables.settings.get("cost-unit", COST_UNITS))
    is_unweighted = demand == "clients" or tables.settings.get("matrix-per") == "client"
    return Units(travel, demand, travel if is_unweighted else f"{demand} × {travel}")
