"""The few sites that some clients might use, when they are planned anew and the other clients stay."""

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.kernels import kernel
from capfl_geo.search.data.draft import Draft
from capfl_geo.search.data.instance import FREE, Instance
from capfl_geo.search.data.pairs import Lists, selected

BEYOND_THE_BEST = 1.3


def options_of(
    instance: Instance, draft: Draft, clients: Ints, candidates: Bools | None, in_sight: int
) -> tuple[Lists, Ints, Bools]:
    """The clients' lists, the sites that these hold, and whether each of those may open or close.

    A list holds open sites and `candidates`, up to where `in_sight` open ones have been seen. It names them
    by their position among the sites returned.
    """
    prices = np.full(instance.num_sites, np.inf)
    prices[draft.sites] = draft.place_prices[draft.sites]
    usable = np.isfinite(prices)
    usable |= False if candidates is None else candidates & (instance.states == FREE)
    takes_part, at_a_site = np.zeros(instance.num_clients, bool), draft.places < instance.num_sites
    takes_part[clients] = True
    farthest = np.zeros(instance.num_clients)
    np.maximum.at(farthest, draft.clients[at_a_site], draft.unit_costs[at_a_site])

    reach = np.maximum(_reach(instance.near, clients, prices, in_sight), farthest[clients])
    near = selected(instance.near, clients, np.where(usable, np.arange(instance.num_sites), -1), reach)
    is_listed = np.bincount(near.other, minlength=instance.num_sites) > 0
    may_change = instance.states == FREE
    may_change[draft.places[at_a_site & ~takes_part[draft.clients]]] = False
    position = (np.cumsum(is_listed) - 1).astype(np.uint32)
    return (
        Lists(near.start, position[near.other], near.cost),
        np.flatnonzero(is_listed),
        may_change[is_listed],
    )


@kernel
def _reach(near: Lists, clients: Ints, prices: Floats, in_sight: int) -> Floats:
    """For each client, a cost that takes in enough open sites and lies well beyond its best offer."""
    reach = np.empty(len(clients))
    for index, client in enumerate(clients):
        reach[index], seen, best = np.inf, 0, np.inf
        for pair in range(near.start[client], near.start[client + 1]):
            priced = near.cost[pair] + prices[near.other[pair]]
            best, seen = min(best, priced), seen + (priced < np.inf)
            if seen >= in_sight and near.cost[pair] > BEYOND_THE_BEST * best:
                reach[index] = near.cost[pair]
                break
    return reach
