"""The page that compares two plans."""

import math

from capfl_geo.results.comparison import CLIENT_CHANGES, FIGURES, Comparison, figure_titles, resized
from capfl_geo.wording import counted
from capfl_maps import headlines
from capfl_maps.documents.document import (
    Block,
    Cell,
    Column,
    Document,
    Paragraph,
    Points,
    Section,
    SideBySide,
    Table,
)
from capfl_maps.headlines import Headline
from capfl_maps.pair import PlanPair
from capfl_maps.pictures.change_map import change_map, small_map
from capfl_maps.pictures.sheet import Sheet
from capfl_maps.reports import gains, small_print
from capfl_maps.reports.cells import badge_of, name_of
from capfl_maps.reports.pictures import MAP_HEIGHT, WIDTH, picture
from capfl_maps.words import NOTHING, change, figure, figures, listed, percent, points, quantity, reached

MOST_MOVES = 15


def comparison_page(comparison: Comparison, pair: PlanPair, title: str | None) -> Document:
    names = comparison.names
    sections = [
        Section("", [_summary(comparison, pair)]),
        small_print.warnings_section(comparison.warnings),
        Section("What changes", _change_map(pair)),
        Section("Side by side", [*_both_maps(pair, names), _figures(comparison, pair)]),
        Section("Sites", _sites(pair, names)),
        Section("Clients that move", _moves(pair)),
        Section("Travel", [*gains.travel_charts(comparison, pair), *gains.losers(pair)]),
        gains.groups_section(comparison, pair),
        small_print.credits_section(pair.credits),
    ]
    subtitle = f"Every change is from “{names[0]}” to “{names[1]}”."
    return Document(title or "Two plans compared", subtitle, _headlines(comparison, pair), sections)


def _headlines(comparison: Comparison, pair: PlanPair) -> list[Headline]:
    before, after = pair.before, pair.after
    was, now, _ = comparison.figures.loc["total_cost"]
    return [
        Headline(
            "Total cost",
            _relative(was, now) or figure(now),
            f"{figure(was)} → {pair.units.of_cost(now)}",
        ),
        Headline("Open sites", f"{len(after.open_sites):,}", f"from {len(before.open_sites):,}"),
        Headline("Demand served", reached(after.served_share), f"from {reached(before.served_share)}"),
        Headline(
            "Mean travel",
            after.units.of_travel(after.mean_travel),
            f"from {before.units.of_travel(before.mean_travel)}",
        ),
    ]


def _relative(before: float, after: float) -> str:
    if not (before > 0 and math.isfinite(after)):
        return ""
    written = percent(after / before - 1, 1)
    return f"+{written}" if after > before and written != "0%" else written


def _summary(comparison: Comparison, pair: PlanPair) -> Points:
    first, second = (f"“{name}”" for name in comparison.names)
    was, now, difference = comparison.figures.loc["total_cost"]
    if math.isclose(was, now):
        cost = "The two cost the same."
    else:
        than = "more than" if now > was else "less than"
        cost = f"{second} costs {pair.units.of_cost(abs(difference))} {than} {first}."
        if not math.isclose(pair.before.served_share, pair.after.served_share):
            more = "more" if pair.after.served_share > pair.before.served_share else "less"
            cost += f" It serves {more} of the demand, so the two do not do the same job."
    overloads = [
        f"In {name}: {listed(over)}."
        for name, view in ((first, pair.before), (second, pair.after))
        if (over := [site.name for site in view.open_sites.itertuples() if headlines.is_overloaded(site)])
    ]
    counts = pair.clients["change"].value_counts()
    clients = [
        f"{counts[kind]:,} {_singular(words) if counts[kind] == 1 else words}"
        for kind, words in CLIENT_CHANGES.items()
        if kind in counts
    ]
    sites = {
        subject: pair.sites.loc[pair.sites["change"] == kind, "name"].tolist()
        for kind, subject in (
            ("opened", "Sites that open"),
            ("closed", "Sites that close"),
            ("kept", "Sites that stay"),
        )
    }
    resizes = [
        f"{pair.site_names[site.site_id]}, from {site.size_before} to {site.size_after}"
        for site in resized(comparison).itertuples()
    ]
    answers = [(name, view.answered.answer) for name, view in ((first, pair.before), (second, pair.after))]
    return Points(
        [
            *answers,
            ("Cost", cost),
            *((subject, f"{listed(names) or 'None'}.") for subject, names in sites.items()),
            *([("Sites that change size", f"{'; '.join(resizes)}.")] if resizes else []),
            ("Clients", f"Of {counted(len(pair.clients), 'client')}, {listed(clients)}."),
            *gains.who_gains_and_loses(comparison, pair),
            *([("Over capacity", " ".join(overloads))] if overloads else []),
        ]
    )


