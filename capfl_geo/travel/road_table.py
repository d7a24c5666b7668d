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
from capfl_geo.pairs.table import joined
from capfl_geo.progress import OnProgress, silent
from capfl_geo.ragged import ranges, starts_of
from capfl_geo.travel.near_sites import NearSites
from capfl_geo.travel.search import FAR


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
        self._whole: RoadTable | None = None

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_on_growth": None}

    @property
    def shape(self) -> tuple[int, int]:
        return self._finder.router.shape

    @cached_property
    def largest(self) -> float:
        if self._finder.limit < math.inf:
            return self._finder.limit
        return self._finder.router.longest() if self._whole is None else self._whole.largest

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
            figures[rest] = finder.router.between(clients, sites, guesses, finder.limit)[0]
        return np.where(figures <= finder.limit, figures, np.inf)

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
        part._whole = self._whole or self
        return part

    def nearest(self, clients: Ints, count: int) -> Near:
        # One site more than is asked for gives the floor.
        near = self.lengthen(clients, count + 1).take(clients)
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
        rows = np.arange(self.shape[0])
        rows[short] = len(rows) + np.arange(len(short))
        self._known = known = joined([known, self._finder.lists(short, count, progress, scheduler)]).take(
            rows
        )
        if self._on_growth is not None:
            self._on_growth(known)
        return known


def renumbered(near: Near, sites: Ints, num_sites: int) -> Near:
    """The lists for a table of these sites, of which some may be given several times."""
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
