"""Whether any plan keeps all trips within a limit, under whatever rules: the search or the MIP is asked."""

import bisect
import math
from contextlib import suppress

import numpy as np

from capfl_geo.aims.best_so_far import BestSoFar
from capfl_geo.aims.existence import any_plan
from capfl_geo.aims.solver import Solver
from capfl_geo.aims.stand_ins import with_no_trip_over
from capfl_geo.arrays import Ints
from capfl_geo.errors import Infeasible
from capfl_geo.max_flow import largest_flow
from capfl_geo.pairs import PairTable
from capfl_geo.pairs.table import in_blocks
from capfl_geo.plan import Plan
from capfl_geo.problem import changed

SHORT_TRY, LONG_TRY = 4, 40
"""As multiples of the work allowed. A search starts afresh each time, so a proof should seldom be cut off."""
FULL_SIZE = 2e6
"""A problem with fewer pairs than this gets shorter tries."""
LEAST_GAIN = 0.2
"""Sites are worth a question of their own if they promise this share of the range."""
NEAR_THE_END = 0.99
"""A large study is searched for the next longer trip only once the limit is this share of the value."""
SITES_IN_SIGHT, MOST_CLIENTS = 8, 100_000


class TripQuestions:
    def __init__(self, best: BestSoFar, trips: PairTable, solver: Solver) -> None:
        self.best, self.trips, self.solver = best, trips, solver
        self.long_try = max(LONG_TRY * min(math.prod(trips.shape) / FULL_SIZE, 1.0), SHORT_TRY)
        self.are_hard = bool(best.problem.service)
        """Once they are, only the questions from below get the work for a proof."""

    def ask(self, limit: float, work_s: float, from_above: bool) -> None:
        """Tell `best` the answer. Sites that were found on the way are then tried with their own limit."""
        problem, found = with_no_trip_over(self.best.problem, limit), list[Plan]()
        work = work_s * (SHORT_TRY if from_above and self.are_hard else self.long_try)
        try:
            # A no is far quicker to prove without the service levels, and then holds with them too.
            if problem.service and not from_above:
                any_plan(changed(problem, service=()), self.solver, (), work_s * SHORT_TRY)
            plan = any_plan(
                problem, self.solver, self.best.start, work, is_likely=from_above, near_misses=found
            )
        except Infeasible:
            self.best.prove(math.nextafter(limit, math.inf))
            if self.trips.is_held or limit > NEAR_THE_END * self.best.value:
                self.best.prove(_next_above(self.trips, np.flatnonzero(problem.demand), limit))
        else:
            self.are_hard |= plan is None
            if plan:
                self.best.offer(plan)
                found.append(plan)
        if (
            found
            and self.solver.method == "best"
            and self.solver.left_s
            and problem.num_clients <= MOST_CLIENTS
        ):
            self._try_sites_of(found[0], work_s)

    def _try_sites_of(self, found: Plan, work_s: float) -> None:
        best = self.best
        limit = _least_limit(best, self.trips, found.open_sites)
        if limit < best.value * (1 - LEAST_GAIN) + best.bound * LEAST_GAIN:
            with suppress(Infeasible):
                if plan := any_plan(with_no_trip_over(best.problem, limit), self.solver, [found], work_s):
                    best.offer(plan)


def _least_limit(best: BestSoFar, trips: PairTable, sites: Ints) -> float:
    """About the shortest longest trip with these sites. It goes by capacities and outliers alone."""
    if not len(sites):
        return math.inf
    problem, clients = best.problem, np.flatnonzero(best.problem.demand)
    near = trips.of_sites(sites).nearest(clients, SITES_IN_SIGHT)
    demand, room, owners = problem.demand[clients], problem.capacity[sites], near.owners
    limits = np.unique(near.figure[(best.bound <= near.figure) & (near.figure < best.value)])

    def is_enough(limit: float) -> bool:
        usable = near.figure <= limit
        return (
            largest_flow(demand, room, owners[usable], near.site[usable]).unserved <= problem.unserved_limit
        )

    return float(np.append(limits, math.inf)[bisect.bisect_left(limits, True, key=is_enough)])


def _next_above(trips: PairTable, clients: np.ndarray, limit: float) -> float:
    """No trip of these clients is longer than `limit` and shorter than this."""
    if trips.is_held:
        blocks = map(trips.rows, in_blocks(clients, trips.shape[1]))
        return min(float(rows.min(where=rows > limit, initial=np.inf)) for rows in blocks)
    lists = (trips.within(block, np.full(len(block), limit)) for block in in_blocks(clients, 100))
    return min(float(near.floor.min()) for near in lists)
