"""First sites for a covering: again and again, the one that takes on the most demand for what it costs."""

import heapq

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.search.data.instance import OPEN, SHUT, Instance
from capfl_geo.search.data.pairs import transposed
from capfl_geo.search.plans.site_samples import mended


def greedy_cover(instance: Instance) -> Ints:
    """A site takes on the clients with the fewest other sites first, until it is full."""
    order = np.argsort(np.diff(instance.near.start), kind="stable")
    by_site = transposed(instance.near, order, instance.num_sites)
    waiting, is_needed = instance.demand[order], np.isinf(instance.unserved_cost[order])
    saving = np.where(
        is_needed, 0, (instance.unserved_cost - np.nan_to_num(instance.cheapest_unit_cost))[order]
    )
    price = np.maximum(instance.spending if instance.spending.any() else instance.opening_cost, 0)
    price = price + (0.01 * price.mean() or 1.0)

    def share_of(site: int) -> tuple[np.ndarray, Floats]:
        clients = by_site.other[by_site.start[site] : by_site.start[site + 1]]
        clients = clients[waiting[clients] > 0]
        return clients, np.diff(np.minimum(waiting[clients].cumsum(), instance.capacity[site]), prepend=0)

    # What a site would take on only falls, so an old figure needs renewing only when it comes first.
    at_most = np.minimum(
        np.add.reduceat(np.append(waiting[by_site.other], 0), by_site.start[:-1]), instance.capacity
    )
    ranks = np.where(instance.states == OPEN, -np.inf, -at_most / price)
    queue = sorted((rank, site) for site, rank in enumerate(ranks.tolist()) if instance.states[site] != SHUT)
    picked: list[int] = []
    too_much = instance.total_demand - instance.unserved_limit
    while queue and len(picked) < instance.max_sites:
        site = heapq.heappop(queue)[1]
        clients, amounts = share_of(site)
        rank, is_given = -amounts.sum() / price[site], instance.states[site] == OPEN
        is_wanted = (
            too_much > 0
            or is_needed[clients].any()
            or amounts @ saving[clients] > instance.opening_cost[site]
        )
        if not is_given and rank and queue and rank > queue[0][0]:
            heapq.heappush(queue, (rank, site))
        elif is_given or (rank and is_wanted):
            waiting[clients] -= amounts
            waiting[clients[waiting[clients] < 1e-9 * amounts]] = 0
            too_much -= amounts.sum()
            picked.append(site)
    preference = np.zeros(instance.num_sites)
    preference[picked] = np.linspace(1, 0.5, len(picked))
    return mended(instance, np.array(picked, np.int64), preference)
