"""A plan as tables keyed by the planner's ids."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from capfl_geo.arrays import Floats, Ints
from capfl_geo.layers import Layer
from capfl_geo.plan import Plan
from capfl_geo.problem import Problem
from capfl_geo.study.model import Study
from capfl_geo.study.reach import reach_of

NO_SITE = -1


def tabulate(
    study: Study, problem: Problem, plan: Plan
) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame, pd.DataFrame]:
    """The tables of sites, clients and assignments."""
    nearest = _nearest_open(study.travel.table, plan.open_sites)
    trips = _trips(study, problem, plan, nearest)
    assignments = pd.DataFrame(
        {
            "client_id": _ids(study.clients, trips["client"].to_numpy()),
            "site_id": _ids(study.sites, trips["site"].to_numpy()),
            **{name: trips[name] for name in ("demand", "travel", "cost")},
        }
    )
    return _sites(study, problem, plan, trips), _clients(study, problem, plan, trips, nearest), assignments


def _nearest_open(travel: Floats, open_sites: Ints) -> Ints:
    if not open_sites.size:
        return np.full(len(travel), NO_SITE)
    to_open = travel[:, open_sites]
    return np.where(np.isfinite(to_open.min(axis=1)), open_sites[to_open.argmin(axis=1)], NO_SITE)


def _trips(study: Study, problem: Problem, plan: Plan, nearest: Ints) -> pd.DataFrame:
    """Each pair that is used, by client and largest first. A client of no demand takes its nearest site."""
    pairs = plan.assignment.tocoo()
    idle = np.flatnonzero((problem.demand == 0) & (nearest != NO_SITE))
    idle = idle[np.isfinite(problem.unit_cost[idle, nearest[idle]])]
    client, site = np.concatenate([pairs.row, idle]), np.concatenate([pairs.col, nearest[idle]])
    demand = np.concatenate([pairs.data, np.zeros(len(idle))])
    trips = pd.DataFrame(
        {
            "client": client,
            "site": site,
            "demand": demand,
            "travel": study.travel.table[client, site],
            "cost": demand * problem.unit_cost[client, site],
        }
    )
    return trips.iloc[np.lexsort((site, -demand, client))].reset_index(drop=True)


def _sites(study: Study, problem: Problem, plan: Plan, trips: pd.DataFrame) -> gpd.GeoDataFrame:
    rows, loads = np.arange(problem.num_sites), plan.loads
    capacity = np.where(np.isfinite(problem.capacity), problem.capacity, np.nan)
    ours = {
        "site_id": _ids(study.sites, rows),
        "open": np.isin(rows, plan.open_sites),
        "load": loads,
        "capacity": capacity,
        "utilisation": np.divide(loads, capacity, out=np.zeros(len(rows)), where=capacity != 0),
        "clients": np.bincount(trips["site"], minlength=len(rows)),
        "opening_cost": problem.opening_cost,
        "required": np.isin(rows, problem.required),
        "snap_m": _metres(study.travel.site_snap_m),
    }
    if plan.site_cluster is not None:
        ours["cluster"] = _ids(study.clients, plan.site_cluster)
    sources = {"site_id": "id", "capacity": "capacity", "opening_cost": "opening_cost"}
    return _beside_input(ours, study.sites, sources)


def _clients(
    study: Study, problem: Problem, plan: Plan, trips: pd.DataFrame, nearest: Ints
) -> gpd.GeoDataFrame:
    rows = np.arange(problem.num_clients)
    main = trips.drop_duplicates("client").set_index("client").reindex(rows)
    site = main["site"].fillna(NO_SITE).to_numpy(np.int64)
    left_out = (plan.unserved > 0) | (site == NO_SITE)
    nearest = np.where(left_out, nearest, NO_SITE)
    nearest_travel = np.where(nearest != NO_SITE, study.travel.table[rows, nearest], np.nan)
    penalty_paid = np.where(plan.unserved > 0, problem.unserved_cost, 0.0)
    ours = {
        "client_id": _ids(study.clients, rows),
        "demand": problem.demand,
        "served": site != NO_SITE,
        "unserved": plan.unserved,
        "site_id": _ids(study.sites, site),
        "travel": main["travel"].to_numpy(),
        "reason": np.where(left_out, _reasons(study, problem), np.array(None)),
        "nearest_site_id": _ids(study.sites, nearest),
        "nearest_travel": nearest_travel,
        "extra_cost": plan.unserved * (study.scenario.rate * nearest_travel - penalty_paid),
        "snap_m": _metres(study.travel.client_snap_m),
    }
    return _beside_input(ours, study.clients, {"client_id": "id", "demand": "demand"})


def _reasons(study: Study, problem: Problem) -> np.ndarray:
    """For each client, why it would have been left out."""
    reach = reach_of(study, problem)
    reasons = np.full(problem.num_clients, "outlier" if problem.penalty is None else "penalty", dtype=object)
    # Nothing makes a site open for a client with no demand, so all those within its reach may be closed.
    reasons[problem.demand == 0] = "unreachable" if study.scenario.max_travel is None else "too_far"
    reasons[reach.too_far] = "too_far"
    reasons[reach.unreachable] = "unreachable"
    return reasons


def _ids(layer: Layer, rows: Ints) -> np.ndarray:
    """The ids of these rows, and None for -1."""
    return np.array([*layer.ids, None], dtype=object)[rows]


def _metres(snap_m: Floats | None) -> Floats | float:
    return np.nan if snap_m is None else np.where(np.isfinite(snap_m), snap_m.round(2), np.nan)


def _beside_input(ours: dict[str, Any], layer: Layer, sources: dict[str, str]) -> gpd.GeoDataFrame:
    """Our columns, then the planner's. `sources` gives the field of the layer that some of ours repeat.

    Letter case does not tell names apart, since it does not in GeoPackage, shapefiles or QGIS.
    """
    theirs = [(str(name), column) for name, column in layer.cells.items()]
    reserved = {*ours, "geometry"}
    taken = reserved | {name.casefold() for name, _ in theirs}
    columns = dict(ours)
    for name, column in theirs:
        if name == layer.source_columns.get(sources.get(name.casefold(), "")):
            continue
        if name.casefold() in reserved or name in columns:
            while name.casefold() in taken:
                name = f"input_{name}"
            taken.add(name.casefold())
        columns[name] = column
    return gpd.GeoDataFrame(columns, geometry=_points(layer), crs=4326)


def _points(layer: Layer) -> np.ndarray:
    points = np.full(len(layer.ids), None, dtype=object)
    if layer.lon_lat is not None:
        placed = np.isfinite(layer.lon_lat).all(axis=1)
        points[placed] = gpd.points_from_xy(*layer.lon_lat[placed].T)
    return points
