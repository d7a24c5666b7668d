"""The boundary between Pyomo and HiGHS.

Pyomo compiles a model to sparse arrays, which HiGHS takes at once. Pyomo's own interface to HiGHS is
several times slower, swallows Ctrl-C, and redirects the process's output while it runs.
"""

from collections.abc import Callable, Iterable
from typing import Any

import highspy
import numpy as np
from pyomo.core import ConcreteModel
from pyomo.repn.plugins.standard_form import BoundType, LinearStandardFormCompiler, StandardFormFormat
from scipy.sparse import csc_array

from capfl_geo.arrays import Floats, Ints
from capfl_geo.errors import CheckFailed
from capfl_geo.lp.highs_setup import model_with, new_highs, run_stoppably

Status = highspy.HighsModelStatus
INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)
"""Every model here is bounded, so both are a proof."""


class Solver:
    """A Pyomo model loaded into HiGHS. Each of its variables must appear in a constraint or the objective."""

    def __init__(self, model: ConcreteModel) -> None:
        form = LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)
        self._column_of = {id(variable): column for column, variable in enumerate(form.columns)}
        self._rows = form.rows
        self.highs = new_highs()
        self.set_options(small_matrix_value=1e-12)
        succeed(self.highs.passModel(_as_highs_model(form)))

    def columns(self, variables: Iterable[Any]) -> Ints:
        return np.array([self._column_of[id(variable)] for variable in variables], dtype=np.int64)

    def columns_by_index(self, variables: Any, count: int) -> Ints:
        """The column of each client or site in an indexed variable, or -1 if it has none."""
        return by_index(variables, self.columns(variables.values()), count)

    def rows(self, constraints: Iterable[Any]) -> Ints:
        row_of = {id(row.constraint): index for index, row in enumerate(self._rows)}
        return np.array([row_of[id(constraint)] for constraint in constraints], dtype=np.int64)

    def set_options(self, **options: float | str) -> None:
        for name, value in options.items():
            succeed(self.highs.setOptionValue(name, value))

    def add_columns(self, costs: Floats, entries: csc_array) -> Ints:
        """Add shares, whose upper bound of 2 only keeps the model bounded, and return their columns."""
        first, count = self.highs.getNumCol(), len(costs)
        bounds = np.zeros(count), np.full(count, 2.0)
        matrix = entries.nnz, entries.indptr[:-1], entries.indices, entries.data
        succeed(self.highs.addCols(count, costs, *bounds, *matrix))
        return np.arange(first, first + count)

    def add_at_most(self, lesser: Ints, greater: Ints) -> None:
        """Add a row for each column of `lesser`, which keeps it at or below its column of `greater`."""
        count = len(lesser)
        lower, upper = np.full(count, -np.inf), np.zeros(count)
        starts, columns = np.arange(0, 2 * count, 2, dtype=np.int64), np.c_[lesser, greater].ravel()
        signs = np.tile([1.0, -1.0], count)
        succeed(self.highs.addRows(count, lower, upper, 2 * count, starts, columns, signs))

    def add_row(self, columns: Ints, weights: Floats, least: float, most: float) -> None:
        """Add a row that keeps the weighted sum of these columns between `least` and `most`."""
        succeed(self.highs.addRow(least, most, len(columns), columns, weights))

    def change_costs(self, columns: Ints, costs: Floats, constant: float = 0.0) -> None:
        succeed(self.highs.changeColsCost(len(columns), columns, costs))
        succeed(self.highs.changeObjectiveOffset(constant))

    def vertex_with(self, columns: Ints, values: Floats) -> Floats | None:
        """An optimum of the LP with these columns fixed, as exact as HiGHS can be. None if it has none."""
        lp = self.highs.getLp()
        lp.integrality_ = []
        fixed = new_highs(solver="simplex", small_matrix_value=1e-12, primal_feasibility_tolerance=1e-10)
        succeed(fixed.passModel(lp))
        succeed(fixed.changeColsBounds(len(columns), columns, values, values))
        fixed.run()
        return None if fixed.getModelStatus() in INFEASIBLE else np.array(fixed.getSolution().col_value)

    def run(self, while_waiting: Callable[[], None] = lambda: None) -> Status:
        """Solve. Ctrl-C stops HiGHS and is raised here, with the best solution so far still to be read."""

        def may_go_on() -> bool:
            while_waiting()
            return True

        return run_stoppably(self.highs, may_go_on)

    @property
    def has_solution(self) -> bool:
        return self.highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible

    @property
    def values(self) -> Floats:
        return np.array(self.highs.getSolution().col_value)

    @property
    def duals(self) -> Floats:
        return np.array(self.highs.getSolution().row_dual)


def by_index(indices: Iterable[int], positions: Ints, count: int) -> Ints:
    """The row or column in HiGHS of each client or site, or -1 if it has none."""
    spread = np.full(count, -1)
    spread[list(indices)] = positions
    return spread


def succeed(status: highspy.HighsStatus) -> None:
    """highspy returns its errors; this raises them."""
    if status == highspy.HighsStatus.kError:
        raise CheckFailed("HiGHS refused the model. This is a bug in capfl; please report it with the input.")


def _as_highs_model(form: Any) -> highspy.HighsLp:
    sense = np.array([row.bound_type for row in form.rows], dtype=int)
    bounds = np.array([variable.bounds for variable in form.columns], dtype=float).reshape(-1, 2)
    lp = model_with(form.A)
    lp.col_cost_, lp.offset_ = form.c.toarray()[0], float(form.c_offset[0])
    lp.col_lower_, lp.col_upper_ = bounds[:, 0], np.where(np.isnan(bounds[:, 1]), np.inf, bounds[:, 1])
    lp.row_lower_ = np.where(sense == BoundType.UPPER, -np.inf, form.rhs)
    lp.row_upper_ = np.where(sense == BoundType.LOWER, np.inf, form.rhs)
    if any(integer := [variable.is_integer() for variable in form.columns]):
        kinds = (highspy.HighsVarType.kContinuous, highspy.HighsVarType.kInteger)
        lp.integrality_ = [kinds[is_integer] for is_integer in integer]
    return lp
