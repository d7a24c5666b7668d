"""What one run of a sweep can learn from another: a plan that fits, or a bound that holds."""

from collections.abc import Iterable
from dataclasses import replace

from capfl_geo.plan import Plan
from capfl_geo.problem import Problem
from capfl_geo.tasks.outcome import Outcome, borrowed

_WORTH_TAKING = 1 - 1e-12
"""Two sums of the same costs can differ in their last digits."""


def improved(problem: Problem, own: Outcome, others: Iterable[Plan], lower_bound: float = 0.0) -> Outcome:
    """`own`, unless another run's plan fits this problem and is cheaper, or `lower_bound` is higher."""
    for other in others:
        if plan := borrowed(problem, other.assignment, lower_bound, other.stopped, other.method):
            if not isinstance(own, Plan):
                own = plan
            elif plan.cost.total < own.cost.total * _WORTH_TAKING:
                own = _remade(problem, own, plan, max(lower_bound, own.lower_bound))
    if isinstance(own, Plan) and min(lower_bound, own.cost.total) > own.lower_bound:
        return _remade(problem, own, own, lower_bound)
    return own


def _remade(problem: Problem, own: Plan, assigned_as: Plan, lower_bound: float) -> Plan:
    plan = borrowed(problem, assigned_as.assignment, lower_bound, own.stopped, own.method)
    return replace(plan, warnings=own.warnings) if plan else own
