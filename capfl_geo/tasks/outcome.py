"""Solving one of many related problems. If it has no plan, that is a finding and not an error."""

from dataclasses import dataclass
from typing import Any

from scipy.sparse import csr_array

from capfl_geo.audit import audit, checked_plan
from capfl_geo.errors import Infeasible, Interrupted, NoPlanFound, message_for_prompt
from capfl_geo.plan import Plan, Proposal, Stopped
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
        plan = solve(problem, **options)
    except Infeasible as error:
        return NoPlan("infeasible", message_for_prompt(error))
    except Interrupted:
        raise KeyboardInterrupt from None
    except NoPlanFound as error:
        return NoPlan("no_plan_found", message_for_prompt(error))
    if plan.stopped == "interrupt":
        raise KeyboardInterrupt
    return plan


def borrowed(
    problem: Problem, assignment: csr_array, lower_bound: float, stopped: Stopped, method: str
) -> Plan | None:
    """The assignment of a related problem as a plan of this one, if it keeps every limit here."""
    found = audit(problem, assignment)
    if not found.keeps_every_rule:
        return None
    return checked_plan(problem, Proposal(assignment, lower_bound, stopped), method)
