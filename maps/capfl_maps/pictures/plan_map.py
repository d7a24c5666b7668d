"""The map of one plan, for paper."""

import numpy as np
import pandas as pd
import shapely
from matplotlib.colors import to_rgba, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Wedge
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from capfl_geo.arrays import Floats
from capfl_geo.geography.ground import gaps_m
from capfl_geo.geography.scenery import Scenery, map_credits
from capfl_maps import headlines, palette
from capfl_maps.pictures import base_map, furniture
from capfl_maps.pictures.furniture import Heading, Key
from capfl_maps.pictures.labels import boxes_around
from capfl_maps.pictures.sheet import PIXEL, Sheet, Symbol
from capfl_maps.pictures.site_names import MOST_LABELS, label_sites
from capfl_maps.routes import routes_of
from capfl_maps.symbols import MOST_CLOSED_IN_VIEW, MOST_DISCS_IN_VIEW, PLACE, dot_scale
from capfl_maps.view import PlanView
from capfl_maps.words import quantity

_ARM = [(1, 0.23), (1, -0.23), (0.23, -0.23)]
_CROSS = np.vstack([Affine2D().rotate_deg(45 - 90 * turn).transform(_ARM) for turn in range(5)])
_TAPER = [(-1, -0.02), (1, -0.16), (1, 0.16), (-1, 0.02), (-1, -0.02)]
_PATCH = [(-1, -0.6), (1, -0.6), (1, 0.6), (-1, 0.6), (-1, -0.6)]
_RING = Path.wedge(90 - 260, 90)


def plan_map(view: PlanView, sheet: Sheet, heading: Heading | None = None) -> Figure:
    """Everything about the plan, with labels and a legend."""
    scenery = view.terrain.scenery
    layer_keys, notes = draw_plan(view, sheet, scenery)
    detail = sheet.at(pd.concat([view.clients, view.open_sites]))
    site_colours = np.array([*view.sites["colour"], palette.ALERT])
    colours = np.concatenate([site_colours[view.clients["site"]], view.open_sites["colour"]])
    far_keys = furniture.point_to_far(sheet, detail, colours)
    furniture.add_scale_and_north(sheet, detail)

    sites, closed = view.open_sites.sort_values("load", ascending=False, kind="stable"), view.short_list
    fullness = [headlines.fullness(site, view.units) for site in sites.itertuples()]
    notes += label_sites(
        sheet, sites, fullness, 1.14 * _site_radius(view, sheet), np.vstack([detail, sheet.at(closed)])
    )
    label_sites(sheet, closed, [""] * len(closed), 3, detail, are_minor=True)
    base_map.name_towns(sheet, scenery, {*sites["name"][:MOST_LABELS], *closed["name"]})
    notes += [*headlines.map_notes(view), *map_credits(view.credits, scenery)]
    return furniture.finished(sheet, heading, [*layer_keys, far_keys], notes)


def draw_plan(view: PlanView, sheet: Sheet, scenery: Scenery) -> tuple[list[list[Key]], list[str]]:
    """Draw the plan's layers; return their legend and their notes."""
    base_map.draw_land(sheet, scenery)
    client_area_keys, area_keys = _draw_client_areas(view, sheet), _draw_catchments(view, sheet)
    base_map.draw_roads(sheet, view.tables.roads, view.tables.background)
    route_keys, route_notes = _draw_routes(view, sheet)
    # A few closed candidates are drawn over the clients, and a crowd of them underneath.
    if len(view.short_list):
        client_keys, size_keys = _draw_clients(view, sheet)
        closed_keys, closed_notes = _draw_closed(view, sheet)
    else:
        closed_keys, closed_notes = _draw_closed(view, sheet)
        client_keys, size_keys = _draw_clients(view, sheet)
    left_out_keys = draw_left_out(view.drawn_clients[view.drawn_clients["unserved"] > 0], sheet)
    site_keys = _draw_sites(view, sheet)
    keys = [site_keys, closed_keys, client_area_keys, client_keys, left_out_keys, route_keys, area_keys]
    return [*keys, size_keys], route_notes + closed_notes


