"""Rules that contradict each other, or ask for more than all sites together could give."""

import numpy as np

from capfl_geo.arrays import Bools, Ints
from capfl_geo.errors import no_plan
from capfl_geo.feasibility.case import SLACK, excess, may_open
from capfl_geo.problem import Problem
from capfl_geo.problem_checks import Group
from capfl_geo.wording import amount, amounts_apart, counted, some_of


def refuse_contradictions(problem: Problem) -> None:
    allowed = may_open(problem)
    _refuse_least_loads(problem, allowed)
    _refuse_groups(problem, allowed)
    _refuse_counts(problem, allowed)
    _refuse_service(problem, allowed)


def _refuse_least_loads(problem: Problem, allowed: Bools) -> None:
    total = problem.demand.sum()
    never_fills = problem.min_load > np.minimum(problem.capacity, total) * (1 + SLACK)
    if (stuck := problem.required[never_fills[problem.required]]).size:
        site, who = stuck[0], "is required"
    elif never_fills.any() and not allowed.any() and problem.unserved_limit < total:
        site, who = never_fills.argmax(), "is like every site that may open"
    else:
        return
    most, what = min((problem.capacity[site], "its capacity"), (total, "the whole demand"))
    least, most = amounts_apart(problem.min_load[site], most)
    raise no_plan(
        f"site {problem.site_ids[site]} {who}, and its least load of {least} is above {what} of {most}",
        "lower --min-load",
    )


def _refuse_groups(problem: Problem, allowed: Bools) -> None:
    is_required = np.isin(np.arange(problem.num_sites), problem.required)
    for sites, least, most in problem.groups:
        if (free := np.count_nonzero(allowed[sites])) < least:
            raise no_plan(
                f"at least {least} of the sites {_names(problem, sites)} must open, and only {free} may",
                "ask for fewer in that group",
            )
        if (fixed := np.count_nonzero(is_required[sites])) > most:
            raise no_plan(
                f"at most {most} of the sites {_names(problem, sites)} may open, and "
                f"{fixed} {'is' if fixed == 1 else 'are'} required",
                "allow more in that group, or require fewer",
            )


def _refuse_counts(problem: Problem, allowed: Bools) -> None:
    """The fewest sites that the rules call for, against each limit on them."""
    is_required = np.isin(np.arange(problem.num_sites), problem.required)
    needy, alone = _apart(problem, sorted(problem.groups, key=lambda group: -group.least))
    in_groups = sum(max(least, is_required[sites].sum()) for sites, least, _ in needy)
    fewest, rule = max(
        (int(in_groups + is_required[alone].sum()), "the groups and required sites call for"),
        (problem.min_sites or 0, "--min-sites asks for"),
    )
    if not fewest or not (problem.groups or problem.min_sites or problem.min_load.any()):
        return
    asked = f"{rule} {counted(fewest, 'site')}"
    if not (problem.groups or problem.min_sites):
        asked = f"{counted(fewest, 'site')} must open"
    full, alone = _apart(problem, sorted(problem.groups, key=lambda group: group.most - len(group.sites)))
    most = sum(min(most, allowed[sites].sum()) for sites, _, most in full) + allowed[alone].sum()
    if fewest > most:
        within = " within the limits on groups" if most < allowed.sum() else ""
        raise no_plan(f"{asked}, and only {most:,} may open{within}", "ask for fewer, or add sites")
    if fewest > (problem.max_sites or fewest):
        raise no_plan(f"{asked}, and --max-sites is {problem.max_sites:,}", "ask for fewer, or allow more")

    def least_sum(figures: np.ndarray) -> float:
        others = np.sort(figures[allowed & ~is_required])[: fewest - len(problem.required)]
        return float(figures[is_required].sum() + others.sum())

    if problem.budget is not None and excess(cost := least_sum(problem.spending), problem.budget):
        raise no_plan(
            "{}, which cost at least {} to open, and the budget is {}".format(
                asked, *amounts_apart(cost, problem.budget)
            ),
            "ask for fewer, or raise --budget",
        )
    if excess(load := least_sum(problem.min_load), problem.demand.sum()):
        raise no_plan(
            "{}, whose least loads add up to {} or more, and the demand is only {}".format(
                asked, *amounts_apart(load, problem.demand.sum())
            ),
            "ask for fewer, or lower --min-load",
        )


def _refuse_service(problem: Problem, allowed: Bools) -> None:
    if not problem.service or not (total := problem.demand.sum()):
        return
    nearest = np.full(problem.num_clients, np.inf)
    if allowed.any():
        nearest = (
            problem.trips if allowed.all() else problem.trips.of_sites(np.flatnonzero(allowed))
        ).least()[1]
    for share, travel in problem.service:
        if excess(share * total, within := problem.demand[nearest <= travel].sum()):
            asked, possible = amounts_apart(100 * share, 100 * within / total)
            raise no_plan(
                f"--service asks for {asked}% within {amount(travel)}, and only {possible}% of the demand "
                "has a site so near",
                "ask for a smaller share or a longer travel, or add sites",
            )


def _apart(problem: Problem, groups: list[Group]) -> tuple[list[Group], Bools]:
    """Each group that shares no site with one taken before it; and the sites that are in none of those."""
    taken, alone = [], np.ones(problem.num_sites, bool)
    for group in groups:
        if alone[group.sites].all():
            taken.append(group)
            alone[group.sites] = False
    return taken, alone


def _names(problem: Problem, sites: Ints) -> str:
    return some_of([problem.site_ids[site] for site in sites.tolist()])
