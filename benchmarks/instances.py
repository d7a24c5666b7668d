"""Seeded synthetic regions, and the folder of public data."""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.problem import Problem

DATA = Path(os.environ.get("CAPFL_DATA", "data"))


class Region(NamedTuple):
    clients: Floats
    """Rows of x and y, in km."""
    sites: Floats
    demand: Floats
    capacity: float
    opening_cost: Floats


def region(num_clients: int, num_sites: int, seed: int = 0, side_km: float = 100, one_in: int = 8) -> Region:
    """Towns, open country and a few remote clients on a square. About one candidate in `one_in` must open."""
    rng = np.random.default_rng(seed)
    num_towns = max(4, num_sites // 12)
    centres = rng.uniform(0, side_km, (num_towns, 2))
    radii = rng.uniform(1, 4, num_towns)
    sizes = rng.dirichlet(np.ones(num_towns))

    def places(count: int, rural_share: float) -> Floats:
        home = rng.choice(num_towns, count, p=sizes)
        xy = centres[home] + rng.normal(size=(count, 2)) * radii[home, None]
        rural = rng.random(count) < rural_share
        xy[rural] = rng.uniform(0, side_km, (rural.sum(), 2))
        return xy

    clients, sites = places(num_clients, 0.15), places(num_sites, 0.3)
    remote = rng.random(num_clients) < 0.01
    clients[remote] = rng.uniform(-side_km, 2 * side_km, (remote.sum(), 2))
    demand = rng.integers(1, 30, num_clients).astype(float)
    capacity = np.ceil(demand.sum() / (num_sites / one_in))
    opening_cost = np.rint(rng.uniform(0.7, 1.3, num_sites) * capacity * (side_km / 2) / np.sqrt(num_sites))
    return Region(clients, sites, demand, capacity, opening_cost)


def towns(num_clients: int, num_sites: int, seed: int = 0, *, split: bool = False) -> Problem:
    """The usual `region`, with 2% outliers."""
    clients, sites, demand, capacity, opening_cost = region(num_clients, num_sites, seed)
    km = np.empty((num_clients, num_sites))
    for first in range(0, num_clients, 1000):  # in blocks, so that the table is the only large array
        block = clients[first : first + 1000, None] - sites
        km[first : first + 1000] = np.hypot(block[..., 0], block[..., 1])
    outliers = float(np.floor(0.02 * demand.sum()))
    return Problem(km, demand, capacity, opening_cost, outliers=outliers, split=split, metric=True)


def by_road(region: str) -> Problem:
    """Andorra or Liechtenstein from the public data: a unit of demand at each address, and road km."""
    from capfl_geo.scenario.scenario_file import scenario_from
    from capfl_geo.study.formulation import problem_of
    from capfl_geo.study.preparation import prepare

    folder = DATA / "geo" / region
    limits = {"andorra": (150, 150, 27), "liechtenstein": (1000, 800, 250)}[region]
    options = dict(zip(("capacity", "opening_cost", "outliers"), limits, strict=True))
    roads = {"roads": next(folder.glob("*.osm.pbf"))}
    return problem_of(prepare(scenario_from(folder / "clients.gpkg", folder / "sites.gpkg", options | roads)))
