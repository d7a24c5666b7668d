"""A part of the search space: some sites fixed, and limits on how many open in some groups."""

from dataclasses import dataclass, replace

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.search.bound.core import Row
from capfl_geo.search.data.instance import FREE, OPEN, SHUT, Instance, States
from capfl_geo.search.data.quota import (
    BUDGET,
    FEWEST_SITES,
    LEAST_LOADS,
    MOST_SITES,
    NONE,
    SLACK,
    as_matrix,
    can_be_broken,
)

NOBODY = np.empty(0, dtype=np.int64)
FIRST_STEP_SIZE = 0.1
FIRST_PULL = 0.3
"""As a share of the mean price."""
BAND_INERTIA = 0.3
"""As a share of the band's allowance."""

Counts = dict[tuple[int, int], tuple[int, int]]
"""For runs (first, last) of the site tree's order: the fewest and the most sites that open."""


@dataclass(frozen=True, eq=False)
class Node:
    states: States
    counts: Counts
    rows: tuple[Row, ...]
    prices: Floats
    """Where the relaxation starts: for the clients, then for the rows."""
    bound: float
    step_size: float = FIRST_STEP_SIZE
    depth: int = 0
    rounds: int = 0
    """How often this very node has been worked on."""
    highs_runs: int = 0
    """How often HiGHS has failed to settle it."""
    packs: bool = False
    """Whether the relaxation keeps clients whole, which is slower."""
    pull: float = 0.0
    """The relaxation's fine for a unit that a site lacks of its least load."""

    @property
    def is_leaf(self) -> bool:
        return not np.any(self.states == FREE)

    @property
    def own_bytes(self) -> int:
        """About what the node adds to memory: it shares its prices and cuts with a sibling."""
        return 2000 + (self.prices.nbytes + sum(row.clients.nbytes for row in self.rows)) // 2

    def with_rows(self, rows: list[Row]) -> "Node":
        return replace(self, rows=(*self.rows, *rows), prices=np.append(self.prices, np.zeros(len(rows))))


def root_node(instance: Instance, prices: Floats, num_open: int = 1) -> Node:
    """`num_open` is about how many sites will open. It only scales the rows."""
    given = instance.capacity[instance.states == OPEN]
    largest_first = np.append(given.sum(), np.sort(instance.capacity[instance.states == FREE])[::-1])
    fewest = len(given) + int(np.searchsorted(np.cumsum(largest_first), instance.must_serve))
    most = instance.max_sites
    for uses, limit in ((instance.spending, BUDGET), (instance.min_load * (1 - SLACK), LEAST_LOADS)):
        least_first = np.sort(uses[instance.states != SHUT])
        most = min(most, int(np.count_nonzero(np.cumsum(least_first) <= instance.quota.spare[limit])))
    node = Node(
        instance.states,
        {(0, instance.num_sites): (max(fewest, instance.min_sites), most)},
        (),
        prices,
        bound=0.0,
        packs=instance.packing and instance.num_clients <= 600,
        pull=FIRST_PULL * (np.abs(prices).mean() or 1e-3 * instance.stranded_cost) * instance.min_load.any(),
    )
    allowances = instance.service.allowance if instance.service else ()
    bands = [
        Row(NOBODY, np.empty(0), NOBODY, each, BAND_INERTIA * each + instance.demand.mean())
        for each in allowances
    ]
    return node.with_rows([*bands, *_priced_limits(instance, max(num_open, fewest, 1))])


def _priced_limits(instance: Instance, num_open: int) -> list[Row]:
    """The budget and the groups, scaled so that their prices are like those of demand."""
    is_priced = can_be_broken(instance.quota, instance.states != SHUT)
    family = instance.family[instance.family != NONE]
    is_priced[[LEAST_LOADS, MOST_SITES, FEWEST_SITES]] = is_priced[family] = is_priced[family + 1] = False
    rows, uses = [], as_matrix(instance.quota).tocsr() if is_priced.any() else None
    for limit in np.flatnonzero(is_priced):
        assert uses is not None
        own, spare = slice(*uses.indptr[limit : limit + 2]), instance.quota.spare[limit]
        scale = instance.total_demand / ((spare or 1.0) if limit == BUDGET else num_open)
        inertia = instance.total_demand if limit == BUDGET else scale * max(abs(spare), 1)
        sites = uses.indices[own].astype(np.int64)
        rows.append(Row(sites, scale * uses.data[own], NOBODY, scale * spare, inertia))
    return rows


def chooses_by_knapsack(instance: Instance) -> bool:
    """Whether the relaxation picks sites by a knapsack on the budget or on capacity, and prices the counts.

    Otherwise it keeps the counts exactly, which says as much when all sites are alike.
    """
    sizes = (instance.spending if chooses_by_budget(instance) else instance.capacity)[instance.states == FREE]
    any_number = (
        np.count_nonzero(instance.states != SHUT) <= instance.max_sites and not instance.has_site_rules
    )
    return bool(any_number and len(sizes) and sizes.min() < sizes.max())


def chooses_by_budget(instance: Instance) -> bool:
    """Whether it is the budget that sets how many sites open, and not the demand."""
    is_binding = instance.spending[instance.states != SHUT].sum() > instance.budget
    return bool(is_binding and instance.must_serve <= 0)


def sites_in(instance: Instance, group: tuple[int, int]) -> Ints:
    return instance.tree.order[group[0] : group[1]]


def count_range(instance: Instance, node: Node, group: tuple[int, int]) -> tuple[int, int]:
    """The fewest and the most sites of `group` that can open."""
    states = node.states[sites_in(instance, group)]
    fewest, most = node.counts.get(group, (0, len(states)))
    return max(fewest, int(np.sum(states == OPEN))), min(most, int(np.sum(states != SHUT)))


def restricted(instance: Instance, node: Node, group: tuple[int, int], fewest: int, most: int) -> Node:
    """The child of `node` in which from `fewest` to `most` sites of `group` open."""
    child = replace(node, depth=node.depth + 1, rounds=0, step_size=FIRST_STEP_SIZE)
    sites = sites_in(instance, group)
    own = node.states[sites]
    if most == np.count_nonzero(own == OPEN) or fewest == np.count_nonzero(own != SHUT):
        states = node.states.copy()
        states[sites[own == FREE]] = SHUT if most == np.count_nonzero(own == OPEN) else OPEN
        return replace(child, states=states)
    child = replace(child, counts={**node.counts, group: (fewest, most)})
    if not chooses_by_knapsack(instance):
        return child
    load = min(float(instance.capacity[sites].mean()), instance.total_demand / max(most, 1))
    sign, limit = (-1, fewest) if fewest > count_range(instance, node, group)[0] else (1, most)
    row = Row(sites, np.full(len(sites), sign * load), NOBODY, sign * load * limit, load * max(limit, 1))
    return child.with_rows([row])
