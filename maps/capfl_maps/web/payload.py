"""The map's data for its script: a list for each column, which is far smaller than GeoJSON."""

from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from capfl_geo.arrays import Floats, Shapes
from capfl_geo.geography.features import METRES_IN_A_DEGREE, valid_areas
from capfl_geo.geography.ground import Ground, box_of, gaps_m, placed
from capfl_geo.geography.scenery import map_credits
from capfl_maps import headlines, palette, symbols
from capfl_maps.routes import Routes, routes_of
from capfl_maps.symbols import PLACE, dot_scale, travel_classes
from capfl_maps.view import PlanView
from capfl_maps.words import REASONS

STEPS_PER_DEGREE = 200_000
"""Places are whole numbers of steps, each about half a metre."""
MOST_LINE_POINTS = 350_000
"""The roads may have this many points, and so may the routes. It keeps the page small and quick to pan."""
MOST_AREA_POINTS = 120_000
"""The catchments may have this many points, and so may the clients that are areas."""


def payload_of(view: PlanView, ground: Ground) -> dict[str, Any]:
    routes, route_notes = _routes(view, routes_of(view, ground), ground)
    roads, road_notes = _roads(view.tables.roads, ground)
    everyone = np.concatenate([view.clients[PLACE].to_numpy(), view.open_sites[PLACE].to_numpy()])
    framed, scale = view.terrain.framed, dot_scale(view.dots["demand"].to_numpy())
    far = int((placed(everyone) & ~ground.frames(everyone)).sum())
    sites, catchments = view.catchments
    return {
        "stepsPerDegree": STEPS_PER_DEGREE,
        "frame": box_of(ground.window.unwrapped(framed[ground.frames(framed)]))[:, ::-1].tolist(),
        "far": far,
        "units": view.units.names,
        "sites": _sites(view, ground),
        "clients": _clients(view, ground),
        "leftOut": _left_out(view),
        "shares": _shares(view),
        "routes": routes,
        "roads": roads,
        "areas": _areas(catchments, ground, site=sites),
        "clientAreas": _areas(view.client_areas, ground, client=np.arange(len(view.client_areas))),
        "geography": _geography(view.terrain.scenery.features, ground),
        "background": _background(view.tables.background, ground),
        "dots": {
            "usualDemand": scale.usual_demand,
            "leastRadius": scale.least_radius,
            "smallestRadius": scale.smallest_radius,
            "mostRadius": scale.most_radius,
            "gapShare": scale.gap_share,
            "samples": scale.samples,
            "gapMetres": float(np.median(gaps_m(ground.metres(view.dots[PLACE].to_numpy())))),
        },
        "travelClasses": [
            {"upTo": end if np.isfinite(end) else None, "colour": colour, "name": name}
            for end, colour, name in travel_classes(view.clients["travel"].to_numpy(), view.bands, view.units)
        ],
        "style": {
            "ink": palette.INK,
            "alert": palette.ALERT,
            "closed": palette.CLOSED,
            "roadColours": palette.ROAD_COLOURS,
            "roadWidths": palette.ROAD_WIDTHS,
            **{
                name.lower(): getattr(palette, name)
                for name in ("LAND", "WATER", "RIVER", "BORDER", "BACKGROUND")
            },
            "mostClosed": symbols.MOST_CLOSED_IN_VIEW,
            "mostDiscs": symbols.MOST_DISCS_IN_VIEW,
        },
        "notes": [*headlines.map_notes(view), *route_notes, *road_notes],
        "credits": map_credits(view.credits, view.terrain.scenery),
        "tiles": view.tables.page_settings.get("tiles"),
    }


