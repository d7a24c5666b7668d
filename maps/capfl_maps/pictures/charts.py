"""Charts: how far demand travels, and how a sweep's figures change."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from capfl_geo.arrays import Floats
from capfl_maps import palette
from capfl_maps.pictures.fonts import printable
from capfl_maps.view import PlanView
from capfl_maps.words import figure, percent, round_steps

WIDTH_INCHES = 7.0
_MARGINS = {"left": 0.058, "right": 0.975, "bottom": 0.19, "top": 0.88, "wspace": 0.2}
"""Fixed, since the axes always show percentages, and matplotlib's own layout would double the time."""


def travel_chart(view: PlanView) -> Figure:
    """The distribution of travel, beside the share of demand within each distance."""
    chart = Figure(figsize=(WIDTH_INCHES, 2.15))
    spread, reach = chart.subplots(1, 2, gridspec_kw=_MARGINS)
    trips = view.trips[view.trips["demand"] > 0]
    edges = np.array([0, *round_steps(_axis_end([view]), 24)])
    shares = np.histogram(trips["travel"].clip(upper=edges[-1]), edges, weights=trips["demand"])[0]
    shares = shares / view.clients["demand"].sum()
    spread.bar(edges[:-1] + edges[1] / 2, shares, 0.86 * edges[1], color=palette.ACCENT)
    spread.axvline(view.mean_travel, color=palette.INK, linewidth=0.8, linestyle=(0, (3, 2)))
    is_far_right = view.mean_travel > 0.6 * edges[-1]
    spread.annotate(
        printable(f"mean {view.units.of_travel(view.mean_travel)}"),
        (view.mean_travel, 1),
        (-4 if is_far_right else 4, -8),
        ha="right" if is_far_right else "left",
        xycoords=("data", "axes fraction"),
        textcoords="offset points",
    )
    spread.set(title="Share of demand by travel", xlim=(0, edges[-1]), ylim=(0, 1.16 * shares.max()))
    beyond = "; the last bar holds all beyond" if trips["travel"].max() > edges[-1] else ""
    _dress_travel_axes(spread, view.units.travel + beyond)
    _draw_reach(reach, [view], [palette.ACCENT])
    return chart


def reach_chart(views: Sequence[PlanView], names: Sequence[str]) -> Figure:
    """The share of demand within each distance, before and after."""
    chart = Figure(figsize=(WIDTH_INCHES, 2.15))
    axes = chart.subplots(gridspec_kw=_MARGINS)
    _draw_reach(axes, views, [palette.CLOSED, palette.ACCENT])
    axes.legend(axes.lines, map(printable, names), loc="lower right")
    return chart


def travel_limits(views: Sequence[PlanView]) -> Floats:
    """A few round distances, for a table of the demand within each."""
    return np.array(round_steps(_axis_end(views), 10))


def _axis_end(views: Sequence[PlanView]) -> float:
    """The longest travel, unless a few far clients would squeeze all others into a corner."""
    travel = pd.concat([view.trips["travel"][view.trips["demand"] > 0] for view in views])
    return float(min(travel.max(), 2 * travel.quantile(0.97) or np.inf))


def _draw_reach(axes: Axes, views: Sequence[PlanView], colours: Sequence[str]) -> None:
    limits = np.linspace(0, round_steps(_axis_end(views), 24)[-1], 400)
    for view, colour in zip(views, colours, strict=True):
        axes.plot(limits, view.share_within(limits), color=colour, linewidth=1.6, clip_on=False)
    axes.fill_between(limits, views[-1].share_within(limits), color=colours[-1], alpha=0.08, linewidth=0)
    axes.set(title="Share of demand served within", xlim=(0, limits[-1]), ylim=(0, 1))
    _dress_travel_axes(axes, views[0].units.travel)


def _dress_travel_axes(axes: Axes, unit: str) -> None:
    axes.set_xlabel(printable(f"Travel ({unit})"))
    axes.grid(axis="y")
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: figure(value)))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: percent(share, 1)))
