"""The report of one plan."""

import math

from capfl_geo.export.summary import cost_parts
from capfl_geo.export.verdict import promises, sites_are_given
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
from capfl_maps.pictures.plan_map import plan_map
from capfl_maps.pictures.sheet import Sheet
from capfl_maps.pictures.style import house_style
from capfl_maps.reports import alternatives, small_print, standards
from capfl_maps.reports.cells import Filled, badge_of, name_of, note, table_of
from capfl_maps.reports.pictures import MAP_HEIGHT, WIDTH, picture
from capfl_maps.reports.summary import summary_of
from capfl_maps.view import PlanView
from capfl_maps.words import COST_NAMES, NOTHING, REASONS, figures, listed, percent, quantity

MOST_LEFT_OUT = 30
"""Rows in the table of clients left out."""
MOST_SITES = 200


def plan_report(view: PlanView, links: list[Link]) -> Document:
    # A map that lacks most of the clients says too little for the first page, so it then comes later.
    shows_clients = view.clients["lon"].notna().mean() >= 0.5
    with house_style(view.lettering):
        the_map = _map(view, MAP_HEIGHT if shows_clients else 0.62 * WIDTH)
        travel = standards.travel_section(view)
    sections = [
        Section("", [summary_of(view)]),
        Section("", the_map if shows_clients else []),
        Section("Open sites", _sites(view)),
        Section("Cost", _cost(view)),
        travel,
        standards.groups_section(view),
        Section("Where the sites are", [] if shows_clients else the_map),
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
    lead = view.answered.question, view.answered.answer
    return Document(view.title, headlines.scope(view), headlines.headlines(view), sections, links, *lead)


def _map(view: PlanView, height: float) -> list[Block]:
    if view.ground is None:
        return []
    description = f"Map of the {counted(len(view.open_sites), 'open site')} and the clients that each serves"
    return [picture(plan_map(view, Sheet(view.ground, WIDTH, height)), description)]


def _sites(view: PlanView) -> list[Block]:
    sites, units = view.open_sites, view.units
    if sites.empty:
        return []
    is_choice = not sites_are_given(view.tables)
    shown = sites.nlargest(MOST_SITES, "load").sort_index()
    rows, load, capacity = list(shown.itertuples()), sites["load"].sum(), sites["capacity"].sum(skipna=False)
    columns: list[Filled] = [
        (Column(""), [*map(badge_of, rows), ""]),
        (
            Column("Site", is_text=True),
            [*(name_of(site, "required" * (site.required and is_choice)) for site in rows), "All"],
        ),
    ]
    if any(sites["size"]):
        columns.append((Column("Size", is_text=True), [*shown["size"], ""]))
    columns.append(
        (Column("Clients"), map("{:,.0f}".format, [*shown["clients"], (view.clients["site"] >= 0).sum()]))
    )
    if (sites["load"] != sites["clients"]).any():
        columns.append((Column("Load", units.demand), map(quantity, [*shown["load"], load])))
    if sites["capacity"].notna().any():
        bars = [
            _fullness(site.utilisation, palette.ALERT if headlines.is_overloaded(site) else site.colour)
            for site in rows
        ]
        columns.append((Column("Capacity", units.demand), map(quantity, [*shown["capacity"], capacity])))
        columns.append(
            (Column("Full"), [*bars, _fullness(load / capacity if capacity > 0 else math.nan, palette.INK)])
        )
    columns += [
        (Column("Mean travel", units.tabled_travel), units.tabled([*shown["mean_travel"], view.mean_travel])),
        (
            Column("Longest", units.tabled_travel),
            units.tabled([*shown["longest_travel"], sites["longest_travel"].max()]),
        ),
    ]
    if sites["opening_cost"].any():
        columns.append(
            (
                Column("Opening cost", units.cost),
                figures([*shown["opening_cost"], sites["opening_cost"].sum()]),
            )
        )
    table = table_of(columns, has_total=True)
    return [table if len(sites) > 1 else Table(table.columns, table.rows), *note(_about_sites(view))]


def _about_sites(view: PlanView) -> str:
    text = "Mean travel is weighted by demand."
    if view.trips["client"].duplicated().any():
        text += " A client that is split between sites counts at each of them, and once in the last row."
    if len(view.open_sites) > MOST_SITES:
        text += f" These are the {MOST_SITES} busiest sites; the last row and sites.geojson cover all."
    if len(closed := view.short_list):
        text += f" Not opened: {listed(closed['name'].tolist(), len(closed))}."
    return text


def _fullness(utilisation: float, colour: str) -> Cell:
    return Bar(percent(utilisation), min(utilisation, 1), colour) if math.isfinite(utilisation) else NOTHING


def _cost(view: PlanView) -> list[Block]:
    cost, served = view.summary["cost"], view.trips["demand"].sum()
    parts = {COST_NAMES[part]: amount for part, amount in cost_parts(view.summary).items() if amount}
    if parts.keys() <= {COST_NAMES["travel"]}:
        return [Paragraph(f"The cost is travel alone: {view.units.of_cost(cost['total'])}.")]
    parts["Total"] = cost["total"]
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


def _left_out(view: PlanView) -> list[Block]:
    left_out, units = view.left_out, view.units
    if left_out.empty:
        return []
    shown = left_out.sort_values(["extra_cost", "unserved"], ascending=False, na_position="first").head(
        MOST_LEFT_OUT
    )
    names = [*view.sites["name"], NOTHING]
    columns: list[Filled] = [
        (Column("Client", is_text=True), map(Name, shown["name"], shown["id"])),
        (Column("Left out", units.demand), map(quantity, shown["unserved"])),
        (Column("Reason", is_text=True), [REASONS.get(reason, reason) for reason in shown["reason"]]),
        (Column("Nearest open site", is_text=True), [names[site] for site in shown["nearest_site"]]),
        (Column("Travel to it", units.tabled_travel), units.tabled(shown["nearest_travel"])),
    ]
    if shown["extra_cost"].notna().any():
        columns.append((Column("Extra cost", units.cost), figures(shown["extra_cost"])))
    remark = f"These are the {len(shown)} hardest to serve; clients.geojson holds all {len(left_out):,}."
    return [Paragraph(_saving(view)), table_of(columns), *note(remark * (len(shown) < len(left_out)))]


def _saving(view: PlanView) -> str:
    """What leaving clients out saves, as far as can be told without solving again."""
    left_out, sites, units = view.left_out, view.open_sites, view.units
    reachable = left_out[left_out["extra_cost"].notna()]
    if reachable.empty:
        return "No open site can reach the clients that are left out, within the limits on travel."
    extra, total = reachable["extra_cost"].sum(), view.summary["cost"]["total"]
    whom = "them" if len(reachable) == len(left_out) else f"the {len(reachable):,} that a site may serve"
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
