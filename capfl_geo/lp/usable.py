"""Leaving out the clients and sites that play no part, with no change of indices."""

import numpy as np

from capfl_geo.arrays import Bools, Floats
from capfl_geo.problem import Problem, changed


def usable_sites(problem: Problem) -> Bools:
    usable = problem.capacity > 0
    usable[problem.forbidden] = False
    if problem.budget is not None:
        usable &= problem.spending <= problem.budget * (1 + 1e-9)
    return usable


def may_open_idle(problem: Problem) -> bool:
    """Whether a rule or a closing cost can call for a site that serves nobody and is not required."""
    return bool(problem.min_sites or problem.closing_cost.any() or any(g.least for g in problem.groups))


def site_room(problem: Problem) -> Floats:
    """Each site's capacity, or the total demand if that is less."""
    return np.asarray(np.minimum(problem.capacity, problem.demand.sum()))


def usable_only(problem: Problem) -> Problem:
    """The same problem, with no route for a client without demand or to a site that cannot serve."""
    clients, sites = problem.demand > 0, usable_sites(problem)
    if clients.all() and sites.all():
        return problem
    return changed(problem, unit_cost=np.where(clients[:, None] & sites, problem.unit_cost, np.inf))
