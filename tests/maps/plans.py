"""Results built by hand, so that the pages are tested against figures that no solver produced."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from capfl_geo.export import ResultTables, write_folder
from capfl_geo.results.result_folder import write_tables
from capfl_geo.results.terrain import with_catchments

HOSTILE_NAMES = [
    "O'Brien's",
    "back`tick ${1+1}",
    "back\\slash\\n",
    "two\nlines",
    "<b>bold</b> &amp;",
    "{{7*7}} {% if {#",
    '</script><!-- "quoted"',
    "$5 or $6",
]
ORIGIN = (9.0, 48.0)


def lon_lat(km, origin=ORIGIN):
    degrees = np.asarray(km, float) / 111.2 / [np.cos(np.radians(origin[1])), 1] + origin
    return np.column_stack([(degrees[:, 0] + 180) % 360 - 180, degrees[:, 1]])


def points(km, origin=ORIGIN):
    return gpd.GeoSeries(shapely.points(lon_lat(km, origin)), crs=4326).where(np.isfinite(km).all(axis=1))


def plan(
    client_km, site_km, site_of, *, demand=1, capacity=np.nan, opening_cost=0, origin=ORIGIN, **settings
):
    """Clients c0, c1, ... go in straight lines to sites s0, s1, ...; those with site -1 are outliers."""
    client_km, site_km, site_of = np.array(client_km, float), np.array(site_km, float), np.array(site_of)
    demand = np.broadcast_to(demand, len(client_km)).astype(float)
    client_ids = np.array([f"c{row}" for row in range(len(client_km))], object)
    site_ids = np.array([f"s{row}" for row in range(len(site_km))], object)
    km = np.linalg.norm(client_km[:, None] - site_km, axis=2)
    served = site_of >= 0
    counts = np.bincount(site_of[served], minlength=len(site_km))
    load = np.bincount(site_of[served], demand[served], len(site_km))
    travel = np.where(served, km[np.arange(len(km)), site_of], np.nan)
    to_open = np.where(counts > 0, km, np.inf)
    nearest = np.where(served | ~served.any(), np.nan, to_open.min(axis=1))

    sites = {"site_id": site_ids, "open": counts > 0, "load": load, "capacity": capacity}
    sites |= {"utilisation": load / capacity, "clients": counts, "opening_cost": opening_cost}
    sites |= {"required": False, "snap_m": np.nan, "size": None}
    clients = {"client_id": client_ids, "demand": demand, "served": served, "unserved": demand * ~served}
    clients |= {"site_id": np.where(served, site_ids[site_of], None), "travel": travel}
    clients |= {"reason": np.where(served, None, "outlier"), "nearest_travel": nearest}
    clients |= {"nearest_site_id": np.where(np.isnan(nearest), None, site_ids[to_open.argmin(axis=1)])}
    clients |= {"extra_cost": nearest * demand, "snap_m": np.nan}
    trips = pd.DataFrame(clients).loc[served, ["client_id", "site_id", "demand", "travel"]]
    trips = trips.assign(cost=trips["demand"] * trips["travel"]).reset_index(drop=True)
    ends = np.stack([lon_lat(client_km, origin), lon_lat(site_km, origin)[site_of]], axis=1)[served]

    cost = {
        "opening": float(opening_cost * (counts > 0).sum()),
        "travel": trips["cost"].sum(),
        "penalty": 0.0,
    }
    total = sum(cost.values())
    summary = {"method": "best", "status": "feasible", "stopped": "gap", "cost": {"total": total} | cost}
    summary |= {"lower_bound": 0.98 * total, "gap": 0.02, "open_sites": list(site_ids[counts > 0])}
    summary |= {"unserved_demand": demand[~served].sum(), "travel_unit": "km", "guarantee": None}
    summary |= {"inputs": {}, "warnings": [], "credits": [], "version": "1.0.0", "crs": None, "seconds": {}}
    summary |= dict.fromkeys(("outlier_limit", "max_utilisation", "mean_travel", "max_travel"))
    summary |= {"total_demand": demand.sum()}
    return ResultTables(
        summary,
        {name.replace("_", "-"): value for name, value in settings.items()},
        gpd.GeoDataFrame(sites, geometry=points(site_km, origin)),
        gpd.GeoDataFrame(clients, geometry=points(client_km, origin)),
        trips,
        gpd.GeoDataFrame(trips[["site_id", "demand"]], geometry=shapely.linestrings(ends), crs=4326),
    )


def two_depots(**options):
    """North takes 3 + 4 of its 10, 3 and 4 km away; South takes 5 + 5, each 1 km away; Spare stays closed.

    A client of demand 3 is left out, 6 km from South. Opening costs 2 x 100, and travel 9 + 16 + 5 + 5.
    """
    tables = plan(
        [(3, 10), (0, 14), (1, 0), (-1, 0), (0, -6)],
        [(0, 10), (0, 0), (5, 5)],
        [0, 0, 1, 1, -1],
        **{"demand": [3, 4, 5, 5, 3], "capacity": 10, "opening_cost": 100, "outliers": 3} | options,
    )
    tables.settings["demand"] = "parcels"
    tables.sites["name"] = ["North", "South", "Spare"]
    tables.clients["name"] = ["Köln", "Bakery", "Chemist", "Dairy", "Far farm"]
    return tables


def town(num_clients, num_sites, seed=0, **options):
    """Random clients, each at its nearest site."""
    rng = np.random.default_rng(seed)
    clients, sites = rng.normal(0, 3, (num_clients, 2)), rng.normal(0, 3, (num_sites, 2))
    return plan(clients, sites, np.linalg.norm(clients[:, None] - sites, axis=2).argmin(axis=1), **options)


def hostile():
    """Each hostile name is a site's and a client's that is left out; one is also the title and each unit."""
    count = len(HOSTILE_NAMES)
    sites = [(4 * (row % 3), 3 * (row // 3)) for row in range(count)]
    clients = [(x + 0.3, y + shift) for shift in (-0.8, 0.8) for x, y in sites]
    text = " ".join(HOSTILE_NAMES[4:])
    tables = plan(clients, sites, [-1] * count + list(range(count)), capacity=2, title=text, cost_unit=text)
    tables.settings["demand"] = text
    tables.summary.update(travel_unit=text, warnings=[text], credits=[text])
    tables.sites["name"] = HOSTILE_NAMES
    tables.clients["name"] = HOSTILE_NAMES * 2
    return tables


def without_places(tables):
    for layer in (tables.sites, tables.clients):
        layer.geometry = gpd.GeoSeries([None] * len(layer), crs=4326)
    return ResultTables(tables.summary, tables.settings, tables.sites, tables.clients, tables.assignments)


def saved(tables, folder):
    def fill(new):
        write_tables(with_catchments(tables), new)
        return tables.summary

    write_folder(folder, fill)
    return folder
