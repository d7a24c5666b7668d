"""The clients' own places as candidates, for a planner who names no sites."""

import math
from dataclasses import replace

import numpy as np

from capfl_geo.layers import Clients, Sites
from capfl_geo.progress import OnProgress, silent
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.study.given_sites import fixed_sites
from capfl_geo.study.pins import pins_of, sites_named
from capfl_geo.study.weighted_kmeans import spread
from capfl_geo.wording import counted

FEWEST, MOST = 100, 1000
PAIRS = 20_000_000
"""Between `FEWEST` and `MOST`, as many candidates are kept as make this many pairs with the clients."""
CHOICE = 3
"""At least this many candidates are kept for each site that the plan may need."""


def thinned(
    scenario: Scenario, clients: Clients, sites: Sites, progress: OnProgress = silent
) -> tuple[Scenario, Sites, list[str]]:
    """The scenario with its count of candidates settled, the sites to choose from, and a note on them."""
    if scenario.sites is not None or (scenario.matrix is not None and sites.ids != clients.ids):
        return scenario, sites, []
    count = scenario.candidates or _usual_count(scenario, clients, sites)
    if len(sites.ids) <= count or sites.lon_lat is None or scenario.matrix is not None:
        note = f"No sites are given, so the place of each of the {len(sites.ids):,} clients is a candidate."
        return scenario, sites, [] if scenario.open else [note]
    required, forbidden = fixed_sites(scenario, sites)
    required = np.union1d(required, sites_named(pins_of(scenario, clients, sites)))
    free = np.setdiff1d(np.arange(len(sites.ids)), np.concatenate([required, forbidden]))
    kept = np.union1d(required, free[spread(sites.lon_lat[free], clients.demand[free], count, progress)])
    note = (
        f"No sites are given, so the candidates are the places of {counted(len(kept), 'client')} out of "
        f"{len(sites.ids):,}, spread by demand. The bound is for these; --candidates N sets their number."
    )
    return replace(scenario, candidates=count), sites.take(kept), [] if scenario.open else [note]


def _usual_count(scenario: Scenario, clients: Clients, sites: Sites) -> int:
    typical = np.median(sites.capacity)
    needed = max(
        scenario.max_sites or scenario.min_sites or 0,
        math.ceil(clients.demand.sum() / typical) if typical else 0,
    )
    return max(min(MOST, PAIRS // len(clients.ids)), FEWEST, CHOICE * needed)
