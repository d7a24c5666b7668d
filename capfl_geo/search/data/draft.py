"""A plan while it is being searched for."""

from dataclasses import dataclass

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.search.data.instance import OPEN, Instance
from capfl_geo.search.data.quota import NONE, SLACK, allowed_swaps


@dataclass(frozen=True, eq=False)
class Draft:
    """Pieces of demand, each at a place: a site, then ``num_sites`` for left out, and one more for stranded.

    Stranded demand fits nowhere. A draft with a breach is no plan, but the search can walk from it to one.
    """

    clients: Ints
    places: Ints
    amounts: Floats
    unit_costs: Floats
    place_prices: Floats
    """For each place, what one more unit of room there would save; negative where a least load binds."""
    sites: Ints
    """The open sites, sorted. One that serves nobody is among them only if there is a reason."""
    loads: Floats
    """For each place."""
    cost: float
    """Without the stranded demand."""
    breach: float
    """The demand that is stranded, that sites lack of their least loads, or that is too much for a band."""

    @property
    def stranded(self) -> float:
        return float(self.loads[-1])

    def paid(self, num_clients: int) -> Floats:
        """For each client, what a unit costs it with the price of its place; inf if it is stranded."""
        is_stranded = self.places == len(self.loads) - 1
        paid = np.zeros(num_clients)
        paid[self.clients] = self.unit_costs + self.place_prices[self.places]
        paid[self.clients[is_stranded]] = np.inf
        return paid

    def beats(self, other: "Draft | None") -> bool:
        if other is None or self.breach < other.breach * (1 - 1e-9):
            return True
        return self.breach <= other.breach and self.cost < other.cost * (1 - 1e-12)


def new_draft(
    instance: Instance,
    clients: Ints,
    places: Ints,
    amounts: Floats,
    unit_costs: Floats,
    place_prices: Floats,
    opened: Ints,
) -> Draft:
    """Of the sites `opened`, those that serve nobody close, unless a rule or their cost speaks against it."""
    num_sites = instance.num_sites
    loads = np.bincount(places, amounts, num_sites + 2).astype(np.float64)
    sites = np.flatnonzero((loads[:num_sites] > 0) | (instance.states == OPEN))
    if instance.may_idle:
        sites = _with_idle_sites(instance, sites, opened)
    cost = instance.opening_cost[sites].sum() + (amounts * unit_costs)[places <= num_sites].sum()
    breach = loads[-1] + shortfalls(instance, sites, loads).sum()
    if service := instance.service:
        breach += np.maximum(service.misses(clients, places) @ amounts - service.allowance, 0).sum()
    total = max(float(cost) + instance.base_cost, 0.0)
    return Draft(clients, places, amounts, unit_costs, place_prices, sites, loads, total, float(breach))


def _with_idle_sites(instance: Instance, busy: Ints, opened: Ints) -> Ints:
    idle = np.setdiff1d(opened, busy)
    sites, costs = (
        np.union1d(busy, idle),
        np.where(instance.min_load > 0, np.inf, instance.opening_cost)[idle],
    )
    dearest_first = idle[np.argsort(-costs, kind="stable")][: np.count_nonzero(costs >= 0)]
    closes = allowed_swaps(instance.quota, sites, dearest_first, NONE, together=True)
    return np.setdiff1d(sites, dearest_first[closes], assume_unique=True)


def shortfalls(instance: Instance, sites: Ints, loads: Floats) -> Floats:
    """For each of the sites, what it lacks of its least load."""
    lacking = instance.min_load[sites] - loads[sites]
    return np.where(lacking > 2 * SLACK * instance.min_load[sites], lacking, 0.0)


def whole_draft(
    instance: Instance, places: Ints, unit_costs: Floats, place_prices: Floats, opened: Ints
) -> Draft:
    """A draft with one piece for each client, in the clients' order."""
    return new_draft(
        instance, np.arange(len(places)), places, instance.demand, unit_costs, place_prices, opened
    )


def largest_pieces(draft: Draft, num_clients: int) -> Ints:
    """For each client, the piece that holds most of its demand."""
    pieces = np.empty(num_clients, np.int64)
    pieces[draft.clients] = np.arange(len(draft.clients))
    shared = np.flatnonzero(np.bincount(draft.clients)[draft.clients] > 1)
    shared = shared[np.argsort(draft.amounts[shared], kind="stable")]
    pieces[draft.clients[shared]] = shared
    return pieces


def cost_of(draft: Draft | None) -> float:
    """The cost of a plan; inf if there is none, or it has a breach."""
    return np.inf if draft is None or draft.breach else draft.cost


def is_plan(instance: Instance, draft: Draft) -> bool:
    """Whether the draft has no breach, and splits nobody who must stay whole."""
    return not draft.breach and (not instance.whole or len(draft.clients) == instance.num_clients)
