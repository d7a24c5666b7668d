"""The independent check. It shares no code with the methods, and trusts only problem and assignment."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.arrays import Floats, Ints
from capfl_geo.errors import CheckFailed
from capfl_geo.plan import OPTIMAL_GAP, Cost, Guarantee, Plan, Proposal, Status, relative_gap
from capfl_geo.precision import noise
from capfl_geo.problem import Problem
from capfl_geo.wording import amount, amounts_apart, some_of

GUARANTEE_SLACK = 1e-6
"""The share by which a theorem's promises may be missed, since they rest on an LP solved to a tolerance."""
SUM_NOISE = 1e-12
"""The share by which one cost may differ from itself, when it is added up in another order."""


@dataclass(frozen=True, eq=False)
class Audit:
    """Everything that follows from an assignment."""

    open_sites: Ints
    loads: Floats
    unserved: Floats
    cost: Cost
    faults: tuple[str, ...]
    """What no plan may do, whatever its method."""
    limits_broken: tuple[str, ...]
    """The capacities, outlier limit and number of sites that are exceeded."""
    overloaded: Ints
    leaves_out_too_much: bool
    over_budget: bool

    @property
    def keeps_every_rule(self) -> bool:
        return not (self.faults or self.limits_broken)


def audit(problem: Problem, assignment: csr_array, slack: float = 0.0) -> Audit:
    """Recompute loads, unserved demand and cost, and list what is wrong.

    Limits give by float noise, or by the share `slack` if that is more.
    """

    def give(size: Floats | float, split: bool = problem.split) -> Floats:
        return np.maximum(noise(size, split=split), np.multiply(slack, size) if slack else 0.0)

    pairs = assignment.tocoo()
    used = pairs.data != 0
    clients, sites, served = pairs.row[used], pairs.col[used], pairs.data[used]
    loads = _sums(sites, served, problem.num_sites)
    unserved = problem.demand - np.bincount(clients, served, problem.num_clients)
    unserved[np.abs(unserved) <= give(problem.demand)] = 0.0
    open_sites = np.union1d(sites, problem.required).astype(np.int64)

    left_out = unserved > 0
    opening = math.fsum(problem.opening_cost[open_sites])
    travel = float(served @ problem.unit_cost[clients, sites])
    penalty = float(unserved[left_out] @ problem.unserved_cost[left_out])

    faults = _client_faults(problem, clients, sites, served, unserved)
    if shut := [problem.site_ids[site] for site in np.intersect1d(open_sites, problem.forbidden)]:
        faults.append(f"forbidden sites are open: {some_of(shut)}")
    budget = math.inf if problem.budget is None else problem.budget
    if over_budget := bool(opening > budget + give(budget, split=False)):
        faults.append("opening costs {}, over the budget of {}".format(*amounts_apart(opening, budget)))
    load_limits = problem.capacity + give(problem.capacity)
    unserved_limit = problem.unserved_limit + float(give(problem.unserved_limit))
    if problem.split and unserved_limit:  # the part left out is a difference, with the noise of the whole
        unserved_limit += 5e-16 * problem.demand[left_out].sum()
    broken = _limits_broken(
        problem,
        loads,
        unserved,
        len(open_sites),
        load_limits=load_limits,
        unserved_limit=unserved_limit,
        site_limit=problem.max_sites,
    )
    cost = Cost(opening + travel + penalty, opening, travel, penalty)
    return Audit(
        open_sites,
        loads,
        unserved,
        cost,
        tuple(faults),
        tuple(broken),
        np.flatnonzero(loads > load_limits),
        math.fsum(unserved) > unserved_limit,
        over_budget,
    )


def broken_promises(problem: Problem, found: Audit, guarantee: Guarantee) -> list[str]:
    """The certificate: each promise of a rounding theorem that this plan does not keep."""
    extra = guarantee.whole_client_allowance
    room = 1 + GUARANTEE_SLACK
    unserved_limit = np.inf
    if guarantee.unserved_limit is not None:
        unserved_limit = (guarantee.unserved_limit + extra) * room if guarantee.unserved_limit else 0.0
    broken = _limits_broken(
        problem,
        found.loads,
        found.unserved,
        len(found.open_sites),
        load_limits=(guarantee.load_factor * problem.capacity + extra) * room,
        unserved_limit=unserved_limit,
        site_limit=guarantee.site_limit,
    )
    if guarantee.cost_factor is not None:
        promised = guarantee.cost_factor * guarantee.point_cost
        if found.cost.total > promised * room:
            broken.append(f"the cost is {amount(found.cost.total)} where {amount(promised)} is promised")
    return broken


