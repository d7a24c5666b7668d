"""The map of one plan, for paper."""

from typing import cast

import numpy as np
import pandas as pd
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Wedge
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from capfl_geo.arrays import Floats
from capfl_maps import headlines, palette
from capfl_maps.ground import PLACE, gaps_m
from capfl_maps.pictures import furniture
from capfl_maps.pictures.furniture import Heading, Key
from capfl_maps.pictures.labels import boxes_around
from capfl_maps.pictures.sheet import PIXEL, Sheet, Symbol
from capfl_maps.pictures.site_names import label_sites
from capfl_maps.symbols import busiest_routes, dot_scale
from capfl_maps.view import PlanView
from capfl_maps.words import quantity

_ARM = [(1, 0.23), (1, -0.23), (0.23, -0.23)]
_CROSS = np.vstack([Affine2D().rotate_deg(45 - 90 * turn).transform(_ARM) for turn in range(5)])
_TAPER = [(-1, -0.02), (1, -0.16), (1, 0.16), (-1, 0.02), (-1, -0.02)]
_PATCH = [(-1, -0.6), (1, -0.6), (1, 0.6), (-1, 0.6), (-1, -0.6)]
_RING = Path.wedge(90 - 260, 90)


def plan_map(view: PlanView, sheet: Sheet, heading: Heading | None = None) -> Figure:
    """Everything about the plan, with labels and a legend."""
    layer_keys, notes = draw_plan(view, sheet)
    shown = pd.concat([view.clients, view.open_sites])
    colours = [*_client_colours(view, view.clients), *view.open_sites["colour"]]
    detail = sheet.at(shown)
    far_keys = furniture.point_to_far(sheet, detail, colours)
    furniture.add_scale_and_north(sheet, detail)

    sites = view.open_sites.sort_values("load", ascending=False, kind="stable")
    fullness = [headlines.fullness(site, view.units) for site in sites.itertuples()]
    notes += label_sites(sheet, sites, fullness, 1.14 * _site_radius(view, sheet), detail)
    notes += [*headlines.unplaced_notes(view), *view.credits]
    return furniture.finished(sheet, heading, [*layer_keys, far_keys], notes)


def draw_plan(view: PlanView, sheet: Sheet) -> tuple[list[list[Key]], list[str]]:
    """Draw the plan's layers; return their legend and their notes."""
    area_keys = _draw_areas(view, sheet)
    sheet.roads(view.tables.roads)
    route_keys, notes = _draw_routes(view, sheet)
    closed_keys = _draw_closed(view, sheet)
    client_keys, size_keys = _draw_clients(view, sheet)
    left_out_keys = draw_left_out(view.left_out, sheet)
    site_keys = _draw_sites(view, sheet)
    return [site_keys, closed_keys, client_keys, left_out_keys, route_keys, area_keys, size_keys], notes


def dot_sizes(clients: pd.DataFrame, sheet: Sheet, demand: Floats) -> Floats:
    """The diameters of dots for `demand`, on the scale that suits all of `clients` on this sheet."""
    scale = dot_scale(clients["demand"].to_numpy())
    gap = np.median(gaps_m(sheet.ground.metres(clients[PLACE].to_numpy()))) * sheet.points_per_metre
    least = 0.85 * PIXEL * scale.least_radius * min(1, (sheet.size[0] / 500) ** 0.7)
    usual = max(least, min(scale.most_radius * PIXEL, scale.gap_share * gap))
    return np.asarray(2 * usual * np.sqrt(demand / scale.usual_demand).clip(0.35))


def draw_left_out(clients: pd.DataFrame, sheet: Sheet, meaning: str = "Client left out") -> list[Key]:
    points = sheet.at(clients)
    points = points[sheet.shows(points)]
    if not len(points):
        return []
    size = float(np.clip(17 / len(points) ** 0.25, 2.6, 7.5)) * min(1, (sheet.size[0] / 500) ** 0.5)
    sheet.symbols(points, Symbol(_CROSS, 1.15 * size, palette.ALERT, edge_width=size / 26))
    if len(points) <= 300:  # any more, and no label could find room
        sheet.reserve(boxes_around(points, size / 2 - 1))
    return [Key([Symbol(_CROSS, 7, palette.ALERT, edge_width=0)], meaning)]


