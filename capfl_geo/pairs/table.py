"""The questions that any table of pairs answers, whether it holds its figures or measures them on demand."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.machine import require_memory
from capfl_geo.ragged import ranges, starts_of

BLOCK_PAIRS = 1_000_000
"""A table is read in blocks of about this size, so that no copy of it is made."""
FIRST_COUNT = 16


class Near(NamedTuple):
    """For each of some clients, a list of sites with finite figures, the least first."""

    start: Ints
    """Where each client's list starts, and then the end of the last."""
    site: NDArray[np.uint32]
    figure: Floats
    floor: Floats
    """For each client, no listed figure is above this and no other is below it; inf if all are listed."""

    @property
    def owners(self) -> Ints:
        """For each pair, the number of its list."""
        return np.repeat(np.arange(len(self.floor)), np.diff(self.start))

    def keep(self, is_kept: Bools) -> "Near":
        """Only these pairs. The floors stay as they are."""
        start = np.append(0, np.cumsum(is_kept))[self.start]
        return Near(start, self.site[is_kept], self.figure[is_kept], self.floor)

    def take(self, lists: Ints) -> "Near":
        owners, pairs = ranges(self.start[lists], self.start[lists + 1])
        return Near(starts_of(owners, len(lists)), self.site[pairs], self.figure[pairs], self.floor[lists])

    def first(self, count: int) -> "Near":
        """The lists cut to this length."""
        is_longer, floor = np.diff(self.start) > count, self.floor.copy()
        floor[is_longer] = self.figure[self.start[:-1][is_longer] + count]
        return self.keep(np.arange(len(self.site)) - self.start[self.owners] < count)._replace(floor=floor)


def near_of(owners: np.ndarray, sites: np.ndarray, figures: Floats, floor: Floats) -> Near:
    """Lists from pairs in any order. Pairs with no route, or above their client's floor, are dropped."""
    is_kept = np.isfinite(figures) & (figures <= floor[owners])
    owners, sites, figures = owners[is_kept], sites[is_kept], figures[is_kept]
    steps = np.diff(owners)
    if np.any((steps < 0) | ((steps == 0) & (np.diff(figures) < 0))):
        order = np.lexsort((figures, owners))
        sites, figures = sites[order], figures[order]
    return Near(starts_of(owners, len(floor)), sites.astype(np.uint32), figures, floor)


def joined(parts: Sequence[Near]) -> Near:
    """The lists of several parts, one after the other."""
    if len(parts) == 1:
        return parts[0]
    starts, sites, figures, floors = zip(*parts, strict=True)
    start = np.append(0, np.cumsum(np.concatenate([np.diff(each) for each in starts])))
    return Near(start, np.concatenate(sites), np.concatenate(figures), np.concatenate(floors))


