"""The map's data for its script: a list for each column, which is far smaller than GeoJSON."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from capfl_geo.arrays import Floats
from capfl_maps import headlines, palette
from capfl_maps.ground import PLACE, Ground, Shapes, box_of, gaps_m, placed
from capfl_maps.symbols import busiest_routes, dot_scale, travel_classes
from capfl_maps.view import PlanView
from capfl_maps.words import REASONS

STEPS_PER_DEGREE = 200_000
"""Places are whole numbers of steps, each about half a metre."""
MOST_LINE_POINTS = 350_000
"""For the roads, and again for the routes: it keeps the page small and quick to pan."""


def payload_of(view: PlanView, ground: Ground) -> dict[str, Any]:
    routes, route_notes = _routes(view, ground)
    roads, road_notes = _roads(view.tables.roads, ground)
    everyone = np.concatenate([view.clients[PLACE].to_numpy(), view.open_sites[PLACE].to_numpy()])
    framed = np.concatenate([everyone, view.sites[PLACE].to_numpy()])
    scale = dot_scale(view.clients["demand"].to_numpy())
    far = int((placed(everyone) & ~ground.frames(everyone)).sum())
    return {
        "stepsPerDegree": STEPS_PER_DEGREE,
        "frame": box_of(ground.unwrapped(framed[ground.frames(framed)]))[:, ::-1].tolist(),
        "far": far,
        "units": vars(view.units),
        "sites": _sites(view, ground),
        "clients": _clients(view, ground),
        "leftOut": _left_out(view),
        "shares": _shares(view),
        "routes": routes,
        "roads": roads,
        "areas": _areas(view, ground),
        "dots": {
            "usualDemand": scale.usual_demand,
            "leastRadius": scale.least_radius,
            "mostRadius": scale.most_radius,
            "gapShare": scale.gap_share,
            "samples": scale.samples,
            "gapMetres": float(np.median(gaps_m(ground.metres(view.clients[PLACE].to_numpy())))),
        },
        "travelClasses": [
            {"upTo": end if np.isfinite(end) else None, "colour": colour, "name": name}
            for end, colour, name in travel_classes(view.clients["travel"].to_numpy())
        ],
        "style": {
            "ink": palette.INK,
            "alert": palette.ALERT,
            "closed": palette.CLOSED,
            "roadColours": palette.ROAD_COLOURS,
            "roadWidths": palette.ROAD_WIDTHS,
        },
        "notes": [*headlines.unplaced_notes(view), *route_notes, *road_notes],
        "credits": view.credits,
        "tiles": view.tables.settings.get("tiles"),
    }


def _sites(view: PlanView, ground: Ground) -> dict[str, Any]:
    sites = view.sites
    centres = view.tables.sites.get("cluster") if view.summary.get("guarantee") else None
    return _rows(sites, ground) | {
        "cluster": None if centres is None else pd.Index(view.clients["id"]).get_indexer(centres).tolist(),
        "capacity": _numbers(sites["capacity"]),
        "openingCost": _numbers(sites["opening_cost"]),
        "open": [
            {
                "row": site.Index,
                "mark": site.mark,
                "colour": site.colour,
                "textColour": palette.text_on(site.colour),
                "load": site.load,
                "utilisation": site.utilisation if np.isfinite(site.utilisation) else None,
                "overloaded": headlines.is_overloaded(site),
                "fullness": headlines.fullness(site, view.units),
                "facts": headlines.site_facts(site, view.units),
            }
            for site in view.open_sites.itertuples()
        ],
    }


def _clients(view: PlanView, ground: Ground) -> dict[str, Any]:
    clients = view.clients
    return _rows(clients, ground) | {
        "demand": _numbers(clients["demand"]),
        "site": clients["site"].tolist(),
        "travel": _numbers(clients["travel"], digits=5),
    }


def _left_out(view: PlanView) -> dict[str, Any]:
    clients = view.left_out.sort_values("unserved", ascending=False, kind="stable")
    reason_of, reasons = pd.factorize(clients["reason"])
    return {
        "client": clients.index.tolist(),
        "unserved": _numbers(clients["unserved"]),
        "reason": reason_of.tolist(),
        "reasons": [REASONS.get(reason, reason) for reason in reasons],
        "nearestSite": clients["nearest_site"].tolist(),
        "nearestTravel": _numbers(clients["nearest_travel"], digits=5),
        "extraCost": _numbers(clients["extra_cost"]),
    }


def _shares(view: PlanView) -> list[list[float]]:
    """Client, site and demand, for the clients that are split between sites."""
    split = view.trips[view.trips.duplicated("client", keep=False)]
    return [[trip.client, trip.site, trip.demand] for trip in split.itertuples()]


def _rows(rows: pd.DataFrame, ground: Ground) -> dict[str, Any]:
    lon, lat = np.round(ground.unwrapped(rows[PLACE].to_numpy()) * STEPS_PER_DEGREE).T
    return {
        "id": rows["id"].tolist(),
        "name": rows["name"].where(rows["name"] != rows["id"], "").tolist(),
        "lon": _numbers(lon),
        "lat": _numbers(lat),
    }


def _numbers(column: pd.Series | Floats, digits: int = 10) -> list[float | None]:
    """Numbers in their shortest spelling, with null for NaN. Whole numbers keep all their digits."""
    values = np.asarray(column, float)
    is_whole = (values == np.round(values)) & (np.abs(values) < 2**53)
    is_fraction = np.isfinite(values) & ~is_whole
    spelt = np.full(len(values), None)
    spelt[is_whole] = values[is_whole].astype(np.int64)
    spelt[is_fraction] = [float(f"{value:.{digits}g}") for value in values[is_fraction].tolist()]
    return list(spelt)


def _routes(view: PlanView, ground: Ground) -> tuple[dict[str, Any] | None, list[str]]:
    if view.tables.routes is None or view.tables.routes.empty:
        return None, []
    on_roads = view.tables.roads is not None
    routes, notes = busiest_routes(view.tables.routes.explode(), on_roads=on_roads)
    lines, tolerance_notes = _simplified(routes.geometry.to_numpy(), "Routes")
    return _lines(lines, ground) | {
        "site": pd.Index(view.sites["id"]).get_indexer(routes["site_id"]).tolist(),
        "demand": _numbers(routes["demand"].astype(float), digits=4),
        "onRoads": on_roads,
    }, notes + tolerance_notes


def _roads(roads: gpd.GeoDataFrame | None, ground: Ground) -> tuple[dict[str, Any] | None, list[str]]:
    if roads is None or roads.empty:
        return None, []
    roads, notes = roads.explode().sort_values("rank", kind="stable"), []
    if len(roads) > (most := MOST_LINE_POINTS // 3):
        smallest_kept = roads["rank"].iloc[most] - 1
        kept = roads[roads["rank"] <= smallest_kept]
        roads = (
            kept if len(kept) else roads.iloc[np.argsort(-shapely.length(roads.geometry.to_numpy()))[:most]]
        )
        notes.append("The smallest roads are left out of the background.")
    lines, tolerance_notes = _simplified(roads.geometry.to_numpy(), "Roads")
    return _lines(lines, ground) | {"rank": roads["rank"].tolist()}, notes + tolerance_notes


def _simplified(lines: Shapes, kind: str) -> tuple[Shapes, list[str]]:
    """The lines with few enough points, and a note if the difference could be seen."""
    for tolerance_m in (1, 5, 20, 100, 500):
        lines = shapely.simplify(lines, tolerance_m / 111_000, preserve_topology=False)
        if shapely.get_num_coordinates(lines).sum() <= MOST_LINE_POINTS:
            break
    return lines, [f"{kind} are drawn to within {tolerance_m} m."] if tolerance_m > 1 else []


def _areas(view: PlanView, ground: Ground) -> dict[str, Any]:
    polygons, area_of = shapely.get_parts(view.areas.shapes, return_index=True)
    rings, polygon_of = shapely.get_rings(polygons, return_index=True)
    return _lines(rings, ground) | {"site": view.areas.sites[area_of[polygon_of]].tolist()}


def _lines(lines: Shapes, ground: Ground) -> dict[str, Any]:
    """The number of points in each line, and the step from each point to the next as lon, lat, lon, ..."""
    lon_lat = np.nan_to_num(ground.unwrapped(shapely.get_coordinates(lines)))
    points = np.round(lon_lat * STEPS_PER_DEGREE).astype(np.int64)
    return {
        "sizes": shapely.get_num_coordinates(lines).tolist(),
        "steps": np.diff(points, axis=0, prepend=0).ravel().tolist(),
    }
