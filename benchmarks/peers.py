"""Other ways to solve the same problems, each timed from the arrays to its answer."""

import multiprocessing
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs
from scipy.sparse import block_array, csr_array, diags_array, eye_array

from benchmarks.stopwatch import timed
from capfl_geo import Problem
from capfl_geo.lp.highs_setup import model_with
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


def plain_highs(make: Callable[[], Problem], cap_s: float) -> PeerRun:
    """What HiGHS has `cap_s` after its model is built. It can overrun by minutes, so it is then ended."""
    context = multiprocessing.get_context("spawn")
    best, built = context.Array("d", [np.inf, 0.0], lock=False), context.Event()
    process = context.Process(target=_run_highs, args=(make, best, built))
    process.start()
    built.wait()
    seconds = timed(partial(process.join, cap_s))[1]
    process.kill()
    return PeerRun(seconds, *best)


def _run_highs(make: Callable[[], Problem], best: Any, built: Any) -> None:
    def note(event: Any) -> None:
        best[:] = event.data_out.mip_primal_bound, max(event.data_out.mip_dual_bound, 0.0)

    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.passModel(_plain_model(make()))
    highs.cbMipInterrupt.subscribe(note)
    highs.cbMipImprovingSolution.subscribe(note)
    built.set()
    highs.run()
    best[:] = highs.getInfo().objective_function_value, highs.getInfo().mip_dual_bound


def _plain_model(problem: Problem) -> highspy.HighsLp:
    """Variables for sites, for leaving out, and for pairs. A covering without capacities needs no pairs."""
    size, demand = problem.num_sites, problem.demand
    clients, sites = np.nonzero(np.isfinite(problem.unit_cost))
    travel, may_leave = (
        demand[clients] * problem.unit_cost[clients, sites],
        np.isfinite(problem.unserved_cost),
    )
    pairs = np.arange(len(clients))
    of_client = csr_array((np.ones(len(pairs)), (clients, pairs)), (len(demand), len(pairs)))
    of_site = csr_array((np.ones(len(pairs)), (sites, pairs)), (size, len(pairs)))
    rows: list[tuple[list[Any], Any, Any]] = [
        ([None, csr_array(demand[None]), None], 0, problem.unserved_limit),
        ([csr_array(np.ones((1, size))), None, None], 0, problem.max_sites or size),
        ([csr_array(problem.opening_cost[None]), None, None], 0, problem.budget or np.inf),
    ]
    if not travel.any() and np.isinf(problem.capacity).all():
        travel = travel[:0]
        rows = [(blocks[:2], *ends) for blocks, *ends in rows]
        rows.append(([of_client @ of_site.T, eye_array(len(demand))], 1, np.inf))
    else:
        capacity = diags_array(np.minimum(problem.capacity, demand.sum()))
        rows.append(([None, eye_array(len(demand)), of_client], 1, 1))
        rows.append(([-capacity, None, of_site * demand[clients]], -np.inf, 0))
        rows.append(([-of_site.T, None, eye_array(len(pairs))], -np.inf, 0))
    matrix = block_array([blocks for blocks, _, _ in rows], format="csc")
    heights = [next(block.shape[0] for block in blocks if block is not None) for blocks, _, _ in rows]

    model = model_with(matrix)
    model.row_lower_, model.row_upper_ = (
        np.repeat([float(row[end]) for row in rows], heights) for end in (1, 2)
    )
    model.col_cost_ = np.r_[
        problem.opening_cost, demand * np.where(may_leave, problem.unserved_cost, 0), travel
    ]
    model.col_lower_ = np.isin(np.arange(matrix.shape[1]), problem.required).astype(float)
    model.col_upper_ = np.r_[np.ones(size), may_leave, np.ones(len(travel))]
    model.integrality_ = [highspy.HighsVarType.kInteger] * matrix.shape[1]
    return model
