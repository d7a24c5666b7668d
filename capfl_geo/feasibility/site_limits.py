"""Demand that cannot be served by as few sites as --max-sites and --budget allow."""

import numpy as np
from scipy.sparse import block_array
from scipy.sparse.csgraph import connected_components

from capfl_geo.arrays import Floats
from capfl_geo.errors import no_plan
from capfl_geo.feasibility.case import SLACK, Case, Shortfall, as_option, excess
from capfl_geo.problem import Problem
from capfl_geo.wording import amount, counted, some_of


def refuse_required_past_limits(problem: Problem) -> None:
    names = some_of([problem.site_ids[site] for site in problem.required])
    count, cost = len(problem.required), _required_cost(problem)
    if problem.max_sites is not None and count > problem.max_sites:
        raise no_plan(
            f"{count:,} sites are required ({names}), and --max-sites is {problem.max_sites:,}",
            f"raise --max-sites to at least {count}, or require fewer",
        )
    if problem.budget is not None and (over := excess(cost, problem.budget)):
        raise no_plan(
            f"the required sites ({names}) cost {amount(cost)} to open, which exceeds the "
            f"budget of {amount(problem.budget)} by {amount(over)}",
            f"raise --budget to at least {as_option(cost)}, or require fewer",
        )


def most_held(case: Case, held: Floats) -> float:
    """The largest sum of `held`, a figure for each site, over as many sites as may open."""
    return float(_running_total(case, held)[_most_added(case)])


def largest_sites(case: Case) -> Shortfall | None:
    held = most_held(case, case.room)
    if not held or not _limits_bind(case) or not (short := excess(case.total, held)):
        return None
    count = _most_added(case)
    which = "the largest site holds" if count == 1 else f"the {count:,} largest sites hold"
    if case.problem.required.size:
        which = f"the required sites {'and the largest others ' if count else ''}hold"
    if case.has_gaps:
        which += ", of the demand within reach,"
    needed = _count_for(_running_total(case, case.room), case.total - case.allowance)
    return Shortfall(
        short,
        f"{_limit(case)}, and {which} only {amount(held)} of {amount(case.total)}: short by {amount(short)}",
        _allow(case, needed),
    )


def budget_capacity(case: Case) -> Shortfall | None:
    """What the budget would buy if sites were sold in parts, the best value first."""
    problem, sites = case.problem, case.optional_sites
    if problem.budget is None:
        return None
    sites = sites[np.argsort(problem.spending[sites] / case.room[sites])]
    spent = np.cumsum(np.r_[_required_cost(problem), problem.spending[sites]])
    bought = np.cumsum(np.r_[case.room[problem.required].sum(), case.room[sites]])
    held = float(np.interp(problem.budget * (1 + SLACK), spent, bought))
    if held == bought[-1] or not (short := excess(case.total, held)):
        return None
    least = max(float(np.interp(case.total - case.allowance, bought, spent)), problem.budget)
    return Shortfall(
        short,
        f"the budget of {amount(problem.budget)} buys room for at most {amount(held)} of "
        f"{amount(case.total)}: short by {amount(short)}",
        _allow(case, 0, least),
    )


def sites_out_of_bounds(case: Case) -> Shortfall | None:
    """Clients that reach only sites for which the required ones leave no place or no money."""
    problem = case.problem
    may_open = (problem.spending <= _spare_budget(problem)) & (_most_added(case) > 0)
    may_open[problem.required] = True
    if may_open[case.optional_sites].all() or not (lost := ~case.clients_reaching(may_open)).any():
        return None
    limit = "--max-sites" if len(problem.required) == problem.max_sites else "the budget"
    cheapest = problem.spending[case.sites_reached_by(lost)].min()
    return Shortfall(
        case.demand[lost].sum(),
        f"{limit} leaves no way to open a site within reach of {case.name_clients(lost)}",
        _allow(case, 1, _required_cost(problem) + cheapest),
    )


