"""Plans for a covering with limits on loads: the sites around some clients of a draft are annealed anew."""

import numpy as np

from capfl_geo.arrays import Bools, Ints
from capfl_geo.search.data.draft import Draft
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import Instance
from capfl_geo.search.data.pairs import selected, transposed
from capfl_geo.search.data.quota import among
from capfl_geo.search.plans.cover_kernels import Sites, anneal, empty_flow
from capfl_geo.search.plans.dice import new_dice
from capfl_geo.search.plans.options import options_of

HEAT, COOLING = 0.012, 0.1
"""The first heat, as a share of what an open site typically serves; and the last, as a share of that."""
WORK_OF_A_STEP = 2.5


def covering_sites(
    instance: Instance, start: Draft, clients: Ints, candidates: Bools, work: float, effort: Effort
) -> Ints:
    """The best sites that are found for `clients`, with those that the others use.

    Clients may be split here, and every unit that is left out costs the same.
    """
    near, sites, may_change = options_of(instance, start, clients, candidates, in_sight=instance.num_sites)
    if not len(sites):
        return start.sites
    listed = np.flatnonzero(np.diff(near.start))
    near = selected(near, listed, np.arange(len(sites)), np.full(len(listed), np.inf))
    by_site, demand = transposed(near, np.arange(len(listed)), len(sites)), instance.demand[clients[listed]]
    stays = ~np.isin(start.clients, clients)
    taken = np.bincount(start.places[stays], start.amounts[stays], instance.num_sites)[sites]
    penalties = np.minimum(instance.unserved_cost, instance.stranded_cost)[clients[listed]]
    penalty = np.average(penalties - near.cost[near.start[:-1]], weights=demand)
    state = Sites(
        is_open=np.isin(sites, start.sites),
        is_free=may_change,
        opening_cost=instance.opening_cost[sites] / max(penalty, 1e-9 * instance.stranded_cost),
        has_least_loads=bool(instance.min_load.any()),
        quota=among(instance.quota, sites, start.sites),
        dice=new_dice(effort.rng),
    )
    steps, limits = np.zeros(1, np.int64), (instance.capacity, instance.min_load)
    flow, least = (empty_flow(near, by_site, demand, limit[sites] - taken, steps) for limit in limits)
    heat = HEAT * instance.total_demand / max(len(start.sites), 1) * 2 ** effort.rng.uniform(-1, 2)
    best_open, _ = anneal(state, flow, least, heat, heat * COOLING, work / WORK_OF_A_STEP, effort.stop)
    effort.work += WORK_OF_A_STEP * steps[0] + 20 * len(near.cost) + 20 * instance.num_clients + 400_000
    return np.union1d(np.setdiff1d(start.sites, sites), sites[best_open])