def violations(problem: Problem, found: Audit, lower_bound: float, guarantee: Guarantee | None) -> list[str]:
    """Every reason to reject a plan with these claims; none if it is sound."""
    wrong = list(found.faults)
    wrong += found.limits_broken if guarantee is None else broken_promises(problem, found, guarantee)
    total = found.cost.total
    if not found.limits_broken and total and not lower_bound <= total * (1 + GUARANTEE_SLACK):
        wrong.append(f"the lower bound {amount(lower_bound)} is above the cost {amount(total)}")
    return wrong


def status_of(found: Audit, lower_bound: float) -> Status:
    if found.limits_broken:
        return "relaxed"
    return "optimal" if relative_gap(found.cost.total, lower_bound) <= OPTIMAL_GAP else "feasible"


def checked_plan(problem: Problem, proposal: Proposal, method: str) -> Plan:
    """The plan that a method proposes, if it passes the check."""
    found = audit(problem, proposal.assignment)
    if wrong := violations(problem, found, proposal.lower_bound, proposal.guarantee):
        raise CheckFailed(
            f"The plan of method {method} failed its check: {'; '.join(wrong)}. "
            "This is a bug in capfl; please report it with the input."
        )
    lower_bound = max(0.0, float(proposal.lower_bound))
    if not found.limits_broken and lower_bound >= found.cost.total * (1 - SUM_NOISE):
        lower_bound = found.cost.total
    assignment = csr_array(proposal.assignment, dtype=np.float64, copy=True)
    assignment.sum_duplicates()
    assignment.eliminate_zeros()
    return Plan(
        open_sites=found.open_sites,
        assignment=assignment,
        unserved=found.unserved,
        cost=found.cost,
        lower_bound=lower_bound,
        status=status_of(found, lower_bound),
        stopped=proposal.stopped,
        method=method,
        guarantee=proposal.guarantee and replace(proposal.guarantee, holds=True),
        site_cluster=proposal.site_cluster,
        warnings=proposal.warnings,
    )


def _sums(owners: Ints, amounts: Floats, count: int) -> Floats:
    """Each owner's total. Plain addition would lose a digit for every tenfold of terms."""
    ends = np.cumsum(np.bincount(owners, minlength=count)).tolist()
    ordered = amounts[np.argsort(owners, kind="stable")].tolist()
    return np.array([math.fsum(ordered[first:end]) for first, end in pairwise([0, *ends])])


def _client_faults(
    problem: Problem, clients: np.ndarray, sites: np.ndarray, served: Floats, unserved: Floats
) -> list[str]:
    parts = np.bincount(clients, minlength=problem.num_clients) + (unserved > 0)
    offenders = {
        "have a negative or undefined amount": clients[~(served > 0)],
        "use a site that they cannot reach": clients[np.isinf(problem.unit_cost[clients, sites])],
        "get more than their demand": np.flatnonzero(unserved < 0),
        "must be served but are not": np.flatnonzero((unserved > 0) & np.isinf(problem.unserved_cost)),
        "are split": np.flatnonzero((parts > 1) & (not problem.split)),
    }
    return [
        f"clients {fault}: {some_of([problem.client_ids[client] for client in np.unique(who).tolist()])}"
        for fault, who in offenders.items()
        if who.size
    ]


def _limits_broken(
    problem: Problem,
    loads: Floats,
    unserved: Floats,
    num_open: int,
    *,
    load_limits: Floats,
    unserved_limit: float,
    site_limit: int | None,
) -> list[str]:
    broken = []
    if overloaded := [problem.site_ids[site] for site in np.flatnonzero(loads > load_limits).tolist()]:
        broken.append(f"sites are overloaded: {some_of(overloaded)}")
    if (left_out := math.fsum(unserved)) > unserved_limit:
        broken.append("{} is left out where {} is allowed".format(*amounts_apart(left_out, unserved_limit)))
    if site_limit is not None and num_open > site_limit:
        broken.append(f"{num_open} sites open where {site_limit} are allowed")
    return broken
