"""Every kernel is loaded, or compiled, before the clock of a search starts."""

from functools import cache

import numpy as np

from capfl_geo.problem import Problem
from capfl_geo.search.bound.node import root_node
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.plans.moves import improved
from capfl_geo.search.start import opening
from capfl_geo.search.tree.step import explore


@cache
def warm_up() -> None:
    """Work on two towns that each need one and a half depots, which calls for all that the search does."""
    clients, sites = np.r_[0:12, 100:112], np.r_[0:12:3, 100:112:3]
    problem = Problem(np.abs(clients[:, None] - sites), 2 + clients % 3, capacity=25, opening_cost=500)
    effort = Effort(np.random.default_rng(0))
    records, prices = opening(problem, 0.0, (), effort)
    if records.guide is not None:
        improved(records.instance, records.guide, effort, most_work=np.inf)
    node = root_node(records.instance, prices)
    for _ in range(2):
        node = next(iter(explore(records, node, effort).remaining), node)
