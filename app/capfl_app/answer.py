"""A plan as the page shows it: its map, its figures, and what has changed since the plan before."""

from collections import defaultdict
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any, cast

import pandas as pd

import capfl_geo
from capfl_app.question import Question
from capfl_geo.export import ResultTables
from capfl_geo.geography.colours import SITE_COLOURS
from capfl_geo.results.comparison import Comparison
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.wording import counted
from capfl_maps.view import PlanView, view_of
from capfl_maps.web.parts import plan_html
from capfl_maps.words import NOTHING, change, listed, percent

MOST_NAMES = 2
_FIGURE_OF_AIM = {
    "coverage": ("served_demand", "served", "demand"),
    "longest-trip": ("longest_travel", "longest trip", "travel"),
}
"""For each aim: its row in a comparison, what the page calls that, and its kind of unit."""


@dataclass(frozen=True, eq=False)
class Answer:
    question: Question
    scenario: Scenario
    """The question with its added sites in a file."""
    tables: ResultTables
    view: PlanView
    html: str
    """The map's part of the page."""
    trips: pd.DataFrame
    """What the next search starts from."""


def answer_of(
    question: Question,
    scenario: Scenario,
    tables: ResultTables,
    trips: pd.DataFrame,
    last: Answer | None,
    *,
    is_passing: bool = False,
) -> Answer:
    """A passing plan is one that the search will soon replace. It has no routes, which are slow to draw."""
    view = view_of(replace(tables, routes=None) if is_passing else tables)
    if last is not None:
        view.sites["colour"] = _steady_colours(view, last.view)
    return Answer(question, scenario, tables, view, "" if view.ground is None else plan_html(view), trips)


def compared(before: ResultTables, after: ResultTables) -> Comparison:
    return capfl_geo.compare(*(cast(Any, SimpleNamespace(tables=tables)) for tables in (before, after)))


def changes_between(last: Answer, answer: Answer) -> list[str]:
    """A few short phrases, such as ``opens Las Tepas``."""
    before, after = last.view, answer.view
    comparison = compared(before.tables, after.tables)
    # A bare number, as in "opens 12", would read as a count.
    names = {
        site.id: f"site {site.name}" if site.name.isdecimal() else site.name
        for view in (before, after)
        for site in view.open_sites.itertuples()
    }
    sites = comparison.sites.groupby("change")["site_id"].agg(list)
    clients = comparison.clients["change"].value_counts()
    was, _, more = comparison.figures.loc["total_cost"]

    tried = [site.id for site in answer.question.added if site not in last.question.added]
    phrases = [f"{site} does not open" for site in tried if site not in set(after.open_sites["id"])]
    if aim := _FIGURE_OF_AIM.get(answer.scenario.aim):
        figure, words, unit = aim
        if (better := change(comparison.figures.loc[figure, "change"])) not in ("0", NOTHING):
            phrases.append(f"{words} {better} {getattr(after.units, unit)}")
    if change(more) != "0" and before.units.cost == after.units.cost:
        share = f" ({'+' * bool(more > 0)}{percent(more / was, 1)})" if was else ""
        phrases.append(f"cost {change(more)}{share}")
    for kind, verb in (("opened", "opens"), ("closed", "closes")):
        if ids := sites.get(kind):
            few = len(ids) <= MOST_NAMES
            phrases.append(
                f"{verb} {listed([names[site] for site in ids]) if few else counted(len(ids), 'site')}"
            )
    noun = " client"
    for kind in ("moved", "newly_left_out", "newly_served"):
        if count := clients.get(kind):
            phrases.append(f"{count:,}{noun}{'s' * bool(noun and count > 1)} {kind.replace('_', ' ')}")
            noun = ""
    return phrases or ["the same sites and assignment"]


def _steady_colours(view: PlanView, last: PlanView) -> list[str]:
    """A site that stays open keeps its colour unless a neighbour has it, so that changes stand out."""
    earlier = dict(zip(last.open_sites["id"], last.open_sites["colour"], strict=True))
    beside = defaultdict(set)
    for one, other in view.terrain.neighbours:
        beside[one].add(other)
        beside[other].add(one)
    colours: dict[int, str] = {}
    uses = dict.fromkeys(SITE_COLOURS, 0)
    for row, site in sorted(view.open_sites["id"].items(), key=lambda item: item[1] not in earlier):
        taken = [colours.get(other) for other in beside[row]]
        colours[row] = min(uses, key=lambda each: (taken.count(each), each != earlier.get(site), uses[each]))
        uses[colours[row]] += 1
    return [colours.get(row, colour) for row, colour in view.sites["colour"].items()]