def dot_sizes(clients: pd.DataFrame, sheet: Sheet, demand: Floats) -> Floats:
    """The diameters of dots for `demand`, on the scale that suits all of `clients` on this sheet."""
    scale = dot_scale(clients["demand"].to_numpy())
    gap = np.median(gaps_m(sheet.ground.metres(clients[PLACE].to_numpy()))) * sheet.points_per_metre
    least = 0.85 * PIXEL * scale.least_radius * min(1, (sheet.size[0] / 500) ** 0.7)
    usual = max(least, min(scale.most_radius * PIXEL, scale.gap_share * gap))
    smallest = max(0.35 * usual, least * scale.smallest_radius / scale.least_radius)
    return np.asarray(2 * np.maximum(usual * np.sqrt(demand / scale.usual_demand), smallest))


def draw_left_out(clients: pd.DataFrame, sheet: Sheet, meaning: str = "Client left out") -> list[Key]:
    points = sheet.at(clients)
    points = points[sheet.shows(points)]
    if not len(points):
        return []
    size = float(np.clip(17 / len(points) ** 0.25, 1.6, 7.5)) * min(1, (sheet.size[0] / 500) ** 0.5)
    sheet.symbols(points, Symbol(_CROSS, 1.15 * size, palette.ALERT, edge_width=size / 26 * (size > 2.6)))
    if len(points) <= 300:  # any more, and no label could find room
        sheet.reserve(boxes_around(points, size / 2 - 1))
    return [Key([Symbol(_CROSS, 7, palette.ALERT, edge_width=0)], meaning)]


def _colours_of(view: PlanView, sites: pd.Series | np.ndarray, alpha: float = 1.0) -> np.ndarray:
    """The colours of some rows of `view.sites`. The row -1, for no site, is grey."""
    return np.asarray(to_rgba_array([*view.sites["colour"], palette.CLOSED], alpha)[sites])


def _draw_client_areas(view: PlanView, sheet: Sheet) -> list[Key]:
    if not (is_area := shapely.is_geometry(view.client_areas)).any():
        return []
    fills = _colours_of(view, view.drawn_clients["site"][is_area], 0.36)
    sheet.areas(sheet.on_page(view.client_areas[is_area]), fills, "white", min(0.4, 12 / np.sqrt(len(fills))))
    patches = [Symbol("s", 7, to_rgba(colour, 0.45)) for colour in view.open_sites["colour"].unique()[:3]]
    return [Key(patches, "Client, in its site's colour")]


def _draw_catchments(view: PlanView, sheet: Sheet) -> list[Key]:
    sites, shapes = view.catchments
    if not len(sites):
        return []
    edge_alpha, edge_width = (1, 0.7) if shapely.is_geometry(view.client_areas).any() else (0.45, 0.45)
    fills, edges = _colours_of(view, sites, 0.12), _colours_of(view, sites, edge_alpha)
    sheet.areas(sheet.on_page(shapes), fills, edges, edge_width)
    return [Key([Symbol(_PATCH, 13, tuple(fills[0]), tuple(edges[0]), 0.5)], "Service area")]


def _draw_routes(view: PlanView, sheet: Sheet) -> tuple[list[Key], list[str]]:
    routes = routes_of(view, sheet.ground)
    if routes is None or (not routes.on_roads and shapely.is_geometry(view.client_areas).any()):
        return [], []
    demand = routes.lines["demand"].to_numpy(float)
    thinnest, widest = (0.25, 2.8 * min(1, sheet.size[0] / 400)) if routes.on_roads else (0.2, 0.8)
    widths = thinnest + (widest - thinnest) * np.sqrt(demand / (demand.max() or 1))
    colours = routes.lines["site_id"].map(view.sites.set_index("id")["colour"]).tolist()
    alpha = 0.9 if routes.on_roads else float(np.clip(12 / np.sqrt(len(demand)), 0.2, 0.5))
    sheet.lines(sheet.on_page(routes.lines.geometry.to_numpy()), colours, widths, alpha)
    text = f"{'Route' if routes.on_roads else 'Straight line'}, wider with more demand"
    return [Key([Symbol(_TAPER, 18, view.open_sites["colour"].iloc[0], edge_width=0)], text)], routes.notes


