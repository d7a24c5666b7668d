"""A crowd of clients is first planned as a sketch, in which one client stands for each knot of neighbours.

The sketch proves nothing. But its sites are nearly the best for the crowd, and are found many times faster.
Its prices say how long each client's list must be, and give the real bound a start close to its end.
"""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.problem import Problem, changed
from capfl_geo.ragged import ranges, starts_of
from capfl_geo.search.bound.node import Node, root_node
from capfl_geo.search.data.draft import Draft
from capfl_geo.search.data.instance import Instance, instance_of
from capfl_geo.search.data.site_tree import SiteTree

FEWEST_KNOTS, KNOTS_FOR_A_SITE, SMALLEST_KNOT = 7000, 2.0, 3
OPEN_IN_SIGHT, BEYOND_THE_PRICE = 3, 1.15
"""At first, a client's list reaches so many of the sketch's open sites, and so far past what it pays."""
PRICE_SLOPE = 0.85


@dataclass(frozen=True, eq=False)
class Sketch:
    problem: Problem
    rows: Ints
    """The real clients that have demand."""
    knot: Ints
    nearest: Ints
    """For each of them, the sketch's client that stands for it, and its nearest site."""


def sketch_of(problem: Problem) -> Sketch | None:
    """None unless the clients are so many that a sketch pays."""
    clients = np.flatnonzero(problem.demand)
    size = int(len(clients) / max(FEWEST_KNOTS, KNOTS_FOR_A_SITE * problem.num_sites))
    if size < SMALLEST_KNOT or len(problem.required) + len(problem.forbidden) == problem.num_sites:
        return None
    order, is_first, nearest = _knots(problem, clients, size)
    rows, knot, firsts = clients[order], np.cumsum(is_first) - 1, np.flatnonzero(is_first)
    speakers = rows[(firsts + np.append(firsts[1:], len(rows))) // 2]
    costs = problem.costs.of_clients(speakers)
    sketch = changed(
        problem,
        unit_cost=costs,
        travel=costs if problem.trips is problem.costs else problem.trips.of_clients(speakers),
        demand=np.bincount(knot, problem.demand[rows]),
        penalty=None if problem.penalty is None else problem.penalty[speakers],
        split=True,
        client_ids=None,
    )
    return Sketch(sketch, rows, knot, nearest[order]) if 2 * len(speakers) < len(clients) else None


def _knots(problem: Problem, clients: Ints, size: int) -> tuple[Ints, Bools, Ints]:
    """An order of the clients, where each knot starts in it, and their nearest sites, which a knot shares."""
    near = problem.trips.nearest(clients, 4)
    has_site, nearest, other = np.diff(near.start) > 0, *np.full((2, len(clients)), -1)
    travel = np.zeros(len(clients))
    nearest[has_site], travel[has_site] = (
        each[near.start[:-1][has_site]] for each in (near.site, near.figure)
    )
    other[has_site] = near.site[near.start[1:][has_site] - 1]
    # Remote clients, and those who must be served, would be misjudged among others.
    remoteness = np.floor(2 * np.log2(np.maximum(travel / (np.quantile(travel, 0.95) or 1.0), 1)))
    kinds = np.stack([nearest, remoteness, np.isinf(problem.unserved_cost[clients])])
    order = np.lexsort((travel, other, *kinds[::-1]))
    kind = np.append(0, np.cumsum(np.diff(kinds[:, order]).any(axis=0)))
    count, rank = np.bincount(kind)[kind], np.arange(len(order)) - starts_of(kind, kind[-1] + 1)[kind]
    part = rank * np.maximum(np.rint(count / size), 1) // count
    return order, (rank == 0) | (np.diff(part, prepend=0) != 0), nearest


def filled_in(
    problem: Problem, sketch: Sketch, tree: SiteTree, draft: Draft, root: Node
) -> tuple[Instance, Node]:
    """The real problem's instance and root, from the sketch's tree, best draft and root."""
    # Neighbours are put side by side in memory, which makes every pass over the pairs much faster.
    order = np.argsort(tree.position[sketch.nearest], kind="stable")
    rows, knot = sketch.rows[order], sketch.knot[order]
    paid, in_sight = _offers(problem, rows, draft)
    # Within a knot, those who pay more get a higher price.
    bounded, count = np.where(np.isfinite(paid), paid, 0.0), np.bincount(knot)
    prices = root.prices[knot] + PRICE_SLOPE * (bounded - (np.bincount(knot, bounded) / count)[knot])
    reach = np.maximum(
        BEYOND_THE_PRICE * np.maximum(prices + root.pull, paid), np.minimum(in_sight, 2 * paid)
    )
    instance = instance_of(problem, rows, reach, tree)
    prices = prices if root.pull else np.maximum(prices, 0)
    return instance, _with_rows_of(root_node(instance, prices, max(len(draft.sites), 1)), root, knot)


def _offers(problem: Problem, rows: Ints, draft: Draft) -> tuple[Floats, Floats]:
    """For each client, what it would pay at the draft's prices, and the cost that has some sites in sight."""
    paid, in_sight = problem.unserved_cost[rows] + draft.place_prices[-2], np.full(len(rows), np.inf)
    if len(draft.sites):
        near = problem.costs.of_sites(draft.sites).nearest(rows, 2 * OPEN_IN_SIGHT)
        np.minimum.at(paid, near.owners, near.figure + draft.place_prices[draft.sites[near.site]])
        in_sight = near.first(OPEN_IN_SIGHT - 1).floor
    return paid, in_sight


def _with_rows_of(root: Node, sketched: Node, knot: Ints) -> Node:
    """The real root with the sketch's cuts and their prices. A cut holds for a knot's clients as for it."""
    num_knots, by_knot = int(knot.max()) + 1, np.argsort(knot, kind="stable")
    start, of_rows = starts_of(knot, num_knots), sketched.prices[num_knots:]
    is_cut = np.array([len(row.clients) > 0 for row in sketched.rows], bool)
    cuts = [
        replace(row, clients=by_knot[ranges(start[row.clients], start[row.clients + 1])[1]])
        for row in itertools.compress(sketched.rows, is_cut)
    ]
    of_limits = of_rows[~is_cut] if np.sum(~is_cut) == len(root.rows) else np.zeros(len(root.rows))
    prices = np.concatenate([root.prices[: len(knot)], of_limits, of_rows[is_cut]])
    return replace(root, rows=(*root.rows, *cuts), prices=prices, pull=sketched.pull, rounds=1)
