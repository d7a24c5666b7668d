"""Demand that would fit if clients could be split."""

import numpy as np

from capfl_geo.feasibility.case import SLACK, Case, Shortfall
from capfl_geo.feasibility.site_limits import most_held
from capfl_geo.wording import amount, counted

MOST_SIZES = 64
"""How many sizes of client are tried."""


def whole_clients(case: Case) -> Shortfall | None:
    """Count how many of the clients above some size the sites can take."""
    demand = np.sort(case.demand)
    sizes = np.unique(demand)
    tried = np.unique(np.geomspace(1, len(sizes), MOST_SIZES).round().astype(int))
    worst = None
    for size in sizes[-tried]:
        loads = np.cumsum(demand[np.searchsorted(demand, size) :])
        taken = int(most_held(case, np.searchsorted(loads, case.room * (1 + SLACK)).astype(float)))
        if taken < len(loads) and (worst is None or loads[-taken - 1] > worst.demand):
            worst = Shortfall(
                loads[-taken - 1],
                f"the total capacity suffices, but whole clients do not fit: the sites can take only "
                f"{taken:,} of the {counted(len(loads), 'client')} with a demand of {amount(size)} or more",
                "allow --split, or add capacity",
            )
    return worst
