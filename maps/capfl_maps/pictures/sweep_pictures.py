"""A sweep's trade-off curves, and the map of its sites."""

import math
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Wedge
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator

from capfl_geo.geography.scenery import map_credits
from capfl_geo.scenario.scenario import OPTIONS
from capfl_geo.spelling import keyword_of
from capfl_maps import palette
from capfl_maps.pictures import base_map, furniture
from capfl_maps.pictures.charts import Panel
from capfl_maps.pictures.fonts import printable
from capfl_maps.pictures.furniture import Heading, Key
from capfl_maps.pictures.plan_map import dot_sizes
from capfl_maps.pictures.sheet import Sheet, Symbol
from capfl_maps.pictures.site_names import label_sites
from capfl_maps.sweep_view import SweepView
from capfl_maps.words import percent

MOST_CURVES = 10
MOST_PLACES = 300
_MARKERS = "osD^vP"
_NO_PLAN = {"marker": "x", "color": palette.ALERT, "mew": 1.5, "linestyle": "none"}
_OF_AIMS = {
    "cost": "total",
    "coverage": "served_share",
    "fewest-sites": "open_sites",
    "longest-trip": "longest_travel",
}


def trade_off_panels(swept: SweepView) -> dict[str, Panel]:
    """A panel for each figure that varies, under its title. The aim's own figure comes first."""
    units, runs, first = swept.view.units, swept.runs, _OF_AIMS[swept.aim]
    titles = {
        "total": f"Total cost ({units.cost})",
        "served_share": "Demand served",
        "open_sites": "Open sites",
        "mean_travel": f"Mean travel ({units.tabled_travel})",
        "longest_travel": f"Longest trip ({units.tabled_travel})",
        **{name: f"Demand within {units.of_travel(band)}" for name, band in swept.bands.items()},
    }
    if first != "open_sites" and swept.plans["open_sites"].eq(swept.plans["x"]).all():
        del titles["open_sites"]
    names = [
        first,
        *(name for name in titles if name != first and runs[name].dropna().round(9).nunique() > 1),
    ]
    panels: dict[str, Panel] = {
        titles[name]: partial(_draw_curves, swept, name, titles[name]) for name in names
    }
    if runs["curve"].nunique() > 1 or len(swept.plans) < len(runs):
        panels["Legend"] = partial(_draw_legend, swept)
    return panels


def shown_curves(swept: SweepView) -> list[str]:
    curves = swept.runs["curve"].unique().tolist()
    return list(curves[:: math.ceil(len(curves) / MOST_CURVES)])


def _looks(swept: SweepView) -> dict[str, dict[str, object]]:
    curves, ramp = shown_curves(swept), LinearSegmentedColormap.from_list("", palette.CURVE_COLOURS)
    colours = ramp(np.linspace(0, 1, len(curves))) if len(curves) > 1 else [palette.ACCENT]
    alike = {"linewidth": 1.5, "markersize": 4.5, "mec": "white", "mew": 0.5}
    return {
        curve: alike | {"color": colour, "marker": _MARKERS[index % len(_MARKERS)], "label": printable(curve)}
        for index, (curve, colour) in enumerate(zip(curves, colours, strict=True))
    }


def _draw_curves(swept: SweepView, column: str, title: str, axes: Axes) -> None:
    runs, units = swept.runs, swept.view.units
    values = runs[column].astype(float) * (1000 if units.in_metres and column.endswith("travel") else 1)
    for curve, looks in _looks(swept).items():
        rows = runs[runs["curve"] == curve].sort_values("x").index
        axes.add_line(Line2D(runs["x"][rows], values[rows], **looks))  # type: ignore[arg-type]
    axes.margins(y=0.12)
    axes.autoscale_view()
    failed = runs.loc[runs["total"].isna(), "x"].unique()
    axes.plot(failed, [0.04] * len(failed), transform=axes.get_xaxis_transform(), scaley=False, **_NO_PLAN)  # type: ignore[arg-type]

    declared = OPTIONS[keyword_of(swept.along)]
    unit = "" if runs["x_text"].str.contains(r"%|\d [a-z]").any() else units.of_option(declared.unit)
    axes.set(title=printable(title), xlabel=printable(declared.label + (f" ({unit})" if unit else "")))
    _set_x_ticks(axes, runs)
    axes.grid(axis="y")
    is_share = column == "served_share" or column in swept.bands
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], integer=column == "open_sites"))
    axes.yaxis.set_major_formatter(
        FuncFormatter(lambda value, _: percent(value, 2) if is_share else _short(value))
    )


