"""Try each proof, and put what they find into one message."""

import numpy as np

from capfl_geo.arrays import Bools
from capfl_geo.errors import Infeasible, no_plan
from capfl_geo.feasibility import capacity, rules, site_limits, whole_clients
from capfl_geo.feasibility.case import Case, Shortfall, as_option
from capfl_geo.problem import Problem
from capfl_geo.wording import amount

# The message gives the first cause that is found, so the plainest ones come first.
FRACTIONAL_PROOFS = (
    capacity.total_capacity,
    capacity.regional_capacity,
    site_limits.largest_sites,
    site_limits.sites_out_of_bounds,
    site_limits.budget_capacity,
    site_limits.scattered_clients,
)


def refuse_impossible(problem: Problem, *, fractional: bool = False) -> None:
    """Raise `Infeasible` if there is a quick proof that no plan exists. Passing is no proof that one does.

    With `fractional`, a problem passes if parts of sites and of clients would do, as they do for a rounding.
    """
    site_limits.refuse_required_past_limits(problem)
    rules.refuse_contradictions(problem)
    has_demand = problem.demand > 0
    must_serve = has_demand & np.isinf(problem.unserved_cost)
    _refuse_shortfall(problem, must_serve, 0.0, fractional)
    if problem.outliers and (has_demand & ~must_serve).any():
        _refuse_shortfall(problem, has_demand, problem.outliers, fractional)


def _refuse_shortfall(problem: Problem, clients: Bools, allowance: float, fractional: bool) -> None:
    if not clients.any():
        return
    case = Case.of(problem, np.flatnonzero(clients), allowance)

    whole = not (problem.split or fractional)
    hopeless, told = capacity.unservable(case, whole=whole)
    least = lost = float(case.demand[hopeless].sum())
    if not hopeless.all():
        rest = case.only(~hopeless, max(allowance - lost, 0.0))
        proofs = list(FRACTIONAL_PROOFS)
        proofs += [] if fractional else [site_limits.separate_regions]
        proofs += [whole_clients.whole_clients] if whole else []
        found = [short for proof in proofs if (short := proof(rest)) and rest.is_too_much(short.demand)]
        least += max((short.demand for short in found), default=0.0)
        told += found[:1]
    if case.is_too_much(least):
        raise _refusal(case, told, least)


def _refusal(case: Case, shortfalls: list[Shortfall], least_unserved: float) -> Infeasible:
    problem = case.problem
    causes = "; and ".join(short.cause for short in shortfalls)
    remedies = "; and ".join(short.remedy for short in shortfalls)
    leave_out = f"leave demand out, with --outliers of at least {as_option(least_unserved)}"
    if case.allowance:
        causes += f". So at least {amount(least_unserved)} is left out, where {amount(case.allowance)} may be"
    elif problem.penalty is not None and np.isinf(problem.penalty[case.clients]).any():
        causes = f"among the clients that must be served, {causes}"
        leave_out = f"give a penalty to clients with at least {amount(least_unserved)} of that demand"
    elif problem.outliers is None:
        leave_out += " or with a --penalty"
    return no_plan(causes, f"{remedies}; or {leave_out}")
