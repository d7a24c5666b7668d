"""Charts of how far demand travels. Each is a panel so narrow that a phone shows its text at full size."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from capfl_geo.arrays import Floats
from capfl_maps import palette
from capfl_maps.pictures.fonts import printable
from capfl_maps.view import PlanView
from capfl_maps.words import Units, percent, round_steps

Panel = Callable[[Axes], None]
"""A function that draws one chart."""

_PANEL_INCHES = np.array([3.4, 2.15])
_INSIDE = np.array([0.135, 0.19, 0.83, 0.69])
"""The axes' part of a panel. It is fixed, since matplotlib's own layout would double the time."""


def chart_of(panels: Sequence[Panel]) -> Figure:
    """One panel, or several in two columns."""
    grid = np.array([min(len(panels), 2), (len(panels) + 1) // 2])
    chart = Figure(figsize=tuple(_PANEL_INCHES * grid))
    for index, draw in enumerate(panels):
        corner = [index % 2, grid[1] - 1 - index // 2, 0, 0]
        draw(chart.add_axes(tuple((_INSIDE + corner) / np.tile(grid, 2))))
    return chart


def draw_spread(view: PlanView, axes: Axes) -> None:
    """The distribution of travel."""
    trips = view.trips[view.trips["demand"] > 0]
    edges = np.array([0, *round_steps(_axis_end([view]), 24)])
    shares = np.histogram(trips["travel"].clip(upper=edges[-1]), edges, weights=trips["demand"])[0]
    shares = shares / view.clients["demand"].sum()
    axes.bar(edges[:-1] + edges[1] / 2, shares, 0.86 * edges[1], color=palette.ACCENT)
    axes.axvline(view.mean_travel, color=palette.INK, linewidth=0.8, linestyle=(0, (3, 2)))
    is_far_right = view.mean_travel > 0.6 * edges[-1]
    axes.annotate(
        printable(f"mean {view.units.of_travel(view.mean_travel)}"),
        (view.mean_travel, 1),
        (-4 if is_far_right else 4, -8),
        ha="right" if is_far_right else "left",
        xycoords=("data", "axes fraction"),
        textcoords="offset points",
    )
    axes.set(title="Share of demand by travel", xlim=(0, edges[-1]), ylim=(0, 1.16 * shares.max()))
    _label_axes(
        axes, view.units, "; the last bar holds all beyond" if trips["travel"].max() > edges[-1] else ""
    )


def draw_reach(views: Sequence[PlanView], names: Sequence[str], bands: Sequence[float], axes: Axes) -> None:
    """The share of demand within each distance, for one plan or for two with their names."""
    limits = np.linspace(0, round_steps(_axis_end(views), 24)[-1], 400)
    marked = np.array([band for band in bands if band <= limits[-1]])
    for view, colour in zip(views, [palette.CLOSED, palette.ACCENT][-len(views) :], strict=True):
        axes.plot(limits, view.share_within(limits), color=colour, linewidth=1.6, clip_on=False)
        axes.scatter(marked, view.share_within(marked), 14, colour, zorder=3, clip_on=False)
    axes.fill_between(limits, views[-1].share_within(limits), color=palette.ACCENT, alpha=0.08, linewidth=0)
    axes.set(title="Share of demand served within", xlim=(0, limits[-1]), ylim=(0, 1))
    _label_axes(axes, views[0].units)
    if names:
        axes.legend(axes.lines, map(printable, names), loc="lower right")


def draw_changes(longer_by: Floats, shares: Floats, units: Units, axes: Axes) -> None:
    """How much shorter or longer trips become. `shares` are of all demand."""
    steps = np.array(round_steps(float(np.quantile(np.abs(longer_by), 0.98)), 10))
    edges = np.concatenate([-steps[::-1], [0], steps])
    heights = np.histogram(longer_by.clip(edges[0], edges[-1]), edges, weights=shares)[0]
    colours = np.where(edges[:-1] < 0, palette.NEARER, palette.FARTHER)
    axes.bar(edges[:-1] + steps[0] / 2, heights, 0.86 * steps[0], color=colours)
    axes.set(title="Share of demand by change in travel", xlim=(edges[0], edges[-1]))
    _label_axes(axes, units)
    axes.set_xlabel(printable(f"Shorter or longer by ({units.tabled_travel})"))


def travel_limits(views: Sequence[PlanView]) -> Floats:
    """A few round distances, for a table of the demand within each."""
    return np.array(round_steps(_axis_end(views), 8))


def _axis_end(views: Sequence[PlanView]) -> float:
    """The longest travel, unless a few far clients would squeeze all others into a corner."""
    travel = pd.concat([view.trips["travel"][view.trips["demand"] > 0] for view in views])
    return float(min(travel.max(), 2 * travel.quantile(0.97) or np.inf))


def _label_axes(axes: Axes, units: Units, remark: str = "") -> None:
    axes.set_xlabel(printable(f"Travel ({units.tabled_travel}{remark})"))
    axes.grid(axis="y")
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: units.tick(round(value, 9))))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: percent(share, 1)))
