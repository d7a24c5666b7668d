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

    def beats(self, other: "Draft | None") -> bool:
        if other is None or self.stranded < other.stranded * (1 - 1e-9):
            return True
        return self.stranded <= other.stranded and self.cost < other.cost * (1 - 1e-12)


def new_draft(
    instance: Instance, clients: Ints, places: Ints, amounts: Floats, place_prices: Floats
) -> Draft:
    num_sites = instance.num_sites
    loads = np.bincount(places, amounts, num_sites + 2).astype(np.float64)
    sites = np.flatnonzero((loads[:num_sites] > 0) | (instance.states == OPEN))
    served, left_out = places < num_sites, places == num_sites
    cost = (
        instance.opening_cost[sites].sum()
        + (amounts[served] * instance.unit_cost[clients[served], places[served]]).sum()
        + (amounts[left_out] * instance.unserved_cost[clients[left_out]]).sum()
    )
    return Draft(clients, places, amounts, place_prices, sites, loads, float(cost))


def cost_of(draft: Draft | None) -> float:
    """The cost of a plan; inf if there is none, or it strands demand."""
    return np.inf if draft is None or draft.stranded else draft.cost


def is_plan(instance: Instance, draft: Draft) -> bool:
    """Whether the draft strands nobody, and splits nobody who must stay whole."""
    return not draft.stranded and (not instance.whole or len(draft.clients) == instance.num_clients)
