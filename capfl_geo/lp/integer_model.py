"""The mixed-integer model inside HiGHS, and what its answers are worth.

HiGHS keeps limits and compares costs only to a tolerance. So each solution is checked, one that exceeds a
limit is ruled out by a new row, and a bound counts only if the costs were scaled to suit it.
"""

import math
import time
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.audit import Audit, audit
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
from capfl_geo.lp.usable import may_open_idle
from capfl_geo.precision import noise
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

DUST = 1e-13
"""A share of a client that is no larger than this is float noise."""


class Solution(NamedTuple):
    assignment: csr_array
    found: Audit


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
        self.cuts: list[tuple[Ints, Floats, float, float]] = []
        """The rows that would rule out the last solution: columns, weights, and the least and most sum."""
        self.is_tight = False
        self._set_costs()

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
        self._set_costs()
        return True

    def _set_costs(self) -> None:
        costs = np.minimum(self.scale * self.costs, LARGEST_COST)
        self.solver.change_costs(self.columns, costs, -self.scale * self.problem._rebate)

    def exact_solution(self) -> Solution | None:
        """The solution without its noise, or None if it then breaks a limit."""
        problem, pairs, chosen = self.problem, self.pairs, self.solver.values > 0.5
        used, is_open, self.cuts = chosen[self.x], (self.y >= 0) & chosen[self.y], []
        if not problem.split:
            assignment = self._assignment(used.astype(float))
        elif problem.service or problem.min_load.any():
            assignment = self._shares_by_lp(is_open)
        else:  # the shares are found again by a flow, which works in whole numbers
            flow = cheapest_flow(problem, np.intersect1d(np.flatnonzero(is_open), pairs.sites), strict=True)
            if _is_surely_short(problem, flow):
                self._demand_one_of(self.y[(self.y >= 0) & ~is_open])
            assignment = flow.assignment
        found = audit(
            problem, assignment, also_open=np.flatnonzero(is_open) if may_open_idle(problem) else ()
        )
        if found.over_budget:
            self._cover(self.y, problem.spending, np.isin(np.arange(problem.num_sites), found.open_sites))
        if not problem.split and found.limits_broken:
            self._cut_whole_clients(found, used)
        return Solution(assignment, found) if found.keeps_every_rule else None

    def _assignment(self, shares: Floats) -> csr_array:
        clients, sites = self.pairs.clients[shares > 0], self.pairs.sites[shares > 0]
        amounts = self.problem.demand[clients] * shares[shares > 0]
        return csr_array((amounts, (clients, sites)), shape=self.problem.costs.shape)

    def _shares_by_lp(self, is_open: Bools) -> csr_array:
        """A flow knows no least load or service level, so the LP is solved again with these sites."""
        columns, openness = self.y[self.y >= 0], is_open[self.y >= 0].astype(float)
        if (values := self.solver.vertex_with(columns, openness)) is None:
            self.cuts.append((columns, 1 - 2 * openness, 1 - openness.sum(), np.inf))  # any other sites
            values = self.solver.values
        values = np.where(values > DUST, values, 0)
        shares, left_out = values[self.x] * is_open[self.pairs.sites], values[self.z] * (self.z >= 0)
        totals = np.bincount(self.pairs.clients, shares, self.problem.num_clients) + left_out
        return self._assignment(shares / np.maximum(totals, DUST)[self.pairs.clients])

    def _cut_whole_clients(self, found: Audit, used: Bools) -> None:
        problem, clients, sites = self.problem, self.pairs.clients, self.pairs.sites
        for site in found.overloaded:
            self._cover(self.x[sites == site], problem.demand[clients[sites == site]], used[sites == site])
        if found.leaves_out_too_much:
            self._cover(self.z, problem.demand, found.unserved > 0)
        is_short = found.loads < problem.min_load - noise(problem.min_load)
        for site in found.open_sites[is_short[found.open_sites]]:  # it closes, or takes another client
            others = self.x[(sites == site) & ~used]
            self.cuts.append(
                (np.append(others, self.y[site]), np.append(np.ones(len(others)), -1), 0, np.inf)
            )
        total = math.fsum(problem.demand)
        for band, served in zip(problem.service, found.within_bands, strict=True):
            if served < band.share * total - noise(total):
                is_within = problem.trips.at(clients, sites) <= band.travel
                self._demand_one_of(self.x[is_within & ~np.isin(clients, clients[is_within & used])])

    def _demand_one_of(self, columns: Ints) -> None:
        self.cuts.append((columns, np.ones(len(columns)), 1, np.inf))

    def _cover(self, columns: Ints, sizes: Floats, too_many: Bools) -> None:
        """Add a cover cut. The items in `too_many` exceed a limit together, so one fewer is the most allowed.

        The cut also counts every item that is at least as large as the largest of them.
        """
        alike = (too_many | (sizes >= sizes[too_many].max())) & (columns >= 0)
        self.cuts.append((columns[alike], np.ones(alike.sum()), 0, int(too_many.sum()) - 1))

    def tighten(self) -> bool:
        """Keep limits to the tight tolerance from now on. Return False if that was so already."""
        was_tight, self.is_tight = self.is_tight, True
        self.solver.set_options(mip_feasibility_tolerance=TIGHT_TOLERANCE)
        return not was_tight

    def rule_out_solution(self) -> bool:
        """Add rows that the last solution breaks and every sound plan keeps. Say whether there are any."""
        self.tighten()
        for cut in self.cuts:
            self.solver.add_row(*cut)
        return bool(self.cuts)

    def _can_weigh(self, scaled_total: float) -> bool:
        """Whether a total is well above the tolerance and the rounding errors of the largest cost."""
        return bool(scaled_total >= max(1.0, 1e-9 * min(self.scale * self.costs.max(), LARGEST_COST)))


def _is_surely_short(problem: Problem, flow: Flow) -> bool:
    """Whether more is stranded than can be due to the flow's rounding of each client to its smallest unit."""
    return bool(flow.stranded.sum() > problem.num_clients * problem.demand.sum() * 2.0**-56)
