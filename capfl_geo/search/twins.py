"""In a covering, clients that the same sites reach are twins, and one client can stand for them all.

That client may be split, so every real plan is also a plan of the merged problem. Its bound therefore holds
for the real one. Addresses along roads often have several twins each.
"""

import numpy as np

from capfl_geo.arrays import Ints
from capfl_geo.search.bound.covering import coverage_of, twins_in
from capfl_geo.search.data.instance import Instance, new_instance
from capfl_geo.search.data.pairs import selected

FEWEST_CLIENTS, MOST_LEFT = 500, 0.6
"""Merging pays from so many clients, and if it leaves no more than this share of them."""


def with_twins_merged(instance: Instance) -> Instance | None:
    """None if that would not pay, or if the clients are so large that splitting them would mislead."""
    if not instance.is_covering or instance.packing or instance.num_clients < FEWEST_CLIENTS:
        return None
    first, twin = twins_in(coverage_of(instance), instance.cheapest_unit_cost, instance.unserved_cost)
    return _merged(instance, first, twin) if len(first) <= MOST_LEFT * instance.num_clients else None


def _merged(instance: Instance, first: Ints, twin: Ints) -> Instance:
    near = selected(instance.near, first, np.arange(instance.num_sites), instance.floor[first])
    return new_instance(
        near,
        rows=instance.rows[first],
        floor=instance.floor[first],
        table=None,
        demand=np.bincount(twin, instance.demand).astype(float),
        capacity=instance.capacity,
        min_load=instance.min_load,
        opening_cost=instance.opening_cost,
        base_cost=instance.base_cost,
        unserved_cost=instance.unserved_cost[first],
        unserved_limit=instance.unserved_limit,
        quota=instance.quota,
        family=instance.family,
        service=None,
        whole=False,
        states=instance.states,
        tree=instance.tree,
        dearest_pair=float(near.cost.max(initial=0)),
        integral_pairs=bool(np.all(near.cost == np.rint(near.cost))),
    )
