"""The page of a sweep."""

import math
from typing import Any

import pandas as pd

from capfl_geo.results.sweep import Sweep
from capfl_geo.scenario.scenario import OPTIONS
from capfl_geo.spelling import keyword_of
from capfl_geo.wording import counted, percent_at_most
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
    Points,
    Section,
    Table,
)
from capfl_maps.files import MAP, REPORT
from capfl_maps.ground import ground_around
from capfl_maps.headlines import Headline
from capfl_maps.pictures.fonts import house_style, warn_of_missing_fonts
from capfl_maps.pictures.sheet import Sheet
from capfl_maps.pictures.sweep_pictures import MOST_CURVES, sweep_map, trade_off_chart
from capfl_maps.reports import small_print
from capfl_maps.reports.pictures import MAP_HEIGHT, WIDTH, picture
from capfl_maps.view import PlanView, view_of
from capfl_maps.words import NO_PLAN, NOTHING, figure, figures, listed, percent, quantity


def sweep_page(sweep: Sweep, title: str | None, label: str | None, *, runs_have_pages: bool) -> Document:
    what = f"Sweep of {listed(sweep.varied)}"
    failures = Section("Runs with no plan", _failures(sweep))
    if sweep.backdrop is None:
        subtitle = f"No plan in {counted(len(sweep.runs), 'run')}."
        return Document(title or what, subtitle, [], [failures, small_print.warnings_section(sweep.warnings)])

    view = view_of(sweep.backdrop, label=label)
    sites = view.sites.assign(**{name: sweep.sites[name].to_numpy() for name in ("runs_open", "share_open")})
    sites = sites[sites["runs_open"] > 0].sort_values("runs_open", ascending=False, kind="stable")
    plans = sweep.runs[sweep.runs["total"].notna()]
    lettering = [*view.lettering, *sites["name"]]
    with house_style(lettering):
        curves, the_map = _curves(sweep, view), _map(view, sites, len(plans))
    warn_of_missing_fonts(lettering)
    sections = [
        Section("", [_summary(sweep, plans, sites, view)]),
        Section("The trade-off", curves),
        Section("Sites that open most often", [*the_map, *_sites(sites, len(plans), view)]),
        Section("Every run", _runs(sweep, view, runs_have_pages)),
        failures,
        small_print.warnings_section(sweep.warnings),
        small_print.settings_section(view, without=sweep.varied),
        small_print.inputs_section(view),
        small_print.read_as_section(view),
        small_print.credits_section(view.credits),
    ]
    title = title or view.tables.settings.get("title")
    subtitle = f"{what} · {headlines.scope(view)}" if title else headlines.scope(view)
    return Document(title or what, subtitle, _headlines(sweep, plans, sites, view), sections)


def _headlines(sweep: Sweep, plans: pd.DataFrame, sites: pd.DataFrame, view: PlanView) -> list[Headline]:
    without = len(sweep.runs) - len(plans)
    fewest, most = plans["open_sites"].min(), plans["open_sites"].max()
    return [
        Headline(
            "Runs", f"{len(sweep.runs):,}", f"{without:,} with no plan" if without else "each with a plan"
        ),
        Headline("Lowest cost", figure(plans["total"].min()), view.units.cost),
        Headline(
            "Open sites",
            figure(most) if fewest == most else f"{figure(fewest)} to {figure(most)}",
            "in a plan",
        ),
        Headline(
            "Always open",
            f"{(sites['runs_open'] == len(plans)).sum():,}",
            f"of {len(sites):,} that ever open",
        ),
    ]


def _summary(sweep: Sweep, plans: pd.DataFrame, sites: pd.DataFrame, view: PlanView) -> Points:
    def described(run: pd.Series) -> str:
        opened, unserved = counted(int(run["open_sites"]), "site"), run["unserved_demand"]
        left_out = view.units.of_demand(unserved) if unserved else "nobody"
        cost = view.units.of_cost(run["total"])
        return f"{cost} at {_point(run, sweep.varied)}: {opened}, {left_out} left out."

    always = sites.loc[sites["runs_open"] == len(plans), "name"].tolist()
    points = [("Cheapest", described(plans.loc[plans["total"].idxmin()]))]
    if plans["total"].max() > plans["total"].min():
        points.append(("Dearest", described(plans.loc[plans["total"].idxmax()])))
    points.append(
        (
            "Safe choices",
            f"Open in every plan: {listed(always)}." if always else "No site is open in every plan.",
        )
    )
    return Points(points)


def _point(run: Any, options: tuple[str, ...] | list[str]) -> str:
    return ", ".join(f"{option} {_value(run[option])}" for option in options)


