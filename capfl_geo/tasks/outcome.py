"""Solving one of many related problems. If it has no plan, that is a finding and not an error."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from capfl_geo.aims.idle_sites import with_idle_sites_settled
from capfl_geo.audit import Audit, audit, checked_plan
from capfl_geo.errors import Infeasible, Interrupted, NoPlanFound, message_for_prompt
from capfl_geo.methods import AimName
from capfl_geo.plan import Plan, Proposal
from capfl_geo.problem import Problem
from capfl_geo.solving import solve


@dataclass(frozen=True, eq=False)
class NoPlan:
    status: str
    """It is "infeasible" if that is proved, and otherwise "no_plan_found"."""
    why: str


Outcome = Plan | NoPlan


def attempt(problem: Problem, **options: Any) -> Outcome:
    """`solve`, except that Ctrl-C ends the whole study and not just this search."""
    try:
        plan = solve(problem, remedies=False, **options)
    except Infeasible as error:
        return NoPlan("infeasible", message_for_prompt(error))
    except Interrupted:
        raise KeyboardInterrupt from None
    except NoPlanFound as error:
        return NoPlan("no_plan_found", message_for_prompt(error))
    if plan.stopped == "interrupt":
        raise KeyboardInterrupt
    return plan


def rank(outcome: Outcome) -> tuple[float, float]:
    """A key that sorts better plans first: by the aim, then by cost. Float noise is rounded away."""
    if isinstance(outcome, NoPlan):
        return math.inf, math.inf
    return _standing(outcome.aim.name, outcome.aim.value), _standing("cost", outcome.cost.total)


def bounds_for(problem: Problem, found: Audit, proofs: Sequence[Plan]) -> tuple[float, float | None]:
    """The best bounds on cost and on the aim that `proofs` give: plans of this problem, or of looser ones.

    Under another aim, a plan's bound on cost holds only for those that do at least as well on that aim.
    """
    if problem.aim == "cost":
        return max((proof.lower_bound for proof in proofs), default=0.0), None
    no_better = [proof for proof in proofs if rank(proof)[0] >= _standing(problem.aim, found.aim_value)]
    tightest = min if problem.aim == "coverage" else max
    return (
        max((proof.lower_bound for proof in no_better), default=0.0),
        tightest((proof.aim.bound for proof in proofs), default=None),
    )


def borrowed(problem: Problem, other: Plan, proofs: Sequence[Plan] = ()) -> Plan | None:
    """Another problem's plan as one of this, with the bounds of `proofs`. None if it breaks a rule."""
    proposal = Proposal(other.assignment, 0.0, other.stopped, also_open=other.open_sites)
    proposal = with_idle_sites_settled(problem, proposal)
    found = audit(problem, proposal.assignment, also_open=proposal.also_open)
    if not found.keeps_every_rule:
        return None
    lower_bound, aim_bound = bounds_for(problem, found, proofs)
    return checked_plan(
        problem, replace(proposal, lower_bound=lower_bound, aim_bound=aim_bound), other.method
    )


def _standing(aim: AimName, value: float) -> float:
    return float(f"{-value if aim == 'coverage' else value:.12g}")