def _singular(predicate: str) -> str:
    """``are newly served`` or ``keep their site``, said of one client."""
    verb, rest = predicate.replace("their", "its").split(" ", 1)
    return f"{'is' if verb == 'are' else verb + 's'} {rest}"


def _change_map(pair: PlanPair) -> list[Block]:
    if pair.ground is None:
        return []
    drawn = change_map(pair, Sheet(pair.ground, WIDTH, MAP_HEIGHT))
    return [picture(drawn, "Map of the sites that open and close, and of the clients that move")]


def _both_maps(pair: PlanPair, names: tuple[str, str]) -> list[Block]:
    if pair.ground is None or pair.before.ground is None or pair.after.ground is None:
        return []
    maps = [
        small_map(view, Sheet(pair.ground, WIDTH / 2 - 6, 330), pair.scenery)
        for view in (pair.before, pair.after)
    ]
    note = (
        "Clients take their site's colour; a cross is a client left out. The table of sites gives the names."
    )
    pictures = [(name, picture(drawn, f"Map of {name}")) for name, drawn in zip(names, maps, strict=True)]
    return [SideBySide(pictures), Paragraph(note, is_note=True)]


def _figures(comparison: Comparison, pair: PlanPair) -> Table:
    units = {"cost": pair.units.cost, "demand": pair.units.demand, "travel": pair.units.tabled_travel}
    rows: list[list[Cell]] = []
    for key, was, now, difference in comparison.figures.itertuples():
        if key == "max_utilisation" or key not in FIGURES:
            share = reached if key not in FIGURES else percent
            cells = [share(was), share(now), points(difference), ""]
        elif key.endswith("travel") and pair.units.in_metres:
            cells = [*map(pair.units.tick, (was, now)), change(1000 * difference), _relative(was, now)]
        else:
            written = quantity if key.endswith("demand") else figure
            cells = [written(was), written(now), change(difference), _relative(was, now)]
        if math.isnan(difference):
            cells[2:] = NOTHING, ""
        if was > 0 or now > 0 or key == "total_cost":
            rows.append([figure_titles(comparison)[key], units.get(key.rpartition("_")[2], ""), *cells])
    return Table(
        [
            Column("Figure", is_text=True),
            Column("Unit", is_text=True),
            *map(Column, comparison.names),
            Column("Change"),
            Column(""),
        ],
        rows,
    )


def _sites(pair: PlanPair, names: tuple[str, str]) -> list[Block]:
    words = {"opened": "Opens", "closed": "Closes", "kept": "Stays"}
    rows: list[list[Cell]] = [
        [
            badge_of(site),
            name_of(site),
            words[kind],
            NOTHING if kind == "opened" else quantity(site.load_before),
            NOTHING if kind == "closed" else quantity(site.load_after),
            change(site.load_after - site.load_before),
        ]
        for kind in words
        for site in pair.sites[pair.sites["change"] == kind].itertuples()
    ]
    loads = [Column(title, pair.units.demand) for title in (*(f"Load in {name}" for name in names), "Change")]
    return (
        [Table([Column(""), Column("Site", is_text=True), Column("", is_text=True), *loads], rows)]
        if rows
        else []
    )


def _moves(pair: PlanPair) -> list[Block]:
    moved = pair.clients[pair.clients["change"] == "moved"]
    if moved.empty:
        return []
    weighted = {when: moved["demand"] * moved[f"travel_{when}"] for when in ("before", "after")}
    sums = (
        moved.assign(count=1, **weighted)
        .groupby(["site_before", "site_after"])[["count", "demand", *weighted]]
        .sum()
    )
    shown, site_name = sums.nlargest(MOST_MOVES, "demand"), pair.site_names
    rows = zip(
        [site_name[site] for site, _ in shown.index],
        [site_name[site] for _, site in shown.index],
        figures(shown["count"]),
        map(quantity, shown["demand"]),
        *(pair.units.tabled(shown[when] / shown["demand"]) for when in weighted),
        strict=True,
    )
    units = ["m" if pair.units.in_metres else view.units.travel for view in (pair.before, pair.after)]
    columns = [
        Column("From", is_text=True),
        Column("To", is_text=True),
        Column("Clients"),
        Column("Demand", pair.units.demand),
        Column("Mean travel before", units[0]),
        Column("After", units[1]),
    ]
    note = "Mean travel is weighted by demand."
    if len(sums) > len(shown):
        note += f" These are the {len(shown)} largest of {len(sums):,} moves between two sites."
    return [Table(columns, list(rows)), Paragraph(note, is_note=True)]
