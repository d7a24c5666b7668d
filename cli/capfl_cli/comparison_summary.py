"""Two results side by side in the terminal."""

from capfl_cli.names import id_and_name
from capfl_cli.terminal import say, show_table
from capfl_geo.results.comparison import CLIENT_CHANGES, FIGURES, SITE_CHANGES, Comparison
from capfl_geo.wording import counted, some_of
from capfl_maps.view import view_of
from capfl_maps.words import change, figure, percent, quantity

MOST_NAMES = 20


def show_comparison(comparison: Comparison, label: str | None) -> None:
    say()
    _show_figures(comparison)
    say()
    _show_sites(comparison, label)
    say()
    clients = comparison.clients
    for kind, happening in CLIENT_CHANGES.items():
        if len(demand := clients.loc[clients["change"] == kind, "demand"]):
            say(f"Clients that {happening}: {len(demand):,}, with a demand of {quantity(demand.sum())}")


def _show_figures(comparison: Comparison) -> None:
    units = dict.fromkeys(tables.summary["travel_unit"] for tables in (comparison.before, comparison.after))
    rows = []
    for key, (before, after, difference) in comparison.figures.iterrows():
        title = FIGURES[key] + (f" ({', '.join(units)})" if key.endswith("_travel") else "")
        if not (before > 0 or after > 0 or key == "total_cost"):
            continue
        if key == "max_utilisation":
            rows.append([title, percent(before), percent(after), "", ""])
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
