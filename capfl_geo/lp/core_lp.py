"""The LP on a core of pairs. Pyomo states it once; additions go straight to HiGHS, which keeps its basis."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import coo_array, csc_array, hstack

from capfl_geo.arrays import Bools, Ints
from capfl_geo.errors import CheckFailed
from capfl_geo.lp.core import Core
from capfl_geo.lp.cost_cap import typical_cost
from capfl_geo.lp.highs import Solver, Status, by_index
from capfl_geo.lp.point import TOL, Point, cleaned_point
from capfl_geo.lp.pyomo_model import (
    LARGEST_COST,
    TYPICAL_COST,
    capacity_scales,
    facility_model,
    model_costs,
    row_weights,
)
from capfl_geo.lp.scale import scale_to
from capfl_geo.problem import Problem

PRIMAL_SIMPLEX = 4
DEVEX = 1
"""HiGHS's default edge weights are computed afresh after each change, which costs more than they save."""


class CoreLp:
    """Each client's price is held in a box around a guess, by two columns that buy and sell its service.

    The box makes every core feasible, and keeps a degenerate LP from giving wild prices. The solution is
    one of the true LP only if no such column is used.
    """

    def __init__(self, problem: Problem, core: Core) -> None:
        self.problem = problem
        self.clients, self.sites, self.linked = core.pairs.clients, core.pairs.sites, core.pairs.linked.copy()
        largest = model_costs(problem, core.pairs).max()
        self.scale = min(scale_to(typical_cost(problem), TYPICAL_COST), scale_to(largest, LARGEST_COST))
        self.row_scales = capacity_scales(problem)
        self.work = 0
        """Simplex iterations times rows: a measure of time that is the same in every run."""

        model = facility_model(problem, core.pairs, self.scale, integer=False)
        self.solver = solver = Solver(model)
        solver.set_options(primal_feasibility_tolerance=TOL, simplex_dual_edge_weight_strategy=DEVEX)
        self.x_columns = solver.columns(model.x.values())
        self.y_columns = solver.columns_by_index(model.y, problem.num_sites)
        self.capacity_rows = by_index(model.capacity, solver.rows(model.capacity.values()), problem.num_sites)
        self.served_rows = by_index(model.served, solver.rows(model.served.values()), problem.num_clients)
        self.max_sites_rows = solver.rows(model.max_sites.values())

        self.active = np.flatnonzero(problem.demand > 0)
        weights = self.scale * problem.demand[self.active]
        centres, widths = weights * core.prices[self.active], weights * core.doubt[self.active]
        self.box_centres, self.box_widths = np.r_[centres, -centres], np.r_[widths, widths]
        served = self._served_entries(self.active)
        entries = hstack([served, -served], format="csc")
        self.box_columns = solver.add_columns(self.box_centres + self.box_widths, entries)

    def solve(self, most_work: float, while_waiting: Callable[[], None]) -> bool:
        """Solve the LP as it stands. Return False if that would take `work` past `most_work`."""
        highs = self.solver.highs
        iterations = min((most_work - self.work) / highs.getNumRow(), 2**31 - 1)
        self.solver.set_options(simplex_iteration_limit=max(int(iterations), 0))
        if (status := self.solver.run(while_waiting)) not in (Status.kOptimal, Status.kIterationLimit):
            # The dual simplex method gives up on costs that span many orders of magnitude.
            self.solver.set_options(simplex_strategy=PRIMAL_SIMPLEX)
            highs.clearSolver()
            status = self.solver.run(while_waiting)
        if status == Status.kIterationLimit:
            return False
        if status != Status.kOptimal:
            raise CheckFailed(
                f"HiGHS could not solve the LP ({highs.modelStatusToString(status).lower()}). "
                "Use --method best, and please report this with the input."
            )
        self.work += highs.getInfo().simplex_iteration_count * highs.getNumRow()
        self.value = highs.getInfo().objective_function_value / self.scale
        values, duals = self.solver.values, self.solver.duals / self.scale
        self.x, self.y = values[self.x_columns], np.where(self.y_columns < 0, 0, values[self.y_columns])
        self.at_box = values[self.box_columns] > TOL
        self.prices = np.zeros(self.problem.num_clients)
        self.prices[self.active] = duals[self.served_rows[self.active]] / self.problem.demand[self.active]
        self.site_price = -float(duals[self.max_sites_rows].sum())
        return True

    def point(self) -> Point:
        x = coo_array((self.x, (self.clients, self.sites)), shape=self.problem.unit_cost.shape)
        return cleaned_point(self.problem, x, self.y)

    def link_violated(self) -> bool:
        """Add every row ``x <= y`` of each site that breaks one, since its other pairs would do so next."""
        broken = self.sites[~self.linked & (self.x > self.y[self.sites] + TOL)]
        self._link(~self.linked & np.isin(self.sites, broken))
        return bool(broken.size)

    def widen_box(self) -> bool:
        """If any price is at the edge of its box, widen that box by much and the others a little."""
        if self.at_box.any():
            self.box_widths *= np.where(self.at_box, 4, 1.5)
            self.solver.change_costs(self.box_columns, self.box_centres + self.box_widths)
        return bool(self.at_box.any())

    def has(self, clients: Ints, sites: Ints) -> Bools:
        width = self.problem.num_sites
        return np.isin(clients * width + sites, self.clients * width + self.sites)

    def add_pairs(self, clients: Ints, sites: Ints) -> bool:
        """Add pairs, each with its row ``x <= y``; say whether there were any."""
        problem = self.problem
        limited = np.flatnonzero(self.row_scales[sites])
        loads = row_weights(problem.demand[clients], self.row_scales[sites], whole=False)[limited]
        entries = self._served_entries(clients)
        entries += csc_array((loads, (self.capacity_rows[sites[limited]], limited)), shape=entries.shape)
        costs = self.scale * problem.demand[clients] * problem.unit_cost[clients, sites]

        is_new = np.arange(len(self.linked) + len(clients)) >= len(self.linked)
        self.x_columns = np.r_[self.x_columns, self.solver.add_columns(costs, entries)]
        self.clients, self.sites = np.r_[self.clients, clients], np.r_[self.sites, sites]
        self.linked = np.r_[self.linked, np.zeros(len(clients), dtype=bool)]
        self._link(is_new)
        return bool(clients.size)

    def _link(self, pairs: Bools) -> None:
        self.solver.add_at_most(self.x_columns[pairs], self.y_columns[self.sites[pairs]])
        self.linked |= pairs

    def _served_entries(self, clients: Ints) -> csc_array:
        """A column for each of `clients`, with a 1 in its row."""
        count = len(clients)
        shape = (self.solver.highs.getNumRow(), count)
        return csc_array((np.ones(count), (self.served_rows[clients], np.arange(count))), shape=shape)
