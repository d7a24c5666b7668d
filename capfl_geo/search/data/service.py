"""Service levels as the search sees them: each band has an allowance of demand that may miss it."""

from dataclasses import dataclass

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.pairs import PairTable
from capfl_geo.pairs.priced import follows
from capfl_geo.precision import noise
from capfl_geo.problem import Problem


@dataclass(frozen=True, eq=False)
class Service:
    trips: PairTable
    travel: Floats
    """For each band, the shortest first."""
    allowance: Floats
    follows_cost: bool
    """Whether a client's dearer sites are always its farther ones."""

    def bands_missed(self, clients: np.ndarray, places: np.ndarray) -> Ints:
        """For each pair, how many of the first bands it misses. Those who are not served miss all."""
        missed, is_site = np.full(len(clients), len(self.travel)), places < self.trips.shape[1]
        missed[is_site] = np.searchsorted(self.travel, self.trips.at(clients[is_site], places[is_site]))
        return missed

    def misses(self, clients: np.ndarray, places: np.ndarray) -> Floats:
        """Bands x pairs: 1 where the pair misses the band."""
        return (np.arange(len(self.travel))[:, None] < self.bands_missed(clients, places)).astype(float)


def service_of(problem: Problem, clients: Ints) -> Service | None:
    bands = sorted((band.travel, band.share) for band in problem.service if band.share)
    if not bands:
        return None
    (travel, share), total = np.array(bands).T, problem.demand.sum()
    allowance = total - share * total + noise(total) / 2
    return Service(
        problem.trips.of_clients(clients), travel, allowance, follows(problem.costs, problem.trips)
    )
