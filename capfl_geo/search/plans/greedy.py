"""Whole clients, each to the cheapest place that still has room. No good plan, but a plan at once."""

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.kernels import kernel
from capfl_geo.search.data.draft import Draft, whole_draft
from capfl_geo.search.data.instance import Instance
from capfl_geo.search.data.pairs import Lists
from capfl_geo.search.plans.flow import arcs_to, places_of, price_of_leaving_out


def first_come(instance: Instance, sites: Ints, place_prices: Floats | None = None) -> Draft:
    arcs, places = arcs_to(instance, sites), places_of(instance, sites)
    room, prices = np.append(instance.room, np.inf)[places], np.zeros(len(places))
    if place_prices is not None:
        prices[:-2] = place_prices[sites]
    if instance.unserved_limit < instance.total_demand:
        prices[-2] = price_of_leaving_out(arcs, instance.demand, room[-2], prices)
    nearest = np.minimum.reduceat(np.where(arcs.other < len(sites), arcs.cost, np.inf), arcs.start[:-1])
    # Those whom no site reaches come first, since they need room too.
    order = np.argsort(np.where(nearest < np.inf, nearest, -1), kind="stable")
    taken = _fill_in_order(arcs, prices, instance.demand, room, order)
    return whole_draft(
        instance, places[arcs.other[taken]], arcs.cost[taken], np.zeros(instance.num_sites + 2), sites
    )


@kernel
def _fill_in_order(arcs: Lists, prices: Floats, demand: Floats, room: Floats, order: Ints) -> Ints:
    """The arc that each client takes. Its last one strands it."""
    taken = np.empty(len(demand), np.int64)
    for client in order:
        best, least = arcs.start[client + 1] - 1, np.inf
        for arc in range(arcs.start[client], arcs.start[client + 1] - 1):
            place = arcs.other[arc]
            if arcs.cost[arc] + prices[place] < least and demand[client] <= room[place]:
                best, least = arc, arcs.cost[arc] + prices[place]
        taken[client] = best
        room[arcs.other[best]] -= demand[client]
    return taken
