"""From a problem to a checked plan, by any of the three methods."""

import math
import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from typing import Literal

from capfl_geo.audit import audit, checked_plan
from capfl_geo.errors import CheckFailed, InputError, Interrupted, NoPlanFound
from capfl_geo.feasibility import refuse_impossible
from capfl_geo.machine import require_memory, thread_count
from capfl_geo.methods import METHODS, SOLVER_CHOICES, SUPPORTED, Method
from capfl_geo.plan import Plan, Proposal
from capfl_geo.precision import STRICT_SLACK, too_close, too_wide
from capfl_geo.problem import Problem, changed, features_beyond
from capfl_geo.progress import OnProgress, stoppable
from capfl_geo.spelling import python_errors
from capfl_geo.ties import with_less_travel

ESTIMATE_FROM_PAIRS = 20_000
"""With fewer pairs, solving the rounding's LP takes less time than loading the kernels that estimate it."""


@python_errors(SOLVER_CHOICES)
def solve(
    problem: Problem,
    method: Method = "best",
    epsilon: float = 0.25,
    exceed: Literal["capacity", "sites"] = "capacity",
    gap: float = 1e-3,
    time_limit: float = 60,
    seed: int = 0,
    *,
    threads: int | None = None,
    start: Iterable[Plan] = (),
    progress: OnProgress | None = None,
    stop: threading.Event | None = None,
) -> Plan:
    """Solve `problem`. The plan has passed a check that shares no code with the method.

    Parameters
    ----------
    method
        ``best`` and ``mip`` keep every limit. ``rounding`` may exceed some, as far as its theorem allows.
    epsilon, exceed
        For ``rounding``: how far a limit may be exceeded, and which: ``capacity`` or ``sites``.
    gap
        Stop once no plan can be cheaper by more than this share. 0 asks for the optimum.
    time_limit
        Seconds for ``best`` and ``mip``. Ctrl-C ends them early, with the best plan so far.
    seed, threads
        Unless time or Ctrl-C ends the search, one seed gives one plan, on any number of threads.
    start
        Plans for the same clients and sites, perhaps under other limits. Unless the method is ``rounding``,
        the result costs no more than any of them that keeps the limits of `problem`.
    progress
        Called with a `Progress` as the work goes on.
    stop
        Once this event is set, the search ends as it does for Ctrl-C.

    Raises
    ------
    InputError, Infeasible, NoPlanFound
    """
    began, start = time.monotonic(), tuple(start)
    _check_arguments(problem, method, gap, time_limit, seed, threads, start)
    require_memory(problem.num_clients, problem.num_sites)
    refuse_unsupported(problem, method, epsilon, exceed)
    with stoppable(progress, stop) as report:
        try:
            if method == "rounding":
                return checked_plan(problem, _by_rounding(problem, epsilon, exceed, report), method)
            refuse_impossible(problem)
            if method == "mip" or not problem.demand.any():  # with no demand, there is nothing to search
                left_s = max(began + time_limit - time.monotonic(), 1e-3)
                proposal = _by_mip(problem, gap, left_s, start, report)
            else:
                from capfl_geo.search.engine import search

                deadline = (time.monotonic() if _load_kernels(problem, report) else began) + time_limit
                proposal = search(
                    problem,
                    gap=float(gap),
                    deadline=deadline,
                    seed=int(seed),
                    threads=thread_count(threads),
                    start=start,
                    progress=report,
                )
                _refuse_sliver(problem, proposal, method)
            nearer = with_less_travel(problem, proposal.assignment)
            return checked_plan(problem, replace(proposal, assignment=nearer), method)
        except CheckFailed as failure:
            raise too_wide(problem, method) or failure from None


def _refuse_sliver(problem: Problem, proposal: Proposal, method: str) -> None:
    """The search keeps a limit to ten digits, and one of a trillion may be exceeded within those."""
    found = audit(problem, proposal.assignment)
    if not found.keeps_every_rule and audit(problem, proposal.assignment, STRICT_SLACK).keeps_every_rule:
        raise too_close(method, "; ".join(found.faults + found.limits_broken))