def scattered_clients(case: Case) -> Shortfall | None:
    """Clients of which no two share a site, so that each needs its own."""
    if not case.has_gaps or not _limits_bind(case):
        return None
    taken, apart = set(case.problem.required.tolist()), []
    starts, sites = case.reach.indptr.tolist(), case.reach.indices
    order = np.argsort(np.diff(starts), kind="stable")
    for client in order[~case.goes_anywhere[order]].tolist():
        if taken.isdisjoint(own := sites[starts[client] : starts[client + 1]].tolist()):
            taken.update(own)
            apart.append(client)
    if len(apart) <= max(_most_added(case), 1):
        return None
    dropped = np.cumsum(np.sort(case.demand[apart]))
    spared = np.count_nonzero(dropped <= case.allowance * (1 + SLACK))
    return Shortfall(
        dropped[len(apart) - _most_added(case) - 1],
        f"{_limit(case)}, but {case.name_clients(np.sort(apart))} lie so far apart that each needs "
        f"a site of its own{', besides the required ones' if case.problem.required.size else ''}",
        _allow(case, len(apart) - int(spared)),
    )


def separate_regions(case: Case) -> Shortfall | None:
    """Regions with no route between them, each of which needs a whole number of sites."""
    if not case.has_gaps or case.goes_anywhere.any() or not _limits_bind(case):
        return None
    labels = connected_components(block_array([[None, case.reach], [case.reach.T, None]]), directed=False)[1]
    region, required = labels[len(case.clients) :], case.problem.required
    demand = np.bincount(labels[: len(case.clients)], case.demand, labels.max() + 1)
    left = np.maximum(demand - np.bincount(region[required], case.room[required], len(demand)), 0)
    already, gains = (demand - left).sum(), []
    for site in case.optional_sites[np.argsort(-case.room[case.optional_sites])].tolist():
        gains.append(min(case.room[site], left[region[site]]))
        left[region[site]] -= gains[-1]
    # Each further site of a region gains no more than the last, so the largest gains are the best choice.
    served, regions = np.cumsum([already, *sorted(gains, reverse=True)]), np.count_nonzero(demand)
    if regions == 1 or not (short := excess(case.total, served[_most_added(case)])):
        return None
    return Shortfall(
        short,
        f"{_limit(case)}, which is too few for {regions:,} regions with no route between them: "
        f"{amount(short)} of demand finds no room",
        _allow(case, _count_for(served, case.total - case.allowance)),
    )


def _required_cost(problem: Problem) -> float:
    return float(problem.spending[problem.required].sum())


def _spare_budget(problem: Problem) -> float:
    return np.inf if problem.budget is None else problem.budget * (1 + SLACK) - _required_cost(problem)


def _least_costs(case: Case) -> Floats:
    """The least that it costs to open 0, 1, 2... sites besides the required ones."""
    return np.cumsum(np.r_[0, np.sort(case.problem.spending[case.optional_sites])])


def _most_added(case: Case) -> int:
    """How many sites may open besides the required ones."""
    problem = case.problem
    affordable = int(np.count_nonzero(_least_costs(case)[1:] <= _spare_budget(problem)))
    return min(affordable, (problem.max_sites or problem.num_sites) - len(problem.required))


def _limits_bind(case: Case) -> bool:
    return _most_added(case) < len(case.optional_sites)


def _running_total(case: Case, held: Floats) -> Floats:
    """The sum of `held` over the required sites and the best 0, 1, 2... others."""
    return np.cumsum(np.r_[held[case.problem.required].sum(), -np.sort(-held[case.optional_sites])])


def _count_for(running_total: Floats, needed: float) -> int:
    """How many sites it takes to reach `needed`, or else to come as near to it as possible."""
    return int(np.searchsorted(running_total, min(needed, running_total[-1]) / (1 + SLACK)))


def _limit(case: Case) -> str:
    count = _most_added(case) + len(case.problem.required)
    if count == case.problem.max_sites:
        return f"at most {counted(count, 'site')} may open"
    return f"the budget pays for at most {counted(count, 'site')}"


def _allow(case: Case, added: int, budget: float = 0.0) -> str:
    """The advice that would allow `added` sites besides the required ones, costing at least `budget`."""
    problem, changes = case.problem, []
    count = added + len(problem.required)
    budget = max(budget, _required_cost(problem) + _least_costs(case)[added])
    if problem.max_sites is not None and count > problem.max_sites:
        changes.append(f"--max-sites to at least {count}")
    if problem.budget is not None and budget > problem.budget:
        changes.append(f"--budget to at least {as_option(budget)}")
    return f"raise {' and '.join(changes)}" if changes else "allow more sites"
