"""The problem as the search sees it: every limit a plain number, and no client without demand."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from capfl_geo.arrays import Floats, Ints
from capfl_geo.kernels import kernel
from capfl_geo.problem import Problem
from capfl_geo.search.data.site_tree import SiteTree, site_tree

States = NDArray[np.int8]
SHUT, FREE, OPEN = -1, 0, 1

SLACK = 1e-10
"""The share by which a sum of floats may pass a limit; well inside what the final check allows."""


@dataclass(frozen=True, eq=False)
class Instance:
    unit_cost: Floats
    demand: Floats
    capacity: Floats
    """At most the total demand, as is `unserved_limit`."""
    opening_cost: Floats
    unserved_cost: Floats
    unserved_limit: float
    max_sites: int
    budget: float
    whole: bool
    states: States
    """For each site: SHUT, FREE or OPEN in every plan worth looking at."""

    total_demand: float
    tree: SiteTree
    cheapest_unit_cost: Floats
    """For each client."""
    dearest_unit_cost: float
    """The largest finite cost of serving a unit or leaving it out."""
    integral: bool
    """Whether the best plan for any given sites costs a whole number."""
    packing: bool
    """Whether clients are whole, and so large that packing them matters."""

    @property
    def num_clients(self) -> int:
        return len(self.demand)

    @property
    def num_sites(self) -> int:
        return len(self.capacity)

    @property
    def room(self) -> Floats:
        """What each place holds: the sites, then "left out"."""
        return np.append(self.capacity, self.unserved_limit)

    @property
    def must_serve(self) -> float:
        """The demand that the open sites must hold between them."""
        optional = self.demand[np.isfinite(self.unserved_cost)].sum()
        return self.total_demand * (1 - 10 * SLACK) - min(self.unserved_limit, optional)

    @property
    def dearest_plan(self) -> float:
        """More than any plan costs: a bound that reaches this proves that there is none."""
        return 2 * (self.opening_cost.sum() + self.total_demand * self.dearest_unit_cost) or 1.0

    def allows(self, sites: Ints) -> bool:
        """Whether these sites keep the limit on their number and the budget."""
        return len(sites) <= self.max_sites and self.opening_cost[sites].sum() <= self.budget * (1 + SLACK)


def instance_of(problem: Problem) -> Instance:
    clients = problem.demand > 0
    states = np.zeros(problem.num_sites, dtype=np.int8)
    states[problem.forbidden], states[problem.required] = SHUT, OPEN
    return new_instance(
        problem.unit_cost if clients.all() else problem.unit_cost[clients],
        demand=problem.demand[clients],
        capacity=problem.capacity,
        opening_cost=problem.opening_cost,
        unserved_cost=problem.unserved_cost[clients],
        unserved_limit=problem.unserved_limit,
        max_sites=problem.max_sites or problem.num_sites,
        budget=np.inf if problem.budget is None else problem.budget,
        whole=not problem.split,
        states=states,
    )


def new_instance(
    unit_cost: Floats,
    *,
    demand: Floats,
    capacity: Floats,
    opening_cost: Floats,
    unserved_cost: Floats,
    unserved_limit: float,
    max_sites: int,
    budget: float,
    whole: bool,
    states: States,
) -> Instance:
    """An instance with its limits tightened, and its arrays of the one type that kernels are compiled for."""
    unit_cost = np.ascontiguousarray(unit_cost).view()
    unit_cost.flags.writeable = False
    total = float(demand.sum())
    room = np.minimum(np.append(capacity, unserved_limit), total)
    if whole and (unit := _common_unit(demand)):
        room = np.where(room < total, np.floor(room / unit * (1 + SLACK)) * unit, total)
    capacity, unserved_limit = room[:-1].copy(), float(room[-1])
    if unserved_limit == 0:
        unserved_cost = np.full(len(demand), np.inf)

    states = states.copy()
    spare_budget = budget * (1 + SLACK) - opening_cost[states == OPEN].sum()
    states[(states == FREE) & ((capacity == 0) | (opening_cost > spare_budget))] = SHUT
    if max_sites >= np.count_nonzero(states != SHUT):
        states[(states == FREE) & (opening_cost == 0)] = OPEN

    penalties = np.where(np.isfinite(unserved_cost), unserved_cost, 0.0)
    batch = demand if whole else np.ones(len(demand))
    dearest, integral = _scan_costs(unit_cost, batch)
    others = (batch * penalties, opening_cost) if whole else (penalties, opening_cost, demand, room)
    return Instance(
        unit_cost,
        demand.copy(),
        capacity,
        opening_cost.copy(),
        unserved_cost.copy(),
        unserved_limit,
        int(max_sites),
        float(budget),
        whole,
        states,
        total_demand=total,
        tree=site_tree(unit_cost),
        cheapest_unit_cost=unit_cost.min(axis=1),
        dearest_unit_cost=max(dearest, float(penalties.max())),
        integral=integral and all(np.all(values == np.rint(values)) for values in others),
        packing=whole and _are_large(demand, capacity[states != SHUT]),
    )


def _are_large(demand: Floats, capacity: Floats) -> bool:
    """From about 2% of a site, whole clients change which sites are best.

    Allowing for that throughout is several times slower, so the more clients, the larger they must be.
    """
    limited = capacity[(capacity > 0) & (capacity < demand.sum())]
    if not limited.size or demand.min() == demand.max():
        return False
    share = np.average(demand, weights=demand) / limited.mean()
    return bool(share > np.clip(len(demand) / 15_000, 0.02, 0.12))


def _common_unit(demand: Floats) -> float:
    """An amount of which every demand is a multiple, or 0 if none is evident."""
    if demand.min() == demand.max():
        return float(demand[0])
    if demand.max() < 2**53 and np.all(demand == np.rint(demand)):
        return float(np.gcd.reduce(demand.astype(np.int64)))
    return 0.0


@kernel
def _scan_costs(unit_cost: Floats, batch: Floats) -> tuple[float, bool]:
    """The largest finite unit cost, and whether a batch of each client always costs a whole number."""
    dearest, integral = 0.0, True
    for client in range(unit_cost.shape[0]):
        for cost in unit_cost[client]:
            if cost < np.inf:
                dearest = max(dearest, cost)
                if integral:
                    paid = cost * batch[client]
                    integral = abs(paid - np.rint(paid)) <= 1e-15 * paid
    return dearest, integral
