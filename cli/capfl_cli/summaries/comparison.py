"""Two results side by side in the terminal."""

import pandas as pd

from capfl_cli.summaries.cells import id_and_name
from capfl_cli.terminal import say, show_columns, show_table
from capfl_geo.results.comparison import (
    CLIENT_CHANGES,
    FIGURES,
    SITE_CHANGES,
    Comparison,
    figure_titles,
    resized,
)
from capfl_geo.wording import counted, some_of
from capfl_maps.view import view_of
from capfl_maps.words import change, figure, figures, percent, points, quantity, reached

MOST_NAMES = 20


def show_comparison(comparison: Comparison, label: str | None) -> None:
    say()
    _show_figures(comparison)
    say()
    _show_sites(comparison, label)
    say()
    _show_clients(comparison.clients, "change", CLIENT_CHANGES)
    _show_clients(comparison.clients, "outcome", {"gains": "gain", "loses": "lose"})
    if comparison.groups is not None:
        say()
        _show_groups(comparison.groups, str(comparison.group_by))


def _show_clients(clients: pd.DataFrame, column: str, happenings: dict[str, str]) -> None:
    """A line for each value of the column that some clients have."""
    for value, happening in happenings.items():
        if len(demand := clients.loc[clients[column] == value, "demand"]):
            say(f"Clients that {happening}: {len(demand):,}, with a demand of {quantity(demand.sum())}")


def _show_groups(groups: pd.DataFrame, column: str) -> None:
    shown = groups.nlargest(MOST_NAMES, "demand_after").sort_index()
    columns = {
        column: shown["group"],
        "Demand that gains": map(quantity, shown["gaining_demand"]),
        "That loses": map(quantity, shown["losing_demand"]),
        "Mean travel before": figures(shown["mean_travel_before"]),
        "After": figures(shown["mean_travel_after"]),
    }
    show_columns(columns)
    if len(shown) < len(groups):
        say(f"and {len(groups) - len(shown):,} smaller groups")


def _show_figures(comparison: Comparison) -> None:
    units = dict.fromkeys(tables.summary["travel_unit"] for tables in (comparison.before, comparison.after))
    rows = []
    for key, (before, after, difference) in comparison.figures.iterrows():
        title = figure_titles(comparison)[key] + (f" ({', '.join(units)})" if key.endswith("_travel") else "")
        if not (before > 0 or after > 0 or key == "total_cost"):
            continue
        if key == "max_utilisation" or key not in FIGURES:
            written = reached if key not in FIGURES else percent
            rows.append([title, written(before), written(after), points(difference), ""])
        else:
            share = percent(difference / before, 1) if before > 0 and abs(difference) > 0 else ""
            share = f"+{share}" if share and difference > 0 else share
            rows.append([title, figure(before), figure(after), change(difference), share])
    show_table(["", *comparison.names, "Change", ""], rows)


def _show_sites(comparison: Comparison, label: str | None) -> None:
    names: dict[str, str] = {}
    for tables in (comparison.before, comparison.after):
        sites = view_of(tables, label=label).sites
        names.update(zip(sites["id"], id_and_name(sites), strict=True))
    for kind in SITE_CHANGES:
        ids = comparison.sites.loc[comparison.sites["change"] == kind, "site_id"]
        listing = f": {some_of([names[site] for site in ids], MOST_NAMES)}" if len(ids) else ""
        say(f"{kind.capitalize()} {counted(len(ids), 'site')}{listing}")
    if len(sites := resized(comparison)):
        changes = [
            f"{names[site.site_id]} ({site.size_before} to {site.size_after})" for site in sites.itertuples()
        ]
        say(f"Resized {counted(len(sites), 'site')}: {some_of(changes, MOST_NAMES)}")
