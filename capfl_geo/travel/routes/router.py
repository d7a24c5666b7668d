"""The best routes between clients and sites: of all pairs, of those within a reach, or of chosen ones."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar, cast

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.pairs import Near
from capfl_geo.pairs.table import near_of
from capfl_geo.progress import OnProgress, Progress, silent
from capfl_geo.ragged import starts_of
from capfl_geo.travel.batches import in_batches
from capfl_geo.travel.graph.legs import Search, ceilings_for, get_anywhere, longest_leg, widening
from capfl_geo.travel.graph.search import (
    FAR,
    GRAIN,
    exact,
    new_labels,
    reversed_moves,
)
from capfl_geo.travel.graph.shortcuts import with_shortcuts

Kept = TypeVar("Kept")

ROUTING = "Finding routes"
SIMPLIFYING = "Simplifying the roads"

_WORTH_SHORTCUTS = 5_000_000
"""Shortcuts pay once the number of moves times the number of searches exceeds this."""
_NEAR_SEARCHES = 200
"""All the searches for near pairs take about as long as so many of the whole network."""
_GRID_MOVES = 2.5
"""With more moves than this for each state, as on a grid of streets, shortcuts only multiply the moves."""
_NEAR_SHARE = 0.02
"""About what share of the roads a search for near pairs covers. It only sets the size of batches."""


@dataclass(frozen=True, eq=False)
class Router:
    """A figure is the mean of the legs, plus what each end adds. Either end gives it to the last bit."""

    from_sites: tuple[Search, ...]
    """One search for each leg."""
    from_clients: tuple[Search, ...]
    client_extra: Floats
    """2 x clients: what the way to the road adds to the measure, and to the other figure."""
    site_extra: Floats
    threads: int | None

    @property
    def shape(self) -> tuple[int, int]:
        return self.client_extra.shape[1], self.site_extra.shape[1]

    def flipped(self) -> "Router":
        """With the clients in the place of the sites."""
        return Router(self.from_clients, self.from_sites, self.site_extra, self.client_extra, self.threads)

    def of_clients(self, clients: Ints) -> "Router":
        return replace(
            self,
            from_sites=tuple(leg._replace(targets=leg.targets.take(clients)) for leg in self.from_sites),
            from_clients=tuple(leg._replace(sources=leg.sources.take(clients)) for leg in self.from_clients),
            client_extra=self.client_extra[:, clients],
        )

    def of_sites(self, sites: Ints) -> "Router":
        return self.flipped().of_clients(sites).flipped()

    def simplified(self, progress: OnProgress = silent) -> "Router":
        """The same figures from searches that are several times quicker, if the roads allow that."""
        moves = self.from_sites[0].moves
        if len(moves.cost) * self.shape[1] <= _WORTH_SHORTCUTS or len(moves.cost) > _GRID_MOVES * len(
            moves.first
        ):
            return self
        onward, back = [], []
        for done, (leg, other_way) in enumerate(zip(self.from_sites, self.from_clients, strict=True)):
            progress(Progress(SIMPLIFYING, done, len(self.from_sites)))
            moves, sites, clients = with_shortcuts(*leg, _NEAR_SEARCHES)
            onward.append(Search(moves, sites, clients))
            clients = clients._replace(position=other_way.sources.position)
            back.append(
                Search(reversed_moves(moves), clients, sites._replace(position=other_way.targets.position))
            )
        return replace(self, from_sites=tuple(onward), from_clients=tuple(back))

    def all_pairs(self, limit: float, *, both_figures: bool = False, progress: OnProgress = silent) -> Floats:
        """Figures x clients x sites: the measure and, if asked for, the other one along the same routes.

        Both are inf where there is no route within the limit.
        """
        tables = np.empty((1 + both_figures, *self.shape))
        is_by_site = self.shape[1] <= self.shape[0]
        router, by_source = (self, tables.transpose(0, 2, 1)) if is_by_site else (self.flipped(), tables)
        searches, (num_targets, num_sources) = router.from_sites, router.shape
        if len(searches[0].moves.cost) * num_sources > _WORTH_SHORTCUTS and num_sources > 10:
            progress(Progress(SIMPLIFYING))
            searches = tuple(Search(*with_shortcuts(*search, num_sources)) for search in searches)
        labels = _for_each_thread(lambda: [new_labels(leg.moves, tracked=both_figures) for leg in searches])

        def fill(batch: slice) -> None:
            block = np.zeros_like(by_source[:, batch], order="C")
            for search, own in zip(searches, labels(), strict=True):
                for row, source in enumerate(range(batch.start, batch.stop)):
                    # One leg may be nothing, and the other twice the mean.
                    figures, _ = search.run(own, source, source + 1, len(searches) * limit)
                    block[:, row] += figures[: len(tables)]
            block /= len(searches)
            block += router.site_extra[: len(tables), batch, None] + router.client_extra[: len(tables), None]
            np.copyto(block, np.inf, where=~(block[0] <= min(limit, FAR)))
            by_source[:, batch] = block

        steps = len(searches) * (len(searches[0].moves.cost) + num_targets)
        in_batches(fill, num_sources, steps_each=steps, step=ROUTING, threads=self.threads, progress=progress)
        return tables

    def within(self, reaches: Floats, progress: OnProgress = silent) -> Near:
        """For each client, all figures up to a floor. That is its reach, or down to half if legs differ.

        A site's search covers only the roads from which some client can still be got to within its reach.
        If that leaves more searches than there are clients, they start from the clients.
        """
        reaches = exact(np.minimum(reaches, FAR) + GRAIN)
        ceilings = [ceilings_for(leg, reaches) for leg in self.from_clients]
        sites = np.flatnonzero(np.any(list(map(get_anywhere, self.from_sites, ceilings)), axis=0))
        if len(sites) < len(reaches):
            site, client, legs = self._from_each(sites, ceilings, lambda _: reaches, progress)
        else:
            every, no_ceilings = np.arange(len(reaches)), [None] * len(ceilings)
            client, site, legs = self.flipped()._from_each(every, no_ceilings, reaches.take, progress)
        # Where one leg is beyond the reach, all that is known is that the figure is above this mean.
        is_whole, means = (
            (legs <= reaches[client]).all(axis=0),
            np.minimum(legs, reaches[client]).mean(axis=0),
        )
        np.minimum.at(reaches, client[~is_whole], means[~is_whole])
        figures = np.where(is_whole, means + self.client_extra[0, client] + self.site_extra[0, site], np.inf)
        return near_of(
            client, site, figures, np.where(reaches < FAR / 2, reaches + self.client_extra[0], np.inf)
        )

    def between(
        self,
        clients: Ints,
        sites: Ints,
        guesses: Floats,
        limit: float,
        *,
        tracked: bool = False,
        progress: OnProgress = silent,
    ) -> Floats:
        """2 x pairs: the measure and, if `tracked`, the other figure. Each search widens from its guesses."""
        if len(np.unique(clients)) < len(np.unique(sites)):
            return self.flipped().between(sites, clients, guesses, limit, tracked=tracked, progress=progress)
        by_site, first = np.argsort(sites, kind="stable"), starts_of(sites, self.shape[1])
        used, num_legs, sums = np.flatnonzero(np.diff(first)), len(self.from_sites), np.zeros((2, len(sites)))
        labels = _for_each_thread(lambda: [new_labels(leg.moves, tracked=tracked) for leg in self.from_sites])

        def fill(batch: slice) -> None:
            for site in used[batch]:
                pairs = by_site[first[site] : first[site + 1]]
                for leg, own in zip(self.from_sites, labels(), strict=True):
                    search = leg._replace(targets=leg.targets.take(clients[pairs]))
                    sums[:, pairs] += widening(search, own, site, guesses[pairs].max(), num_legs * limit)

        in_batches(
            fill, len(used), steps_each=self._steps, step=ROUTING, threads=self.threads, progress=progress
        )
        figures = sums / num_legs + self.client_extra[:, clients] + self.site_extra[:, sites]
        return np.where(figures[0] <= min(limit, FAR), figures, np.inf)

    def longest(self) -> float:
        """No finite figure is above this."""
        legs = map(longest_leg, self.from_sites, self.from_clients)
        extra = self.client_extra[0].max(initial=0) + self.site_extra[0].max(initial=0)
        return float(sum(legs) / len(self.from_sites) + extra)

    @property
    def _steps(self) -> int:
        return int(_NEAR_SHARE * len(self.from_sites[0].moves.cost)) + self.shape[0]

    def _from_each(
        self,
        sites: Ints,
        ceilings: list[Floats] | list[None],
        reach_from: Callable[[int], Floats | float],
        progress: OnProgress,
    ) -> tuple[Ints, Ints, Floats]:
        """The pairs of which some leg is within reach: sites, clients, and legs x pairs."""
        searches = list(zip(self.from_sites, ceilings, strict=True))
        labels = _for_each_thread(
            lambda: [new_labels(leg.moves, tracked=False, ceiling=top) for leg, top in searches]
        )
        clients, legs = (
            [np.empty(0, np.int64)] * (len(sites) + 1),
            [np.empty((len(searches), 0))] * (len(sites) + 1),
        )

        def fill(batch: slice) -> None:
            for row, site in enumerate(sites[batch].tolist(), batch.start):
                most = reach_from(site)
                runs = zip(self.from_sites, labels(), strict=True)
                found = np.array([leg.run(own, site, site + 1, np.max(most))[0][0] for leg, own in runs])
                clients[row] = np.flatnonzero(found.min(axis=0) <= most)
                legs[row] = found[:, clients[row]]

        in_batches(
            fill, len(sites), steps_each=self._steps, step=ROUTING, threads=self.threads, progress=progress
        )
        return (
            np.repeat(sites, list(map(len, clients[:-1]))),
            np.concatenate(clients),
            np.concatenate(legs, axis=1),
        )


def _for_each_thread(make: Callable[[], Kept]) -> Callable[[], Kept]:
    """Labels are as long as the network, so a thread makes its own once, for all its searches."""
    local = threading.local()

    def own() -> Kept:
        if not hasattr(local, "kept"):
            local.kept = make()
        return cast(Kept, local.kept)

    return own