def refuse_unsupported(problem: Problem, method: str, epsilon: float, exceed: str) -> None:
    """Raise `InputError` if the problem has a feature that the method does not take into account."""
    if method == "rounding":
        from capfl_geo.rounding import refuse_uncovered

        refuse_uncovered(problem, epsilon, exceed)
    elif features := features_beyond(problem, SUPPORTED[method]):
        raise InputError(f"--method {method} does not support {' or '.join(features)}.")


def _load_kernels(problem: Problem, progress: OnProgress) -> bool:
    """Load the search's kernels, and say whether they had to be compiled. That is outside the time limit."""
    from capfl_geo.kernels import announcing_compiles
    from capfl_geo.search.warm_up import parts_for, warm_up

    with announcing_compiles(progress) as announcer:
        warm_up(parts_for(problem))
    return announcer.compiled


def _by_rounding(problem: Problem, epsilon: float, exceed: str, progress: OnProgress) -> Proposal:
    from capfl_geo.rounding import solve_by_rounding

    refuse_impossible(problem, fractional=True)
    estimate = None
    if problem.unit_cost.size >= ESTIMATE_FROM_PAIRS and problem.demand.any():
        from capfl_geo.search.lp_estimate import estimate_lp

        _load_kernels(changed(problem, split=True), progress)
        estimate = estimate_lp(problem, progress)
    return solve_by_rounding(problem, epsilon=epsilon, exceed=exceed, estimate=estimate, progress=progress)


def _by_mip(
    problem: Problem, gap: float, time_limit: float, start: Sequence[Plan], progress: OnProgress
) -> Proposal:
    from capfl_geo.lp.mip import solve_mip

    audits = [(audit(problem, plan.assignment, also_open=plan.open_sites), plan.assignment) for plan in start]
    kept = [(found, given) for found, given in audits if found.keeps_every_rule]
    run = partial(solve_mip, problem, gap=gap, time_limit=time_limit, progress=progress)
    if not kept:
        return run()
    try:
        proposal = run()
        kept.insert(
            0, (audit(problem, proposal.assignment, also_open=proposal.also_open), proposal.assignment)
        )
    except NoPlanFound as error:
        proposal = Proposal(kept[0][1], 0.0, "interrupt" if isinstance(error, Interrupted) else "time_limit")
    found, assignment = min(kept, key=lambda entry: entry[0].cost.total)
    return replace(proposal, assignment=assignment, also_open=found.open_sites)


def _check_arguments(
    problem: Problem,
    method: str,
    gap: float,
    time_limit: float,
    seed: int,
    threads: int | None,
    start: Sequence[Plan],
) -> None:
    if not isinstance(problem, Problem):
        raise InputError("solve takes a capfl_geo.Problem. For layers and files, use capfl_geo.locate.")
    if method not in METHODS:
        raise InputError(f"method must be best, rounding or mip; it is {method!r}.")
    if not isinstance(gap, Real) or not 0 <= float(gap) < 1:
        raise InputError(f"gap must be a fraction from 0 to below 1, such as 0.01 for 1%; it is {gap!r}.")
    if not isinstance(time_limit, Real) or not 0 < float(time_limit) <= math.inf:
        raise InputError(f"time_limit must be a number of seconds above 0; it is {time_limit!r}.")
    if not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number of 0 or more; it is {seed!r}.")
    if threads is not None and (not isinstance(threads, Integral) or threads < 1):
        raise InputError(f"threads must be a whole number of 1 or more, or None; it is {threads!r}.")
    if not all(isinstance(plan, Plan) and plan.assignment.shape == problem.unit_cost.shape for plan in start):
        raise InputError("start must hold plans for the same clients and sites as the problem.")
