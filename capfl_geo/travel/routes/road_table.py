"""Travel on the roads of a large study: each client's near sites are held, and others routed on demand."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.kernels import kernel
from capfl_geo.machine import require_memory
from capfl_geo.pairs import Near, PairTable
from capfl_geo.pairs.table import BLOCK_PAIRS, joined
from capfl_geo.progress import OnProgress, silent
from capfl_geo.ragged import ranges, starts_of
from capfl_geo.travel.graph.search import FAR
from capfl_geo.travel.routes.near_sites import NearSites

_WORTH_SIMPLIFYING = 50


class RoadTable(PairTable):
    """Its answers never depend on what it happens to know, so a run repeats with or without the cache."""

    def __init__(
        self, finder: NearSites, known: Near | None = None, on_growth: Callable[[Near], None] | None = None
    ) -> None:
        count = len(finder.clients.piece)
        nothing = Near(
            np.zeros(count + 1, np.int64), np.empty(0, np.uint32), np.empty(0), np.full(count, -1.0)
        )
        self._finder, self._on_growth = finder, on_growth
        self._known = nothing if known is None else known
        """It is only ever replaced whole, by lists that are as true, so threads need no lock."""
        self._origin: tuple[RoadTable, Ints] | None = None
        """The table that this is a part of, and which of its sites."""
        self._is_simplified = False

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_on_growth": None}

    @property
    def shape(self) -> tuple[int, int]:
        return self._finder.router.shape

    @cached_property
    def largest(self) -> float:
        if self._finder.limit < math.inf:
            return self._finder.limit
        return self._finder.router.longest() if self._origin is None else self._origin[0].largest

    def at(self, clients: np.ndarray, sites: np.ndarray) -> Floats:
        finder, known = self._finder, self._known
        clients, sites = clients.astype(np.int64), sites.astype(np.int64)
        figures, floors, piece = (
            _listed(known, clients, sites),
            known.floor[clients],
            finder.clients.piece[clients],
        )
        may_have_route = (floors < finder.limit) & (piece >= 0) & (piece == finder.sites.piece[sites])
        if len(rest := np.flatnonzero(np.isinf(figures) & may_have_route)):
            clients, sites = clients[rest], sites[rest]
            straight_km = np.linalg.norm(
                finder.clients.space_km[clients] - finder.sites.space_km[sites], axis=1
            )
            guesses = np.maximum(floors[rest], straight_km)
            figures[rest] = self.between(clients, sites, guesses)[0]
        return np.where(figures <= finder.limit, figures, np.inf)

    def between(
        self,
        clients: Ints,
        sites: Ints,
        guesses: Floats,
        *,
        tracked: bool = False,
        progress: OnProgress = silent,
    ) -> Floats:
        """See `Router.between`."""
        finder = self._finder_for(min(len(np.unique(clients)), len(np.unique(sites))), progress)
        return finder.router.between(
            clients, sites, guesses, finder.limit, tracked=tracked, progress=progress
        )

    def rows(self, clients: Ints) -> Floats:
        return np.asarray(self._finder.router.of_clients(clients).all_pairs(self._finder.limit)[0])

    def dense(self) -> Floats:
        require_memory(*self.shape, bytes_per_pair=8)
        return self.rows(np.arange(self.shape[0]))

    def of_sites(self, sites: Ints) -> "RoadTable":
        if np.array_equal(sites, np.arange(self.shape[1])):
            return self
        sites = np.asarray(sites, dtype=np.int64)
        part = RoadTable(self._finder.of_sites(sites), renumbered(self._known, sites, self.shape[1]))
        part._origin, part._is_simplified = (self, sites), self._is_simplified
        return part

    def nearest(self, clients: Ints, count: int) -> Near:
        wanted = clients
        # Scattered clients take nearly as long to route as all, so a block of a pass over all stands for all.
        if 3 * len(clients) * count > BLOCK_PAIRS and np.ptp(clients) < 2 * len(clients):
            wanted = np.arange(self.shape[0])
        near = self.lengthen(wanted, count + 1).take(clients)  # One site more gives the floor.
        near = near.keep(near.figure <= min(self._finder.limit, FAR))
        return near._replace(floor=np.full(len(clients), np.inf)).first(count)

    def lengthen(
        self, clients: Ints, count: int, progress: OnProgress = silent, scheduler: str | None = None
    ) -> Near:
        """Route until these clients' lists hold `count` sites, and return the lists of all clients."""
        known = self._known
        is_enough = self._finder.are_enough(
            clients, np.diff(known.start)[clients], known.floor[clients], count
        )
        if not len(short := np.unique(clients[~is_enough])):
            return known
        longer = self._finder_for(len(short), progress).lists(short, count, progress, scheduler)
        rows = np.arange(self.shape[0])
        rows[short] = len(rows) + np.arange(len(short))
        self._known = known = joined([known, longer]).take(rows)
        if self._on_growth is not None:
            self._on_growth(known)
        return known

    def _finder_for(self, num_searches: int, progress: OnProgress) -> NearSites:
        """Shortcuts are made once, for the whole table, when there is work enough to pay for them."""
        if num_searches > _WORTH_SIMPLIFYING and not self._is_simplified:
            if self._origin is None:
                self._finder = self._finder.simplified(progress)
            else:
                self._finder = self._origin[0]._finder_for(num_searches, progress).of_sites(self._origin[1])
            self._is_simplified = True
        return self._finder


def renumbered(near: Near, sites: Ints, num_sites: int) -> Near:
    """The lists for a table of these sites, of which some may be given several times."""
    if np.array_equal(sites, np.arange(num_sites)):
        return near
    by_site, first = np.argsort(sites, kind="stable").astype(np.uint32), starts_of(sites, num_sites)
    near = near.keep((np.diff(first) > 0)[near.site])
    pairs, places = ranges(first[near.site], first[near.site + 1])
    start = np.searchsorted(pairs, near.start)
    return with_ties_in_order(Near(start, by_site[places], near.figure[pairs], near.floor))


def with_ties_in_order(near: Near) -> Near:
    """Sort, in place, the sites that a client has the same figure with, as a search lists them."""
    follows = np.append(False, near.figure[1:] == near.figure[:-1])[: len(near.site)]
    follows[near.start[near.start < len(follows)]] = False
    tied = np.flatnonzero(follows | np.roll(follows, -1))
    near.site[tied] = near.site[tied][np.lexsort((near.site[tied], np.cumsum(~follows[tied])))]
    return near


@kernel
def _listed(near: Near, clients: Ints, sites: Ints) -> Floats:
    """The figure of each pair, or inf if it is not listed."""
    figures = np.full(len(clients), np.inf)
    for pair in range(len(clients)):
        for place in range(near.start[clients[pair]], near.start[clients[pair] + 1]):
            if near.site[place] == sites[pair]:
                figures[pair] = near.figure[place]
                break
    return figures
