"""The report of one plan."""

import math
from typing import Any

import numpy as np

from capfl_geo.export.verdict import promises
from capfl_geo.wording import counted
from capfl_maps import headlines, palette
from capfl_maps.documents.document import (
    Bar,
    Block,
    Cell,
    Column,
    Document,
    Link,
    Name,
    Paragraph,
    Section,
    Table,
)
from capfl_maps.pictures.charts import travel_chart, travel_limits
from capfl_maps.pictures.fonts import house_style
from capfl_maps.pictures.plan_map import plan_map
from capfl_maps.pictures.sheet import Sheet
from capfl_maps.reports import alternatives, small_print
from capfl_maps.reports.cells import badge_of, name_of
from capfl_maps.reports.pictures import MAP_HEIGHT, WIDTH, picture
from capfl_maps.reports.summary import summary_of
from capfl_maps.view import PlanView
from capfl_maps.words import NOTHING, REASONS, figure, figures, percent, quantity

MOST_LEFT_OUT = 30
"""Rows in the table of clients left out."""


def plan_report(view: PlanView, links: list[Link]) -> Document:
    with house_style(view.lettering):
        the_map, travel = _map(view), _travel(view)
    sections = [
        Section("", [summary_of(view)]),
        Section("", the_map),
        Section("Open sites", _sites(view)),
        Section("Cost", _cost(view)),
        Section("Travel", travel),
        Section("Clients left out", _left_out(view)),
        Section("Other good plans", alternatives.runners_up(view)),
        Section("If a site falls through", alternatives.without_each_site(view)),
        Section("The rounding's guarantee", _guarantee(view)),
        small_print.warnings_section(view.summary.get("warnings", ())),
        small_print.settings_section(view),
        small_print.inputs_section(view),
        small_print.read_as_section(view),
        small_print.credits_section(view.credits),
    ]
    return Document(view.title, headlines.scope(view), headlines.headlines(view), sections, links)


def _map(view: PlanView) -> list[Block]:
    if view.ground is None:
        return []
    description = f"Map of the {counted(len(view.open_sites), 'open site')} and the clients that each serves"
    return [picture(plan_map(view, Sheet(view.ground, WIDTH, MAP_HEIGHT)), description)]


def _sites(view: PlanView) -> list[Block]:
    sites, units = view.open_sites, view.units
    if sites.empty:
        return []
    capacity = sites["capacity"].sum(skipna=False)
    rows = list(sites.itertuples())
    # Each column with its cells and its total, so that one that says nothing can be dropped whole.
    columns: list[tuple[Column, list[Any], Cell]] = [
        (Column(""), [*map(badge_of, rows)], ""),
        (Column("Site", is_text=True), [name_of(site, "required" * site.required) for site in rows], "All"),
        (
            Column("Clients"),
            [f"{site.clients:,.0f}" for site in rows],
            f"{(view.clients['site'] >= 0).sum():,}",
        ),
    ]
    if (sites["load"] != sites["clients"]).any():
        columns.append(
            (Column("Load", units.demand), [*map(quantity, sites["load"])], quantity(sites["load"].sum()))
        )
    if sites["capacity"].notna().any():
        overall = sites["load"].sum() / capacity if capacity > 0 else math.nan
        bars = [
            _fullness(site.utilisation, palette.ALERT if headlines.is_overloaded(site) else site.colour)
            for site in rows
        ]
        columns.append(
            (Column("Capacity", units.demand), [*map(quantity, sites["capacity"])], quantity(capacity))
        )
        columns.append((Column("Full"), bars, _fullness(overall, palette.INK)))
    columns += [
        (Column("Mean travel", units.travel), *_aligned(sites["mean_travel"], view.mean_travel)),
        (Column("Longest", units.travel), *_aligned(sites["longest_travel"], sites["longest_travel"].max())),
    ]
    if sites["opening_cost"].any():
        columns.append(
            (
                Column("Opening cost", units.cost),
                *_aligned(sites["opening_cost"], sites["opening_cost"].sum()),
            )
        )
    titles, cells, totals = zip(*columns, strict=True)
    table = Table(titles, list(zip(*cells, strict=True)), totals if len(sites) > 1 else ())
    note = "Mean travel is weighted by demand."
    if view.trips["client"].duplicated().any():
        note += " A client that is split between sites counts at each of them, and once in the last row."
    return [table, Paragraph(note, is_note=True)]


def _aligned(values: Any, total: float) -> tuple[list[str], str]:
    *cells, last = figures([*values, total])
    return cells, last


def _fullness(utilisation: float, colour: str) -> Cell:
    return Bar(percent(utilisation), min(utilisation, 1), colour) if math.isfinite(utilisation) else NOTHING


