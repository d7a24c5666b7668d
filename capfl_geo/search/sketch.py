"""A crowd of clients is first planned as a sketch, in which one client stands for each knot of neighbours.

The sketch proves nothing. But its sites are nearly the best for the crowd, and are found many times faster.
Its prices say how long each client's list must be, and give the real bound a start close to its end.
"""

from dataclasses import dataclass, replace

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.pairs.table import in_blocks
from capfl_geo.problem import Problem, changed
from capfl_geo.ragged import ranges, starts_of
from capfl_geo.search.bound.node import Node
from capfl_geo.search.data.draft import Draft

FEWEST_KNOTS, KNOTS_FOR_A_SITE, SMALLEST_KNOT = 7000, 2.0, 3
OPEN_IN_SIGHT, BEYOND_THE_PRICE = 3, 1.15
"""At first, a client's list reaches so many of the sketch's open sites, and so far past what it pays."""


@dataclass(frozen=True, eq=False)
class Sketch:
    problem: Problem
    knot: Ints
    """For each of the real clients that have demand, the sketch's client that stands for it."""


def sketch_of(problem: Problem) -> Sketch | None:
    """None unless the clients are so many that a sketch pays."""
    clients = np.flatnonzero(problem.demand)
    size = int(len(clients) / max(FEWEST_KNOTS, KNOTS_FOR_A_SITE * problem.num_sites))
    if size < SMALLEST_KNOT:
        return None
    order, is_first = _knots(problem, clients, size)
    firsts, knot = np.flatnonzero(is_first), np.empty(len(clients), np.int64)
    knot[order] = np.cumsum(is_first) - 1
    speakers = clients[order[(firsts + np.append(firsts[1:], len(order))) // 2]]
    costs = problem.costs.of_clients(speakers)
    sketch = changed(
        problem,
        unit_cost=costs,
        travel=costs if problem.trips is problem.costs else problem.trips.of_clients(speakers),
        demand=np.bincount(knot, problem.demand[clients]),
        penalty=None if problem.penalty is None else problem.penalty[speakers],
        split=True,
        client_ids=None,
    )
    return Sketch(sketch, knot) if 2 * len(speakers) < len(clients) else None


def _knots(problem: Problem, clients: Ints, size: int) -> tuple[Ints, np.ndarray]:
    """An order of the clients, and where each knot starts in it. Those of a knot share their nearest site."""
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
    return order, (rank == 0) | (np.diff(part, prepend=0) != 0)


def first_reach(problem: Problem, sketch: Sketch, draft: Draft, root: Node) -> Floats:
    """For each real client, the unit cost up to which its list should go."""
    clients, open_sites = np.flatnonzero(problem.demand), problem.costs.of_sites(draft.sites)
    reach = BEYOND_THE_PRICE * (root.prices[sketch.knot] + root.pull)
    left_out = problem.unserved_cost[clients] + draft.place_prices[-2]
    for block in in_blocks(np.arange(len(clients)), 20) if len(draft.sites) else ():
        near, paid = open_sites.nearest(clients[block], 2 * OPEN_IN_SIGHT), left_out[block]
        np.minimum.at(paid, near.owners, near.figure + draft.place_prices[draft.sites[near.site]])
        in_sight = np.minimum(near.first(OPEN_IN_SIGHT - 1).floor, 2 * paid)
        reach[block] = np.maximum(reach[block], np.maximum(in_sight, BEYOND_THE_PRICE * paid))
    return reach


def with_prices_of(root: Node, sketch: Sketch, sketched: Node) -> Node:
    """The real root with the sketch's prices and cuts. A cut holds for a knot's clients as for the knot."""
    num_knots, by_knot = sketch.problem.num_clients, np.argsort(sketch.knot, kind="stable")
    start, of_rows = starts_of(sketch.knot, num_knots), sketched.prices[num_knots:]
    is_cut = np.array([len(row.clients) > 0 for row in sketched.rows], bool)
    cuts = [
        replace(row, clients=by_knot[ranges(start[row.clients], start[row.clients + 1])[1]])
        for row in sketched.rows
        if len(row.clients)
    ]
    of_limits = of_rows[~is_cut] if np.sum(~is_cut) == len(root.rows) else np.zeros(len(root.rows))
    prices = np.concatenate([sketched.prices[sketch.knot], of_limits, of_rows[is_cut]])
    return replace(root, rows=(*root.rows, *cuts), prices=prices, pull=sketched.pull, rounds=1)
