"""Whole clients, each to the cheapest place that still has room. No good plan, but a plan at once."""

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.kernels import kernel
from capfl_geo.search.data.draft import Draft, new_draft
from capfl_geo.search.data.instance import Instance
from capfl_geo.search.plans.flow import costs_at, places_of, price_of_leaving_out


def first_come(instance: Instance, sites: Ints) -> Draft:
    cost = costs_at(instance, sites)
    room = np.append(instance.capacity[sites], (instance.unserved_limit, np.inf))
    nearest = cost[:, :-2].min(axis=1, initial=np.inf)
    if instance.unserved_limit < instance.total_demand:
        cost[:, -2] += price_of_leaving_out(cost, instance.demand, room[-2], np.zeros(len(sites)))
    order = np.argsort(
        np.where(nearest < np.inf, nearest, -1), kind="stable"
    )  # the unreachable need room too
    places = places_of(instance, sites)[_fill_in_order(cost, instance.demand, room, order)]
    everyone = np.arange(instance.num_clients)
    return new_draft(instance, everyone, places, instance.demand, np.zeros(instance.num_sites + 2))


@kernel
def _fill_in_order(cost: Floats, demand: Floats, room: Floats, order: Ints) -> Ints:
    places = np.empty(len(demand), np.int64)
    for client in order:
        best, least = len(room) - 1, np.inf
        for place in range(len(room) - 1):
            if cost[client, place] < least and demand[client] <= room[place]:
                best, least = place, cost[client, place]
        places[client] = best
        room[best] -= demand[client]
    return places
