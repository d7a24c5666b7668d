"""Seeded problems of the kinds that planners bring. A scale below 1 shrinks one for tests."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.problem import Problem


def _region(clients: int, sites: int, seed: int, scale: float) -> tuple[np.random.Generator, Floats]:
    """Towns of Zipf sizes and open country on a 100 km square: the generator, and the km of each pair."""
    clients, sites = round(scale * clients), max(round(scale * sites), 8)
    rng = np.random.default_rng([seed, clients, sites])
    count = max(6, sites // 15)
    share = 1 / np.arange(1, count + 1)
    centre, spread = rng.uniform(0, 100, (count, 2)), 1 + 5 * np.sqrt(share)

    def scatter(size: int) -> Floats:
        town = rng.choice(count, size, p=share / share.sum())
        points = centre[town] + rng.normal(size=(size, 2)) * spread[town, None]
        rural = rng.random(size) < 0.25
        points[rural] = rng.uniform(0, 100, (rural.sum(), 2))
        return points

    homes, plots = scatter(clients), scatter(sites)
    return rng, np.hypot(*(homes[:, None, axis] - plots[None, :, axis] for axis in (0, 1)))


def _skewed(rng: np.random.Generator, count: int, sigma: float) -> Floats:
    return np.ceil(rng.lognormal(3, sigma, count).clip(0, np.exp(3 + 2.5 * sigma)))


def _within(km: Floats, limit: float, scale: float, cost: Floats | float) -> Floats:
    """A smaller problem has its sites farther apart, so its limit is longer."""
    return np.where(km <= limit / scale**0.4, cost, np.inf)


def _count(sites: int, scale: float) -> int:
    return max(round(sites * scale), 3)


def schools(seed: int, scale: float = 1) -> Problem:
    """Census blocks into schools of unequal size, most of which must stay open."""
    rng, km = _region(3000, 200, seed, scale)
    demand, size = _skewed(rng, len(km), 0.7), rng.choice([1.0, 2.0, 3.0], km.shape[1])
    capacity = np.ceil(size * demand.sum() * 1.25 / size.sum())
    return Problem(km, demand, capacity, np.rint(12 * capacity**0.9 * rng.uniform(0.8, 1.2, len(size))))


def lockers(seed: int, scale: float = 1) -> Problem:
    """Hundreds of small sites, each with a handful of clients."""
    rng, km = _region(4000, 1500, seed, scale)
    demand = _skewed(rng, len(km), 0.6)
    opening_cost = np.rint(rng.uniform(300, 500, km.shape[1]))
    return Problem(km, demand, 200, opening_cost, outliers=np.floor(0.03 * demand.sum()))


def key_accounts(seed: int, scale: float = 1) -> Problem:
    """A few clients are a large part of a depot."""
    rng, km = _region(2000, 150, seed, scale)
    demand = np.ceil((10 * (1 + rng.pareto(1.1, len(km)))).clip(0, 2500))
    capacity = rng.choice([3000.0, 5000.0, 8000.0], km.shape[1])
    opening_cost = np.rint(40 * capacity**0.8 * rng.uniform(0.8, 1.2, len(capacity)))
    return Problem(km, demand, capacity, opening_cost, outliers=np.floor(0.01 * demand.sum()))


def nearly_full(seed: int, scale: float = 1) -> Problem:
    """Large whole clients need 95% of all capacity."""
    rng, km = _region(2000, 200, seed, scale)
    demand = rng.integers(10, 100, len(km)).astype(float)
    capacity = np.ceil(demand.sum() / (km.shape[1] * 19 // 20))
    return Problem(km, demand, capacity, np.rint(rng.uniform(0.7, 1.3, km.shape[1]) * 5 * capacity))


def districts(seed: int, scale: float = 1) -> Problem:
    """A fixed number of even territories, 97% full."""
    rng, km = _region(2500, 600, seed, scale)
    demand, count = _skewed(rng, len(km), 0.8), _count(60, scale)
    return Problem(km, demand, np.ceil(demand.sum() / count / 0.97), max_sites=count)


def medians(seed: int, scale: float = 1) -> Problem:
    """No capacities: the best 40 of 3,000 places, less 2% outliers."""
    rng, km = _region(6000, 3000, seed, scale)
    demand = _skewed(rng, len(km), 1.0)
    return Problem(km, demand, max_sites=_count(40, scale), outliers=np.floor(0.02 * demand.sum()))


def short_trips(seed: int, scale: float = 1) -> Problem:
    """Nobody travels over 8 km; 5% may be left out."""
    rng, km = _region(5000, 600, seed, scale)
    demand = _skewed(rng, len(km), 0.7)
    opening_cost = np.rint(rng.uniform(4000, 6000, km.shape[1]))
    return Problem(
        _within(km, 8, scale, km), demand, 2500, opening_cost, outliers=np.floor(0.05 * demand.sum())
    )


def budget(seed: int, scale: float = 1) -> Problem:
    """The most that a budget can do, with a penalty for the rest."""
    rng, km = _region(5000, 400, seed, scale)
    demand, capacity = _skewed(rng, len(km), 0.7), rng.choice([1000.0, 2000.0, 4000.0], km.shape[1])
    cost = np.rint(10 * capacity**0.8 * rng.uniform(0.7, 1.3, len(capacity)))
    return Problem(km, demand, capacity, cost, penalty=25, budget=np.rint(0.08 * cost.sum() / scale**0.3))


def most_covered(seed: int, scale: float = 1) -> Problem:
    """Maximal coverage: 40 sites, and as much demand as can be within 5 km."""
    rng, km = _region(8000, 1000, seed, scale)
    return Problem(
        _within(km, 5, scale, 0), _skewed(rng, len(km), 0.7), penalty=1, max_sites=_count(40, scale)
    )


def fewest_sites(seed: int, scale: float = 1) -> Problem:
    """Set cover with outliers: the fewest sites that bring 95% within 7 km."""
    rng, km = _region(5000, 1000, seed, scale)
    demand = _skewed(rng, len(km), 0.7)
    return Problem(_within(km, 7, scale, 0), demand, opening_cost=1, outliers=np.floor(0.05 * demand.sum()))


def fewest_with_capacity(seed: int, scale: float = 1) -> Problem:
    """The same, where a site holds 2% of all demand."""
    problem = fewest_sites(seed, scale)
    return replace(problem, capacity=np.ceil(0.02 / scale**0.6 * problem.demand.sum()))


def fire_stations(seed: int, scale: float = 1) -> Problem:
    """Everyone who can be is brought within 9 km at least cost, and some stations exist already."""
    rng, km = _region(4000, 1200, seed, scale)
    costs = _within(km, 9, scale, 0)
    costs = costs[np.isfinite(costs).any(axis=1)]
    existing = rng.choice(km.shape[1], _count(15, scale) - 2, replace=False)
    return Problem(
        costs,
        _skewed(rng, len(costs), 1.0),
        opening_cost=rng.integers(60, 140, km.shape[1]),
        required=existing,
    )


def island_clinics(seed: int, scale: float = 1) -> Problem:
    """Five islands with no routes between them, small and large clinics, and too small a budget."""
    rng, km = _region(3000, 400, seed, scale)
    island_of_site = rng.integers(5, size=km.shape[1])
    costs = np.where(island_of_site[km.argmin(axis=1), None] == island_of_site, km, np.inf)
    demand, capacity = _skewed(rng, len(km), 0.9), rng.choice([400.0, 2500.0], km.shape[1], p=[0.8, 0.2])
    cost = np.rint(capacity**0.7 * rng.uniform(8, 12, len(capacity)))
    return Problem(
        costs, demand, capacity, cost, rng.choice([40, 80], len(km)), budget=np.rint(0.2 * cost.sum())
    )


def todays_depots(seed: int, scale: float = 1) -> Problem:
    """All 120 depots are given, 98% full, and only the assignment of whole clients is open."""
    rng, km = _region(3000, 120, seed, scale)
    demand, size = _skewed(rng, len(km), 0.9), rng.uniform(1, 3, km.shape[1])
    return Problem(
        km, demand, np.ceil(size / size.sum() * demand.sum() / 0.98), required=np.arange(len(size))
    )


REGIMES: dict[str, Callable[..., Problem]] = {
    regime.__name__: regime
    for regime in (
        *(schools, lockers, key_accounts, nearly_full, districts, medians, short_trips, budget),
        *(most_covered, fewest_sites, fewest_with_capacity, fire_stations, island_clinics, todays_depots),
    )
}
