"""The few figures and phrases that the map and the report both show."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from capfl_geo.export.summary import aim_in
from capfl_geo.wording import counted
from capfl_maps.view import PlanView
from capfl_maps.words import Units, figure, listed, percent, quantity, reached


@dataclass(frozen=True)
class Headline:
    name: str
    value: str
    detail: str


def headlines(view: PlanView) -> list[Headline]:
    """The plan's four main figures. The one that its aim is about comes first."""
    left_out, units, aim = len(view.left_out), view.units, aim_in(view.summary)["name"]
    sites = Headline("Open sites", f"{len(view.open_sites):,}", f"of {counted(len(view.sites), 'candidate')}")
    cost = Headline("Total cost", figure(view.summary["cost"]["total"]), units.cost)
    served = Headline(
        "Demand served",
        reached(view.served_share),
        f"{counted(left_out, 'client')} left out" if left_out else "nobody left out",
    )
    mean = Headline("Mean travel", units.of_travel(view.mean_travel), "weighted by demand")
    if aim == "longest-trip":
        longest = units.of_travel(view.sites["longest_travel"].max())
        return [Headline("Longest trip", longest, f"mean {mean.value}"), sites, cost, served]
    return [served, sites, cost, mean] if aim == "coverage" else [sites, cost, served, mean]


def within_bands(view: PlanView) -> str:
    """``62% of the demand is within 15 minutes and 94% within 30 minutes.``; empty without bands."""
    shares = view.share_within(np.array(view.bands))
    parts = [
        f"{reached(share)}{'' if index else ' of the demand is'} within {view.units.of_travel(band)}"
        for index, (band, share) in enumerate(zip(view.bands, shares, strict=True))
    ]
    return f"{listed(parts)}." if parts else ""


def service(view: PlanView) -> str:
    """The service levels that were asked for, and the planner's other standards."""
    has_own_bands = "bands" in view.tables.page_settings
    return " ".join([*view.answered.service, *[within_bands(view)] * has_own_bands])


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
        f"{subject} {reached(view.served_share)} of the demand",
        f"total {units.of_cost(view.summary['cost']['total'])}",
        f"mean travel {units.of_travel(view.mean_travel)}",
    ]
    return " · ".join(parts)


def fullness(site: Any, units: Units) -> str:
    """``82% full``, or the load of a site with no capacity; after its size, if it has one."""
    has_capacity = math.isfinite(site.utilisation)
    load = f"{percent(site.utilisation)} full" if has_capacity else units.of_demand(site.load)
    return f"{site.size}, {load}" if site.size else load


def is_overloaded(site: Any) -> bool:
    return bool(site.utilisation > 1 + 1e-6)


def site_facts(site: Any, units: Units) -> list[tuple[str, str]]:
    facts = [
        *[("Size", site.size)] * bool(site.size),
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


def map_notes(view: PlanView) -> list[str]:
    """What a map cannot show, or shows in another way than its legend says."""
    counts = {"client": view.clients["lon"].isna().sum(), "open site": view.open_sites["lon"].isna().sum()}
    notes = [f"{counted(int(n), noun)} with no place cannot be drawn." for noun, n in counts.items() if n]
    if view.are_gathered:
        notes.append(f"Neighbours among the {len(view.clients):,} clients are drawn as one.")
    return notes
