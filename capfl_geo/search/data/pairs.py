"""The pairs that the search knows: for each client a list of near sites, and a floor under all the others.

No bound uses a price above a client's floor, so what is proved on the lists holds for every pair. When a
price comes near its floor, the list is made longer.
"""

from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from capfl_geo.arrays import Floats, Ints
from capfl_geo.kernels import kernel
from capfl_geo.pairs import Near

Indices = NDArray[np.uint32]
"""These are unsigned, which spares the inner loops numba's test for a negative index."""


class Lists(NamedTuple):
    """A list of pairs for each row. Rows are clients and `other` holds sites, or the other way round."""

    start: Ints
    other: Indices
    cost: Floats
    """For one unit of demand."""


def as_lists(near: Near) -> tuple[Lists, Floats]:
    """The lists and their floors, in the one type that kernels are compiled for."""
    start, sites, costs, floor = (np.require(each, None, ["C", "W"]) for each in cast(tuple[Any, ...], near))
    return Lists(start.astype(np.int64, copy=False), sites, costs), floor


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
