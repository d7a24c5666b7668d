"""A site that serves nobody stays open only for a reason, and the planner is told which."""

from dataclasses import replace

import numpy as np

from capfl_geo.pairs import PricedTable
from capfl_geo.plan import Proposal
from capfl_geo.problem import Problem
from capfl_geo.wording import counted, some_of

REQUIRED = "it is required"
COUNTED = "the least number of sites needs it"
IN_A_GROUP = "the least number in its group needs it"
DEARER = "closing it would cost more"


def with_idle_sites_settled(problem: Problem, proposal: Proposal) -> Proposal:
    """Close the idle sites that may close, the dearest first, and add a warning about the others."""
    is_serving = np.asarray(proposal.assignment.sum(axis=0)) > 0
    is_open = is_serving | np.isin(np.arange(problem.num_sites), [*problem.required, *proposal.also_open])
    saving = problem.opening_cost - problem.closing_cost
    needy_groups: dict[int, list[int]] = {}
    for number, group in enumerate(problem.groups):
        for site in group.sites.tolist() if group.least else ():
            needy_groups.setdefault(site, []).append(number)
    spare = np.array([is_open[group.sites].sum() - group.least for group in problem.groups])
    required, idle = _required(problem), np.flatnonzero(is_open & ~is_serving)

    staying: dict[str, list[int]] = {}
    for site in idle[np.argsort(-saving[idle], kind="stable")].tolist():
        own = needy_groups.get(site, [])
        reasons = {
            REQUIRED: site in required,
            DEARER: saving[site] < 0 and problem.aim != "fewest-sites",
            COUNTED: np.count_nonzero(is_open) <= (problem.min_sites or 0),
            IN_A_GROUP: not spare[own].all(),
        }
        if reason := next((reason for reason, holds in reasons.items() if holds), None):
            staying.setdefault(reason, []).append(site)
        else:
            is_open[site] = False
            spare[own] -= 1
    warnings = tuple(_warning(problem, sorted(sites), reason) for reason, sites in staying.items())
    return replace(
        proposal, also_open=np.flatnonzero(is_open).tolist(), warnings=proposal.warnings + warnings
    )


def _required(problem: Problem) -> set[int]:
    """A required site with several sizes is a group that needs one of them, all in the same place."""
    required = set(problem.required.tolist())
    if isinstance(problem.costs, PricedTable):
        for sites, least, _ in problem.groups:
            if least and len(sites) > 1 and np.ptp(problem.costs.places[sites]) == 0:
                required.update(sites.tolist())
    return required


def _warning(problem: Problem, sites: list[int], reason: str) -> str:
    names = some_of([problem.site_ids[site] for site in sites])
    if len(sites) == 1:
        return f"Site {names} serves nobody. It stays open because {reason}."
    return f"{counted(len(sites), 'site')} serve nobody: {names}. Each stays open because {reason}."
