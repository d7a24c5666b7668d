"""Demand that would not be served even if every site opened."""

import numpy as np

from capfl_geo.arrays import Bools
from capfl_geo.feasibility.case import FEWEST_LISTED, SLACK, Case, Shortfall, excess
from capfl_geo.max_flow import largest_flow
from capfl_geo.wording import amount


def unservable(case: Case, *, whole: bool) -> tuple[Bools, list[Shortfall]]:
    """The clients that no site can take, and why."""
    capacity = case.problem.capacity
    largest, pairs = (
        np.where(case.goes_anywhere, capacity.max(where=case.usable, initial=0), 0),
        case.reach.tocoo(),
    )
    np.maximum.at(largest, pairs.row, capacity[pairs.col])
    cut_off = largest == 0
    too_large = whole & ~cut_off & (case.demand > largest * (1 + SLACK))
    found = []
    if cut_off.any():
        found.append(_cut_off(case, cut_off))
    if too_large.any():
        worst = np.argmax(np.where(too_large, case.demand, 0))
        each = "it" if too_large.sum() == 1 else "the largest"
        found.append(
            Shortfall(
                case.demand[too_large].sum(),
                f"no site within reach is large enough for {case.name_clients(too_large)}: {each} needs "
                f"{amount(case.demand[worst])} where a site holds at most {amount(largest[worst])}",
                f"allow --split, or raise a capacity to {amount(case.demand[worst])}",
            )
        )
    return cut_off | too_large, found


def total_capacity(case: Case) -> Shortfall | None:
    held = case.problem.capacity[case.room > 0].sum()
    if not (short := excess(case.total, held)):
        return None
    return Shortfall(
        short,
        f"total capacity is short by {amount(short)}: the sites hold {amount(held)}, "
        f"and the demand is {amount(case.total)}",
        f"add at least {amount(short - case.allowance)} of capacity",
    )


def regional_capacity(case: Case) -> Shortfall | None:
    """Find by a minimum cut the clients whose demand most exceeds the capacity within their reach."""
    problem = case.problem
    if not case.has_gaps or (case.within_reach <= problem.capacity).all():
        return None
    # The flow is rounded, so it only suggests the clients. The sums below are the proof.
    pairs = case.reach.tocoo()
    clients = largest_flow(case.demand * ~case.goes_anywhere, case.room, pairs.row, pairs.col).is_short
    sites = case.sites_reached_by(clients)
    needed, held = case.demand[clients].sum(), problem.capacity[sites].sum()
    if not (short := excess(needed, held)):
        return None
    return Shortfall(
        short,
        f"a region is short of capacity by {amount(short)}: the demand of {case.name_clients(clients)} is "
        f"{amount(needed)}, and can reach only {case.name_sites(sites)}, with room for {amount(held)}",
        f"add at least {amount(short - case.allowance)} of capacity there",
    )


def _cut_off(case: Case, clients: Bools) -> Shortfall:
    demand = case.demand[clients].sum()
    who = f"{case.name_clients(clients)}, with a demand of {amount(demand)},"
    near = case.problem.costs.nearest(case.clients[clients], FEWEST_LISTED)
    closed = np.isin(np.arange(case.problem.num_sites), near.site)
    if closed.any():
        return Shortfall(
            demand,
            f"{who} can reach no site that is allowed and has capacity",
            f"make use of {case.name_sites(closed)}",
        )
    return Shortfall(demand, f"{who} can reach no site", "add a site within reach")
