"""The LP on a core of pairs. Pyomo states it once; additions go straight to HiGHS, which keeps its basis."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import coo_array, csc_array, hstack

from capfl_geo.arrays import Bools, Ints
from capfl_geo.errors import CheckFailed
from capfl_geo.lp.core import Core
from capfl_geo.lp.highs import Solver, Status
from capfl_geo.lp.point import TOL, Point, cleaned_point
from capfl_geo.lp.pyomo_model import capacity_scales, cost_scale, facility_model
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
        self.scale, self.row_scales = cost_scale(problem, core.pairs), capacity_scales(problem)
        self.work = 0
        """Simplex iterations times rows: a measure of time that is the same in every run."""

        model = facility_model(problem, core.pairs, self.scale, integer=False)
        self.solver = solver = Solver(model)
        solver.set_options(primal_feasibility_tolerance=TOL, simplex_dual_edge_weight_strategy=DEVEX)
        self.x_columns = solver.columns(model.x.values())
        self.y_columns = _by_index(model.y, solver.columns(model.y.values()), problem.num_sites)
        self.capacity_rows = _by_index(
            model.capacity, solver.rows(model.capacity.values()), problem.num_sites
        )
        self.served_rows = _by_index(model.served, solver.rows(model.served.values()), problem.num_clients)
        self.max_sites_rows = solver.rows(model.max_sites.values())

        self.active = np.flatnonzero(problem.demand > 0)
        weights = self.scale * problem.demand[self.active]
        centres, widths = weights * core.prices[self.active], weights * core.doubt[self.active]
        self.box_centres, self.box_widths = np.r_[centres, -centres], np.r_[widths, widths]
        served = self._served_entries(self.active)
        entries = hstack([served, -served], format="csc")
        self.box_columns = solver.add_columns(self.box_centres + self.box_widths, entries)

    def solve(self, most_work: float) -> bool:
        """False if that would take `work` past `most_work`."""
        highs = self.solver.highs
        iterations = min((most_work - self.work) / highs.getNumRow(), 2**31 - 1)
        self.solver.set_options(simplex_iteration_limit=max(int(iterations), 0))
        if (status := self.solver.run()) not in (Status.kOptimal, Status.kIterationLimit):
            # The dual simplex method gives up on costs that span many orders of magnitude.
            self.solver.set_options(simplex_strategy=PRIMAL_SIMPLEX)
            highs.clearSolver()
            status = self.solver.run()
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
        """Add all the rows ``x <= y`` of each site that breaks one, or its next pair would do the same."""
        broken = self.sites[~self.linked & (self.x > self.y[self.sites] + TOL)]
        self._link(~self.linked & np.isin(self.sites, broken))
        return bool(broken.size)

    def widen_box(self) -> bool:
        """Widen the box if any price is at its edge: there by much, and elsewhere a little."""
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
        loads = (self.row_scales[sites] * problem.demand[clients])[limited]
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


def _by_index(indices: Iterable[int], positions: Ints, count: int) -> Ints:
    """The row or column in HiGHS of each client or site; -1 if it has none."""
    spread = np.full(count, -1)
    spread[list(indices)] = positions
    return spread
