"""The core is the set of pairs with which the LP starts. Any core leads to the optimum, a good one sooner."""

from dataclasses import dataclass

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.lp.estimate import FAINT, Estimate
from capfl_geo.lp.prices import takings
from capfl_geo.lp.pyomo_model import Pairs
from capfl_geo.lp.scale import row_blocks
from capfl_geo.lp.usable import site_room
from capfl_geo.problem import Problem, changed

NEAREST_SITES = 5
ESTIMATE_DOUBT = 0.02
GUESS_DOUBT = 0.5
EXTRA_ROOM = 1.2
"""Sites take this much more than they hold, so that the core has the clients at their margins too."""


@dataclass(frozen=True, eq=False)
class Core:
    pairs: Pairs
    prices: Floats
    """For each client, the likely price of one unit."""
    doubt: Floats
    """For each client, how far its price is likely to be off; above 0."""


def first_core(problem: Problem, estimate: Estimate | None) -> Core:
    if estimate is None:
        clients, sites = _nearest(problem.unit_cost, NEAREST_SITES)
        rents = problem.opening_cost[sites] / site_room(problem)[sites]
        prices, doubt = np.zeros(problem.num_clients), GUESS_DOUBT
        np.maximum.at(prices, clients, problem.unit_cost[clients, sites] + rents)
        fractional = np.zeros(problem.num_sites, dtype=bool)
    else:
        prices, doubt = np.clip(estimate.prices, 0, None) * (problem.demand > 0), ESTIMATE_DOUBT
        taken = takings(changed(problem, capacity=EXTRA_ROOM * problem.capacity), prices * (1 + doubt))
        likely = estimate.openness[taken.sites] > FAINT
        clients, sites = taken.clients[likely], taken.sites[likely]
        fractional = estimate.openness < 1 - FAINT

    # Each client gets a pair and each site a linked pair, so that all of them are in the model.
    every_client, its_site = _nearest(problem.unit_cost, 1)
    every_site, its_client = _nearest(problem.unit_cost.T, 1)
    pairs = np.r_[clients, every_client, its_client] * problem.num_sites + np.r_[sites, its_site, every_site]
    clients, sites = np.divmod(np.unique(pairs), problem.num_sites)
    linked = fractional[sites]
    linked[np.unique(sites, return_index=True)[1]] = True
    typical = prices.mean() or problem.unit_cost[clients, sites].max(initial=0) or 1.0
    return Core(Pairs(clients, sites, linked), prices, doubt * (prices + typical) / 2)


def _nearest(costs: Floats, count: int) -> tuple[Ints, Ints]:
    """The rows and columns of the few least finite costs in each row."""
    count = min(count, costs.shape[1])
    blocks = (np.argpartition(costs[rows], count - 1, axis=1)[:, :count] for rows in row_blocks(*costs.shape))
    rows = np.repeat(np.arange(len(costs)), count)
    columns = np.concatenate([block.flatten() for block in blocks])
    finite = np.isfinite(costs[rows, columns])
    return rows[finite], columns[finite]
