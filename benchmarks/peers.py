"""Other ways to solve the same problems, each timed from the arrays to its answer."""

import importlib.util
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs

from benchmarks.instances import DATA, towns
from benchmarks.stopwatch import timed
from capfl_geo import Problem
from capfl_geo.plan import OPTIMAL_GAP


@dataclass(frozen=True)
class PeerRun:
    seconds: float
    cost: float
    lower_bound: float

    @property
    def gap(self) -> float:
        return 1 - self.lower_bound / self.cost if self.cost < np.inf else 1.0

    @property
    def proved(self) -> bool:
        return self.gap <= OPTIMAL_GAP * (1 + 1e-6)


def textbook(problem: Problem, cap_s: float) -> PeerRun:
    """The model with a row ``x <= y`` for each pair, as anyone would write it in Pyomo, solved by HiGHS."""
    began = time.perf_counter()
    clients, sites = range(problem.num_clients), range(problem.num_sites)
    demand, whole_cost = problem.demand.tolist(), (problem.unit_cost * problem.demand[:, None]).tolist()
    share = pyo.UnitInterval if problem.split else pyo.Binary
    model = pyo.ConcreteModel()
    model.y, model.x = pyo.Var(sites, domain=pyo.Binary), pyo.Var(clients, sites, domain=share)
    model.z = pyo.Var(clients, domain=share)
    x, y, z = model.x, model.y, model.z
    model.served = pyo.Constraint(clients, rule=lambda _, j: sum(x[j, i] for i in sites) + z[j] == 1)
    model.capacity = pyo.Constraint(
        sites, rule=lambda _, i: sum(demand[j] * x[j, i] for j in clients) <= problem.capacity[i] * y[i]
    )
    model.link = pyo.Constraint(clients, sites, rule=lambda _, j, i: x[j, i] <= y[i])
    model.outliers = pyo.Constraint(expr=sum(demand[j] * z[j] for j in clients) <= problem.unserved_limit)
    travel = sum(whole_cost[j][i] * x[j, i] for j in clients for i in sites)
    model.cost = pyo.Objective(expr=travel + sum(problem.opening_cost[i] * y[i] for i in sites))
    result = Highs().solve(
        model,
        time_limit=cap_s,
        rel_gap=OPTIMAL_GAP,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )
    cost, bound = result.incumbent_objective or np.inf, max(result.objective_bound or 0.0, 0.0)
    return PeerRun(time.perf_counter() - began, cost, bound)


def spopt_median(problem: Problem, cap_s: float) -> float:
    """The seconds until spopt returns its capacitated p-median, solved by HiGHS or stopped at the cap."""
    import pulp
    from spopt.locate import PMedian

    def run() -> None:
        model = PMedian.from_cost_matrix(
            problem.unit_cost, problem.demand, problem.max_sites, facility_capacities=problem.capacity
        )
        try:
            model.solve(pulp.HiGHS(msg=False, timeLimit=cap_s))
        except RuntimeError:  # spopt's word for every end but optimal
            return

    return timed(run)[1]


def yardstick() -> Callable[[Problem, float], PeerRun] | None:
    """A one-thread numba sketch of branching on groups, if `yardstick.py` lies beside the public data."""
    spec = importlib.util.spec_from_file_location("yardstick", DATA.parent / "yardstick.py")
    if not (DATA.parent / "yardstick.py").exists() or spec is None or spec.loader is None:
        return None
    sketch = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sketch)

    def run(problem: Problem, cap_s: float) -> PeerRun:
        arrays = (problem.unit_cost, problem.demand, problem.opening_cost, problem.capacity)
        answer, seconds = timed(lambda: sketch.solve(*map(np.array, arrays), problem.outliers, seconds=cap_s))
        return PeerRun(seconds, *answer[:2])

    run(towns(300, 40), 1)  # compiles it
    return run
