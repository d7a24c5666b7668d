"""From a problem to a checked plan, by any of the three methods."""

import math
import threading
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Integral, Real
from typing import Literal

from capfl_geo.aims.advice.limits import limits_of
from capfl_geo.aims.advice.remedies import with_remedies
from capfl_geo.aims.existence import start_if_plans_are_scarce
from capfl_geo.aims.idle_sites import with_idle_sites_settled
from capfl_geo.aims.solver import Solver, load_kernels
from capfl_geo.aims.stages import aim_then_cost
from capfl_geo.audit import checked_plan
from capfl_geo.errors import CheckFailed, Infeasible, InputError
from capfl_geo.feasibility import refuse_impossible
from capfl_geo.machine import require_memory, thread_count
from capfl_geo.methods import METHODS, SOLVER_CHOICES, SUPPORTED, Method
from capfl_geo.plan import Plan, Proposal
from capfl_geo.precision import too_wide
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
    remedies: bool = True,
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
        Under an aim other than cost, it holds for the aim and then for the cost.
    time_limit
        Seconds for ``best`` and ``mip``. Ctrl-C ends them early, with the best plan so far.
    seed, threads
        Unless time or Ctrl-C ends the search, one seed gives one plan, on any number of threads.
    start
        Plans for the same clients and sites, perhaps under other limits. Unless the method is ``rounding``,
        the result is no worse than any of them that keeps the limits of `problem`.
    progress
        Called with a `Progress` as the work goes on.
    stop
        Once this event is set, the search ends as it does for Ctrl-C.
    remedies
        If no plan exists, whether to spend up to ten seconds on `Infeasible.remedies`.

    Raises
    ------
    InputError, Infeasible, NoPlanFound
    """
    began, start = time.monotonic(), tuple(start)
    _check_arguments(problem, method, gap, time_limit, seed, threads, start)
    if method != "best":
        require_memory(problem.num_clients, problem.num_sites)
    refuse_unsupported(problem, method, epsilon, exceed)
    with stoppable(progress, stop) as report:
        # With no demand, there is nothing to search.
        exact: Method = "mip" if method == "mip" or not problem.demand.any() else "best"
        solver = Solver(exact, float(gap), began + time_limit, int(seed), thread_count(threads), report)
        try:
            if method == "rounding":
                proposal = _by_rounding(problem, epsilon, exceed, report)
            else:
                proposal = _within_limits(problem, solver, time_limit, start)
            return checked_plan(problem, with_idle_sites_settled(problem, proposal), method)
        except Infeasible as error:
            if not remedies:
                raise
            raise with_remedies(
                error,
                problem,
                list(limits_of(problem)),
                method=method,
                time_limit=time_limit,
                seed=solver.seed,
                threads=threads,
                progress=report,
            ) from None
        except CheckFailed as failure:
            raise too_wide(problem, method) or failure from None


def _within_limits(problem: Problem, solver: Solver, time_limit: float, start: Sequence[Plan]) -> Proposal:
    refuse_impossible(problem)
    if solver.method == "best" and load_kernels(problem, solver.progress):
        solver = replace(solver, deadline=time.monotonic() + time_limit)
    start = [*start, *start_if_plans_are_scarce(problem, solver, start)]
    found = (
        solver.cheapest(problem, start) if problem.aim == "cost" else aim_then_cost(problem, solver, start)
    )
    return replace(found, assignment=with_less_travel(problem, found.assignment, found.also_open))


def refuse_unsupported(problem: Problem, method: str, epsilon: float, exceed: str) -> None:
    """Raise `InputError` if the problem has a feature that the method does not take into account."""
    if method == "rounding":
        from capfl_geo.rounding import refuse_uncovered

        refuse_uncovered(problem, epsilon, exceed)
    elif features := features_beyond(problem, SUPPORTED[method]):
        raise InputError(f"--method {method} does not support {' or '.join(features)}.")


def _by_rounding(problem: Problem, epsilon: float, exceed: str, progress: OnProgress) -> Proposal:
    from capfl_geo.rounding import solve_by_rounding, with_closing_costs, without_closing_costs

    refuse_impossible(problem, fractional=True)
    net, estimate = without_closing_costs(problem), None
    if problem.num_clients * problem.num_sites >= ESTIMATE_FROM_PAIRS and problem.demand.any():
        from capfl_geo.search.lp_estimate import estimate_lp

        load_kernels(changed(net, split=True), progress)
        estimate = estimate_lp(net, progress)
    rounded = solve_by_rounding(net, epsilon=epsilon, exceed=exceed, estimate=estimate, progress=progress)
    return with_closing_costs(problem, rounded)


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
    if not all(isinstance(plan, Plan) and plan.assignment.shape == problem.costs.shape for plan in start):
        raise InputError("start must hold plans for the same clients and sites as the problem.")
