"""A plan while it is being searched for."""

from dataclasses import dataclass

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.search.data.instance import OPEN, Instance


@dataclass(frozen=True, eq=False)
class Draft:
    """Pieces of demand, each at a place: a site, then ``num_sites`` for left out, and one more for stranded.

    Stranded demand fits nowhere. Such a draft is no plan, but the search can walk from it to one.
    """

    clients: Ints
    places: Ints
    amounts: Floats
    unit_costs: Floats
    place_prices: Floats
    """For each place, what one more unit of room there would save."""
    sites: Ints
    """The sites that serve someone or must open, sorted."""
    loads: Floats
    """For each place."""
    cost: float
    """Without the stranded demand."""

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
        if other is None or self.stranded < other.stranded * (1 - 1e-9):
            return True
        return self.stranded <= other.stranded and self.cost < other.cost * (1 - 1e-12)


def new_draft(
    instance: Instance, clients: Ints, places: Ints, amounts: Floats, unit_costs: Floats, place_prices: Floats
) -> Draft:
    num_sites = instance.num_sites
    loads = np.bincount(places, amounts, num_sites + 2).astype(np.float64)
    sites = np.flatnonzero((loads[:num_sites] > 0) | (instance.states == OPEN))
    cost = instance.opening_cost[sites].sum() + (amounts * unit_costs)[places <= num_sites].sum()
    return Draft(clients, places, amounts, unit_costs, place_prices, sites, loads, float(cost))


def whole_draft(instance: Instance, places: Ints, unit_costs: Floats, place_prices: Floats) -> Draft:
    """A draft with one piece for each client, in the clients' order."""
    return new_draft(instance, np.arange(len(places)), places, instance.demand, unit_costs, place_prices)


def largest_pieces(draft: Draft, num_clients: int) -> Ints:
    """For each client, the piece that holds most of its demand."""
    pieces = np.empty(num_clients, np.int64)
    pieces[draft.clients] = np.arange(len(draft.clients))
    shared = np.flatnonzero(np.bincount(draft.clients)[draft.clients] > 1)
    shared = shared[np.argsort(draft.amounts[shared], kind="stable")]
    pieces[draft.clients[shared]] = shared
    return pieces


def cost_of(draft: Draft | None) -> float:
    """The cost of a plan; inf if there is none, or it strands demand."""
    return np.inf if draft is None or draft.stranded else draft.cost


def is_plan(instance: Instance, draft: Draft) -> bool:
    """Whether the draft strands nobody, and splits nobody who must stay whole."""
    return not draft.stranded and (not instance.whole or len(draft.clients) == instance.num_clients)
