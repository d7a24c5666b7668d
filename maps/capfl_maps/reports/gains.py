"""The parts of a comparison's page that say who gains and who loses."""

from functools import partial

import pandas as pd

from capfl_geo.results.comparison import Comparison
from capfl_geo.results.standards import band_columns
from capfl_geo.wording import counted
from capfl_maps.documents.document import Block, Column, Name, Paragraph, Section
from capfl_maps.pair import PlanPair
from capfl_maps.pictures.charts import Panel, draw_changes, draw_reach
from capfl_maps.reports.cells import Filled, note, table_of
from capfl_maps.reports.pictures import charts
from capfl_maps.reports.standards import NO_GROUP, largest_groups
from capfl_maps.words import listed, percent, quantity, reached

MOST_LOSERS = 15
_OUTCOMES = {
    "gains": ("Who gains", "a shorter trip", "newly_served", "newly served", -1),
    "loses": ("Who loses", "a longer trip", "newly_left_out", "newly left out", 1),
}


def who_gains_and_loses(comparison: Comparison, pair: PlanPair) -> list[tuple[str, str]]:
    points = []
    for outcome, (subject, trip, change, in_words, sign) in _OUTCOMES.items():
        clients = _with_extra(pair.clients[pair.clients["outcome"] == outcome])
        is_new = clients["change"] == change
        parts = []
        if len(trips := clients[~is_new]):
            mean = abs((trips["extra"] * trips["demand"]).sum() / trips["demand"].sum())
            verb = "has" if len(trips) == 1 else "have"
            parts.append(f"{_counted(trips, pair)} {verb} {trip}, by {pair.units.of_travel(mean)} on average")
        if is_new.any():
            parts.append(
                f"{_counted(clients[is_new], pair)} {'is' if is_new.sum() == 1 else 'are'} {in_words}"
            )
        if parts or pair.same_travel_unit:
            points.append((subject, f"{'; '.join(parts) or 'Nobody'}.{_groups_that(sign, comparison, pair)}"))
    return points


def _with_extra(clients: pd.DataFrame) -> pd.DataFrame:
    return clients.assign(extra=clients["travel_after"] - clients["travel_before"])


def _counted(clients: pd.DataFrame, pair: PlanPair) -> str:
    demand = "" if pair.units.demand == "clients" else f" ({pair.units.of_demand(clients['demand'].sum())})"
    return counted(len(clients), "client") + demand


def _groups_that(sign: int, comparison: Comparison, pair: PlanPair) -> str:
    """A sentence on the groups whose mean travel rises most or, if `sign` is -1, falls most."""
    if (groups := comparison.groups) is None or not pair.same_travel_unit:
        return ""
    change = (sign * (groups["mean_travel_after"] - groups["mean_travel_before"])).set_axis(groups["group"])
    most = change[change > 1e-6 * pair.before.mean_travel].nlargest(3)
    names = [f"{group or NO_GROUP} ({pair.units.of_travel(by)})" for group, by in most.items()]
    verb = "rises" if sign > 0 else "falls"
    return f" By {comparison.group_by}, mean travel {verb} most for {listed(names)}." if names else ""


def travel_charts(comparison: Comparison, pair: PlanPair) -> list[Block]:
    views, bands = [pair.before, pair.after], list(band_columns(comparison.figures.index).values())
    if not pair.same_travel_unit or not all(view.mean_travel > 0 for view in views):
        return []
    panels: dict[str, Panel] = {
        "Chart of the share of demand served within each distance": partial(
            draw_reach, views, comparison.names, bands
        )
    }
    changed = _with_extra(pair.clients[pair.clients["outcome"] != "neither"]).dropna(subset="extra")
    if len(changed):
        shares = changed["demand"].to_numpy() / pair.clients["demand"].sum()
        draw = partial(draw_changes, changed["extra"].to_numpy(float), shares, pair.units)
        panels["Chart of how much shorter or longer trips become"] = draw
    return [charts(panels)]


def losers(pair: PlanPair) -> list[Block]:
    """The table of the clients whose trips grow most."""
    worse = _with_extra(pair.clients[pair.clients["outcome"] == "loses"]).dropna(subset="extra")
    if worse.empty:
        return []
    shown, units = worse.nlargest(MOST_LOSERS, "extra"), pair.units
    travel = {"Before": "travel_before", "After": "travel_after", "Farther by": "extra"}
    columns: list[Filled] = [
        (Column("Client", is_text=True), map(Name, shown["name"], shown["id"])),
        (Column("From", is_text=True), shown["site_before"].map(pair.site_names)),
        (Column("To", is_text=True), shown["site_after"].map(pair.site_names)),
        *((Column(title, units.tabled_travel), units.tabled(shown[name])) for title, name in travel.items()),
    ]
    text = f"Travel becomes longer for {counted(len(worse), 'client')}."
    return [Paragraph(text + " These lose most:" * (len(worse) > len(shown))), table_of(columns)]


def groups_section(comparison: Comparison, pair: PlanPair) -> Section:
    if (groups := comparison.groups) is None:
        return Section("", [])
    shown, remark = largest_groups(
        groups.assign(demand=groups["demand_after"].fillna(groups["demand_before"]))
    )
    units = pair.units

    def from_to(before: list[str], after: list[str]) -> list[str]:
        return [*map("{} → {}".format, before, after)]

    def shares(of: str) -> list[str]:
        return from_to(*([*map(reached, shown[f"{of}_{when}"])] for when in ("before", "after")))

    travel = units.tabled([*shown["mean_travel_before"], *shown["mean_travel_after"]])
    columns: list[Filled] = [
        (Column(str(comparison.group_by), is_text=True), shown["group"].replace("", NO_GROUP)),
        (Column("Demand", units.demand), map(quantity, shown["demand"])),
        (Column("Gains"), map(percent, shown["gaining_demand"] / shown["demand"])),
        (Column("Loses"), map(percent, shown["losing_demand"] / shown["demand"])),
        (Column("Mean travel", units.tabled_travel), from_to(travel[: len(shown)], travel[len(shown) :])),
        *(
            (Column("Within", units.of_travel(band)), shares(name))
            for name, band in band_columns(comparison.figures.index).items()
        ),
    ]
    text = "Gains and loses are the shares of each group's demand that is better off and worse off."
    return Section(f"By {comparison.group_by}", [table_of(columns), *note(f"{text} {remark}".strip())])
