"""Maps of two plans: what changes between them, and each on its own."""

from dataclasses import replace

import numpy as np
import pandas as pd
import shapely
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from capfl_geo.geography.scenery import Scenery, map_credits
from capfl_maps import palette
from capfl_maps.pair import PlanPair
from capfl_maps.pictures import base_map, furniture
from capfl_maps.pictures.furniture import Heading, Key
from capfl_maps.pictures.plan_map import dot_sizes, draw_left_out, draw_plan
from capfl_maps.pictures.sheet import Sheet, Symbol
from capfl_maps.pictures.site_names import label_sites
from capfl_maps.view import PlanView

_SITE_SYMBOLS = {
    "kept": (
        "Site stays open",
        [Symbol("o", 12, palette.INK, edge_width=1), Symbol("o", 4, "white", edge_width=0)],
    ),
    "closed": (
        "Site closes",
        [Symbol("o", 13, "white", palette.INK, 1.1), Symbol("_", 6.5, palette.INK, None, 1.6)],
    ),
    "opened": (
        "Site opens",
        [Symbol("o", 15, palette.GAIN, edge_width=1), Symbol("+", 7.5, "white", None, 1.7)],
    ),
}


def change_map(pair: PlanPair, sheet: Sheet, heading: Heading | None = None) -> Figure:
    """The sites that open and close, and the clients that notice."""
    before, after = pair.before.tables, pair.after.tables
    base_map.draw_land(sheet, pair.scenery)
    base_map.draw_roads(sheet, before.roads if after.roads is None else after.roads, after.background)
    clients, sites = pair.clients, pair.sites
    client_keys = _draw_clients(pair, sheet)
    client_keys.append(draw_left_out(clients[clients["change"] == "newly_left_out"], sheet, "Newly left out"))
    site_keys: list[Key] = []
    shrink = float(np.clip(2.2 / max(len(sites), 1) ** 0.25, 0.3, 1))
    for change, (meaning, layers) in _SITE_SYMBOLS.items():
        if len(points := sheet.at(sites[sites["change"] == change])):
            for layer in layers:
                sheet.symbols(
                    points, replace(layer, size=shrink * layer.size, edge_width=shrink * layer.edge_width)
                )
            site_keys.insert(0, Key(layers, meaning, stacked=True))

    detail = sheet.at(pd.concat([clients, sites]))
    far_keys = furniture.point_to_far(sheet, detail, [palette.MUTED] * len(detail))
    furniture.add_scale_and_north(sheet, detail)
    ordered = sites.sort_values("change", key=lambda change: change == "kept", kind="stable")
    verbs = {"opened": "opens", "closed": "closes", "kept": ""}
    notes = label_sites(sheet, ordered, ordered["change"].map(verbs), 8 * shrink, detail)
    base_map.name_towns(sheet, pair.scenery, set(sites["name"]))
    notes += map_credits(pair.credits, pair.scenery)
    return furniture.finished(sheet, heading, [site_keys, *client_keys, far_keys], notes)


def small_map(view: PlanView, sheet: Sheet, scenery: Scenery) -> Figure:
    """A plan without names or legend, to stand beside another."""
    draw_plan(view, sheet, scenery)
    furniture.add_scale_and_north(sheet, sheet.at(view.clients))
    return furniture.finished(sheet, None, [], [])


def client_kinds(pair: PlanPair) -> dict[str, tuple[str, pd.Series]]:
    """What the legend says of clients, each with its colour and the rows of which it is true."""
    change, outcome = pair.clients["change"], pair.clients["outcome"]
    is_served = change.isin(["same", "moved"])
    is_neutral = outcome == "neither"
    as_far = "Another site, as far away" if pair.same_travel_unit else "Another site"
    return {
        "No change": (palette.UNCHANGED, change.isin(["same", "left_out"]) & is_neutral),
        "Only in one result": (palette.MUTED, change.isin(["added", "removed"])),
        as_far: (palette.SIDEWAYS, (change == "moved") & is_neutral),
        "Shorter trip": (palette.NEARER, is_served & (outcome == "gains")),
        "Longer trip": (palette.FARTHER, is_served & (outcome == "loses")),
        "Newly served": (palette.INK, change == "newly_served"),
    }


def _draw_clients(pair: PlanPair, sheet: Sheet) -> list[list[Key]]:
    clients, keys = pair.clients, []
    view = pair.before if pair.after.ground is None else pair.after
    areas = pd.Series(view.client_areas, view.drawn_clients["id"].to_numpy())
    areas = areas.dropna().reindex(clients["id"]).to_numpy(object, na_value=None)
    is_area = shapely.is_geometry(areas)
    points, sizes = sheet.at(clients), dot_sizes(clients, sheet, clients["demand"].to_numpy())
    largest_first = np.argsort(-sizes, kind="stable")
    for meaning, (colour, chosen) in client_kinds(pair).items():
        if chosen.any():
            sheet.areas(sheet.on_page(areas[chosen & is_area]), to_rgba(colour, 0.6), "white", 0.3)
            dots = largest_first[(chosen & ~is_area).to_numpy()[largest_first]]
            edge_width = 0.3 if np.median(sizes) > 2.2 else 0
            sheet.symbols(points[dots], Symbol("o", sizes[dots], colour, edge_width=edge_width))
            keys.append([Key([Symbol("s" if is_area.any() else "o", 5.5, colour)], meaning)])
    return keys
