"""A node that branching on sites cannot close: longer annealing first, then HiGHS for longer each time."""

from dataclasses import replace

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.ragged import starts_of
from capfl_geo.search.bound.node import FIRST_STEP_SIZE, Node
from capfl_geo.search.bound.relaxation import Relaxation, bounds_if_flipped, relax
from capfl_geo.search.data.draft import Draft
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import OPEN, SHUT
from capfl_geo.search.data.pairs import Lists, rows_of
from capfl_geo.search.data.quota import SLACK
from capfl_geo.search.data.records import Records
from capfl_geo.search.plans.flow import arcs_to, places_of, transport
from capfl_geo.search.plans.proposals import with_whole_clients
from capfl_geo.search.tree.step import ITERATIONS, Step

MOST_ANNEALED = 15_000
"""Clients times thoroughness. Larger plans are better improved a region at a time."""


def highs_work(node: Node) -> float:
    return float(3e8 * 3 ** min(node.highs_runs, 30))


def settle(records: Records, node: Node, effort: Effort, *, most_pairs: int) -> Step:
    """Work on the node for the `node.rounds`-th time. HiGHS gets it if no more than `most_pairs` remain."""
    instance = records.instance
    split = transport(instance, np.flatnonzero(node.states == OPEN), effort) if node.is_leaf else None
    if split is not None:
        thoroughness = min(4 ** min(node.rounds, 4), max(1, MOST_ANNEALED // instance.num_clients))
        records = with_whole_clients(records, split, effort, thoroughness)
    relaxed = None
    if instance.whole and node.bound < records.enough:
        whole = replace(
            node, packs=node.packs or node.is_leaf, step_size=max(node.step_size, FIRST_STEP_SIZE / 2)
        )
        relaxed = relax(instance, whole, records.aim, records.enough, ITERATIONS, effort)
        node = replace(relaxed.node, rounds=node.rounds)
    if node.bound >= records.enough:
        return Step(records, closed_bound=node.bound)

    later = replace(node, rounds=node.rounds + 1)
    pairs, reach = _hopeful_pairs(records, node, split, relaxed, effort)
    lengths = np.diff(pairs.start)
    if effort.stopped or lengths[lengths > 1].sum() > most_pairs:
        return Step(records, (later,))
    if np.any(instance.floor < reach):
        return Step(records, (node,), reach=reach)
    from capfl_geo.search.tree.highs_model import finish

    for strict in (False, True):
        bound, draft, finished = finish(records, node, pairs, highs_work(node), effort, strict=strict)
        records, bound = records.including(draft), max(bound, node.bound)
        if bound >= records.enough:
            return Step(records, closed_bound=bound)
        if not finished:
            return Step(records, (replace(later, bound=bound, highs_runs=node.highs_runs + 1),))
    return Step(records, closed_bound=bound)  # only HiGHS's tolerance stands between this and enough


def _hopeful_pairs(
    records: Records, node: Node, split: Draft | None, relaxed: Relaxation | None, effort: Effort
) -> tuple[Lists, Floats]:
    """The pairs that a plan cheaper than enough could use, and the unit cost from which no pair could be one.

    Places are positions among the node's live sites, and then left out.
    """
    instance, live = records.instance, np.flatnonzero(node.states != SHUT)
    arcs, places = arcs_to(instance, live), places_of(instance, live)
    clients, enough = rows_of(arcs), records.enough * (1 + 1e-9)
    demand, hopeful = instance.demand[clients], arcs.other <= len(live)
    reach = np.full(instance.num_clients, np.inf)
    if instance.whole:
        hopeful &= demand * (1 - SLACK) <= np.append(instance.room, 0.0)[places][arcs.other]
    if instance.whole and split is not None:
        reach = split.paid(instance.num_clients) + (enough - split.cost) / instance.demand
        hopeful &= arcs.cost + split.place_prices[places][arcs.other] < reach[clients]
        reach -= split.place_prices.min()
    if relaxed is not None:
        prices = relaxed.node.prices[: instance.num_clients] + relaxed.node.pull
        if_open = np.append(bounds_if_flipped(relaxed, enough, effort)[1, live], [relaxed.value] * 2)
        hopeful &= if_open[arcs.other] + demand * np.maximum(arcs.cost - prices[clients], 0) < enough
        reach = np.minimum(reach, prices + (enough - relaxed.value) / instance.demand)
    start = starts_of(clients[hopeful], instance.num_clients)
    return Lists(start, arcs.other[hopeful], arcs.cost[hopeful]), reach