def _short(value: float) -> str:
    """A tick's figure in few letters: 12.5k, 7.87T."""
    sizes = {1e12: "T", 1e9: "B", 1e6: "M", 1e3: "k"} if abs(value) >= 1e4 else {}
    size = next((size for size in sizes if abs(value) >= size), 1)
    return f"{round(value / size, 9) + 0:,.6g}{sizes.get(size, '')}"


def _set_x_ticks(axes: Axes, runs: pd.DataFrame) -> None:
    ticks = runs.drop_duplicates("x").sort_values("x")
    span, kept = np.ptp(ticks["x"]) or 1, [0]
    least_gap = span * (ticks["x_text"].str.len().max() + 1.5) / 46
    for index, x in enumerate(ticks["x"]):
        if x - ticks["x"].iloc[kept[-1]] >= least_gap:
            kept.append(index)
    axes.set_xticks(ticks["x"].iloc[kept], ticks["x_text"].iloc[kept])
    axes.set_xlim(ticks["x"].min() - 0.06 * span, ticks["x"].max() + 0.06 * span)


def _draw_legend(swept: SweepView, axes: Axes) -> None:
    keys = [Line2D([], [], **looks) for curve, looks in _looks(swept).items() if curve]  # type: ignore[arg-type]
    if len(swept.plans) < len(swept.runs):
        keys.append(Line2D([], [], label="A run with no plan", **_NO_PLAN))  # type: ignore[arg-type]
    axes.set_axis_off()
    axes.legend(handles=keys, loc="upper left", borderaxespad=0, labelspacing=0.3)


def sweep_map(swept: SweepView, sheet: Sheet, heading: Heading | None = None) -> Figure:
    """Each place as a disc that is larger, and more filled, the more often it has a site."""
    view, places = swept.view, swept.places.head(MOST_PLACES)
    scenery = view.terrain.scenery_on(sheet.ground)
    base_map.draw_land(sheet, scenery)
    base_map.draw_roads(sheet, view.tables.roads, view.tables.background)
    clients = view.drawn_clients
    sizes = dot_sizes(clients, sheet, clients["demand"].to_numpy())
    sheet.symbols(sheet.at(clients), Symbol("o", sizes, palette.UNCHANGED, edge_width=0))
    largest = float(np.clip(19 / max(len(places), 1) ** 0.22, 4, 10))
    for centre, share in reversed(list(zip(sheet.at(places), places["share_open"], strict=True))):
        if sheet.shows(centre[None])[0]:
            radius = _radius(share, largest)
            sheet.add(Circle(centre, radius + 1, facecolor="white", linewidth=0))
            sheet.add(Wedge(centre, radius, 90 - 360 * share, 90, facecolor=palette.ACCENT))
            sheet.add(Circle(centre, radius, fill=False, edgecolor=palette.ACCENT, linewidth=0.8))

    detail = np.vstack([sheet.at(clients), sheet.at(places)])
    far_keys = furniture.point_to_far(sheet, detail, [palette.MUTED] * len(detail))
    furniture.add_scale_and_north(sheet, detail)
    radii = np.array([_radius(share, largest) + 1 for share in places["share_open"]])
    remarks = [
        f"{'or nearby, ' * bool(place.neighbours)}in {place.runs_open:,} of {len(swept.plans):,}"
        for place in places.itertuples()
    ]
    notes = label_sites(sheet, places, remarks, radii, detail, most=20)
    base_map.name_towns(sheet, scenery, set(places["name"]))
    if len(places) < len(swept.places):
        notes.append(f"Only the {MOST_PLACES} places that open most often are drawn.")
    shares = {1.0: "Open in every plan", 0.5: "in half", 0.25: "in a quarter"}
    legend = [[_share_key(share, largest, text) for share, text in shares.items()]]
    legend += [[Key([Symbol("o", 5, palette.UNCHANGED)], "Client")], far_keys]
    return furniture.finished(sheet, heading, legend, [*notes, *map_credits(view.credits, scenery)])


def _radius(share: float, largest: float) -> float:
    return largest * (0.4 + 0.6 * share)


def _share_key(share: float, largest: float, text: str) -> Key:
    size = 2 * _radius(share, largest)
    slice_ = Symbol(Path.wedge(90 - 360 * share, 90), size, palette.ACCENT, edge_width=0)
    return Key([Symbol("o", size, "white", palette.ACCENT, 0.8), slice_], text, stacked=True)
