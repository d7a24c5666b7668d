"""The problem as the search sees it: every limit a plain number, and no client without demand."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.machine import memory_bytes
from capfl_geo.pairs import PairTable
from capfl_geo.pairs.table import in_blocks, lists_up_to
from capfl_geo.problem import Problem
from capfl_geo.search.data.pairs import Lists, as_lists, joined, rows_of, selected, transposed
from capfl_geo.search.data.quota import (
    BUDGET,
    FEWEST_SITES,
    MOST_SITES,
    NONE,
    SLACK,
    Quota,
    allowed_swaps,
    can_be_broken,
    families_of,
    quota_of,
    spare_after,
)
from capfl_geo.search.data.service import Service, service_of
from capfl_geo.search.data.site_tree import SiteTree, site_tree

States = NDArray[np.int8]
SHUT, FREE, OPEN = -1, 0, 1

OPEN_IN_SIGHT, SHORTEST_LIST, FIRST_PAIRS = 6, 32, 4_000_000
"""At first, a list should hold about so many open sites, and all lists at most so many pairs."""
MOST_PAIRS, BYTES_OF_A_PAIR = 120_000_000, 100
"""Lists grow no further, since memory would run out. The bound stays true, but may stop rising."""


@dataclass(frozen=True, eq=False)
class Instance:
    rows: Ints
    """For each client, its index in the problem."""
    near: Lists
    """For each client, its near sites, the cheapest first."""
    floor: Floats
    """For each client, the least cost of a site that is not listed; inf if there is none."""
    table: PairTable | None
    """Where longer lists come from. It is None if they are all complete."""
    demand: Floats
    capacity: Floats
    """At most the total demand, as is `unserved_limit`."""
    min_load: Floats
    opening_cost: Floats
    """Less the closing cost, so it may be negative."""
    base_cost: float
    """What every plan pays besides. With it, no plan costs less than 0."""
    unserved_cost: Floats
    unserved_limit: float
    quota: Quota
    family: Ints
    """See `families_of`."""
    service: Service | None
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

    @property
    def max_sites(self) -> int:
        return int(self.quota.spare[MOST_SITES])

    @property
    def min_sites(self) -> int:
        return max(-int(self.quota.spare[FEWEST_SITES]), 0)

    @property
    def budget(self) -> float:
        return float(self.quota.spare[BUDGET])

    @cached_property
    def spending(self) -> Floats:
        """For each site, what it takes of a budget that could be exceeded."""
        uses = self.quota.uses
        return np.bincount(rows_of(uses), uses.cost * (uses.other == BUDGET), self.num_sites).astype(float)

    @cached_property
    def may_idle(self) -> bool:
        """Whether there can be a reason to open a site that serves nobody."""
        return bool(np.any(self.quota.uses.cost < 0) or np.any(self.opening_cost < 0))

    @cached_property
    def has_site_rules(self) -> bool:
        """Whether more than the budget and the most sites bears on which may open."""
        return self.may_idle or bool(np.any(self.quota.uses.other > FEWEST_SITES))

    @cached_property
    def numbered_families(self) -> tuple[Ints, Ints]:
        """Each family's limit, and each site's position among those. Both are empty if there is no family."""
        is_member = self.family != NONE
        limits, numbers = np.unique(self.family[is_member], return_inverse=True)
        family = np.full(self.num_sites if len(limits) else 0, NONE)
        family[is_member[: len(family)]] = numbers
        return limits, family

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
    def bands_missed(self) -> tuple[NDArray[np.uint8], Ints]:
        """For each listed pair, if there are bands; and for each client, the fewest that other pairs miss."""
        missed, beyond = np.zeros(0, np.uint8), np.zeros(self.num_clients, np.int64)
        if self.service:
            missed = self.service.bands_missed(rows_of(self.near), self.near.other).astype(np.uint8)
            if self.service.follows_cost:
                is_listed = np.diff(self.near.start) > 0
                beyond[is_listed] = missed[self.near.start[1:][is_listed] - 1]
        return missed, beyond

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
        is_flat = not self.service and np.isinf(self.floor).all() and np.array_equal(cheapest, dearest)
        return bool(is_flat and listed.any() and np.all(cheapest <= self.unserved_cost[listed]))

    @cached_property
    def has_load_limits(self) -> bool:
        return bool(np.any(self.capacity < self.total_demand) or self.min_load.any())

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
        for_sites = self.base_cost + np.maximum(self.opening_cost, 0).sum()
        return 2 * (for_sites + self.total_demand * self.dearest_unit_cost) or 1.0

    def allows(self, sites: Ints) -> bool:
        """Whether these sites keep every limit on which may open."""
        return bool(spare_after(self.quota, sites).min() >= 0)


def instance_of(
    problem: Problem, rows: Ints | None = None, reach: Floats | None = None, tree: SiteTree | None = None
) -> Instance:
    """`rows` may put the clients that have demand in an order, and `reach` say how far their lists go."""
    clients = np.flatnonzero(problem.demand) if rows is None else rows
    table, demand = problem.costs.of_clients(clients), problem.demand[clients]
    states, family = np.zeros(problem.num_sites, dtype=np.int8), families_of(problem)
    states[problem.forbidden], states[problem.required] = SHUT, OPEN
    everyone, length = np.arange(len(clients)), _first_length(problem, states)
    near, floor = as_lists(
        table.nearest(everyone, length)
        if reach is None
        else lists_up_to(table, everyone, reach, length // 3, 4 * length)
    )
    near, floor = _past_the_ties(table, near, floor)
    batch = np.ones(len(clients)) if problem.split else demand
    return new_instance(
        near,
        rows=clients,
        floor=floor,
        table=table,
        demand=demand,
        capacity=problem.capacity,
        min_load=problem.min_load,
        opening_cost=problem.opening_cost - problem.closing_cost,
        base_cost=problem.cost_with_none_open,
        unserved_cost=problem.unserved_cost[clients],
        unserved_limit=problem.unserved_limit,
        quota=quota_of(problem),
        family=family,
        service=service_of(problem, clients),
        whole=not problem.split,
        states=states,
        tree=tree or site_tree(table, near, family),
        dearest_pair=float(near.cost.max(initial=0)) if np.isinf(floor).all() else problem.costs.largest,
        integral_pairs=_costs_whole_numbers(table, near, floor, batch),
    )


def _past_the_ties(table: PairTable, near: Lists, floor: Floats) -> tuple[Lists, Floats]:
    """A list that ends before its cheapest pairs do says nothing, as in a covering. So it is made longer."""
    while near.cost.size:
        is_tied = near.cost[np.minimum(near.start[:-1], len(near.cost) - 1)] == floor
        if (longer := _longer(table, near, floor, np.flatnonzero(is_tied), growth=4)) is None:
            break
        near, floor = longer
    return near, floor


def _costs_whole_numbers(table: PairTable, near: Lists, floor: Floats, batch: Floats) -> bool:
    """Whether a batch of each client does so at every site. False if only a far search could tell."""

    def are_whole(paid: Floats) -> bool:
        paid = paid[np.isfinite(paid)]
        return bool(np.all(np.abs(paid - np.rint(paid)) <= 1e-15 * paid))

    if not table.largest:
        return True
    blocks = in_blocks(np.arange(len(batch)), table.shape[1])
    if np.isinf(floor).all():
        return are_whole(near.cost * np.repeat(batch, np.diff(near.start)))
    return (
        table.is_held
        and are_whole(near.cost[: near.start[1]] * batch[0])
        and all(are_whole(table.rows(block) * batch[block, None]) for block in blocks)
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
    longer = instance.table and _longer(instance.table, instance.near, instance.floor, short, growth=2)
    return replace(instance, near=longer[0], floor=longer[1]) if longer else instance


def _longer(
    table: PairTable, near: Lists, floor: Floats, short: Ints, growth: int
) -> tuple[Lists, Floats] | None:
    """None if no list is short, or there is no room for more pairs."""
    lengths = 2 ** np.ceil(np.log2(growth * np.maximum(np.diff(near.start)[short], 4))).astype(int)
    most_pairs = min(MOST_PAIRS, memory_bytes() / BYTES_OF_A_PAIR) if len(short) else 0
    if not len(short) or len(near.cost) + np.minimum(lengths, table.shape[1]).sum() / 2 > most_pairs:
        return None
    parts, floor, rows = [near], floor.copy(), np.arange(len(floor))
    for length in np.unique(lengths):
        clients = short[lengths == length]
        rows[clients] = sum(len(part.start) - 1 for part in parts) + np.arange(len(clients))
        lists, floor[clients] = as_lists(table.nearest(clients, int(length)))
        parts.append(lists)
    return selected(joined(parts), rows, np.arange(table.shape[1]), np.full(len(rows), np.inf)), floor


def new_instance(
    near: Lists,
    *,
    rows: Ints,
    floor: Floats,
    table: PairTable | None,
    demand: Floats,
    capacity: Floats,
    min_load: Floats,
    opening_cost: Floats,
    base_cost: float,
    unserved_cost: Floats,
    unserved_limit: float,
    quota: Quota,
    family: Ints,
    service: Service | None,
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
        min_load = np.ceil(min_load / unit * (1 - SLACK)) * unit
    capacity, unserved_limit = room[:-1].copy(), float(room[-1])
    if unserved_limit == 0:
        unserved_cost = np.full(len(demand), np.inf)

    states = _settled_states(states, quota, capacity, min_load, opening_cost)

    penalties = np.where(np.isfinite(unserved_cost), unserved_cost, 0.0)
    # With split clients, whole amounts only matter where they multiply a cost.
    is_priced = bool(dearest_pair or penalties.any())
    amounts = (demand, room, min_load) if is_priced else ()
    others = (opening_cost, np.array(base_cost), *((demand * penalties,) if whole else (penalties, *amounts)))
    has_whole_flows = whole or not (service and is_priced)
    return Instance(
        rows,
        near,
        floor,
        table,
        demand.copy(),
        capacity,
        min_load.copy(),
        opening_cost.copy(),
        float(base_cost),
        unserved_cost.copy(),
        unserved_limit,
        quota,
        family,
        service,
        whole,
        states,
        total_demand=total,
        tree=tree,
        dearest_unit_cost=max(dearest_pair, float(penalties.max())),
        integral=integral_pairs and has_whole_flows and all(np.all(each == np.rint(each)) for each in others),
        packing=whole and _are_large(demand, np.where(capacity < total, capacity, min_load)[states != SHUT]),
    )


def _settled_states(
    states: States, quota: Quota, capacity: Floats, min_load: Floats, opening_cost: Floats
) -> States:
    """Shut the sites that cannot open or are of no use, and open those that can do no harm."""
    states, uses, sites = states.copy(), quota.uses, np.arange(len(states))
    fits = allowed_swaps(quota, sites[states == OPEN], NONE, sites, together=False)
    helps_a_limit = np.bincount(rows_of(uses), uses.cost < 0, len(sites)) > 0
    is_useful = (capacity > 0) | (opening_cost < 0) | helps_a_limit
    states[(states == FREE) & ~(fits & is_useful & (min_load * (1 - SLACK) <= capacity))] = SHUT
    strains = (uses.cost > 0) & can_be_broken(quota, states != SHUT)[uses.other]
    is_harmless = (np.bincount(rows_of(uses), strains, len(sites)) == 0) & (min_load == 0)
    states[(states == FREE) & is_harmless & (opening_cost <= 0)] = OPEN
    return states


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
