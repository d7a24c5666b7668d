"""Seeded mixes of all aims and rules on tiny layers, and their answers by trying every plan.

The oracle reads the planner's tables as the manual describes them. It knows nothing of `Problem`.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pyproj import Geod

AIMS = ["cost", "coverage", "fewest-sites", "longest-trip"]
NO_SIZE = {"size": None, "capacity": math.inf, "opening_cost": 0, "min_load": 0, "handling_cost": 0}
SIZE_COLUMNS = [*NO_SIZE, "site_id"]


@dataclass(frozen=True)
class Tried:
    aim: float
    cost: dict
    sizes: dict
    """The size of each open site."""

    @property
    def total(self):
        return sum(self.cost.values())


def mix(seed):
    """Four clients and three sites on the equator, and the keywords of `locate`."""
    rng = np.random.default_rng(seed)

    def places(*ids):
        return pd.DataFrame({"id": ids, "lon": rng.uniform(0, 0.1, len(ids)), "lat": 0.0})

    def some(values, count):
        return rng.choice(np.array(values, dtype=object), count).tolist()

    clients = places(*"abcd").assign(
        need=some([0, 2, 3, 3, 5, 5], 4),
        fee=some([None, 6, 30], 4),
        limit=some([None, 4, 7], 4),
        home=some([*[None] * 6, *"STU"], 4),
    )
    sites = places(*"STU").assign(
        room=some([7, 10, 20], 3),
        price=some([0, 5, 20], 3),
        least=some([None, 3, 5], 3),
        work=some([0, 1, 3], 3),
        exit=some([None, 8, 40], 3),
        zone=[*some([None, "north", "north", "south"], 2), "north"],
    )
    sizes = pd.DataFrame(
        [["small", 5, 2, None, 1, None], ["large", 20, 15, 4, None, None], ["shed", 8, 1, 0, 2, "T"]],
        columns=SIZE_COLUMNS,
    )
    offered = [
        {"capacity": "room"},
        {"opening_cost": "price"},
        {"penalty": "fee", "outliers": 6},
        {"outliers": 3},
        {"max_sites": 2},
        {"budget": 30},
        {"require": "S"},
        {"rate": some([0, 0.5, 2], 1)[0]},
        {"min_sites": 2},
        {"service": [(0.5, 3)]},
        {"min_load": "least"},
        {"sizes": sizes},
        {"sizes": sizes[:2]},
        {"site_group": "zone", "per_group": some([(1, 1), (0, 1), (1, None)], 3)[0]},
        {"handling_cost": "work"},
        {"supply": places("port", "mill"), "supply_rate": some([None, 0.3], 1)[0]},
        {"closing_cost": "exit"},
        {"max_travel": some(["limit", 5], 1)[0]},
        {"pinned": "home"},
    ]
    options = {"demand": "need", "aim": AIMS[seed % 4]}
    for rule in offered:
        options |= rule if rng.random() < 0.35 else {}
    if "per_group" in options:
        options["per_group"] = tuple(options["per_group"])
    return clients, sites, options


def every_plan(clients, sites, options):
    """All plans that keep the rules, the best first."""
    clients, sites = clients.to_dict("records"), sites.to_dict("records")
    found = []
    for sizes in itertools.product(*([None, *_sizes_of(site, options)] for site in sites)):
        opened = {
            site["id"]: _as_opened(site, size, options)
            for site, size in zip(sites, sizes, strict=True)
            if size
        }
        if not _may_open(opened, sites, options):
            continue
        closing = sum(_cell(site, options, "closing_cost", 0) for site in sites if site["id"] not in opened)
        served = [client for client in clients if client["need"]]
        for where in itertools.product(*(_choices(client, opened, options) for client in served)):
            if tried := _tried(list(zip(served, where, strict=True)), opened, closing, options):
                found.append(tried)
    sign = -1 if options["aim"] == "coverage" else 1
    return sorted(found, key=lambda plan: (round(sign * plan.aim, 9), plan.total))


def _km(first, second):
    return Geod(ellps="WGS84").a / 1000 * math.radians(abs(first["lon"] - second["lon"]))


def _cell(row, options, keyword, empty):
    given = options.get(keyword)
    value = row[given] if isinstance(given, str) else given
    return empty if pd.isna(value) else value


def _sizes_of(site, options):
    if "sizes" not in options:
        return [NO_SIZE]
    rows = options["sizes"].fillna({"min_load": 0, "handling_cost": 0}).to_dict("records")
    return [row for row in rows if row["site_id"] == site["id"]] or [
        row for row in rows if pd.isna(row["site_id"])
    ]


def _as_opened(site, size, options):
    haul = (
        min(_km(site, source) for source in options["supply"].to_dict("records"))
        if "supply" in options
        else 0
    )
    return site | {
        "size": size["size"],
        "capacity": min(size["capacity"], _cell(site, options, "capacity", math.inf)),
        "min_load": max(size["min_load"], _cell(site, options, "min_load", 0)),
        "opening": size["opening_cost"] + _cell(site, options, "opening_cost", 0),
        "handling": size["handling_cost"] + _cell(site, options, "handling_cost", 0),
        "inbound": haul * _cell(site, options, "supply_rate", options.get("rate", 1)),
    }


def _may_open(opened, sites, options):
    least, most = options.get("per_group", (0, None))
    zones = {site["zone"] for site in sites if pd.notna(site["zone"])}
    counts = [sum(site["zone"] == zone for site in opened.values()) for zone in zones]
    return (
        options.get("min_sites", 0) <= len(opened) <= options.get("max_sites", 3)
        and sum(site["opening"] for site in opened.values()) <= options.get("budget", math.inf)
        and set(options.get("require", "")) <= opened.keys()
        and all(least <= count <= (3 if most is None else most) for count in counts)
    )


def _choices(client, opened, options):
    """The sites that may serve the client, and None if it may be left out."""
    near = [
        site
        for site in opened.values()
        if _km(client, site) <= _cell(client, options, "max_travel", math.inf)
    ]
    if pin := _cell(client, options, "pinned", None):
        return [site for site in near if site["id"] == pin]
    if "penalty" in options:
        return near if pd.isna(client["fee"]) else [*near, None]
    return [*near, None] if "outliers" in options or options["aim"] == "coverage" else near


def _tried(where, opened, closing, options):
    trips = [(client["need"], _km(client, site), site) for client, site in where if site]
    left_out = [client for client, site in where if not site]
    loads = {name: sum(need for need, _, site in trips if site["id"] == name) for name in opened}
    total = sum(client["need"] for client, _ in where)
    if (
        total - sum(loads.values()) > options.get("outliers", math.inf)
        or any(not site["min_load"] <= loads[name] <= site["capacity"] for name, site in opened.items())
        or any(
            sum(need for need, km, _ in trips if km <= within) < share * total
            for share, within in options.get("service", ())
        )
    ):
        return None
    cost = {
        "opening": sum(site["opening"] for site in opened.values()),
        "closing": closing,
        "travel": options.get("rate", 1) * sum(need * km for need, km, _ in trips),
        "penalty": sum(client["need"] * _cell(client, options, "penalty", 0) for client in left_out),
        **{part: sum(need * site[part] for need, _, site in trips) for part in ("handling", "inbound")},
    }
    aims = [sum(cost.values()), sum(loads.values()), len(opened), max((km for _, km, _ in trips), default=0)]
    return Tried(
        aims[AIMS.index(options["aim"])], cost, {name: site["size"] for name, site in opened.items()}
    )
