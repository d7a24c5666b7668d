"""The pairs that the search knows: for each client a list of near sites, and a floor under all the others.

No bound uses a price above a client's floor, so what is proved on the lists holds for every pair. When a
price comes near its floor, the list is made longer. Only `CostTable` knows how the costs are really stored.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capfl_geo.arrays import Floats, Ints
from capfl_geo.kernels import kernel

Indices = NDArray[np.uint32]
"""These are unsigned, which spares the inner loops numba's test for a negative index."""

BLOCK_PAIRS = 1_000_000
"""A table is read in blocks of about this size, so that no copy of it is made."""


class Lists(NamedTuple):
    """A list of pairs for each row. Rows are clients and `other` holds sites, or the other way round."""

    start: Ints
    other: Indices
    cost: Floats
    """For one unit of demand."""


@dataclass(frozen=True, eq=False)
class CostTable:
    """The unit costs of a problem, for some of its clients."""

    costs: Floats
    clients: Ints

    def rows(self, clients: Ints) -> Floats:
        return self.costs[self.clients[clients]]

    def blocks(self, clients: Ints) -> list[Ints]:
        return np.array_split(clients, 1 + len(clients) * self.costs.shape[1] // BLOCK_PAIRS)

    def nearest(self, clients: Ints, count: int) -> tuple[Lists, Floats]:
        """Each client's `count` cheapest pairs and any that tie with the last, in order; and its floor."""
        parts = [_nearest(self.rows(block), count) for block in self.blocks(clients)]
        return joined([lists for lists, _ in parts]), np.concatenate([floor for _, floor in parts])


def _nearest(rows: Floats, count: int) -> tuple[Lists, Floats]:
    last = np.full(len(rows), np.inf)
    if count < rows.shape[1]:
        last = np.partition(rows, count - 1)[:, count - 1].copy()
    sites, costs, lengths, floor = _up_to(rows, last)
    order = np.argsort(costs[:, : lengths.max(initial=0)])
    return _in_order(sites, costs, lengths, np.ascontiguousarray(order)), floor


@kernel
def _up_to(rows: Floats, last: Floats) -> tuple[Indices, Floats, Ints, Floats]:
    """Move the pairs that cost at most `last` to the front of each row, and fill up with inf."""
    sites, costs = np.empty(rows.shape, np.uint32), np.empty(rows.shape)
    lengths, floor = np.empty(len(rows), np.int64), np.empty(len(rows))
    for row in range(len(rows)):
        count, beyond, most = 0, np.inf, min(last[row], 1e300)
        for site in range(rows.shape[1]):
            cost = rows[row, site]
            sites[row, count], costs[row, count] = site, cost
            count += cost <= most
            beyond = min(beyond, np.inf if cost <= most else cost)
        for index in range(count, rows.shape[1]):
            costs[row, index] = np.inf
        lengths[row], floor[row] = count, beyond
    return sites, costs, lengths, floor


def _in_order(sites: Indices, costs: Floats, lengths: Ints, order: Ints) -> Lists:
    listed = np.arange(order.shape[1]) < lengths[:, None]
    at = (order + sites.shape[1] * np.arange(len(sites))[:, None])[listed]
    return Lists(np.append(0, np.cumsum(lengths)), sites.ravel()[at], costs.ravel()[at])


def joined(parts: list[Lists]) -> Lists:
    """The rows of several lists, one after the other."""
    lengths = np.concatenate([np.diff(part.start) for part in parts])
    return Lists(
        np.append(0, np.cumsum(lengths)),
        np.concatenate([part.other for part in parts]),
        np.concatenate([part.cost for part in parts]),
    )


def rows_of(lists: Lists) -> Ints:
    """For each pair, its row."""
    return np.repeat(np.arange(len(lists.start) - 1), np.diff(lists.start))


@kernel
def selected(lists: Lists, rows: Ints, renamed: Ints, reach: Floats) -> Lists:
    """The lists of `rows`, each up to the cost `reach`. Others get the numbers in `renamed`, or go if -1."""
    size = 0
    for row in rows:
        size += lists.start[row + 1] - lists.start[row]
    start, other, cost = np.zeros(len(rows) + 1, np.int64), np.empty(size + 1, np.uint32), np.empty(size + 1)
    count = 0
    for index, row in enumerate(rows):
        for pair in range(lists.start[row], lists.start[row + 1]):
            if lists.cost[pair] > reach[index]:
                break
            other[count], cost[count] = renamed[lists.other[pair]], lists.cost[pair]
            count += renamed[lists.other[pair]] >= 0
        start[index + 1] = count
    return Lists(start, other[:count], cost[:count])


@kernel
def transposed(lists: Lists, rows: Ints, num_others: int) -> Lists:
    """The pairs of `rows`, listed by their other end. In the new lists, a row is its position in `rows`."""
    start = np.zeros(num_others + 2, np.int64)
    for row in rows:
        for pair in range(lists.start[row], lists.start[row + 1]):
            start[lists.other[pair] + 2] += 1
    for index in range(num_others):
        start[index + 2] += start[index + 1]
    other, cost = np.empty(start[-1], np.uint32), np.empty(start[-1])
    for index, row in enumerate(rows):
        for pair in range(lists.start[row], lists.start[row + 1]):
            at = start[lists.other[pair] + 1]
            other[at], cost[at], start[lists.other[pair] + 1] = index, lists.cost[pair], at + 1
    return Lists(start[:-1], other, cost)
