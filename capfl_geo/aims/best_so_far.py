"""How far the first stage has come. It outlasts Ctrl-C and the time limit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

from capfl_geo.aims.solver import Solver
from capfl_geo.aims.stand_ins import as_plan_of
from capfl_geo.plan import Aim, Plan, Proposal
from capfl_geo.problem import Problem
from capfl_geo.progress import Progress

STEPS = {
    "coverage": "Serving the most demand",
    "fewest-sites": "Finding the fewest sites",
    "longest-trip": "Shortening the longest trip",
}


class BestSoFar:
    """The best plan on the problem's aim so far, and the best value that any plan could have."""

    def __init__(self, problem: Problem, given: Sequence[Plan] = ()) -> None:
        self.problem, self.given = problem, given
        self.plan: Plan | None = None
        self.bound = math.fsum(problem.demand) if problem.aim == "coverage" else 0.0
        self._sign = -1 if problem.aim == "coverage" else 1
        for plan in given:
            self.offer(plan)

    @property
    def value(self) -> float:
        return self._sign * math.inf if self.plan is None else self.plan.aim.value

    @property
    def start(self) -> list[Plan]:
        """The plans that the next search sets out from."""
        return [self.plan] if self.plan else list(self.given)

    def is_within(self, gap: float) -> bool:
        return self.plan is not None and (
            self.value == self.bound or Aim(self.problem.aim, self.value, self.bound).gap <= gap + 1e-9
        )

    def offer(self, found: Proposal | Plan) -> None:
        """Keep what was found for any problem, if it is a plan of this one and the best so far."""
        plans = [plan for plan in (self.plan, as_plan_of(self.problem, found)) if plan]
        self.plan = min(plans, key=lambda plan: (self._sign * plan.aim.value, plan.cost.total), default=None)

    def prove(self, bound: float) -> None:
        self.bound = self._sign * max(self._sign * self.bound, self._sign * bound)

    def reported_by(self, solver: Solver, value_of: Callable[[float], float] | None = None) -> Solver:
        """The solver, reporting on the aim. `value_of` turns its costs into values of the aim."""

        def report(latest: Progress) -> None:
            values, bounds = [self.value], [self.bound]
            if value_of and latest.cost is not None:
                values.append(value_of(latest.cost))
            if value_of and latest.lower_bound is not None:
                bounds.append(value_of(latest.lower_bound))
            value = min(values, key=lambda value: self._sign * value)
            solver.progress(
                replace(
                    latest,
                    step=STEPS[self.problem.aim],
                    cost=None,
                    lower_bound=None,
                    aim_value=value if math.isfinite(value) else None,
                    aim_bound=max(bounds, key=lambda bound: self._sign * bound),
                )
            )

        return replace(solver, progress=report)
