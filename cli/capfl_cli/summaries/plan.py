"""A plan in the terminal: the open sites, who is left out, the cost, and what is proved."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from capfl_cli.summaries.alternatives import show_alternatives
from capfl_cli.summaries.cells import id_and_name
from capfl_cli.terminal import plain, say, show_columns
from capfl_geo.export import ResultTables
from capfl_geo.export.question import question_and_answer
from capfl_geo.export.summary import cost_parts
from capfl_geo.export.verdict import verdict
from capfl_geo.wording import counted, magnitude
from capfl_maps.view import PlanView, view_of
from capfl_maps.words import NOTHING, REASONS, figure, percent, quantity, reached

MOST_SITES = 40
MOST_LEFT_OUT = 8


def show_plan(tables: ResultTables, folder: Path, files: Collection[str]) -> None:
    view = view_of(tables, label=tables.settings.get("label"))
    say()
    for notice in tables.summary.get("notices", ()):
        say(f"Check first: {notice}", "bold yellow")
        say()
    answered = question_and_answer(tables.summary, tables.settings)
    say(answered.question)
    say(answered.answer, "bold")
    say()
    _show_sites(view)
    say()
    _show_service(view)
    for sentence in answered.service:
        say(sentence)
    _show_left_out(view)
    say()
    _show_cost(view)
    for sentence in verdict(tables):
        say(sentence)
    show_alternatives(view)
    say()
    _show_written(folder, files)


def _show_written(folder: Path, files: Collection[str]) -> None:
    say(f"Written to {folder}", "bold")
    for heading, name in (("Map:   ", "map.html"), ("Report:", "report.html")):
        if name in files:
            say(f"{heading} {folder / name}")


def _show_sites(view: PlanView) -> None:
    sites, unit = view.open_sites, view.units.travel
    say(f"Open {len(sites):,} of {counted(len(view.sites), 'site')}", "bold")
    if sites.empty:
        return
    shown = sites if len(sites) <= MOST_SITES else sites.nlargest(MOST_SITES, "load")
    sizes = view.tables.sites["size"][shown.index]
    is_marked = shown["required"] & (not view.tables.settings.get("open"))
    columns = {
        "Site": id_and_name(shown) + is_marked.map({True: " (required)", False: ""}),
        "Size": sizes.fillna(NOTHING),
        "Clients": shown["clients"].map(quantity),
        "Load": shown["load"].map(quantity),
        "Capacity": shown["capacity"].map(quantity),
        "Full": [plain(percent(share), "red" if share > 1 + 1e-6 else "") for share in shown["utilisation"]],
        f"Mean {unit}": shown["mean_travel"].map(figure),
        f"Max {unit}": shown["longest_travel"].map(figure),
    }
    if sizes.isna().all():
        del columns["Size"]
    if shown["capacity"].isna().all():
        del columns["Capacity"], columns["Full"]
    show_columns(columns, text_columns=1 + ("Size" in columns))
    if len(shown) < len(sites):
        say(f"and {len(sites) - len(shown):,} more, with smaller loads: see sites.geojson")


def _show_service(view: PlanView) -> None:
    clients = view.clients
    total, lost = clients["demand"].sum(), clients["unserved"].sum()
    say(
        f"Served {reached(view.served_share)} of demand: {quantity(total - lost)} of {quantity(total)}, "
        f"at {(clients['site'] >= 0).sum():,} of {counted(len(clients), 'client')}",
        "bold",
    )
    if total > lost:
        say(
            f"Mean travel {view.units.of_travel(view.mean_travel)}, weighted by demand; "
            f"longest {view.units.of_travel(view.sites['longest_travel'].max())}."
        )


def _show_left_out(view: PlanView) -> None:
    """Lists the farthest few clients for each reason."""
    if (left_out := view.left_out).empty:
        return
    reasons = left_out["reason"].map(REASONS).value_counts()
    why = ", ".join(f"{reason.lower()}: {count:,}" for reason, count in reasons.items())
    lost = quantity(left_out["unserved"].sum())
    say()
    say(f"Left out {counted(len(left_out), 'client')}, with a demand of {lost} ({why})", "bold")
    shown = left_out.sort_values("nearest_travel", ascending=False, kind="stable")
    if len(shown) > MOST_LEFT_OUT:
        shown = shown.groupby("reason").head(MOST_LEFT_OUT // len(reasons))
    site_names = [*id_and_name(view.sites), NOTHING]
    columns = {
        "Client": id_and_name(shown),
        "Why": shown["reason"].map(REASONS),
        "Nearest open site": [site_names[site] for site in shown["nearest_site"]],
        view.units.travel: shown["nearest_travel"].map(figure),
        "Left out": shown["unserved"].map(quantity),
    }
    show_columns(columns, text_columns=3)
    if len(shown) < len(left_out):
        nearest = left_out["nearest_travel"].drop(shown.index).min()
        how_near = (
            f", the nearest {view.units.of_travel(nearest)} from an open site" if pd.notna(nearest) else ""
        )
        say(f"and {len(left_out) - len(shown):,} more{how_near}: see clients.geojson")


def _show_cost(view: PlanView) -> None:
    cost = view.summary["cost"]
    written = quantity if magnitude(cost["total"])[0] == 1 else figure
    parts = [f"{part} {written(paid)}" for part, paid in cost_parts(view.summary).items() if paid]
    unit = "" if view.units.cost == "cost units" else f" {view.units.cost}"
    made_of = f" = {' + '.join(parts)}" if len(parts) > 1 else ""
    say(f"Cost {written(cost['total'])}{unit}{made_of}", "bold")
