"""The mixed-integer model inside HiGHS, and what its answers are worth.

HiGHS keeps limits and compares costs only to a tolerance. So each solution is checked, one that exceeds a
limit is ruled out by a new row, and a bound counts only if the costs were scaled to suit it.
"""

import math
import time
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.audit import audit
from capfl_geo.errors import NoPlanFound
from capfl_geo.lp.cost_cap import HEADROOM, typical_cost
from capfl_geo.lp.flow import Flow, cheapest_flow
from capfl_geo.lp.highs import Solver, Status
from capfl_geo.lp.pyomo_model import (
    LARGEST_COST,
    TYPICAL_COST,
    Pairs,
    all_variables,
    facility_model,
    model_costs,
)
from capfl_geo.lp.scale import scale_to
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress, Progress
from capfl_geo.wording import amount

BUILDING_SHARE = 0.4
"""Handing a model over takes about as long as building it and cannot be cut short, so building may use
only this share of the time."""
REPORT_EVERY_S = 0.1
TOLERANCE = 1e-6
"""HiGHS's default tolerance, both for limits and for the scaled objective."""
TIGHT_TOLERANCE = 1e-9
"""HiGHS is less reliable with this, so it is used only once the default has let a limit be exceeded."""


class IntegerModel:
    def __init__(self, problem: Problem, pairs: Pairs, time_limit: float, progress: OnProgress) -> None:
        self.problem, self.pairs, self.costs = problem, pairs, model_costs(problem, pairs)
        self.scale = scale_to(typical_cost(problem), TYPICAL_COST)
        deadline, reported = time.monotonic() + BUILDING_SHARE * time_limit, -math.inf

        def checkpoint() -> None:
            nonlocal reported
            if (now := time.monotonic()) > reported + REPORT_EVERY_S:
                reported = now
                progress(Progress("Building the model"))
            if now > deadline:
                raise NoPlanFound(
                    f"The model of {len(pairs.clients):,} pairs cannot be built and solved in "
                    f"{amount(time_limit)} s. Raise --time-limit, or use --method best."
                )

        model = facility_model(problem, pairs, self.scale, integer=True, checkpoint=checkpoint)
        self.solver = solver = Solver(model)
        self.columns = solver.columns(all_variables(model))
        self.x = solver.columns(model.x.values())
        self.y = solver.columns_by_index(model.y, problem.num_sites)
        self.z = solver.columns_by_index(model.z, problem.num_clients)
        self.cuts: list[tuple[Ints, float, float]] = []
        """The rows that would rule out the last solution: columns, and the least and most of their sum."""

    def run(self, deadline: float, progress: OnProgress) -> Status:
        latest = Progress("Searching with HiGHS")

        def note(event: Any) -> None:
            nonlocal latest
            cost, bound = event.data_out.mip_primal_bound, event.data_out.mip_dual_bound
            latest = Progress(
                latest.step,
                cost=cost / self.scale if cost < np.inf else None,
                lower_bound=max(0.0, bound / self.scale) if self._can_weigh(cost) else 0.0,
            )

        self.solver.set_options(time_limit=max(deadline - time.monotonic(), 0.0))
        self.solver.highs.clearSolver()
        self.solver.highs.cbMipInterrupt.subscribe(note)
        try:
            progress(latest)
            return self.solver.run(while_waiting=lambda: progress(latest))
        except KeyboardInterrupt:
            return Status.kInterrupt
        finally:
            self.solver.highs.cbMipInterrupt.unsubscribe(note)

    def describe(self, status: Status) -> str:
        return str(self.solver.highs.modelStatusToString(status)).lower()

    def bound(self, total: float) -> float:
        """What the last run proves, given that some plan costs `total`."""
        bound = self.solver.highs.getInfo().mip_dual_bound / self.scale
        is_sound = self.solver.has_solution and self._can_weigh(total * self.scale)
        return min(max(bound, 0.0), total) if is_sound and bound <= total * (1 + TOLERANCE) else 0.0

    def rescale(self, total: float) -> bool:
        """Scale the costs to suit a plan that costs `total`. Return False if they already do."""
        scale = scale_to(total, LARGEST_COST / HEADROOM)
        if 0.25 <= scale / self.scale <= 4:
            return False
        self.scale = scale
        self.solver.change_costs(self.columns, np.minimum(scale * self.costs, LARGEST_COST))
        return True

    def exact_assignment(self) -> csr_array | None:
        """The solution without its noise, or None if it then exceeds a limit."""
        problem, pairs, chosen = self.problem, self.pairs, self.solver.values > 0.5
        used, self.cuts = chosen[self.x], []
        if problem.split:  # the shares are found again by a flow, which works in whole numbers
            is_open = (self.y >= 0) & chosen[self.y]
            flow = cheapest_flow(problem, np.intersect1d(np.flatnonzero(is_open), pairs.sites), strict=True)
            if _is_surely_short(problem, flow):
                self.cuts.append((self.y[(self.y >= 0) & ~is_open], 1, np.inf))
            assignment = flow.assignment
        else:
            clients, sites = pairs.clients[used], pairs.sites[used]
            assignment = csr_array((problem.demand[clients], (clients, sites)), shape=problem.unit_cost.shape)
        found = audit(problem, assignment)
        if found.over_budget:
            self._cover(self.y, problem.opening_cost, np.isin(np.arange(problem.num_sites), found.open_sites))
        for site in () if problem.split else found.overloaded:
            own = pairs.sites == site
            self._cover(self.x[own], problem.demand[pairs.clients[own]], used[own])
        if found.leaves_out_too_much and not problem.split:
            self._cover(self.z, problem.demand, found.unserved > 0)
        return assignment if found.keeps_every_rule else None

    def _cover(self, columns: Ints, sizes: Floats, too_many: Bools) -> None:
        """These items exceed a limit together. So do as many of them and of any that are no smaller."""
        alike = (too_many | (sizes >= sizes[too_many].max())) & (columns >= 0)
        self.cuts.append((columns[alike], 0, int(too_many.sum()) - 1))

    def rule_out_solution(self) -> bool:
        """Add rows that the last solution breaks and every sound plan keeps. Say whether there are any."""
        self.solver.set_options(mip_feasibility_tolerance=TIGHT_TOLERANCE)
        for cut in self.cuts:
            self.solver.add_count(*cut)
        return bool(self.cuts)

    def _can_weigh(self, scaled_total: float) -> bool:
        """Whether a total is well above the tolerance and the rounding errors of the largest cost."""
        return bool(scaled_total >= max(1.0, 1e-9 * min(self.scale * self.costs.max(), LARGEST_COST)))


def _is_surely_short(problem: Problem, flow: Flow) -> bool:
    """Whether more is stranded than can be due to the flow's rounding of each client to its smallest unit."""
    return bool(flow.stranded.sum() > problem.num_clients * problem.demand.sum() * 2.0**-56)
