"""The picture of how the proven gap falls with time."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

COLOURS = ("#0072b2", "#56b4e9", "#009e73", "#e69f00", "#d55e00", "#cc79a7")
Point = tuple[float, float]
"""Seconds, and the gap as a fraction."""


def draw_gaps(courses: Mapping[str, Sequence[Point]], textbook: Point, path: Path) -> None:
    figure = Figure(figsize=(8, 4.2), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel="Seconds", ylabel="Proven gap")
    for colour, (name, points) in zip(COLOURS, courses.items(), strict=False):
        seconds, gaps = np.array(points).T
        axes.step(
            seconds,
            np.maximum(gaps, 2e-4),
            where="post",
            color=colour,
            label=name,
            marker="o",
            markevery=[-1],
        )
    axes.plot(*textbook, "kx", markersize=8, label="Textbook model,\ntowns(1000, 100)")
    for axis, form in ((axes.xaxis, "{:g}".format), (axes.yaxis, lambda gap: f"{100 * gap:g}%")):
        axis.set_major_formatter(lambda value, _, form=form: form(value))
    axes.grid(color="0.9")
    axes.spines[["top", "right"]].set_visible(False)
    axes.set_title("Each run stops at the gap that was asked for", loc="left")
    figure.legend(loc="outside right upper", frameon=False)
    figure.savefig(path, dpi=130)
