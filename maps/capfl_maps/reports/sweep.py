"""The page of a sweep."""

import math

import pandas as pd

from capfl_geo.results.sweep import Sweep
from capfl_geo.wording import counted, percent_at_most
from capfl_maps import headlines, palette
from capfl_maps.documents.document import Bar, Block, Cell, Column, Document, Link, Name, Points, Section
from capfl_maps.files import MAP, REPORT
from capfl_maps.headlines import Headline
from capfl_maps.pictures.sheet import Sheet
from capfl_maps.pictures.sweep_pictures import shown_curves, sweep_map, trade_off_panels
from capfl_maps.reports import extra_sites, small_print
from capfl_maps.reports.cells import Filled, note, table_of
from capfl_maps.reports.pictures import MAP_HEIGHT, WIDTH, charts, picture
from capfl_maps.reports.standards import NO_GROUP, largest_groups
from capfl_maps.sweep_view import SweepView, point_of, value_text
from capfl_maps.words import NO_PLAN, NOTHING, figure, figures, listed, percent, quantity, reached

MOST_PLACES = 60
MOST_RUNS_ACROSS = 8
"""The tables of groups have a column for each run, up to this many."""


def sweep_page(swept: SweepView, title: str | None, *, runs_have_pages: bool) -> Document:
    sweep, view = swept.sweep, swept.view
    sections = [
        Section("", [_summary(swept)]),
        Section("The trade-off", _curves(swept)),
        Section("What each extra site brings", extra_sites.table(swept)),
        Section("Places that open most often", [*_map(swept), *_places(swept)]),
        Section("Every run", _runs(swept, runs_have_pages)),
        Section("The sites of each run", _sites_of_runs(swept)),
        *_groups(swept),
        _failures(sweep),
        small_print.warnings_section(sweep.warnings),
        small_print.settings_section(view, without=sweep.varied),
        small_print.inputs_section(view),
        small_print.read_as_section(view),
        small_print.credits_section(view.credits),
    ]
    title = title or view.tables.page_settings.get("title")
    subtitle = f"{_subject(sweep)} · {headlines.scope(view)}" if title else headlines.scope(view)
    return Document(title or _subject(sweep), subtitle, _headlines(swept), sections)


def page_without_plans(sweep: Sweep, title: str | None) -> Document:
    sections = [_failures(sweep), small_print.warnings_section(sweep.warnings)]
    return Document(title or _subject(sweep), f"No plan in {counted(len(sweep.runs), 'run')}.", [], sections)


def _subject(sweep: Sweep) -> str:
    return f"Sweep of {listed(sweep.varied)}"


def _headlines(swept: SweepView) -> list[Headline]:
    plans, units = swept.plans, swept.view.units
    without, fewest, most = len(swept.runs) - len(plans), plans["open_sites"].min(), plans["open_sites"].max()
    best = {
        "coverage": Headline("Most served", reached(plans["served_share"].max()), "of the demand"),
        "longest-trip": Headline("Longest trip", units.of_travel(plans["longest_travel"].min()), "at best"),
    }.get(swept.aim, Headline("Lowest cost", figure(plans["total"].min()), units.cost))
    always = (swept.places["share_open"] == 1).sum()
    return [
        Headline(
            "Runs", f"{len(swept.runs):,}", f"{without:,} with no plan" if without else "each with a plan"
        ),
        best,
        Headline(
            "Open sites",
            figure(most) if fewest == most else f"{figure(fewest)} to {figure(most)}",
            "in a plan",
        ),
        Headline("Always open", f"{always:,}", f"of {counted(len(swept.places), 'place')} ever chosen"),
    ]


def _summary(swept: SweepView) -> Points:
    plans, units = swept.plans, swept.view.units

    def described(run: pd.Series) -> str:
        opened, unserved = counted(int(run["open_sites"]), "site"), run["unserved_demand"]
        left_out = units.of_demand(unserved) if unserved else "nobody"
        point = point_of(run, swept.sweep.varied)
        return f"{units.of_cost(run['total'])} at {point}: {opened}, {left_out} left out."

    points = [("Cheapest", described(plans.loc[plans["total"].idxmin()]))]
    if plans["total"].max() > plans["total"].min():
        points.append(("Dearest", described(plans.loc[plans["total"].idxmax()])))
    if extra := extra_sites.in_brief(swept):
        points.append(("Extra sites", extra))
    always = [
        f"{place.name} (or nearby {listed(place.neighbours, 3, last='or')})"
        if place.neighbours
        else place.name
        for place in swept.places[swept.places["share_open"] == 1].itertuples()
    ]
    safe = f"Open in every plan: {listed(always, 12)}." if always else "No place has a site in every plan."
    return Points([*points, ("Safe choices", safe)])


def _curves(swept: SweepView) -> list[Block]:
    text = "The vertical axes need not start at zero."
    count, shown = swept.runs["curve"].nunique(), len(shown_curves(swept))
    if shown < count:
        text += f" Of {count:,} curves, {shown} are drawn; the table has every run."
    return [charts(trade_off_panels(swept)), *note(text)]