def _value(value: str | float) -> str:
    return value if isinstance(value, str) else quantity(value)


def _curves(sweep: Sweep, view: PlanView) -> list[Block]:
    """The option with most values runs along the axis; the others tell the curves apart."""
    runs, units = sweep.runs, view.units
    along = max(sweep.varied, key=lambda option: runs[option].nunique())
    others = [option for option in sweep.varied if option != along]
    titles = {
        "total": f"Total cost ({units.cost})",
        "mean_travel": f"Mean travel ({units.travel})",
        "open_sites": "Open sites",
        "unserved_demand": f"Left out ({units.demand})",
    }
    table = runs[list(titles)].astype(float)
    titles = {
        column: text for column, text in titles.items() if column == "total" or table[column].nunique() > 1
    }
    table["x"] = [view.amount_of(value) for value in runs[along]]
    table["x_text"] = [_value(value) for value in runs[along]]
    table["curve"] = [_point(run, others) for _, run in runs.iterrows()]

    curves = table["curve"].unique()
    shown = curves[:: math.ceil(len(curves) / MOST_CURVES)]
    declared = OPTIONS[keyword_of(along)]
    unit = "" if table["x_text"].str.endswith("%").any() else small_print.unit_of(declared, units)
    x_title = declared.label + (f" ({unit})" if unit else "")
    chart = trade_off_chart(table[table["curve"].isin(shown)], x_title, titles)
    note = "The vertical axes need not start at zero."
    if len(shown) < len(curves):
        note += f" Of {len(curves):,} curves, {len(shown)} are drawn; the table has every run."
    return [
        picture(chart, f"Charts of the total cost and other figures against {along}"),
        Paragraph(note, is_note=True),
    ]


def _map(view: PlanView, sites: pd.DataFrame, plan_count: int) -> list[Block]:
    if view.ground is None:
        return []
    notes = [f"in {count:,} of {plan_count:,}" for count in sites["runs_open"]]
    drawn = sweep_map(
        view, sites, notes, Sheet(ground_around(view.clients, sites) or view.ground, WIDTH, MAP_HEIGHT)
    )
    return [picture(drawn, "Map of how often each site opens")]


def _sites(sites: pd.DataFrame, plan_count: int, view: PlanView) -> list[Block]:
    columns: dict[Column, list[Any]] = {
        Column("Site", is_text=True): [*map(Name, sites["name"], sites["id"])],
        Column("Open in", f"of {counted(plan_count, 'plan')}"): figures(sites["runs_open"]),
        Column("Share"): [Bar(percent(share), share, palette.ACCENT) for share in sites["share_open"]],
    }
    return [Table(list(columns), list(zip(*columns.values(), strict=True)))] if len(sites) else []


def _runs(sweep: Sweep, view: PlanView, runs_have_pages: bool) -> list[Block]:
    runs, units = sweep.runs, view.units
    numbers = runs[["total", "gap", "open_sites", "mean_travel", "unserved_demand"]].astype(float)
    gaps = [
        percent_at_most(gap) if math.isfinite(gap) else NO_PLAN.get(status, "limits exceeded")
        for gap, status in zip(numbers["gap"], runs["status"], strict=True)
    ]
    columns: list[tuple[Column, list[Any]]] = [
        *((Column(option), [_value(value) for value in runs[option]]) for option in sweep.varied),
        (Column("Total cost", units.cost), figures(numbers["total"])),
        (Column("Gap"), gaps),
        (Column("Open sites"), figures(numbers["open_sites"])),
        (Column("Mean travel", units.travel), figures(numbers["mean_travel"])),
        (Column("Left out", units.demand), [*map(quantity, numbers["unserved_demand"])]),
    ]
    if runs_have_pages:
        pages = {"Report": REPORT} | ({} if view.ground is None else {"Map": MAP})
        columns += [
            (Column(""), [_link(text, folder, page) for folder in runs["folder"]])
            for text, page in pages.items()
        ]
    titles, cells = zip(*columns, strict=True)
    note = "The gap is the most that a better plan could save. Mean travel is weighted by demand."
    return [Table(titles, list(zip(*cells, strict=True))), Paragraph(note, is_note=True)]


def _link(text: str, folder: object, page: str) -> Cell:
    return Link(text, f"{folder}/{page}") if isinstance(folder, str) and folder else ""


def _failures(sweep: Sweep) -> list[Block]:
    failed = sweep.runs[sweep.runs["total"].isna()].fillna({"note": NOTHING})
    points = [(_point(run, sweep.varied), run["note"]) for _, run in failed.iterrows()]
    return [Points(points)] if points else []
