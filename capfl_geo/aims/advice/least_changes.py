"""For each kind of limit, the least change that gives a plan.

Each function is given the problem without that limit, and a plan of it. Every value is read from a plan,
and rounded to the safe side so that it can be typed.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from capfl_geo.aims.best_so_far import BestSoFar
from capfl_geo.aims.existence import any_plan
from capfl_geo.aims.solver import Solver, go_on
from capfl_geo.aims.stages import meet_aim
from capfl_geo.aims.stand_ins import at_no_cost
from capfl_geo.audit import audit, checked_plan
from capfl_geo.errors import Infeasible
from capfl_geo.methods import AimName
from capfl_geo.plan import Plan
from capfl_geo.problem import Problem, changed
from capfl_geo.wording import typable


class Change(NamedTuple):
    value: float
    is_least: bool
    """Whether it is proved that no smaller change gives a plan, but for the rounding."""


def outliers(problem: Problem, plan: Plan, solver: Solver) -> Change:
    best = _best_on("coverage", problem, plan, solver)
    assert best.plan is not None
    return Change(typable(math.fsum(best.plan.unserved)), best.is_within(0))


def max_sites(problem: Problem, plan: Plan, solver: Solver) -> Change:
    best = _best_on("fewest-sites", problem, plan, solver)
    return Change(int(best.value), best.is_within(0))


def max_travel(problem: Problem, plan: Plan, solver: Solver) -> Change:
    problem = changed(problem, outliers=min(problem.unserved_limit, problem.demand.sum()))
    best = _best_on("longest-trip", problem, plan, solver)
    return Change(typable(best.value, noise=0), best.is_within(0))


def budget(problem: Problem, plan: Plan, solver: Solver) -> Change:
    stand_in = at_no_cost(problem, opening_cost=problem.spending)
    cheapest = checked_plan(stand_in, go_on(solver.cheapest(stand_in, [plan])), solver.method)
    return Change(typable(cheapest.cost.total), cheapest.status == "optimal")


def capacity(problem: Problem, plan: Plan, solver: Solver, *, now: float) -> Change:
    def of(plan: Plan) -> float:
        return typable(plan.loads.max())

    return _by_halves(lambda value: changed(problem, capacity=value), of, now, plan, solver)


def min_load(problem: Problem, plan: Plan, solver: Solver, *, now: float) -> Change:
    def of(plan: Plan) -> float:
        return typable(plan.loads[plan.open_sites].min(initial=now), up=False)

    return _by_halves(lambda value: changed(problem, min_load=value), of, now, plan, solver)


def min_sites(problem: Problem, plan: Plan, solver: Solver, *, now: int) -> Change:
    def asking(value: float) -> Problem:
        return changed(problem, min_sites=math.ceil(value))

    return _by_halves(asking, lambda plan: len(plan.open_sites), now, plan, solver, step=1)


def share(problem: Problem, plan: Plan, solver: Solver, *, now: float, travel: float) -> Change:
    def asking(value: float) -> Problem:
        return changed(problem, service=[*problem.service, (value, travel)])

    def of(plan: Plan) -> float:
        within = audit(asking(0), plan.assignment).within_bands[-1]
        return typable(within / math.fsum(problem.demand), up=False)

    return _by_halves(asking, of, now, plan, solver)


def _best_on(aim: AimName, problem: Problem, plan: Plan, solver: Solver) -> BestSoFar:
    best = BestSoFar(changed(problem, aim=aim), [plan])
    meet_aim(best, solver)
    return best


def _by_halves(
    asking: Callable[[float], Problem],
    value_of: Callable[[Plan], float],
    fails: float,
    plan: Plan,
    solver: Solver,
    step: float = 0.0,
) -> Change:
    """Halve the range from a value that `fails` to that of the plan, until they are a `step` apart."""
    works, is_proved = value_of(plan), True
    while solver.left_s:
        middle = float(np.mean([works, fails]))
        middle = math.floor(middle) if step else typable(middle, up=works > fails)
        if not min(works, fails) < middle < max(works, fails):
            return Change(works, is_proved)
        try:
            found = any_plan(asking(middle), solver.with_share(1 / 3), [plan])
        except Infeasible:
            fails, is_proved = middle, True
            continue
        if found is None:
            fails, is_proved = middle, False
        else:
            plan, works = found, min(middle, value_of(found), key=lambda value: abs(value - fails))
    return Change(works, False)
