"""The plain mixed-integer model over all pairs, solved by HiGHS."""

import time
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.arrays import Floats, Ints
from capfl_geo.audit import audit
from capfl_geo.errors import InputError, Interrupted, NoPlanFound
from capfl_geo.lp.conflict import limits_conflict
from capfl_geo.lp.flow import cheapest_flow
from capfl_geo.lp.highs import INFEASIBLE, Solver, Status
from capfl_geo.lp.pyomo_model import Pairs, cost_scale, facility_model
from capfl_geo.lp.usable import usable_only
from capfl_geo.machine import memory_bytes
from capfl_geo.plan import Proposal, Stopped
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress, Progress, silent
from capfl_geo.wording import amount

MOST_PAIRS = 2_000_000
BYTES_PER_PAIR = 4_000
"""Pyomo's objects, and HiGHS's copies of the model, for one pair."""
BUILDING_SHARE = 0.4
"""Handing a model over takes about as long as building it and cannot be cut short, so building may use
only this share of the time."""
TOLERANCES = (1e-6, 1e-9)
"""HiGHS is most reliable at its default. The second is for a plan that fits only thanks to the first."""


def solve_mip(
    problem: Problem, *, gap: float = 1e-3, time_limit: float = 60, progress: OnProgress = silent
) -> Proposal:
    """The best plan that HiGHS finds within `time_limit` seconds, the building of the model included."""
    deadline = time.monotonic() + time_limit
    pairs = _usable_pairs(problem)
    paired = np.bincount(pairs.clients, minlength=problem.num_clients) > 0
    if np.any((problem.demand > 0) & ~paired & np.isinf(problem.unserved_cost)):
        raise limits_conflict(problem)
    if not pairs.clients.size:
        return _serve_nobody(problem)

    progress(Progress("Building the model"))
    scale = cost_scale(problem, pairs)
    solver, x_columns, y_columns = _load(problem, pairs, scale, time_limit)
    solver.set_options(mip_rel_gap=float(gap), mip_abs_gap=0.0)
    for tolerance in TOLERANCES:
        solver.set_options(
            mip_feasibility_tolerance=tolerance, time_limit=max(deadline - time.monotonic(), 0.0)
        )
        stopped = _search(problem, solver, scale, progress)
        assignment = _exact_assignment(problem, pairs, solver.values[x_columns], solver.values[y_columns])
        if assignment is not None and (found := audit(problem, assignment)).keeps_every_rule:
            bound = max(0.0, solver.highs.getInfo().mip_dual_bound / scale)
            noise = 0 < bound - found.cost.total < tolerance / scale
            return Proposal(assignment, found.cost.total if noise else bound, stopped)
        if stopped != "gap":
            break
        solver.highs.clearSolver()
    raise NoPlanFound("HiGHS's plan passes a limit by a rounding error. Use --method best.")


def _usable_pairs(problem: Problem) -> Pairs:
    usable = np.isfinite(usable_only(problem).unit_cost)
    count, most = np.count_nonzero(usable), min(MOST_PAIRS, memory_bytes() // BYTES_PER_PAIR)
    if count > most:
        raise InputError(
            f"--method mip needs a variable for each of {count:,} client-site pairs, and can take {most:,}. "
            "Use --method best, which is made for this size, or leave out far pairs with --max-travel."
        )
    clients, sites = np.nonzero(usable)
    return Pairs(clients, sites, np.ones(count, dtype=bool))


def _serve_nobody(problem: Problem) -> Proposal:
    """The only plan there is, when no pair can be used."""
    nothing = csr_array(problem.unit_cost.shape)
    found = audit(problem, nothing)
    if not found.keeps_every_rule:
        raise limits_conflict(problem)
    return Proposal(nothing, found.cost.total, "gap")


def _load(problem: Problem, pairs: Pairs, scale: float, time_limit: float) -> tuple[Solver, Ints, Ints]:
    """The model in HiGHS, and for each pair the columns of its ``x`` and of its site's ``y``."""
    deadline = time.monotonic() + BUILDING_SHARE * time_limit

    def checkpoint() -> None:
        if time.monotonic() > deadline:
            raise NoPlanFound(
                f"The model of {len(pairs.clients):,} pairs cannot be built and solved in "
                f"{amount(time_limit)} s. Raise --time-limit, or use --method best."
            )

    model = facility_model(problem, pairs, scale, integer=True, checkpoint=checkpoint)
    solver = Solver(model)
    y = dict(model.y.items())
    return solver, solver.columns(model.x.values()), solver.columns(y[site] for site in pairs.sites.tolist())


def _search(problem: Problem, solver: Solver, scale: float, progress: OnProgress) -> Stopped:
    """Run HiGHS until it stops with a plan, and say why it stopped."""
    latest = Progress("Searching with HiGHS")

    def note(event: Any) -> None:
        nonlocal latest
        cost, bound = event.data_out.mip_primal_bound / scale, event.data_out.mip_dual_bound / scale
        latest = Progress(latest.step, cost=cost if cost < np.inf else None, lower_bound=max(0.0, bound))

    solver.highs.cbMipInterrupt.subscribe(note)
    progress(latest)
    try:
        status = solver.run(while_waiting=lambda: progress(latest))
    except KeyboardInterrupt:
        if not solver.has_solution:
            raise Interrupted from None
        return "interrupt"
    if status in INFEASIBLE:
        raise limits_conflict(problem)
    if not solver.has_solution:
        raise NoPlanFound(
            f"HiGHS stopped without a plan ({solver.highs.modelStatusToString(status).lower()}). "
            "One may exist: raise --time-limit, or use --method best."
        )
    return "gap" if status == Status.kOptimal else "time_limit"


def _exact_assignment(problem: Problem, pairs: Pairs, x: Floats, y: Floats) -> csr_array | None:
    """HiGHS's solution without its noise: whole clients rounded, split ones assigned again by a flow."""
    if problem.split:
        flow = cheapest_flow(problem, np.unique(pairs.sites[y > 0.5]))
        return flow.assignment if flow.fits else None
    clients, sites = pairs.clients[x > 0.5], pairs.sites[x > 0.5]
    return csr_array((problem.demand[clients], (clients, sites)), shape=problem.unit_cost.shape)
