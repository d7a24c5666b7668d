"""Whether so many sites can bring everyone within a limit, asked of a growing subset of the clients.

A few clients on the edges decide the answer. If those cannot be covered, nor can all. If they can, the
clients whom that cover leaves farthest out join them.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.aims.best_so_far import BestSoFar
from capfl_geo.aims.centres.cover import by_highs, by_swaps
from capfl_geo.aims.solver import Solver
from capfl_geo.aims.trip_questions import FULL_SIZE
from capfl_geo.arrays import Floats, Ints
from capfl_geo.pairs import Near, PairTable
from capfl_geo.pairs.table import joined
from capfl_geo.plan import Proposal
from capfl_geo.problem import Problem
from capfl_geo.progress import Progress
from capfl_geo.search.plans.dice import new_dice

QUICK_S = 0.03
"""Where a no is expected, the search for a yes gets only this much work before HiGHS is asked."""
PAIR_S = 2e-8
"""The counted work of reading one pair."""


def only_counts_sites(problem: Problem) -> bool:
    total = problem.demand.sum()
    has_site_rules = problem.budget is not None or problem.groups or problem.min_load.any()
    must_serve_all = np.isinf(problem.unserved_cost[problem.demand > 0]).all()
    return bool(
        must_serve_all and problem.capacity.min() >= total and not (has_site_rules or problem.service)
    )


@dataclass
class Subset:
    near: Near
    """For each of its clients, the sites that it could use in a plan better than the best."""
    sites: Ints
    """Those of the last cover."""


class Questions:
    """Sites are numbered among those that may open. The required ones are left out of every cover."""

    def __init__(self, best: BestSoFar, trips: PairTable, solver: Solver) -> None:
        problem, self.best, self.solver = best.problem, best, solver
        self.allowed = np.setdiff1d(np.arange(problem.num_sites), problem.forbidden)
        self.trips = trips.of_sites(self.allowed) if len(problem.forbidden) else trips
        self.required = np.searchsorted(self.allowed, problem.required)
        self.count = min(problem.max_sites or len(self.allowed), len(self.allowed)) - len(self.required)
        self.rng = np.random.default_rng(solver.seed)
        self.dice = new_dice(self.rng)
        self.scale = min(problem.num_clients * problem.num_sites / FULL_SIZE, 1.0)
        if best.plan is None:
            self._farthest_beyond(self._near_some_clients(), np.inf)
        nobody, sites = self.trips.within(self.required[:0], np.zeros(0)), self._best_sites()
        # Proofs are quicker on fewer clients, so each end of the range grows a subset of its own.
        self.subsets = {from_above: Subset(nobody, sites) for from_above in (True, False)}

    def ask(self, limit: float, work_s: float, from_above: bool) -> None:
        subset = self.subsets[from_above]
        subset.sites = self._best_sites() if from_above else subset.sites
        while work_s > 0 and self._may_go_on():
            matrix = self._covers(subset, limit)
            work_s -= 5 * PAIR_S * len(subset.near.site)
            if matrix.shape[0] and not (self.count and np.diff(matrix.indptr).all()):
                return self._refute(subset, limit)
            swaps_s = self.scale * (work_s if from_above else min(work_s, QUICK_S))
            found = by_swaps(matrix, self._filled_up(subset.sites), swaps_s, self.dice, self._may_go_on)
            if not found.covers_all and not from_above:
                work_s -= found.work_s
                found = by_highs(matrix, self.count, work_s, self._may_go_on)
            if found.is_impossible:
                return self._refute(subset, limit)
            if not found.covers_all:
                return None
            subset.sites, work_s = found.sites, work_s - found.work_s
            if not len(beyond := self._farthest_beyond(found.sites, limit)):
                return None
            subset.near = joined(
                [subset.near, self.trips.within(beyond, np.full(len(beyond), self.best.value))]
            )
        return None

    def _may_go_on(self) -> bool:
        self.solver.progress(Progress(""))
        return bool(self.solver.left_s)

    def _near_some_clients(self) -> Ints:
        clients = self.rng.permutation(np.flatnonzero(self.best.problem.demand))[: self.count]
        return np.setdiff1d(self.trips.nearest(clients, 1).site.astype(np.int64), self.required)

    def _best_sites(self) -> Ints:
        sites = self.best.plan.open_sites if self.best.plan else self.allowed[:0]
        return np.setdiff1d(np.searchsorted(self.allowed, sites), self.required)

    def _filled_up(self, sites: Ints) -> Ints:
        if len(sites) == self.count:
            return sites
        others = np.setdiff1d(np.arange(len(self.allowed)), np.append(sites, self.required))
        return np.append(sites, self.rng.permutation(others)[: self.count - len(sites)])

    def _covers(self, subset: Subset, limit: float) -> csr_array:
        """A row for each client of the subset that has no required site within the limit."""
        near = subset.near.keep(subset.near.figure <= limit)
        shape = (len(near.floor), len(self.allowed))
        matrix = csr_array((np.ones(len(near.site), np.int64), near.site.astype(np.int64), near.start), shape)
        return matrix[matrix[:, self.required].sum(axis=1) == 0] if len(self.required) else matrix

    def _refute(self, subset: Subset, limit: float) -> None:
        """The answer stays no until the limit lets one of these clients use another site."""
        figures: Floats = np.append(subset.near.figure, subset.near.floor)
        self.best.prove(float(figures.min(where=figures > limit, initial=self.best.value)))

    def _farthest_beyond(self, sites: Ints, limit: float) -> Ints:
        """Offer the plan of these sites. Return, for each site, its farthest client if that is too far."""
        problem, sites = self.best.problem, np.append(self._filled_up(sites), self.required)
        nearest, travel = self.trips.of_sites(sites).least()
        travel[problem.demand == 0] = 0
        if travel.max() < self.best.value:
            served = np.flatnonzero(problem.demand)
            pairs = (served, self.allowed[sites[nearest[served]]])
            assignment = csr_array((problem.demand[served], pairs), problem.costs.shape)
            self.best.offer(Proposal(assignment, 0.0, "done", also_open=self.allowed[sites].tolist()))
        beyond = np.flatnonzero(travel > limit)
        beyond = beyond[np.argsort(-travel[beyond], kind="stable")]
        # Those with no route to any of the sites have no site in common. A few of them are drawn.
        stranded = self.rng.permutation(beyond[nearest[beyond] < 0])[: len(sites)]
        return np.union1d(beyond[np.unique(nearest[beyond], return_index=True)[1]], stranded)
