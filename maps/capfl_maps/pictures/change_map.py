"""Maps of two plans: what changes between them, and each on its own."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from capfl_maps import palette
from capfl_maps.pair import PlanPair
from capfl_maps.pictures import furniture
from capfl_maps.pictures.furniture import Key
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


def change_map(pair: PlanPair, sheet: Sheet) -> Figure:
    """The sites that open and close, and the clients that notice."""
    sheet.roads(pair.after.tables.roads if pair.after.tables.roads is not None else pair.before.tables.roads)
    clients, sites = pair.clients, pair.sites
    client_keys = _draw_clients(pair, sheet)
    client_keys.append(draw_left_out(clients[clients["change"] == "newly_left_out"], sheet, "Newly left out"))
    site_keys: list[Key] = []
    for change, (meaning, layers) in _SITE_SYMBOLS.items():
        if len(points := sheet.at(sites[sites["change"] == change])):
            for layer in layers:
                sheet.symbols(points, layer)
            site_keys.insert(0, Key(layers, meaning, stacked=True))

    detail = sheet.at(pd.concat([clients, sites]))
    far_keys = furniture.point_to_far(sheet, detail, [palette.MUTED] * len(detail))
    furniture.add_scale_and_north(sheet, detail)
    ordered = sites.sort_values("change", key=lambda change: change == "kept", kind="stable")
    verbs = {"opened": "opens", "closed": "closes", "kept": ""}
    notes = label_sites(sheet, ordered, ordered["change"].map(verbs), 8, detail)
    return furniture.finished(sheet, None, [site_keys, *client_keys, far_keys], [*notes, *pair.credits])


def small_map(view: PlanView, sheet: Sheet) -> Figure:
    """A plan without names or legend, to stand beside another."""
    draw_plan(view, sheet)
    furniture.add_scale_and_north(sheet, sheet.at(view.clients))
    return furniture.finished(sheet, None, [], [])


def _draw_clients(pair: PlanPair, sheet: Sheet) -> list[list[Key]]:
    clients = pair.clients.sort_values("demand", ascending=False, kind="stable")
    change = clients["change"]
    moved = change == "moved"
    farther = clients["travel_after"] > clients["travel_before"]
    kinds = [
        ("No change", palette.UNCHANGED, change.isin(["same", "left_out"])),
        ("Only in one result", palette.MUTED, change.isin(["added", "removed"])),
        *(
            [
                ("Moves to a nearer site", palette.NEARER, moved & ~farther),
                ("Moves to a farther site", palette.FARTHER, moved & farther),
            ]
            if pair.same_travel_unit
            else [("Moves to another site", palette.NEARER, moved)]
        ),
        ("Newly served", palette.INK, change == "newly_served"),
    ]
    points, sizes = sheet.at(clients), dot_sizes(clients, sheet, clients["demand"].to_numpy())
    keys = []
    for meaning, colour, chosen in kinds:
        if chosen.any():
            edge_width = 0.3 if np.median(sizes) > 2.2 else 0
            sheet.symbols(points[chosen], Symbol("o", sizes[chosen], colour, edge_width=edge_width))
            keys.append([Key([Symbol("o", 5.5, colour)], meaning)])
    return keys
