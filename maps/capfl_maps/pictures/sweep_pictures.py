"""A sweep's trade-off curves, and the map of its sites."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Wedge
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator

from capfl_maps import palette
from capfl_maps.pictures import furniture
from capfl_maps.pictures.charts import WIDTH_INCHES
from capfl_maps.pictures.fonts import printable
from capfl_maps.pictures.furniture import Key
from capfl_maps.pictures.plan_map import dot_sizes
from capfl_maps.pictures.sheet import Sheet, Symbol
from capfl_maps.pictures.site_names import label_sites
from capfl_maps.view import PlanView
from capfl_maps.words import quantity

MOST_CURVES = 12
_MARKERS = "osD^vP"


def trade_off_chart(runs: pd.DataFrame, x_title: str, titles: Mapping[str, str]) -> Figure:
    """A panel for each column in `titles`; the first is the widest.

    `runs` also has `x` and its `x_text`, and the name of the `curve` that each run lies on.
    """
    first, *others = titles
    curves = list(runs.groupby("curve", sort=False))
    heights = [2.5, 1.75] if others else [2.5]
    chart = Figure(figsize=(WIDTH_INCHES, sum(heights) + 0.2 * (len(curves) > 1)), layout="constrained")
    mosaic: list[Any] = [[first] * len(others), others] if others else [[first]]
    panels = chart.subplot_mosaic(mosaic, height_ratios=heights, gridspec_kw={"hspace": 0.07, "wspace": 0.06})
    ramp = LinearSegmentedColormap.from_list("", palette.CURVE_COLOURS)
    colours = ramp(np.linspace(0, 1, len(curves))) if len(curves) > 1 else [palette.ACCENT]
    for column, axes in panels.items():
        for index, (name, curve) in enumerate(curves):
            looks: dict[str, Any] = {
                "color": colours[index],
                "marker": _MARKERS[index % len(_MARKERS)],
                "label": printable(name),
            }
            curve = curve.sort_values("x")
            axes.plot(curve["x"], curve[column], linewidth=1.5, markersize=4.5, mec="white", mew=0.5, **looks)
        axes.set(title=printable(titles[column]), xlabel=printable(x_title))
        _dress(axes, runs, runs[column].dropna(), most_ticks=16 if column == first else 6)
    if len(without := runs.loc[runs["total"].isna(), "x"].unique()):
        at_foot: dict[str, Any] = {"transform": panels[first].get_xaxis_transform(), "clip_on": False}
        panels[first].plot(
            without,
            [0.04] * len(without),
            "x",
            color=palette.ALERT,
            mew=1.5,
            label="A run with no plan",
            **at_foot,
        )
    handles = panels[first].lines[len(curves) == 1 :]
    if handles:
        labels = [str(line.get_label()) for line in handles]
        columns = int(np.clip(105 // (max(map(len, labels)) + 6), 1, 6))
        chart.legend(handles, labels, loc="outside lower center", ncols=columns)
    return chart


def _dress(axes: Axes, runs: pd.DataFrame, values: pd.Series, most_ticks: int) -> None:
    ticks = runs.drop_duplicates("x").sort_values("x")
    span = np.ptp(ticks["x"]) or 1
    kept = [0]
    for index, x in enumerate(ticks["x"]):
        if x - ticks["x"].iloc[kept[-1]] >= span / most_ticks:
            kept.append(index)
    axes.set_xticks(ticks["x"].iloc[kept], ticks["x_text"].iloc[kept])
    axes.set_xlim(ticks["x"].min() - 0.04 * span, ticks["x"].max() + 0.04 * span)
    axes.margins(y=0.12)
    axes.grid(axis="y")
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=bool((values % 1 == 0).all())))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: quantity(round(value, 9) + 0)))


def sweep_map(view: PlanView, sites: pd.DataFrame, notes: Sequence[str], sheet: Sheet) -> Figure:
    """Each of `sites` as a disc that is larger, and more filled, the larger its `share_open` is.

    They come most often open first, each with a note for its label.
    """
    sheet.roads(view.tables.roads)
    sizes = dot_sizes(view.clients, sheet, view.clients["demand"].to_numpy())
    sheet.symbols(sheet.at(view.clients), Symbol("o", sizes, palette.UNCHANGED, edge_width=0))
    largest = float(np.clip(19 / max(len(sites), 1) ** 0.22, 4, 10))
    for centre, share in reversed(list(zip(sheet.at(sites), sites["share_open"], strict=True))):
        if sheet.shows(centre[None])[0]:
            radius = _radius(share, largest)
            sheet.add(Circle(centre, radius + 1, facecolor="white", linewidth=0))
            sheet.add(Wedge(centre, radius, 90 - 360 * share, 90, facecolor=palette.ACCENT))
            sheet.add(Circle(centre, radius, fill=False, edgecolor=palette.ACCENT, linewidth=0.8))

    detail = sheet.at(pd.concat([view.clients, sites]))
    far_keys = furniture.point_to_far(sheet, detail, [palette.MUTED] * len(detail))
    furniture.add_scale_and_north(sheet, detail)
    radii = [_radius(share, largest) + 1 for share in sites["share_open"]]
    unnamed = label_sites(sheet, sites, notes, np.array(radii), detail, most=20)
    shares = {1.0: "Open in every plan", 0.5: "in half", 0.25: "in a quarter"}
    legend = [[_share_key(share, largest, text) for share, text in shares.items()]]
    legend += [[Key([Symbol("o", 5, palette.UNCHANGED)], "Client")], far_keys]
    return furniture.finished(sheet, None, legend, [*unnamed, *view.credits])


def _radius(share: float, largest: float) -> float:
    return largest * (0.4 + 0.6 * share)


def _share_key(share: float, largest: float, text: str) -> Key:
    size = 2 * _radius(share, largest)
    slice_ = Symbol(Path.wedge(90 - 360 * share, 90), size, palette.ACCENT, edge_width=0)
    return Key([Symbol("o", size, "white", palette.ACCENT, 0.8), slice_], text, stacked=True)
