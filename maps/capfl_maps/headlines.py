"""The few figures and phrases that the map and the report both show."""

import math
from dataclasses import dataclass
from typing import Any

from capfl_geo.wording import counted
from capfl_maps.view import PlanView
from capfl_maps.words import Units, figure, percent, quantity


@dataclass(frozen=True)
class Headline:
    name: str
    value: str
    detail: str


def headlines(view: PlanView) -> list[Headline]:
    left_out = len(view.left_out)
    return [
        Headline("Open sites", f"{len(view.open_sites):,}", f"of {counted(len(view.sites), 'candidate')}"),
        Headline("Total cost", figure(view.summary["cost"]["total"]), view.units.cost),
        Headline(
            "Demand served",
            percent(view.served_share, 1),
            f"{counted(left_out, 'client')} left out" if left_out else "nobody left out",
        ),
        Headline("Mean travel", view.units.of_travel(view.mean_travel), "weighted by demand"),
    ]


def scope(view: PlanView) -> str:
    """What was planned for, and how travel was measured."""
    settings, units = view.tables.settings, view.units
    clients = counted(len(view.clients), "client")
    demand = [] if units.demand == "clients" else [units.of_demand(view.clients["demand"].sum())]
    way = (
        "by road" if "roads" in settings else "from a table" if "matrix" in settings else "in straight lines"
    )
    return " · ".join(
        [clients, *demand, counted(len(view.sites), "candidate site"), f"travel in {units.travel} {way}"]
    )


def caption(view: PlanView) -> str:
    """The plan in one line, under a figure's title."""
    count, units = len(view.open_sites), view.units
    subject = "One site serves" if count == 1 else f"{count:,} sites serve"
    parts = [
        f"{subject} {percent(view.served_share, 1)} of the demand",
        f"total {units.of_cost(view.summary['cost']['total'])}",
        f"mean travel {units.of_travel(view.mean_travel)}",
    ]
    return " · ".join(parts)


def fullness(site: Any, units: Units) -> str:
    """``82% full``, or the load of a site with no capacity."""
    if math.isfinite(site.utilisation):
        return f"{percent(site.utilisation)} full"
    return units.of_demand(site.load)


def is_overloaded(site: Any) -> bool:
    return bool(site.utilisation > 1 + 1e-6)


def site_facts(site: Any, units: Units) -> list[tuple[str, str]]:
    facts = [
        (f"Load ({units.demand})", quantity(site.load)),
        ("Capacity", quantity(site.capacity) if math.isfinite(site.capacity) else "unlimited"),
        ("Clients", f"{site.clients:,.0f}"),
        ("Mean travel, by demand", units.of_travel(site.mean_travel)),
        ("Longest travel", units.of_travel(site.longest_travel)),
    ]
    if site.opening_cost:
        facts.append(("Opening cost", units.of_cost(site.opening_cost)))
    if site.required:
        facts.append(("Required to open", "yes"))
    return facts


def unplaced_notes(view: PlanView) -> list[str]:
    """What a map cannot show because it has no place."""
    counts = {"client": view.clients["lon"].isna().sum(), "open site": view.open_sites["lon"].isna().sum()}
    return [f"{counted(int(n), noun)} with no place cannot be drawn." for noun, n in counts.items() if n]