def _draw_closed(view: PlanView, sheet: Sheet) -> tuple[list[Key], list[str]]:
    points = sheet.at(view.sites[~view.sites["open"]])
    points = points[sheet.shows(points)]
    if len(points) > MOST_CLOSED_IN_VIEW:
        return [], [f"The {len(points):,} closed candidates are not drawn."]
    if not len(points):
        return [], []
    size = float(np.clip(9 / len(points) ** 0.24, 1.4, 4.5)) * min(1, (sheet.size[0] / 500) ** 0.5)
    edge = palette.INK if len(view.short_list) else palette.CLOSED
    sheet.symbols(points, Symbol("s", size, "white", edge, 0.4))
    return [Key([Symbol("s", 4.5, "white", edge, 0.5)], "Closed candidate")], []


def _draw_clients(view: PlanView, sheet: Sheet) -> tuple[list[Key], list[Key]]:
    dots = view.dots[sheet.shows(sheet.at(view.dots))].sort_values("demand", ascending=False, kind="stable")
    if dots.empty:
        return [], []
    samples = dot_scale(view.dots["demand"].to_numpy()).samples
    sizes = dot_sizes(view.dots, sheet, np.concatenate([dots["demand"], samples]))
    sizes, sample_sizes = np.split(sizes, [len(dots)])
    edge_width = 0.3 if np.median(sizes) > 2.2 else 0
    sheet.symbols(sheet.at(dots), Symbol("o", sizes, _colours_of(view, dots["site"]), edge_width=edge_width))

    three = [Symbol("o", 5, colour) for colour in view.open_sites["colour"].unique()[:3]]
    size_keys = [
        Key([Symbol("o", size, palette.CLOSED)], quantity(demand))
        for size, demand in zip(sample_sizes, samples, strict=True)
    ]
    title = [Key([], f"Demand ({view.units.demand}):")] if samples else []
    return [Key(three, "Client, in its site's colour")], title + size_keys


def _site_radius(view: PlanView, sheet: Sheet) -> float:
    radius = np.clip(16 / max(len(view.open_sites), 1) ** 0.23, 3, 10)
    return float(radius * min(1, (sheet.size[0] / 500) ** 0.4))


def _draw_sites(view: PlanView, sheet: Sheet) -> list[Key]:
    radius, points = _site_radius(view, sheet), sheet.at(view.open_sites)
    sites = view.open_sites[sheet.shows(points)]
    if len(sites) > MOST_DISCS_IN_VIEW:
        sheet.symbols(sheet.at(sites), Symbol("o", 3.6, sites["colour"].tolist(), palette.INK, 0.6))
        return [Key([Symbol("o", 4.5, sites["colour"].iloc[0], palette.INK, 0.6)], "Open site")]
    for site, centre in zip(sites.itertuples(), points[sheet.shows(points)], strict=True):
        has_capacity = np.isfinite(site.utilisation)
        track = "#cfd4d9" if has_capacity else site.colour
        sheet.add(Circle(centre, 1.14 * radius, facecolor="white", edgecolor=palette.MUTED, linewidth=0.35))
        sheet.add(Circle(centre, radius, facecolor=track, linewidth=0))
        if has_capacity and site.utilisation > 0:
            ring = palette.ALERT if headlines.is_overloaded(site) else palette.INK
            sheet.add(Wedge(centre, radius, 90 - 360 * min(site.utilisation, 1), 90, facecolor=ring))
        sheet.add(
            Circle(centre, 0.75 * radius, facecolor=site.colour, edgecolor="white", linewidth=radius / 10)
        )
        size = radius * (1.05, 0.92, 0.7)[min(len(site.mark), 3) - 1]
        colour = palette.text_on(site.colour)
        x, y = centre
        sheet.text(x, y - 0.33 * size, site.mark, ha="center", size=size, weight=600, color=colour)
    if sites.empty:
        return []
    colour = sites["colour"].iloc[0]
    if sites["utilisation"].isna().all():
        layers = [Symbol("o", 12, colour), Symbol("o", 8.6, colour, edge_width=0.7)]
        return [Key(layers, "Open site", stacked=True)]
    layers = [
        Symbol("o", 12, "#cfd4d9"),
        Symbol(_RING, 12, palette.INK, edge_width=0),
        Symbol("o", 8.6, colour, edge_width=0.7),
    ]
    return [Key(layers, "Open site; the ring shows how full", stacked=True)]