def in_blocks(clients: Ints, pairs_each: int) -> list[Ints]:
    return np.array_split(clients, min(1 + len(clients) * pairs_each // BLOCK_PAIRS, max(len(clients), 1)))


def lengthened(ask: Callable[[Ints, int], tuple[Near, Bools]], num_lists: int, count: int) -> Near:
    """Ask for ever longer lists. `ask` takes their numbers and a length, and says which are long enough."""
    parts: list[Near] = []
    numbers, waiting = [], np.arange(num_lists)
    while not parts or len(waiting):
        too_short = []
        for block in in_blocks(waiting, count):
            near, is_enough = ask(block, count)
            parts.append(near if is_enough.all() else near.take(np.flatnonzero(is_enough)))
            numbers.append(block[is_enough])
            too_short.append(block[~is_enough])
        waiting, count = np.concatenate(too_short), 3 * count
    order = np.concatenate(numbers)
    return joined(parts) if np.all(np.diff(order) > 0) else joined(parts).take(np.argsort(order))


class PairTable(ABC):
    """Clients x sites: a figure of 0 or more for each pair, or inf where there is no route.

    A pair has the same figure, to the last bit, whichever method gives it. Threads may share a table.
    """

    is_held = False
    """Whether all figures lie in one array, so that reading whole rows is the quickest way to anything."""

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]: ...

    @property
    @abstractmethod
    def largest(self) -> float:
        """No finite figure is above this."""

    @abstractmethod
    def at(self, clients: np.ndarray, sites: np.ndarray) -> Floats:
        """The figure of each client with the site in the same position."""

    @abstractmethod
    def rows(self, clients: Ints) -> Floats:
        """These clients x all sites. Ask for a few clients at a time."""

    @abstractmethod
    def of_sites(self, sites: Ints) -> "PairTable":
        """The table of these sites, in this order. A site may be given several times."""

    def of_clients(self, clients: Ints) -> "PairTable":
        """The table of these clients, in this order. Nothing is copied."""
        return SomeClients(self, clients)

    def nearest(self, clients: Ints, count: int) -> Near:
        """Each client's `count` least figures, or all that are finite if those are fewer."""
        return joined([_least(self.rows(block), count) for block in in_blocks(clients, self.shape[1])])

    def within(self, clients: Ints, reach: Floats) -> Near:
        """For each client, every figure up to its `reach`, and no other."""
        return lists_up_to(
            self, clients, reach, self.shape[1] if self.is_held else FIRST_COUNT, self.shape[1]
        )

    def least(self) -> tuple[Ints, Floats]:
        """For each client, the site with its least figure, and that figure; -1 and inf if it has no route."""
        near = self.nearest(np.arange(self.shape[0]), 1)
        sites, figures = np.full(self.shape[0], -1), np.full(self.shape[0], np.inf)
        sites[near.owners], figures[near.owners] = near.site, near.figure
        return sites, figures

    def is_nowhere_above(self, other: "PairTable") -> bool:
        """Whether no figure is above that of `other`. Tables too large to compare may say no."""
        if self is other or not (self.is_held and other.is_held):
            return self is other
        blocks = in_blocks(np.arange(self.shape[0]), self.shape[1])
        return all(np.all(self.rows(block) <= other.rows(block)) for block in blocks)

    def dense(self) -> Floats:
        """All figures in one array, or an `InputError` if that cannot fit."""
        require_memory(*self.shape, bytes_per_pair=8)
        figures = np.empty(self.shape)
        for block in in_blocks(np.arange(self.shape[0]), self.shape[1]):
            figures[block] = self.rows(block)
        return figures

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> np.ndarray:
        return np.asarray(self.dense(), dtype)


@dataclass(frozen=True, eq=False)
class SomeClients(PairTable):
    whole: PairTable
    clients: Ints

    @property
    def is_held(self) -> bool:  # type: ignore[override]
        return self.whole.is_held

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.clients), self.whole.shape[1]

    @property
    def largest(self) -> float:
        return self.whole.largest

    def at(self, clients: np.ndarray, sites: np.ndarray) -> Floats:
        return self.whole.at(self.clients[clients], sites)

    def rows(self, clients: Ints) -> Floats:
        return self.whole.rows(self.clients[clients])

    def of_sites(self, sites: Ints) -> "SomeClients":
        return SomeClients(self.whole.of_sites(sites), self.clients)

    def nearest(self, clients: Ints, count: int) -> Near:
        return self.whole.nearest(self.clients[clients], count)

    def within(self, clients: Ints, reach: Floats) -> Near:
        return self.whole.within(self.clients[clients], reach)


def lists_up_to(table: PairTable, clients: Ints, reach: Floats, first_count: int, longest: int) -> Near:
    """For each client, its figures up to its `reach`. No list is made longer once it has `longest`."""

    def ask(lists: Ints, count: int) -> tuple[Near, Bools]:
        near, most = table.nearest(clients[lists], count), reach[lists]
        is_enough, owners = (near.floor > most) | np.isinf(near.floor) | (count >= longest), near.owners
        is_beyond, floor = near.figure > most[owners], near.floor.copy()
        np.minimum.at(floor, owners[is_beyond], near.figure[is_beyond])
        return near.keep(~is_beyond)._replace(floor=floor), is_enough

    return lengthened(ask, len(clients), first_count)


def _least(rows: Floats, count: int) -> Near:
    """One figure more than asked for is sorted: it is the floor."""
    sites = np.broadcast_to(np.arange(rows.shape[1]), rows.shape)
    if count + 1 < rows.shape[1]:
        sites = np.sort(np.argpartition(rows, count)[:, : count + 1])
        rows = np.take_along_axis(rows, sites, axis=1)
    order = np.argsort(rows, kind="stable" if rows.shape[1] <= 16 else None)
    sites, rows = np.take_along_axis(sites, order, axis=1), np.take_along_axis(rows, order, axis=1)
    floor = rows[:, count].copy() if count < rows.shape[1] else np.full(len(rows), np.inf)
    is_listed = np.isfinite(rows[:, :count])
    start = np.append(0, np.cumsum(is_listed.sum(axis=1)))
    return Near(start, sites[:, :count][is_listed].astype(np.uint32), rows[:, :count][is_listed], floor)
