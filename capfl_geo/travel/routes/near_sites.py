"""Each client's nearest sites by road, from searches that go no farther than they must."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.pairs import Near
from capfl_geo.pairs.table import joined
from capfl_geo.progress import OnProgress, Progress, repeating, silent
from capfl_geo.scheduler import on_scheduler
from capfl_geo.travel.graph.legs import LEAST_REACH
from capfl_geo.travel.graph.search import FAR
from capfl_geo.travel.routes.router import ROUTING, Router

_PAIRS_IN_A_PART = 500_000
_SAMPLE = 24


class Points(NamedTuple):
    space_km: Floats
    """Rows x 3, from the Earth's centre."""
    piece: Ints
    """No route joins points of different numbers. It is -1 for a point that has no route at all."""

    def take(self, rows: Ints) -> "Points":
        return Points(self.space_km[rows], self.piece[rows])


@dataclass(frozen=True, eq=False)
class NearSites:
    """The lists that this finds hold every figure up to their floors, and that floor itself."""

    router: Router
    clients: Points
    sites: Points
    limit: float
    """No search need go beyond this."""

    def simplified(self, progress: OnProgress = silent) -> "NearSites":
        return replace(self, router=self.router.simplified(progress))

    def of_sites(self, sites: Ints) -> "NearSites":
        return replace(self, router=self.router.of_sites(sites), sites=self.sites.take(sites))

    def are_enough(self, clients: Ints, lengths: Ints, floors: Floats, count: int) -> Bools:
        """Whether such lists hold `count` sites, or all that there are."""
        return (lengths >= np.minimum(count, self.most_sites(clients))) | (floors >= self.limit)

    def most_sites(self, clients: Ints) -> Ints:
        """For each client, how many sites lie on its piece of the roads."""
        pieces, own = np.sort(self.sites.piece[self.sites.piece >= 0]), self.clients.piece[clients]
        return np.searchsorted(pieces, own, side="right") - np.searchsorted(pieces, own)

    def lists(
        self, clients: Ints, count: int, progress: OnProgress = silent, scheduler: str | None = None
    ) -> Near:
        """Lists of `count` sites or more. The work is cut into parts of neighbouring clients."""
        # A part is several times the area that one search covers, or most searches would be run for many.
        size = max(_PAIRS_IN_A_PART // count, 4 * count * len(clients) // max(len(self.sites.piece), 1), 1)
        order = KDTree(self.clients.space_km[clients]).indices
        parts = [(clients[rows], count) for rows in np.array_split(order, -(-len(order) // size))]
        if scheduler is None:
            found = list(self._here(parts, progress))
        else:
            alone = replace(self, router=replace(self.router, threads=1))
            found = on_scheduler(scheduler, NearSites._of_part, alone, parts, ROUTING, progress)
        return joined(found).take(np.argsort(order))

    def _here(self, parts: list[tuple[Ints, int]], progress: OnProgress) -> Iterator[Near]:
        for done, part in enumerate(parts):
            yield self._of_part(*part, repeating(progress, Progress(ROUTING, done, len(parts))))

    def _of_part(self, clients: Ints, count: int, progress: OnProgress = silent) -> Near:
        """The first reach is the straight line to the last site, times what a sample of clients needed."""
        rank = min(count, len(self.sites.piece))
        reaches = KDTree(self.sites.space_km).query(self.clients.space_km[clients], [rank])[0][:, 0]
        reaches = reaches.clip(LEAST_REACH)
        if len(clients) > 20 * _SAMPLE and count < len(self.sites.piece):
            some = slice(None, None, len(clients) // _SAMPLE)
            needed = self._widened(clients[some], count, 1.5 * reaches[some], progress).first(count - 1).floor
            if len(ratios := (np.minimum(needed, self.limit) / reaches[some])[np.isfinite(needed)]):
                reaches *= np.quantile(ratios, 0.75)
        return self._widened(clients, count, 1.15 * reaches, progress)

    def _widened(self, clients: Ints, count: int, reaches: Floats, progress: OnProgress) -> Near:
        most = self.most_sites(clients)
        reaches = np.where(count >= most, FAR, reaches)  # Whoever needs every site gains nothing by a guess.
        reaches = np.where(most == 0, 0, np.minimum(reaches, 1.1 * self.limit))
        waiting, parts, numbers = np.arange(len(clients)), [], []
        while len(waiting):
            near = self.router.of_clients(clients[waiting]).within(reaches, progress)
            lengths = np.diff(near.start)
            near.floor[lengths >= most[waiting]] = np.inf
            is_done = self.are_enough(clients[waiting], lengths, near.floor, count)
            parts.append(_trimmed(near.take(np.flatnonzero(is_done)), 2 * count))
            numbers.append(waiting[is_done])
            # The sites within reach grow about as its square.
            growth = (1.15 * np.sqrt(np.minimum(count, most[waiting]) / (lengths + 0.1))).clip(1.3, 2)
            waiting, reaches = waiting[~is_done], np.minimum(growth * reaches, 2 * self.limit)[~is_done]
        return joined(parts).take(np.argsort(np.concatenate(numbers)))


def _trimmed(near: Near, count: int) -> Near:
    """Lists cut to about this length, since a reach may happen to take in a whole town."""
    floor, is_long = near.floor.copy(), np.diff(near.start) > count
    floor[is_long] = near.figure[near.start[:-1][is_long] + count - 1]
    return near.keep(near.figure <= floor[near.owners])._replace(floor=floor)