def _cost(view: PlanView) -> list[Block]:
    cost, served = view.summary["cost"], view.trips["demand"].sum()
    if not cost["opening"] and not cost["penalty"]:
        return [Paragraph(f"The cost is travel alone: {view.units.of_cost(cost['total'])}.")]
    names = {"opening": "Opening the sites", "travel": "Travel", "penalty": "Penalties for demand left out"}
    parts = {name: cost[part] for part, name in names.items() if cost[part]} | {"Total": cost["total"]}
    amounts = figures(list(parts.values()))
    each = figures([part / served if served > 0 else math.nan for part in parts.values()])
    shares: list[Cell] = [
        Bar(percent(part / cost["total"]), part / cost["total"], palette.ACCENT) for part in parts.values()
    ]
    shares[-1] = ""
    *rows, total = zip(parts, amounts, each, shares, strict=True)
    unit = view.units.cost
    columns = [
        Column("Part", is_text=True),
        Column("Cost", unit),
        Column("Per unit of demand served", unit),
        Column("Share"),
    ]
    return [Table(columns, rows, total)]


def _travel(view: PlanView) -> list[Block]:
    trips = view.trips[view.trips["demand"] > 0]
    if not trips["travel"].any():
        return []
    median, most = np.quantile(trips["travel"], [0.5, 0.9], weights=trips["demand"], method="inverted_cdf")
    of_travel = view.units.of_travel
    text = (
        f"Half of the demand that is served lies within {of_travel(median)} of its site, and 90% within "
        f"{of_travel(most)}. The longest trip is {of_travel(trips['travel'].max())}."
    )
    limits = travel_limits([view])
    shares = view.share_within(limits)
    table = Table(
        [Column("Within", is_text=True), *(Column(figure(limit), view.units.travel) for limit in limits)],
        [
            [f"Demand ({view.units.demand})", *map(quantity, shares * view.clients["demand"].sum())],
            ["Share of all demand", *map(percent, shares)],
        ],
    )
    return [Paragraph(text), picture(travel_chart(view), "Charts of how far the demand travels"), table]


def _left_out(view: PlanView) -> list[Block]:
    left_out, units = view.left_out, view.units
    if left_out.empty:
        return []
    shown = left_out.sort_values(["extra_cost", "unserved"], ascending=False, na_position="first").head(
        MOST_LEFT_OUT
    )
    names = [*view.sites["name"], NOTHING]
    rows = zip(
        map(Name, shown["name"], shown["id"]),
        map(quantity, shown["unserved"]),
        [REASONS.get(reason, reason) for reason in shown["reason"]],
        [names[site] for site in shown["nearest_site"]],
        figures(shown["nearest_travel"]),
        figures(shown["extra_cost"]),
        strict=True,
    )
    columns = [
        Column("Client", is_text=True),
        Column("Left out", units.demand),
        Column("Reason", is_text=True),
        Column("Nearest open site", is_text=True),
        Column("Travel to it", units.travel),
        Column("Extra cost", units.cost),
    ]
    blocks: list[Block] = [Paragraph(_saving(view)), Table(columns, list(rows))]
    if len(shown) < len(left_out):
        note = f"These are the {len(shown)} hardest to serve; clients.geojson holds all {len(left_out):,}."
        blocks.append(Paragraph(note, is_note=True))
    return blocks


def _saving(view: PlanView) -> str:
    """What leaving clients out saves, as far as can be told without solving again."""
    left_out, sites, units = view.left_out, view.open_sites, view.units
    reachable = left_out[left_out["extra_cost"].notna()]
    if reachable.empty:
        return "No open site can reach the clients that are left out."
    extra, total = reachable["extra_cost"].sum(), view.summary["cost"]["total"]
    whom = "them" if len(reachable) == len(left_out) else f"the {len(reachable):,} that a site can reach"
    net = ", net of their penalties" if view.summary["cost"]["penalty"] else ""
    if extra >= 0:
        share = f" ({percent(extra / total, 1)} of the total)" if total > 0 else ""
        text = f"Not serving {whom} saves {units.of_cost(extra)}{share}"
        text += f" against serving each from its nearest open site{net}."
    else:
        text = f"Serving {whom} from the nearest open sites would cost {units.of_cost(-extra)} less"
        text += " than their penalties."
    needed = reachable.groupby("nearest_site")["unserved"].sum().reindex(sites.index, fill_value=0)
    if short := int(((needed > 0) & (sites["load"] + needed > sites["capacity"] * (1 + 1e-6))).sum()):
        text += (
            f" But {short:,} of those sites would lack the room, so serving them would cost more than that."
        )
    return text


def _guarantee(view: PlanView) -> list[Block]:
    if not (guarantee := view.summary.get("guarantee")):
        return []
    theorem = f"theorem {guarantee['theorem']} with epsilon {guarantee['epsilon']:g}"
    outcome = "holds" if guarantee["holds"] else "does NOT hold"
    return [
        Paragraph(f"The guarantee of {theorem} was checked on this input, and {outcome}."),
        *map(Paragraph, promises(view.tables)),
    ]
