"""The cost of serving a unit of demand, worked out from travel whenever it is asked for."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.pairs.held import SparseTable
from capfl_geo.pairs.table import Near, PairTable, SomeClients, joined, lengthened, near_of
from capfl_geo.ragged import ranges


@dataclass(frozen=True, eq=False)
class PricedTable(PairTable):
    """The client's rate times the travel, plus the site's own cost for a unit."""

    travel: PairTable
    rates: Floats
    """For each client."""
    max_travel: Floats
    """For each client; inf for no limit."""
    site_costs: Floats
    places: Ints
    """For each site, a number that it shares only with other sizes of itself."""
    pins: Ints
    """For each client, the only place that may serve it, or -1."""

    @classmethod
    def of(cls, travel: PairTable, rate: float = 1.0) -> "PricedTable":
        """One rate for all, and no limit."""
        num_clients, num_sites = travel.shape
        for_clients = np.full(num_clients, float(rate)), np.full(num_clients, np.inf)
        return cls(travel, *for_clients, np.zeros(num_sites), np.arange(num_sites), np.full(num_clients, -1))

    @property
    def is_held(self) -> bool:  # type: ignore[override]
        return self.travel.is_held

    @property
    def shape(self) -> tuple[int, int]:
        return self.travel.shape

    @cached_property
    def largest(self) -> float:
        longest = np.minimum(self.max_travel, self.travel.largest)
        return float((self.rates * longest).max() + self.site_costs.max(initial=0))

    def _priced(self, clients: np.ndarray, sites: np.ndarray, travel: Floats) -> Floats:
        is_usable = travel <= np.minimum(self.max_travel[clients], np.finfo(float).max)
        if np.any((pins := self.pins[clients]) >= 0):
            is_usable &= (pins < 0) | (pins == self.places[sites])
        costs = np.multiply(travel, self.rates[clients], out=np.full(travel.shape, np.inf), where=is_usable)
        return np.asarray(costs + self.site_costs[sites] if self.site_costs.any() else costs)

    def at(self, clients: np.ndarray, sites: np.ndarray) -> Floats:
        return self._priced(clients, sites, self.travel.at(clients, sites))

    def rows(self, clients: Ints) -> Floats:
        return self._priced(clients[:, None], np.arange(self.shape[1]), self.travel.rows(clients))

    def of_sites(self, sites: Ints) -> "PricedTable":
        travel = self.travel.of_sites(sites)
        return replace(self, travel=travel, site_costs=self.site_costs[sites], places=self.places[sites])

    def nearest(self, clients: Ints, count: int) -> Near:
        if self.is_held:
            return super().nearest(clients, count)
        is_pinned = self.pins[clients] >= 0
        free, least_site_cost = clients[~is_pinned], self.site_costs.min(initial=np.inf)

        # A site that is cheap to use may beat a nearer one, so more may have to be measured than are listed.
        def ask(lists: Ints, length: int) -> tuple[Near, Bools]:
            who = free[lists]
            trips = self.travel.nearest(who, length)
            has_more = np.isfinite(trips.floor) & (trips.floor <= self.max_travel[who])
            floor = np.full(len(who), np.inf)
            floor[has_more] = trips.floor[has_more] * self.rates[who[has_more]] + least_site_cost
            owners = trips.owners
            near = near_of(owners, trips.site, self._priced(who[owners], trips.site, trips.figure), floor)
            return near.first(count) if length > count else near, ~has_more | (np.diff(near.start) >= count)

        near = lengthened(ask, len(free), count)
        if not is_pinned.any():
            return near
        both = joined([near, self._at_pins(clients[is_pinned]).first(count)])
        return both.take(np.argsort(np.argsort(is_pinned, kind="stable")))

    def _at_pins(self, clients: Ints) -> Near:
        by_place = np.argsort(self.places, kind="stable")
        places, pins = self.places[by_place], self.pins[clients]
        owners, found = ranges(np.searchsorted(places, pins), np.searchsorted(places, pins, side="right"))
        sites = by_place[found]
        return near_of(owners, sites, self.at(clients[owners], sites), np.full(len(clients), np.inf))

    def is_nowhere_above(self, other: PairTable) -> bool:
        if not isinstance(other, PricedTable) or other.travel is not self.travel:
            return super().is_nowhere_above(other)
        return bool(
            np.all(self.rates <= other.rates)
            and np.all(self.max_travel >= other.max_travel)
            and np.all(self.site_costs <= other.site_costs)
            and np.array_equal(self.places, other.places)
            and np.all((self.pins < 0) | (self.pins == other.pins))
        )


def follows(costs: PairTable, travel: PairTable) -> bool:
    """Whether it is plain that, of the sites that a client can use, the farther always cost more."""
    if isinstance(costs, SomeClients) and isinstance(travel, SomeClients) and costs.clients is travel.clients:
        return follows(costs.whole, travel.whole)
    if isinstance(costs, PricedTable) and costs.travel is travel:
        return bool(costs.rates.all() and np.ptp(costs.site_costs) == 0)
    return costs is travel


def without_longer_trips(costs: PairTable, travel: PairTable, longest: float) -> PairTable:
    """The costs, with no route wherever the travel is longer than this."""
    if costs is travel:
        costs = PricedTable.of(travel)
    if isinstance(costs, PricedTable) and costs.travel is travel:
        return replace(costs, max_travel=np.minimum(costs.max_travel, longest))
    near = travel.within(np.arange(travel.shape[0]), np.full(travel.shape[0], longest))
    return SparseTable.of_pairs(near.owners, near.site, costs.at(near.owners, near.site), costs.shape)


def free_of_charge(costs: PairTable) -> PricedTable:
    """A cost of 0 for every pair that has a route."""
    if isinstance(costs, PricedTable):
        return replace(costs, rates=np.zeros_like(costs.rates), site_costs=np.zeros_like(costs.site_costs))
    return PricedTable.of(costs, rate=0)
