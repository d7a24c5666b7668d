"""Demand that would not be served even if every site opened."""

from collections.abc import Callable

import numpy as np

from capfl_geo.arrays import Bools
from capfl_geo.feasibility.case import SLACK, Case, Shortfall, excess
from capfl_geo.lp.flow import cheapest_flow
from capfl_geo.lp.scale import row_blocks
from capfl_geo.problem import Problem
from capfl_geo.wording import amount


def unservable(case: Case, *, whole: bool) -> tuple[Bools, list[Shortfall]]:
    """The clients that no site can take, and why."""
    capacity = case.problem.capacity
    largest = np.concatenate(
        [np.where(case.reach[rows], capacity, 0).max(axis=1) for rows in row_blocks(*case.reach.shape)]
    )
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
    demand = np.bincount(case.clients, case.demand, problem.num_clients)
    flow = cheapest_flow(Problem(problem.unit_cost, demand, problem.capacity), np.flatnonzero(case.room))
    served = flow.assignment[case.clients]
    clients, sites = spread(case, flow.stranded[case.clients] > 0, lambda full: served @ full > 0)
    needed, held = case.demand[clients].sum(), problem.capacity[sites].sum()
    if not (short := excess(needed, held)):
        return None
    return Shortfall(
        short,
        f"a region is short of capacity by {amount(short)}: the demand of {case.name_clients(clients)} is "
        f"{amount(needed)}, and can reach only {case.name_sites(sites)}, with room for {amount(held)}",
        f"add at least {amount(short - case.allowance)} of capacity there",
    )


def spread(case: Case, clients: Bools, clients_of: Callable[[Bools], Bools]) -> tuple[Bools, Bools]:
    """Add the `clients_of` each site that `clients` reach, until no more join. Return clients and sites."""
    sites, newcomers = np.zeros(case.problem.num_sites, dtype=bool), clients
    while newcomers.any():
        new_sites = case.reach[newcomers].any(axis=0) & ~sites
        newcomers = clients_of(new_sites) & ~clients
        clients, sites = clients | newcomers, sites | new_sites
    return clients, sites


def _cut_off(case: Case, clients: Bools) -> Shortfall:
    demand = case.demand[clients].sum()
    who = f"{case.name_clients(clients)}, with a demand of {amount(demand)},"
    closed = np.isfinite(case.problem.unit_cost[case.clients[clients]].min(axis=0))
    if closed.any():
        return Shortfall(
            demand,
            f"{who} can reach no site that is allowed and has capacity",
            f"make use of {case.name_sites(closed)}",
        )
    return Shortfall(demand, f"{who} can reach no site", "add a site within reach")
