"""The independent check. It shares no code with the methods, and trusts only problem and assignment."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.arrays import Floats, Ints
from capfl_geo.errors import CheckFailed
from capfl_geo.plan import OPTIMAL_GAP, Aim, Cost, Guarantee, Plan, Proposal, Status, relative_gap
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
    """The limits and rules that are not kept: on loads, outliers, service and numbers of sites."""
    overloaded: Ints
    leaves_out_too_much: bool
    over_budget: bool
    within_bands: Floats
    """For each service level, the demand served within its travel."""
    aim_value: float

    @property
    def keeps_every_rule(self) -> bool:
        return not (self.faults or self.limits_broken)


def audit(
    problem: Problem, assignment: csr_array, slack: float = 0.0, *, also_open: Collection[int] = ()
) -> Audit:
    """Recompute loads, unserved demand and cost, and list what is wrong.

    The sites that serve someone are open, and so are the required ones and those in `also_open`.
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
    open_sites = np.unique(np.concatenate([sites, problem.required, np.fromiter(also_open, np.int64)]))

    left_out = unserved > 0
    opening = math.fsum(problem.opening_cost[open_sites])
    closing = max(0.0, math.fsum([*np.delete(problem.closing_cost, open_sites), -problem._rebate]))
    unit_costs = problem.costs.at(clients, sites)
    travel = float(served @ unit_costs)
    penalty = float(unserved[left_out] @ problem.unserved_cost[left_out])

    faults = _client_faults(problem, clients, unit_costs, served, unserved)
    if shut := [problem.site_ids[site] for site in np.intersect1d(open_sites, problem.forbidden)]:
        faults.append(f"forbidden sites are open: {some_of(shut)}")
    budget = math.inf if problem.budget is None else problem.budget
    spent = math.fsum(problem.spending[open_sites])
    if over_budget := bool(spent > budget + give(budget, split=False)):
        faults.append("opening costs {}, over the budget of {}".format(*amounts_apart(spent, budget)))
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
    needs_trips = problem.service or problem.aim == "longest-trip"
    trips = problem.trips.at(clients, sites) if needs_trips else np.zeros(0)
    within_bands = np.array([math.fsum(served[trips <= band.travel]) for band in problem.service])
    broken += _rules_broken(problem, open_sites, loads, within_bands, give)
    cost = Cost(opening + travel + penalty + closing, opening, travel, penalty, closing)
    aim_values = {
        "cost": cost.total,
        "coverage": math.fsum(loads),
        "fewest-sites": float(len(open_sites)),
        "longest-trip": float(trips.max(initial=0)),
    }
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
        within_bands,
        aim_values[problem.aim],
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


def violations(
    problem: Problem, found: Audit, lower_bound: float, guarantee: Guarantee | None, aim: Aim | None = None
) -> list[str]:
    """Every reason to reject a plan with these claims; none if it is sound."""
    wrong = list(found.faults)
    wrong += found.limits_broken if guarantee is None else broken_promises(problem, found, guarantee)
    total = found.cost.total
    if not found.limits_broken and total and not lower_bound <= total * (1 + GUARANTEE_SLACK):
        wrong.append(f"the lower bound {amount(lower_bound)} is above the cost {amount(total)}")
    if aim and not found.limits_broken:
        less, more = (aim.value, aim.bound) if aim.name == "coverage" else (aim.bound, aim.value)
        if not less <= more * (1 + GUARANTEE_SLACK):
            wrong.append(f"the plan's {amount(aim.value)} beats the bound of {amount(aim.bound)} on the aim")
    return wrong


def status_of(found: Audit, lower_bound: float, aim: Aim | None = None) -> Status:
    if found.limits_broken:
        return "relaxed"
    widest_gap = max(relative_gap(found.cost.total, lower_bound), aim.gap if aim else 0.0)
    return "optimal" if widest_gap <= OPTIMAL_GAP else "feasible"


def aim_of(problem: Problem, found: Audit, bound: float | None) -> Aim | None:
    """None if cost is the aim. With no bound given, it takes one that needs no proof."""
    if problem.aim == "cost":
        return None
    if bound is None:
        bound = math.fsum(problem.demand) if problem.aim == "coverage" else 0.0
    is_met = math.isclose(bound, found.aim_value, rel_tol=SUM_NOISE)
    return Aim(problem.aim, found.aim_value, found.aim_value if is_met else float(bound))


def checked_plan(problem: Problem, proposal: Proposal, method: str) -> Plan:
    """The plan that a method proposes, if it passes the check."""
    found = audit(problem, proposal.assignment, also_open=proposal.also_open)
    aim = aim_of(problem, found, proposal.aim_bound)
    if wrong := violations(problem, found, proposal.lower_bound, proposal.guarantee, aim):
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
        status=status_of(found, lower_bound, aim),
        stopped=proposal.stopped,
        method=method,
        guarantee=proposal.guarantee and replace(proposal.guarantee, holds=True),
        site_cluster=proposal.site_cluster,
        warnings=proposal.warnings,
        _first_aim=aim,
    )


def _sums(owners: Ints, amounts: Floats, count: int) -> Floats:
    """Each owner's total. Plain addition would lose a digit for every tenfold of terms."""
    ends = np.cumsum(np.bincount(owners, minlength=count)).tolist()
    ordered = amounts[np.argsort(owners, kind="stable")].tolist()
    return np.array([math.fsum(ordered[first:end]) for first, end in pairwise([0, *ends])])


def _client_faults(
    problem: Problem, clients: np.ndarray, unit_costs: Floats, served: Floats, unserved: Floats
) -> list[str]:
    parts = np.bincount(clients, minlength=problem.num_clients) + (unserved > 0)
    offenders = {
        "have a negative or undefined amount": clients[~(served > 0)],
        "use a site that they cannot reach": clients[np.isinf(unit_costs)],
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


def _rules_broken(
    problem: Problem,
    open_sites: Ints,
    loads: Floats,
    within_bands: Floats,
    give: Callable[[Floats | float], Floats],
) -> list[str]:
    broken, least_loads = [], problem.min_load[open_sites]
    if (short := open_sites[loads[open_sites] < least_loads - give(least_loads)]).size:
        names = some_of([problem.site_ids[site] for site in short.tolist()])
        broken.append(f"sites serve less than their least load: {names}")
    if len(open_sites) < (problem.min_sites or 0):
        broken.append(f"{len(open_sites)} sites open where {problem.min_sites} are needed")
    is_open = np.isin(np.arange(problem.num_sites), open_sites)
    for sites, least, most in problem.groups:
        if not least <= (count := np.count_nonzero(is_open[sites])) <= most:
            names = some_of([problem.site_ids[site] for site in sites.tolist()])
            rule = f"at least {least} must" if count < least else f"at most {most} may"
            broken.append(f"{count} of the sites {names} open, where {rule}")
    for band, within in zip(problem.service, within_bands, strict=True):
        total = math.fsum(problem.demand)
        if within < band.share * total - give(total):
            served, needed = amounts_apart(within, band.share * total)
            broken.append(f"{served} is served within {amount(band.travel)} where {needed} is needed")
    return broken
