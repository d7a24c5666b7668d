"""Plans where no site has a capacity: the sites around some clients of a draft are annealed anew."""

import numpy as np

from capfl_geo.arrays import Bools, Ints
from capfl_geo.search.data.draft import Draft
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import Instance
from capfl_geo.search.data.pairs import transposed
from capfl_geo.search.data.quota import NONE, among
from capfl_geo.search.plans.dice import new_dice
from capfl_geo.search.plans.moves import typical_regrets
from capfl_geo.search.plans.options import options_of
from capfl_geo.search.plans.swap_kernels import NUM_LEADERS, WORK, Swaps, anneal

HEAT, COOLING = 0.08, 0.04
"""The first heat, as a share of what it typically costs to close a site; and the last, as a share of that."""
WORK_OF_A_STEP = 3.5


def swapped_sites(
    instance: Instance,
    start: Draft,
    clients: Ints,
    candidates: Bools,
    work: float,
    effort: Effort,
) -> Ints:
    """The best sites that are found for `clients`, with those that the others use.

    The limit on outliers is taken as the price that it has in `start`.
    """
    near, sites, may_change = options_of(instance, start, clients, candidates, in_sight=4)
    is_open, size = np.isin(sites, start.sites), len(clients)
    fallback = np.minimum(instance.unserved_cost[clients] + start.place_prices[-2], instance.stranded_cost)
    must_cover = np.zeros(size, bool) if instance.must_cover is None else instance.must_cover[clients]
    state = Swaps(
        near,
        transposed(near, np.arange(size), len(sites)),
        instance.demand[clients],
        must_cover,
        fallback,
        instance.opening_cost[sites],
        may_change,
        is_open,
        among(instance.quota, sites, start.sites),
        nearest=np.zeros(size, np.int64),
        paid=np.zeros(size),
        next_nearest=np.full(size, NONE),
        next_paid=np.zeros(size),
        gain=np.zeros(len(sites)),
        totals=np.array([0, np.inf, 0, np.inf, 0]),
        refund=np.zeros(len(sites)),
        touched=np.empty(len(sites) + 1, np.int64),
        leaders=np.zeros(NUM_LEADERS + 1, np.int64),
        best_open=is_open.copy(),
        dice=new_dice(effort.rng),
    )
    if len(sites):
        heat = HEAT * typical_regrets(instance, start, clients)[1] * 2 ** effort.rng.uniform(-1, 1)
        anneal(state, heat, heat * COOLING, work / WORK_OF_A_STEP, effort.stop)
    effort.work += (
        WORK_OF_A_STEP * state.totals[WORK] + 20 * len(near.cost) + 20 * instance.num_clients + 400_000
    )
    return np.union1d(np.setdiff1d(start.sites, sites), sites[state.best_open])