def _map(swept: SweepView) -> list[Block]:
    if swept.ground is None:
        return []
    drawn = sweep_map(swept, Sheet(swept.ground, WIDTH, MAP_HEIGHT))
    return [picture(drawn, "Map of how often each place has a site")]


def _places(swept: SweepView) -> list[Block]:
    if (places := swept.places.head(MOST_PLACES)).empty:
        return []
    columns: list[Filled] = [
        (Column("Site", is_text=True), map(Name, places["name"], places["id"])),
        (Column("Open in", f"of {counted(len(swept.plans), 'plan')}"), figures(places["runs_open"])),
        (Column("Share"), [Bar(percent(share), share, palette.ACCENT) for share in places["share_open"]]),
    ]
    text = ""
    if places["neighbours"].any():
        others = [listed(names, 4, last="or") for names in places["neighbours"]]
        columns.insert(1, (Column("Or in its place", is_text=True), others))
        text = "Neighbouring candidates that stand in for each other count as one place."
    if len(places) < len(swept.places):
        text += f" These are the first {MOST_PLACES} of {len(swept.places):,}."
    return [table_of(columns), *note(text.strip())]


def _varied(swept: SweepView, runs: pd.DataFrame) -> list[Filled]:
    return [(Column(option), map(value_text, runs[option])) for option in swept.sweep.varied]


def _runs(swept: SweepView, runs_have_pages: bool) -> list[Block]:
    runs, units = swept.runs, swept.view.units
    gaps = [
        percent_at_most(gap) if math.isfinite(gap) else NO_PLAN.get(status, "limits exceeded")
        for gap, status in zip(
            runs[["gap", "aim_gap"]].astype(float).max(axis=1), runs["status"], strict=True
        )
    ]
    columns: list[Filled] = [
        *_varied(swept, runs),
        (Column("Total cost", units.cost), figures(runs["total"])),
        (Column("Gap"), gaps),
        (Column("Open sites"), figures(runs["open_sites"].astype(float))),
        (Column("Mean travel", units.tabled_travel), units.tabled(runs["mean_travel"])),
        (Column("Longest", units.tabled_travel), units.tabled(runs["longest_travel"])),
        *(
            (Column("Within", units.of_travel(band)), [reached(share) for share in runs[name]])
            for name, band in swept.bands.items()
        ),
    ]
    if runs["unserved_demand"].any():
        columns.append((Column("Left out", units.demand), map(quantity, runs["unserved_demand"])))
    if runs_have_pages:
        pages = {"Report": REPORT} | ({} if swept.ground is None else {"Map": MAP})
        columns += [
            (Column(""), [_link(text, folder, page) for folder in runs["folder"]])
            for text, page in pages.items()
        ]
    text = "The gap is the most by which another plan could be better. Mean travel is weighted by demand."
    return [table_of(columns), *note(text)]


def _link(text: str, folder: object, page: str) -> Cell:
    return Link(text, f"{folder}/{page}") if isinstance(folder, str) and folder else ""


def _sites_of_runs(swept: SweepView) -> list[Block]:
    plans, names = swept.plans, swept.view.sites["name"]
    open_sites = [listed(names[sorted(sites)].tolist(), 24) or NOTHING for sites in plans["sites"]]
    return [table_of([*_varied(swept, plans), (Column("Open sites", is_text=True), open_sites)])]


def _groups(swept: SweepView) -> list[Section]:
    """Each group's mean travel, and its share within each band, with a column for each run."""
    if (groups := swept.sweep.groups) is None:
        return []
    column, units = swept.view.tables.page_settings["group-by"], swept.view.units
    runs = list(
        groups.groupby([point_of(row, swept.sweep.varied) for _, row in groups.iterrows()], sort=False)
    )
    step = max(1.0, (len(runs) - 1) / (MOST_RUNS_ACROSS - 1))
    across = [runs[round(step * index)] for index in range(min(len(runs), MOST_RUNS_ACROSS))]
    shown, remark = largest_groups(runs[0][1])
    if len(across) < len(runs):
        remark += f" These are {len(across)} of the {len(runs):,} plans."

    def section(name: str, heading: str) -> Section:
        columns: list[Filled] = [(Column(column, is_text=True), shown["group"].replace("", NO_GROUP))]
        for point, table in across:
            values = table.set_index("group").reindex(shown["group"])[name].astype(float)
            columns.append(
                (Column(point), units.tabled(values) if name == "mean_travel" else map(reached, values))
            )
        return Section(f"By {column}: {heading}", [table_of(columns), *note(remark.strip())])

    within = {
        name: f"demand within {units.of_travel(band)}" for name, band in swept.bands.items() if name in groups
    }
    return [
        section(*each) for each in {"mean_travel": f"mean travel in {units.tabled_travel}", **within}.items()
    ]


def _failures(sweep: Sweep) -> Section:
    failed = sweep.runs[sweep.runs["total"].isna()].fillna({"note": NOTHING})
    points = [(point_of(run, sweep.varied), run["note"]) for _, run in failed.iterrows()]
    return Section("Runs with no plan", [Points(points)] if points else [])
