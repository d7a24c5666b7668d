"""What each extra site brings, in a sweep that allows ever more of them."""

from collections.abc import Callable

import pandas as pd

from capfl_maps import palette
from capfl_maps.documents.document import Bar, Block, Column
from capfl_maps.reports.cells import Filled, note, table_of
from capfl_maps.sweep_view import SweepView
from capfl_maps.words import change, figure, points

_COUNTING_OPTIONS = ("max-sites", "min-sites", "budget")
"""Along any other option, a change cannot be put down to the extra site."""


def steps_of(swept: SweepView) -> pd.DataFrame:
    """A row for each step to more sites along a curve: `fewer`, `more`, and the change for each site."""
    plans = swept.plans.astype({"open_sites": int}).sort_values("x", kind="stable")
    figures = ["total", "served_share", "mean_travel", "longest_travel", *swept.bands]
    previous = plans.groupby("curve")[["open_sites", *figures]].shift()
    extra = plans["open_sites"] - previous["open_sites"]
    steps = (plans[figures] - previous[figures]).div(extra, axis=0)
    steps = steps.assign(curve=plans["curve"], fewer=previous["open_sites"], more=plans["open_sites"])
    return steps[(extra > 0) & (swept.along in _COUNTING_OPTIONS)].sort_index()


def _gain(swept: SweepView, steps: pd.DataFrame) -> tuple[pd.Series, str, Callable[[float], str]]:
    """What the plan's aim gains at each step, what to call that, and how to write an amount of it."""
    units = swept.view.units
    if swept.aim == "coverage":
        served = steps["served_share"] * swept.view.clients["demand"].sum()
        return served, "Serves", lambda more: f"{figure(more)} more {units.demand}"
    if swept.aim == "longest-trip":
        return -steps["longest_travel"], "Cuts the longest trip by", units.of_travel
    return -steps["total"], "Saves", units.of_cost


def in_brief(swept: SweepView) -> str:
    """A sentence each for the first and the last step of the first curve."""
    if (steps := steps_of(swept)).empty:
        return ""
    steps = steps[steps["curve"] == steps["curve"].iloc[0]]
    gains, verb, written = _gain(swept, steps)
    sentences = []
    for row in dict.fromkeys(steps.index[[0, -1]]):
        fewer, more, gain = int(steps["fewer"][row]), steps["more"][row], gains[row]
        brings = f"{verb.lower()} {written(gain)}"
        if gain < 0:
            brings = f"costs {written(-gain)}" if verb == "Saves" else "brings nothing"
        sentences.append(
            f"Going from {fewer:,} to {more:,} sites {brings}{' for each' * int(more - fewer > 1)}."
        )
    curve = steps["curve"].iloc[0]
    return " ".join([f"At {curve}:", *sentences] if curve else sentences)


def table(swept: SweepView) -> list[Block]:
    if (steps := steps_of(swept)).empty:
        return []
    units, (gains, verb, written) = swept.view.units, _gain(swept, steps)
    scale, largest = 1000 if units.in_metres else 1, gains.abs().max() or 1
    columns: list[Filled] = [
        *[(Column("At", is_text=True), steps["curve"])] * bool(steps["curve"].any()),
        (Column("Sites", is_text=True), map("{:,.0f} → {:,}".format, steps["fewer"], steps["more"])),
        (Column(verb), [Bar(written(gain), max(gain, 0) / largest, palette.ACCENT) for gain in gains]),
        (Column("Mean travel", units.tabled_travel), map(change, (scale * steps["mean_travel"]).round(3))),
        (Column("Longest", units.tabled_travel), map(change, (scale * steps["longest_travel"]).round(3))),
        *(
            (Column("Within", units.of_travel(band)), map(points, steps[name]))
            for name, band in swept.bands.items()
        ),
    ]
    return [
        table_of(columns),
        *note("Each figure is the change for one extra site, as far as the plans found show it."),
    ]