def _client_colours(view: PlanView, clients: pd.DataFrame) -> list[str]:
    return cast(list[str], np.array([*view.sites["colour"], palette.ALERT])[clients["site"]].tolist())


def _draw_areas(view: PlanView, sheet: Sheet) -> list[Key]:
    if not len(view.areas.sites):
        return []
    colours = view.sites["colour"].to_numpy()[view.areas.sites]
    fills, edges = ([to_rgba(colour, alpha) for colour in colours] for alpha in (0.12, 0.45))
    sheet.areas(view.areas.shapes, fills, edges)
    return [Key([Symbol(_PATCH, 13, fills[0], edges[0], 0.5)], "Service area")]


def _draw_routes(view: PlanView, sheet: Sheet) -> tuple[list[Key], list[str]]:
    if view.tables.routes is None or view.tables.routes.empty:
        return [], []
    on_roads = view.tables.roads is not None
    routes, notes = busiest_routes(view.tables.routes.explode(), on_roads=on_roads)
    demand = routes["demand"].to_numpy(float)
    thinnest, widest = (0.25, 2.8 * min(1, sheet.size[0] / 400)) if on_roads else (0.2, 0.8)
    widths = thinnest + (widest - thinnest) * np.sqrt(demand / (demand.max() or 1))
    colours = routes["site_id"].map(view.sites.set_index("id")["colour"]).tolist()
    alpha = 0.9 if on_roads else float(np.clip(12 / np.sqrt(len(routes)), 0.2, 0.5))
    sheet.lines(routes.geometry.to_numpy(), colours, widths, alpha)
    text = f"{'Route' if on_roads else 'Straight line'}, wider with more demand"
    return [Key([Symbol(_TAPER, 18, view.open_sites["colour"].iloc[0], edge_width=0)], text)], notes


def _draw_closed(view: PlanView, sheet: Sheet) -> list[Key]:
    points = sheet.at(view.sites[~view.sites["open"]])
    points = points[sheet.shows(points)]
    if not len(points):
        return []
    size = float(np.clip(9 / len(points) ** 0.24, 1.4, 4.5)) * min(1, (sheet.size[0] / 500) ** 0.5)
    sheet.symbols(points, Symbol("s", size, "white", palette.CLOSED, 0.4))
    return [Key([Symbol("s", 4.5, "white", palette.CLOSED, 0.5)], "Closed candidate")]


def _draw_clients(view: PlanView, sheet: Sheet) -> tuple[list[Key], list[Key]]:
    served = view.clients[(view.clients["site"] >= 0) & sheet.shows(sheet.at(view.clients))]
    if served.empty:
        return [], []
    served = served.sort_values("demand", ascending=False, kind="stable")
    samples = dot_scale(view.clients["demand"].to_numpy()).samples
    sizes = dot_sizes(view.clients, sheet, np.concatenate([served["demand"], samples]))
    sizes, sample_sizes = np.split(sizes, [len(served)])
    colours = np.array([to_rgba(colour) for colour in view.sites["colour"]])[served["site"]]
    sheet.symbols(
        sheet.at(served), Symbol("o", sizes, colours, edge_width=0.3 if np.median(sizes) > 2.2 else 0)
    )

    dots = [Symbol("o", 5, colour) for colour in view.open_sites["colour"].unique()[:3]]
    size_keys = [
        Key([Symbol("o", size, palette.CLOSED)], quantity(demand))
        for size, demand in zip(sample_sizes, samples, strict=True)
    ]
    title = [Key([], f"Demand ({view.units.demand}):")] if samples else []
    return [Key(dots, "Client, in its site's colour")], title + size_keys


def _site_radius(view: PlanView, sheet: Sheet) -> float:
    return float(np.clip(16 / max(len(view.open_sites), 1) ** 0.23, 3, 10)) * min(
        1, (sheet.size[0] / 500) ** 0.4
    )


def _draw_sites(view: PlanView, sheet: Sheet) -> list[Key]:
    radius, points = _site_radius(view, sheet), sheet.at(view.open_sites)
    sites = view.open_sites[sheet.shows(points)]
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
        size = radius * (1.05, 0.92, 0.7, 0.55)[min(len(site.mark), 4) - 1]
        colour = palette.text_on(site.colour)
        sheet.text(
            centre[0],
            centre[1] - 0.33 * size,
            site.mark,
            ha="center",
            size=size,
            weight=600,
            color=colour,
        )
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
