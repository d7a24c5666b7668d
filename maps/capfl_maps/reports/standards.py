"""The report's tables of travel: within the planner's standards, and for each group of clients."""

from functools import partial

import numpy as np
import pandas as pd

from capfl_geo.results.standards import GROUPS, band_columns, groups_in, service_in
from capfl_maps import palette
from capfl_maps.documents.document import Bar, Block, Column, Paragraph, Section, Table
from capfl_maps.pictures.charts import draw_reach, draw_spread, travel_limits
from capfl_maps.reports.cells import Filled, note, table_of
from capfl_maps.reports.pictures import charts
from capfl_maps.view import PlanView
from capfl_maps.words import NOTHING, percent, quantity, reached

MOST_GROUPS = 40
NO_GROUP = "(none)"


def travel_section(view: PlanView) -> Section:
    trips = view.trips[view.trips["demand"] > 0]
    if not trips["travel"].any():
        return Section("Travel", [])
    median, most = np.quantile(trips["travel"], [0.5, 0.9], weights=trips["demand"], method="inverted_cdf")
    of_travel = view.units.of_travel
    text = (
        f"Half of the demand that is served lies within {of_travel(median)} of its site, and 90% within "
        f"{of_travel(most)}. The longest trip is {of_travel(trips['travel'].max())}."
    )
    panels = {
        "Chart of the demand by its travel": partial(draw_spread, view),
        "Chart of the share of demand served within each distance": partial(
            draw_reach, [view], (), view.bands
        ),
    }
    table = _bands(view) if view.bands else _round_limits(view)
    return Section("Travel", [Paragraph(text), charts(panels), table])


def _round_limits(view: PlanView) -> Table:
    limits, units = travel_limits([view]), view.units
    shares = view.share_within(limits)
    return Table(
        [
            Column("Within", is_text=True),
            *(Column(units.tick(limit), units.tabled_travel) for limit in limits),
        ],
        [
            [f"Demand ({units.demand})", *map(quantity, shares * view.clients["demand"].sum())],
            ["Share of all demand", *map(percent, shares)],
        ],
    )


def _bands(view: PlanView) -> Table:
    shares, total = view.share_within(np.array(view.bands)), view.clients["demand"].sum()
    columns: list[Filled] = [
        (Column("Within", is_text=True), map(view.units.of_travel, view.bands)),
        (Column("Demand", view.units.demand), map(quantity, shares * total)),
        (Column("Share of all demand"), [Bar(reached(share), share, palette.ACCENT) for share in shares]),
    ]
    if asked := {level["travel"]: percent(level["share"], 3) for level in view.summary.get("service", ())}:
        columns.append((Column("Asked for"), [asked.get(band, NOTHING) for band in view.bands]))
    return table_of(columns)


def groups_section(view: PlanView) -> Section:
    if (groups := groups_in(view.tables)) is None:
        return Section("", [])
    column, units = view.tables.page_settings["group-by"], view.units
    groups["group"] = groups["group"].replace("", NO_GROUP)
    shown, remark = largest_groups(groups)
    rows = pd.concat([shown, service_in(view.tables, view.bands).assign(group="All")])
    columns: list[Filled] = [
        (Column(column, is_text=True), rows["group"]),
        (Column("Demand", units.demand), map(quantity, rows["demand"])),
        (Column("Mean travel", units.tabled_travel), units.tabled(rows["mean_travel"])),
        (Column("Longest", units.tabled_travel), units.tabled(rows["longest_travel"])),
        *(
            (Column("Within", units.of_travel(band)), [reached(share) for share in rows[name]])
            for name, band in band_columns(rows).items()
        ),
    ]
    if rows["unserved_demand"].any():
        columns.append(
            (Column("Left out"), [percent(share, 1) for share in rows["unserved_demand"] / rows["demand"]])
        )
    table = table_of(columns, has_total=True)
    return Section(f"By {column}", [*_best_and_worst(view, groups), table, *note(remark)])


def largest_groups(groups: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The groups that a page can hold, in their order, and a note if that is not all of them."""
    if len(groups) <= MOST_GROUPS:
        return groups, ""
    remark = f"These are the {MOST_GROUPS} largest of {len(groups):,} groups; {GROUPS} has them all."
    return groups.nlargest(MOST_GROUPS, "demand").sort_index(), remark


def _best_and_worst(view: PlanView, groups: pd.DataFrame) -> list[Block]:
    travel = groups.set_index("group")["mean_travel"].dropna()
    if travel.nunique() < 2:
        return []
    text = (
        f"Mean travel is shortest for {travel.idxmin()}, at {view.units.of_travel(travel.min())}, "
        f"and longest for {travel.idxmax()}, at {view.units.of_travel(travel.max())}."
    )
    if (lost := (groups["unserved_demand"] / groups["demand"]).set_axis(groups["group"])).any():
        text += f" The largest share left out is that of {lost.idxmax()}: {percent(lost.max(), 1)}."
    return [Paragraph(text)]
