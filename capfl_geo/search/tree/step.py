"""One step of the branch and bound: bound a node, look for plans in it, then cut it or split it."""

from dataclasses import dataclass, replace

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.search.bound.cuts import violated_cuts
from capfl_geo.search.bound.node import FIRST_STEP_SIZE, Node
from capfl_geo.search.bound.relaxation import Relaxation, bounds_if_flipped, gain_by_whole_clients, relax
from capfl_geo.search.data.draft import is_plan, shortfalls
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import OPEN
from capfl_geo.search.data.records import Records
from capfl_geo.search.plans.flow import transport, worth_of_unused_room
from capfl_geo.search.plans.proposals import from_the_relaxation, proposes_at_every_node, with_whole_clients
from capfl_geo.search.tree.branches import children_of, fixed_by_cost

ITERATIONS = 120
ROOT_GAIN, NODE_GAIN = 0.04, 0.7
"""A node gets another round while the last raised its bound by this share of what it still lacks."""
WHOLE_GAIN = 0.02
"""Knapsacks of whole clients are slow, so they are used only if they add this share of that at once."""


@dataclass(frozen=True, eq=False)
class Step:
    records: Records
    remaining: tuple[Node, ...] = ()
    """The parts of the node that are still to be searched."""
    closed_bound: float = np.inf
    """A bound for the rest."""
    relaxed: Relaxation | None = None
    reach: Floats | None = None
    """For each client, how far its list should reach before the search goes on."""


def explore(records: Records, node: Node, effort: Effort) -> Step:
    if node.is_leaf:
        return _explore_leaf(records, node, effort)
    instance, began = records.instance, effort.work
    relaxed = relax(instance, node, records.aim, records.enough, ITERATIONS, effort)
    if effort.stopped:
        return Step(records, (relaxed.node,))
    if relaxed.node.bound < records.enough and proposes_at_every_node(records):
        search_work = 0.0 if node.depth else 0.5 * (effort.work - began)
        records = from_the_relaxation(records, relaxed, effort, search_work)
    if relaxed.node.bound >= records.enough:
        return Step(records, closed_bound=relaxed.node.bound, relaxed=None if node.depth else relaxed)

    flip_bounds = bounds_if_flipped(relaxed, records.enough, effort)
    smaller, closed_bound = fixed_by_cost(relaxed.node, flip_bounds, records.enough)
    if smaller.is_leaf:
        return Step(records, (replace(smaller, rounds=0),), closed_bound)

    reach = relaxed.reach(instance)
    again = _is_worth_another_round(records, node, smaller.bound)
    if not node.depth:
        again |= bool(np.any(instance.floor < reach)) or smaller.pull > node.pull
        if (node.rounds >= 3 or not again) and _should_keep_clients_whole(records, relaxed, effort):
            again, smaller = True, replace(smaller, packs=True, step_size=FIRST_STEP_SIZE, rounds=1)
    if node.depth or node.rounds:  # the very first round is too rough to cut from
        smaller = _with_new_cuts(records, smaller, relaxed, effort)
    remaining = [smaller] if again else children_of(instance, smaller, relaxed.openness)
    return Step(records, tuple(remaining), closed_bound, relaxed, reach)


def _is_worth_another_round(records: Records, node: Node, new_bound: float) -> bool:
    if not node.depth and node.rounds < (3 if new_bound else 10):  # the root's first prices are far off
        return True
    lacking = max(min(records.enough, records.aim) - new_bound, 1e-6 * new_bound)
    return new_bound - node.bound > (NODE_GAIN if node.depth else ROOT_GAIN) * lacking


def _should_keep_clients_whole(records: Records, relaxed: Relaxation, effort: Effort) -> bool:
    if relaxed.node.packs or not (records.instance.whole and records.instance.has_load_limits):
        return False
    return gain_by_whole_clients(relaxed, effort) > WHOLE_GAIN * (records.aim - relaxed.node.bound)


def _with_new_cuts(records: Records, node: Node, relaxed: Relaxation, effort: Effort) -> Node:
    """Without the cuts that have no price, and with those that the relaxation breaks."""
    num_clients = records.instance.num_clients
    kept = [
        index
        for index, row in enumerate(node.rows)
        if node.prices[num_clients + index] or not len(row.clients)
    ]
    node = replace(
        node,
        rows=tuple(node.rows[index] for index in kept),
        prices=np.append(node.prices[:num_clients], node.prices[num_clients:][kept]),
    )
    cuts = violated_cuts(records.instance, relaxed, effort)
    return replace(node.with_rows(cuts), step_size=max(node.step_size, FIRST_STEP_SIZE / 2)) if cuts else node


def _explore_leaf(records: Records, node: Node, effort: Effort) -> Step:
    """The sites are fixed. Split clients make that a flow; whole ones leave a packing problem."""
    instance, sites = records.instance, np.flatnonzero(node.states == OPEN)
    if not instance.allows(sites):
        return Step(records)
    split = transport(instance, sites, effort)
    if split is None:
        return Step(records, (node,))
    # Only if nobody pays more than its floor is this flow the best by all pairs, and so a bound.
    fails = split.stranded or shortfalls(instance, sites, split.loads).any()
    reach = split.paid(instance.num_clients) - split.place_prices.min() + (np.inf if fails else 0.0)
    if np.any(instance.floor < reach):
        node = relax(instance, node, records.aim, records.enough, ITERATIONS, effort).node
        return Step(records.including(split), (replace(node, rounds=0),), reach=reach)
    idle = instance.opening_cost[np.setdiff1d(sites, split.sites)].sum()
    least_cost = np.inf if fails else split.cost + idle - worth_of_unused_room(instance, split)
    node = replace(node, bound=max(node.bound, least_cost))
    if instance.whole and node.bound < records.enough and not is_plan(instance, split):
        # The flow's prices give the relaxation the flow's value, and whole clients can only add to it.
        prices = np.append(split.paid(instance.num_clients), np.zeros(len(node.rows)))
        if split.place_prices.any():
            pull = max(node.pull, -split.place_prices.min())
            node = replace(node, prices=prices, step_size=FIRST_STEP_SIZE, pull=pull)
        if instance.packing:
            node = relax(
                instance, replace(node, packs=True), records.aim, records.enough, ITERATIONS, effort
            ).node
    if node.bound < records.enough:
        records = with_whole_clients(records, split, effort)
    if node.bound >= records.enough or is_plan(instance, split):
        return Step(records, closed_bound=node.bound)
    return Step(records, (replace(node, rounds=1),))
