"""The problem as the search sees it: every limit a plain number, and no client without demand."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.kernels import kernel
from capfl_geo.problem import Problem
from capfl_geo.search.data.pairs import CostTable, Lists, joined, selected, transposed
from capfl_geo.search.data.site_tree import SiteTree, site_tree

States = NDArray[np.int8]
SHUT, FREE, OPEN = -1, 0, 1

SLACK = 1e-10
"""The share by which a sum of floats may pass a limit; well inside what the final check allows."""

OPEN_IN_SIGHT, SHORTEST_LIST, FIRST_PAIRS = 6, 32, 4_000_000
"""At first, a list should hold about so many open sites, and all lists at most so many pairs."""


@dataclass(frozen=True, eq=False)
class Instance:
    near: Lists
    """For each client, its near sites, the cheapest first."""
    floor: Floats
    """For each client, the least cost of a site that is not listed; inf if there is none."""
    table: CostTable | None
    """Where longer lists come from. It is None if they are all complete."""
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
    dearest_unit_cost: float
    """The largest finite cost of serving a unit or leaving it out."""
    integral: bool
    """Whether the best plan for any given sites costs a whole number."""
    packing: bool
    """Whether clients are whole, and so large that packing them matters."""
    must_cover: Bools | None = None
    """Only in the second problem of `cheaper_cover`: the clients that the real one must serve."""

    @property
    def num_clients(self) -> int:
        return len(self.demand)

    @property
    def num_sites(self) -> int:
        return len(self.capacity)

    @cached_property
    def by_place(self) -> Lists:
        """For each place, the clients that could go there. Places are the sites, left out, and stranded."""
        everyone = np.arange(self.num_clients)
        optional = everyone[np.isfinite(self.unserved_cost)]
        elsewhere = Lists(
            np.cumsum([0, len(optional), len(everyone)]),
            np.append(optional, everyone).astype(np.uint32),
            np.append(self.unserved_cost[optional], np.full(len(everyone), self.stranded_cost)),
        )
        return joined([transposed(self.near, everyone, self.num_sites), elsewhere])

    @cached_property
    def cheapest_unit_cost(self) -> Floats:
        """For each client."""
        has_any = np.diff(self.near.start) > 0
        cheapest = self.floor.copy()
        cheapest[has_any] = self.near.cost[self.near.start[:-1][has_any]]
        return cheapest

    @cached_property
    def is_covering(self) -> bool:
        """Whether each client pays the same at every site that it can reach, and would rather be served."""
        listed = np.diff(self.near.start) > 0
        cheapest, dearest = self.cheapest_unit_cost[listed], self.near.cost[self.near.start[1:][listed] - 1]
        is_flat = np.isinf(self.floor).all() and np.array_equal(cheapest, dearest)
        return bool(is_flat and listed.any() and np.all(cheapest <= self.unserved_cost[listed]))

    @cached_property
    def has_capacities(self) -> bool:
        return bool(np.any(self.capacity < self.total_demand))

    @property
    def is_vast(self) -> bool:
        """Whether the lists are so long that a step which goes over them many times would take minutes."""
        return len(self.near.cost) > 2 * FIRST_PAIRS

    @property
    def stranded_cost(self) -> float:
        """Stranding a unit costs more than any chain of moves that would avoid it."""
        return 2 * (min(self.max_sites, self.num_sites) + 2) * self.dearest_unit_cost or 1.0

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
    clients = np.flatnonzero(problem.demand)
    table, demand = CostTable(problem.unit_cost, clients), problem.demand[clients]
    states = np.zeros(problem.num_sites, dtype=np.int8)
    states[problem.forbidden], states[problem.required] = SHUT, OPEN
    near, floor = table.nearest(np.arange(len(clients)), _first_length(problem, states))
    batch = np.ones(len(clients)) if problem.split else demand
    scans = [_scan_costs(table.rows(block), batch[block]) for block in table.blocks(np.arange(len(clients)))]
    return new_instance(
        near,
        floor=floor,
        table=table,
        demand=demand,
        capacity=problem.capacity,
        opening_cost=problem.opening_cost,
        unserved_cost=problem.unserved_cost[clients],
        unserved_limit=problem.unserved_limit,
        max_sites=problem.max_sites or problem.num_sites,
        budget=np.inf if problem.budget is None else problem.budget,
        whole=not problem.split,
        states=states,
        tree=site_tree(table, near),
        dearest_pair=max(dearest for dearest, _ in scans),
        integral_pairs=all(integral for _, integral in scans),
    )


def _first_length(problem: Problem, states: States) -> int:
    """So many sites that a few of them will be open."""
    typical_capacity = max(float(np.median(problem.capacity)), 1e-300)
    needed = min(problem.demand.sum() / typical_capacity, np.count_nonzero(states != SHUT))
    likely_open = needed if problem.opening_cost.any() else np.count_nonzero(states != SHUT)
    likely_open = max(min(likely_open, problem.max_sites or np.inf), len(problem.required), 1)
    longest = max(4 * SHORTEST_LIST, FIRST_PAIRS // problem.num_clients)
    return int(np.clip(OPEN_IN_SIGHT * problem.num_sites / likely_open, SHORTEST_LIST, longest))


def with_longer_lists(instance: Instance, reach: Floats) -> Instance:
    """The instance with more sites listed for each client whose floor lies below its `reach`."""
    short = np.flatnonzero(instance.floor < reach)
    if instance.table is None or not len(short):
        return instance
    parts, floor, rows = [instance.near], instance.floor.copy(), np.arange(instance.num_clients)
    lengths = 2 ** np.ceil(np.log2(2 * np.diff(instance.near.start)[short])).astype(int)
    for length in np.unique(lengths):
        clients = short[lengths == length]
        rows[clients] = sum(len(part.start) - 1 for part in parts) + np.arange(len(clients))
        lists, floor[clients] = instance.table.nearest(clients, length)
        parts.append(lists)
    near = selected(joined(parts), rows, np.arange(instance.num_sites), np.full(len(rows), np.inf))
    return replace(instance, near=near, floor=floor)


def new_instance(
    near: Lists,
    *,
    floor: Floats,
    table: CostTable | None,
    demand: Floats,
    capacity: Floats,
    opening_cost: Floats,
    unserved_cost: Floats,
    unserved_limit: float,
    max_sites: int,
    budget: float,
    whole: bool,
    states: States,
    tree: SiteTree,
    dearest_pair: float,
    integral_pairs: bool,
) -> Instance:
    """An instance with its limits tightened, and its arrays of the one type that kernels are compiled for."""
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
    # With split clients, whole amounts only matter where they multiply a cost.
    amounts = (demand, room) if dearest_pair or penalties.any() else ()
    others = (demand * penalties, opening_cost) if whole else (penalties, opening_cost, *amounts)
    return Instance(
        near,
        floor,
        table,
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
        tree=tree,
        dearest_unit_cost=max(dearest_pair, float(penalties.max())),
        integral=integral_pairs and all(np.all(values == np.rint(values)) for values in others),
        packing=whole and _are_large(demand, capacity[states != SHUT]),
    )


def _are_large(demand: Floats, capacity: Floats) -> bool:
    """From about 2% of a site, whole clients change which sites are best.

    Allowing for that throughout is several times slower, so the more clients, the larger they must be.
    """
    limited = capacity[(capacity > 0) & (capacity < demand.sum())]
    if not limited.size or demand.min() == demand.max():
        return False
    typical = np.average(demand, weights=demand) if len(demand) < 300 else 1.3 * demand.mean()
    return bool(typical / limited.mean() > np.clip(len(demand) / 15_000, 0.02, 0.1))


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