def _sites(view: PlanView, ground: Ground) -> dict[str, Any]:
    sites = view.sites
    centres = view.tables.sites.get("cluster") if view.summary.get("guarantee") else None
    return _rows(sites, ground) | {
        "cluster": None if centres is None else _rows_of(centres, view.drawn_clients),
        "shortList": view.short_list.index.tolist(),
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


def _rows_of(ids: pd.Series, rows: pd.DataFrame) -> list[int]:
    row_of = dict(zip(rows["id"], range(len(rows)), strict=True))
    return [row_of.get(each, -1) for each in ids]


def _clients(view: PlanView, ground: Ground) -> dict[str, Any]:
    clients = view.drawn_clients
    return _rows(clients, ground) | {
        "demand": _numbers(clients["demand"]),
        "site": clients["site"].tolist(),
        "travel": _numbers(clients["travel"], digits=5),
    }


def _left_out(view: PlanView) -> dict[str, Any]:
    clients = view.drawn_clients[view.drawn_clients["unserved"] > 0].sort_values(
        "unserved", ascending=False, kind="stable"
    )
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
    split = view.trips[view.trips.duplicated("client", keep=False) & (not view.are_gathered)]
    return [[trip.client, trip.site, trip.demand] for trip in split.itertuples()]


def _rows(rows: pd.DataFrame, ground: Ground) -> dict[str, Any]:
    lon, lat = np.round(ground.window.unwrapped(rows[PLACE].to_numpy()) * STEPS_PER_DEGREE).T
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


def _routes(view: PlanView, routes: Routes | None, ground: Ground) -> tuple[dict[str, Any] | None, list[str]]:
    if routes is None:
        return None, []
    lines, tolerance_notes = _simplified(routes.lines.geometry.to_numpy(), "Routes")
    return _lines(lines, ground) | {
        "site": _rows_of(routes.lines["site_id"], view.sites),
        "demand": _numbers(routes.lines["demand"].astype(float), digits=4),
        "onRoads": routes.on_roads,
    }, routes.notes + tolerance_notes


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
        lines = shapely.simplify(lines, tolerance_m / METRES_IN_A_DEGREE, preserve_topology=False)
        if shapely.get_num_coordinates(lines).sum() <= MOST_LINE_POINTS:
            break
    return lines, [f"{kind} are drawn to within {tolerance_m} m."] if tolerance_m > 1 else []


def _areas(shapes: Shapes, ground: Ground, **columns: np.ndarray) -> dict[str, Any]:
    """The rings of areas, each with its area's value of the columns."""
    detail = ground.window.detail_degrees
    tolerance = detail / 50
    while shapely.get_num_coordinates(shapes).sum() > MOST_AREA_POINTS and tolerance < 8 * detail:
        shapes = shapely.simplify(shapes, tolerance := 3 * tolerance)
    rings, shape_of = _outlines(_cut_opposite(shapes, ground.window.middle_lon + 180))
    values = {name: column[shape_of].tolist() for name, column in columns.items()}
    return _lines(rings, ground, grain=tolerance / 2) | values


def _cut_opposite(areas: Shapes, edge_lon: float) -> Shapes:
    """Cut the areas at the edge of the map. One that lay across it would be drawn right round the world."""
    edge_lon, areas = (edge_lon + 180) % 360 - 180, areas.copy()
    slit = shapely.box(edge_lon - 1e-3, -91, edge_lon + 1e-3, 91)
    across = shapely.intersects(shapely.envelope(areas), slit) & (abs(edge_lon) < 180)
    areas[across] = shapely.difference(valid_areas(areas[across]), slit)
    return areas


def _geography(features: gpd.GeoDataFrame, ground: Ground) -> dict[str, Any]:
    towns = features[features["kind"] == "town"].sort_values("people", ascending=False, kind="stable")
    places = ground.window.unwrapped(shapely.get_coordinates(towns.geometry.to_numpy())).round(4)
    layers = [
        _lines(
            _outlines(alike.geometry.to_numpy())[0], ground, grain=max(error_m / 20, 1) / METRES_IN_A_DEGREE
        )
        | {"kind": kind, "errorMetres": error_m}
        for (kind, error_m), alike in features[features["kind"] != "town"].groupby(["kind", "error_m"])
    ]
    west, south, east, north = ground.window.outer
    return {
        "bounds": [[south, west], [north, east]],
        "layers": layers,
        "towns": list(zip(towns["name"], places[:, ::-1].tolist(), towns["people"].astype(int), strict=True)),
    }


def _background(layers: gpd.GeoDataFrame | None, ground: Ground) -> dict[str, Any] | None:
    """The planner's own layers as lines. A point becomes a line of one point."""
    if layers is None or layers.empty:
        return None
    return _lines(_outlines(layers.geometry.to_numpy())[0], ground)


def _outlines(shapes: Shapes) -> tuple[Shapes, np.ndarray]:
    """The rings of areas and any other shapes, each with the row that it comes from."""
    parts, row_of = shapely.get_parts(shapes, return_index=True)
    rings, part_of = shapely.get_rings(parts, return_index=True)
    is_plain = (shapely.get_dimensions(parts) < 2) & ~shapely.is_empty(parts)
    return np.concatenate([rings, parts[is_plain]]), np.concatenate([row_of[part_of], row_of[is_plain]])


def _lines(lines: Shapes, ground: Ground, grain: float = 0.0) -> dict[str, Any]:
    """The number of points in each line, and the step from each point to the next as lon, lat, lon, ...

    A coarser `grain`, in degrees, makes for shorter numbers.
    """
    stride = max(1, int(grain * STEPS_PER_DEGREE))
    lon_lat = np.nan_to_num(ground.window.unwrapped(shapely.get_coordinates(lines)))
    points = np.round(lon_lat * STEPS_PER_DEGREE / stride).astype(np.int64)
    return {
        "stride": stride,
        "sizes": shapely.get_num_coordinates(lines).tolist(),
        "steps": np.diff(points, axis=0, prepend=0).ravel().tolist(),
    }
