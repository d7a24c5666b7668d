"""The plain mixed-integer model over all pairs, solved by HiGHS."""

import time
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.audit import audit
from capfl_geo.errors import CapflError, InputError, Interrupted, NoPlanFound
from capfl_geo.lp.conflict import limits_conflict
from capfl_geo.lp.highs import INFEASIBLE, Status
from capfl_geo.lp.integer_model import TOLERANCE, IntegerModel, Solution
from capfl_geo.lp.pyomo_model import Pairs
from capfl_geo.lp.usable import may_open_idle, usable_only
from capfl_geo.machine import memory_bytes
from capfl_geo.plan import Plan, Proposal, Stopped, relative_gap
from capfl_geo.precision import too_close, too_wide
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress, silent

MOST_PAIRS = 2_000_000
BYTES_PER_PAIR = 4_000
"""Pyomo's objects, and HiGHS's copies of the model, for one pair."""
STOPPED: dict[Status, Stopped] = {
    Status.kOptimal: "gap",
    Status.kTimeLimit: "time_limit",
    Status.kInterrupt: "interrupt",
}
"""After any other status, HiGHS's bound proves nothing."""
MOST_RUNS = 200
"""HiGHS runs again when its plan exceeds a limit by a sliver, or when the costs were badly scaled."""


def solve_mip(
    problem: Problem,
    *,
    gap: float = 1e-3,
    time_limit: float = 60,
    start: Sequence[Plan] = (),
    progress: OnProgress = silent,
) -> Proposal:
    """The best plan that HiGHS finds within `time_limit` seconds, the building of the model included.

    A plan of `start` takes its place if that keeps the rules and costs less.
    """
    given = [
        Solution(plan.assignment, audit(problem, plan.assignment, also_open=plan.open_sites))
        for plan in start
    ]
    kept = [solution for solution in given if solution.found.keeps_every_rule]
    try:
        own = _by_highs(problem, gap, time_limit, progress)
        kept.insert(0, Solution(own.assignment, audit(problem, own.assignment, also_open=own.also_open)))
    except NoPlanFound as error:
        if not kept:
            raise
        own = Proposal(
            kept[0].assignment, 0.0, "interrupt" if isinstance(error, Interrupted) else "time_limit"
        )
    best = min(kept, key=lambda solution: solution.found.cost.total)
    return replace(own, assignment=best.assignment, also_open=best.found.open_sites.tolist())


def _by_highs(problem: Problem, gap: float, time_limit: float, progress: OnProgress) -> Proposal:
    deadline = time.monotonic() + time_limit
    pairs = _usable_pairs(problem)
    if _needs_an_empty_row(problem, pairs):
        raise limits_conflict(problem)
    if not pairs.clients.size and not may_open_idle(problem):
        return _serve_nobody(problem)

    try:
        model = IntegerModel(problem, pairs, time_limit, progress)
    except KeyboardInterrupt:
        raise Interrupted from None
    model.solver.set_options(mip_rel_gap=float(gap), mip_abs_gap=0.0)

    best, total, bound = None, np.inf, 0.0
    for _ in range(MOST_RUNS):
        status = model.run(deadline, progress)
        if status in INFEASIBLE and best is None:
            raise limits_conflict(problem)
        if status == Status.kSolveError and model.tighten():  # a limit was kept just outside the tolerance
            continue
        solution = model.exact_solution() if model.solver.has_solution else None
        if solution is not None and solution.found.cost.total < total:
            best, total = solution, solution.found.cost.total
        if status in STOPPED and best is not None:
            bound = max(bound, model.bound(total))
        if status != Status.kOptimal or (best is not None and relative_gap(total, bound) <= gap + TOLERANCE):
            break
        if not (model.rule_out_solution() if solution is None else model.rescale(total)):
            break
    if best is None:
        raise _no_plan(model, status)
    proposal = partial(Proposal, best.assignment, bound, also_open=best.found.open_sites.tolist())
    if status == Status.kOptimal and relative_gap(total, bound) > gap + TOLERANCE:
        return proposal("done")
    if status in STOPPED:
        return proposal(STOPPED[status])
    warning = f"HiGHS gave up ({model.describe(status)}), so a cheaper plan may exist. Try --method best."
    return proposal("done", warnings=(warning,))


def _needs_an_empty_row(problem: Problem, pairs: Pairs) -> bool:
    """Whether a rule asks for something that no variable stands for. A model cannot state that."""
    paired = np.bincount(pairs.clients, minlength=problem.num_clients) > 0
    shortest = problem.trips.at(pairs.clients, pairs.sites).min(initial=np.inf)
    return bool(
        np.any((problem.demand > 0) & ~paired & np.isinf(problem.unserved_cost))
        or any(band.share and band.travel < shortest and problem.demand.any() for band in problem.service)
        or any(group.least > len(group.sites) for group in problem.groups)
    )


def _no_plan(model: IntegerModel, status: Status) -> CapflError:
    if status == Status.kInterrupt:
        return Interrupted()
    if status == Status.kTimeLimit:
        return NoPlanFound(
            "HiGHS found no plan in the time allowed. One may exist: "
            "raise --time-limit, or use --method best."
        )
    if status == Status.kOptimal:
        return too_wide(model.problem, "mip") or too_close("mip", "a limit is exceeded by a sliver")
    return too_wide(model.problem, "mip") or NoPlanFound(
        f"HiGHS gave up without a plan ({model.describe(status)}). One may exist: use --method best."
    )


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
