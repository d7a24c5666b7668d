"""What one run of a sweep can learn from another: a plan that fits, or a bound that holds."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from capfl_geo.plan import Plan
from capfl_geo.problem import Problem
from capfl_geo.tasks.outcome import Outcome, borrowed, rank


def improved(problem: Problem, own: Outcome, others: Iterable[Plan], looser: Sequence[Plan] = ()) -> Outcome:
    """`own`, unless another run's plan fits this problem and is better, or a better bound is known.

    `looser` are plans of problems that relax this one, so that their bounds hold here.
    """
    fitting = [plan for other in others if (plan := borrowed(problem, other, looser))]
    if not isinstance(own, Plan):
        return min(fitting, key=rank, default=own)
    best = min([own, *fitting], key=rank)
    if (best is own and not looser) or not (plan := borrowed(problem, best, [own, *looser])):
        return own
    if best is own and (plan.lower_bound, plan.aim.bound) == (own.lower_bound, own.aim.bound):
        return own
    return replace(plan, stopped=own.stopped, warnings=own.warnings if best is own else plan.warnings)
