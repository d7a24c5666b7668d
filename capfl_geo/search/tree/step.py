"""One step of the branch and bound: bound a node, look for plans in it, then cut it or split it."""

from dataclasses import dataclass, replace

import numpy as np

from capfl_geo.search.bound.cuts import violated_cuts
from capfl_geo.search.bound.lagrange import flip_costs
from capfl_geo.search.bound.node import FIRST_STEP_SIZE, Node
from capfl_geo.search.bound.relaxation import Relaxation, relax
from capfl_geo.search.data.draft import cost_of, is_plan
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import OPEN
from capfl_geo.search.data.records import Records
from capfl_geo.search.plans.flow import transport
from capfl_geo.search.plans.proposals import tried, with_whole_clients
from capfl_geo.search.plans.site_samples import most_open_sites, sampled_sites
from capfl_geo.search.tree.branches import children_of, fixed_by_cost

ITERATIONS = 120
ROOT_GAIN, NODE_GAIN = 0.04, 0.7
"""A node gets another round while the last raised its bound by this share of what it still lacks."""


@dataclass(frozen=True, eq=False)
class Step:
    records: Records
    remaining: tuple[Node, ...] = ()
    """The parts of the node that are still to be searched."""
    closed_bound: float = np.inf
    """A bound for the rest."""
    root: Relaxation | None = None
    """The relaxation, if the node was the root."""


def explore(records: Records, node: Node, effort: Effort) -> Step:
    if node.is_leaf:
        return _explore_leaf(records, node, effort)
    instance, began = records.instance, effort.work
    relaxed = relax(instance, node, records.aim, records.enough, ITERATIONS, effort)
    if effort.stopped:
        return Step(records, (relaxed.node,))
    if relaxed.node.bound < records.enough:
        records = _with_proposals(records, relaxed, effort.work - began, effort)
    if relaxed.node.bound >= records.enough:
        return Step(records, closed_bound=relaxed.node.bound)

    flip_bounds = relaxed.value + flip_costs(relaxed.core, relaxed.choice, relaxed.answer)
    effort.work += len(relaxed.choice.live) ** 2 * (2 + len(relaxed.choice.counts))
    smaller, closed_bound = fixed_by_cost(relaxed.node, flip_bounds, records.enough)
    if smaller.is_leaf:
        return Step(records, (replace(smaller, rounds=0),), closed_bound)

    again = _is_worth_another_round(records, node, smaller.bound)
    if node.depth or node.rounds:  # the very first round is too rough to cut from
        smaller = _with_new_cuts(records, smaller, relaxed, effort)
    remaining = [smaller] if again else children_of(instance, smaller, relaxed.openness)
    return Step(records, tuple(remaining), closed_bound, None if node.depth else relaxed)


def _is_worth_another_round(records: Records, node: Node, new_bound: float) -> bool:
    if not node.depth and node.rounds < (3 if new_bound else 10):  # the root's first prices are far off
        return True
    lacking = max(min(records.enough, records.aim) - new_bound, 1e-6 * new_bound)
    return new_bound - node.bound > (NODE_GAIN if node.depth else ROOT_GAIN) * lacking


def _with_proposals(records: Records, relaxed: Relaxation, bounding_work: float, effort: Effort) -> Records:
    instance, node = records.instance, relaxed.node
    decided = np.abs(relaxed.openness - 0.5).min() > 0.3
    if decided or effort.rng.random() < 0.3:
        sites = most_open_sites(instance, relaxed.openness)
    else:
        sites = sampled_sites(instance, relaxed.openness, effort.rng)
    return tried(
        records, sites, relaxed.place_prices, effort, search_work=0.0 if node.depth else 0.5 * bounding_work
    )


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
    idle = instance.opening_cost[np.setdiff1d(sites, split.sites)].sum()
    node = replace(node, bound=max(node.bound, cost_of(split) + idle))
    if instance.packing and node.bound < records.enough and not is_plan(instance, split):
        node = relax(instance, node, records.aim, records.enough, ITERATIONS, effort).node
    if node.bound < records.enough:
        records = with_whole_clients(records, split, effort)
    if node.bound >= records.enough or is_plan(instance, split):
        return Step(records, closed_bound=node.bound)
    return Step(records, (replace(node, rounds=1),))
