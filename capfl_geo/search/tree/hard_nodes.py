"""A node that branching on sites cannot close: longer annealing first, then HiGHS for longer each time."""

from dataclasses import replace

import numpy as np

from capfl_geo.arrays import Bools
from capfl_geo.search.bound.lagrange import flip_costs
from capfl_geo.search.bound.node import Node
from capfl_geo.search.bound.relaxation import relax
from capfl_geo.search.data.draft import Draft
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import OPEN, SHUT, SLACK
from capfl_geo.search.data.records import Records
from capfl_geo.search.plans.flow import costs_at, places_of, transport
from capfl_geo.search.plans.proposals import SWEEPS, with_whole_clients
from capfl_geo.search.tree.step import ITERATIONS, Step


def highs_work(node: Node) -> float:
    return float(1e8 * 3 ** min(node.rounds, 30))


def settle(records: Records, node: Node, effort: Effort, *, most_pairs: int) -> Step:
    """Work on the node for the `node.rounds`-th time. HiGHS gets it if no more than `most_pairs` remain."""
    instance, later = records.instance, replace(node, rounds=node.rounds + 1)
    split = transport(instance, np.flatnonzero(node.states == OPEN), effort) if node.is_leaf else None
    if split is not None:
        records = with_whole_clients(records, split, effort, SWEEPS * 4 ** min(node.rounds, 4))
    if node.bound >= records.enough:
        return Step(records, closed_bound=node.bound)

    pairs = _hopeful_pairs(records, node, split, effort)
    contested = np.count_nonzero(pairs) - np.count_nonzero(pairs.sum(axis=1) == 1)
    if effort.stopped or contested > most_pairs:
        return Step(records, (later,))
    from capfl_geo.search.tree.highs_model import finish

    for strict in (False, True):
        bound, draft, finished = finish(records, node, pairs, highs_work(node), effort, strict=strict)
        records, bound = records.including(draft), max(bound, node.bound)
        if bound >= records.enough:
            return Step(records, closed_bound=bound)
        if not finished:
            return Step(records, (replace(later, bound=bound),))
    return Step(records, closed_bound=bound)  # only HiGHS's tolerance stands between this and enough


def _hopeful_pairs(records: Records, node: Node, split: Draft | None, effort: Effort) -> Bools:
    """Clients x (live sites, then left out): the pairs that a plan cheaper than enough could use."""
    instance, live = records.instance, np.flatnonzero(node.states != SHUT)
    cost, demand = costs_at(instance, live)[:, :-1], instance.demand[:, None]
    if not instance.whole:
        return np.isfinite(cost)
    places = places_of(instance, live)[:-1]
    hopeful = np.isfinite(cost) & (demand * (1 - SLACK) <= instance.room[places])
    if split is not None:
        priced = cost + split.place_prices[places]
        hopeful &= split.cost + demand * (priced - priced.min(axis=1, keepdims=True)) < records.enough * (
            1 + 1e-9
        )
    if instance.packing or split is None:
        relaxed = relax(instance, node, records.aim, records.enough, ITERATIONS, effort)
        if_open = relaxed.value + np.append(
            flip_costs(relaxed.core, relaxed.choice, relaxed.answer)[1, live], 0
        )
        loss = demand * np.maximum(cost - relaxed.node.prices[: instance.num_clients, None], 0)
        hopeful &= if_open + loss < records.enough * (1 + 1e-9)
    return hopeful
