"""Lift the limits in turn, to find those that conflict and the changes that give a plan."""

import importlib
import itertools
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace

from capfl_geo.aims.advice.limits import Limit
from capfl_geo.aims.existence import any_plan
from capfl_geo.aims.solver import Solver, load_kernels, unless_out_of_time
from capfl_geo.errors import Infeasible, InputError, Interrupted, message_for_prompt
from capfl_geo.machine import thread_count
from capfl_geo.plan import Plan
from capfl_geo.problem import Problem, changed
from capfl_geo.progress import OnProgress, Progress, repeating

MOST_SECONDS = 9.0
MOST_CLIENTS = 100_000
"""With more, one search takes longer than that just to set out."""
FEW_PAIRS = 1_000
"""With no more pairs, the MIP answers before the search's kernels would be loaded."""
LOOKING = Progress("No plan exists; looking for changes that give one")


@dataclass
class Findings:
    remedies: dict[str, object] = field(default_factory=dict)
    advice: list[str] = field(default_factory=list)
    in_the_way: list[Limit] = field(default_factory=list)
    """Without any one of these there is a plan. So every set of limits that conflict has them all."""
    not_enough: int = 0
    """The limits without which there is still no plan."""
    conflict: Sequence[Limit] = ()


def with_remedies(
    error: Infeasible,
    problem: Problem,
    limits: Sequence[Limit],
    *,
    method: str,
    time_limit: float,
    seed: int,
    threads: int | None,
    progress: OnProgress,
) -> Infeasible:
    """The error, with advice that has been tried in place of its own. Ctrl-C keeps what is found by then."""
    if problem.num_clients > MOST_CLIENTS:
        return error
    if method == "rounding" and problem.penalty is not None:  # no theorem covers outliers as well
        limits = [replace(each, least_change=None) if each.keyword == "outliers" else each for each in limits]
    if problem.aim == "coverage" and problem.outliers is None:
        problem = changed(problem, outliers=problem.demand.sum())
    problem, found = changed(problem, aim="cost"), Findings()
    is_small = problem.num_clients * problem.num_sites <= FEW_PAIRS or not problem.demand.any()
    with suppress(KeyboardInterrupt, Interrupted):
        progress(LOOKING)
        if is_small:  # loading is outside the time allowed
            importlib.import_module("capfl_geo.lp.mip")
        else:
            load_kernels(changed(problem, aim="coverage"), progress)
            load_kernels(changed(problem, aim="longest-trip", capacity=None, penalty=None), progress)
        deadline, report = time.monotonic() + min(time_limit, MOST_SECONDS), repeating(progress, LOOKING)
        solver = Solver("mip" if is_small else "best", 0.0, deadline, seed, thread_count(threads), report)
        for done, limit in enumerate(limits):
            _try_lifting(problem, limit, solver.with_share(1 / min(len(limits) - done + 0.3, 3)), found)
        found.conflict = _fewest_in_conflict(problem, limits, found.in_the_way, solver)
    advised = Infeasible(_message(error, found, len(limits)), cause=error._cause)
    advised.remedies = found.remedies
    return advised


def _try_lifting(problem: Problem, limit: Limit, solver: Solver, found: Findings) -> None:
    # A limit that cannot be lifted in time, or with figures that are too close to tell, gives no advice.
    with suppress(Infeasible, InputError), unless_out_of_time():
        try:
            if not solver.left_s or not (plan := any_plan(lifted := limit.lifted(problem), solver)):
                return
        except Infeasible:
            found.not_enough += 1
            return
        found.in_the_way.append(limit)
        if limit.least_change and limit.keyword not in found.remedies:
            change = limit.least_change(lifted, plan, solver)
            found.remedies[limit.keyword], words = limit.advice(change.value)
            note = "no smaller change does" if change.is_least else "a smaller change may do too"
            found.advice.append(words if limit.keyword == "split" else f"{words} ({note})")
            if limit.keyword == "outliers" and problem.outliers is None and problem.penalty is None:
                found.advice[-1] += "; or let a --penalty decide who is left out"


def _fewest_in_conflict(
    problem: Problem, limits: Sequence[Limit], in_the_way: list[Limit], solver: Solver
) -> Sequence[Limit]:
    """Try the smallest sets first. It is empty if the time runs out before one is proved to have no plan."""
    others = [limit for limit in limits if limit not in in_the_way]
    for size in range(len(others)):
        for kept in itertools.combinations(others, size):
            if not solver.left_s:
                return ()
            try:
                with suppress(InputError), unless_out_of_time():
                    _any_plan_without(problem, [each for each in others if each not in kept], solver)
            except Infeasible:
                return [limit for limit in limits if limit in in_the_way or limit in kept]
    return limits


def _any_plan_without(problem: Problem, limits: list[Limit], solver: Solver) -> Plan | None:
    for limit in limits:
        problem = limit.lifted(problem)
    return any_plan(problem, solver.with_share(1 / 2))


def _message(error: Infeasible, found: Findings, num_limits: int) -> str:
    lines = [error._cause if found.advice else message_for_prompt(error)]
    if found.not_enough == num_limits > 1:
        lines.append("There is more than one cause: lifting any one limit still leaves no plan.")
    if len(found.conflict) > 1:
        *first, last = (limit.name for limit in found.conflict)
        lines.append(f"These cannot hold together: {'; '.join(first)}; and {last}.")
    if found.advice:
        lines.append(
            "Any one of these changes gives a plan:" if found.advice[1:] else "This change gives a plan:"
        )
    return "\n".join([*lines, *(f"- {words}" for words in found.advice)])
