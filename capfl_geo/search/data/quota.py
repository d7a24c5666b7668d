"""Every limit on which sites open, in one form: what the open sites use of it may not pass what is spare.

A least number of sites is a limit too, of which each site uses -1. Kernels in other files call the parts
here, so after changing them, delete the __pycache__ folders of the search.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csc_array, vstack

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.kernels import kernel, kernel_part
from capfl_geo.problem import Problem
from capfl_geo.search.data.pairs import Lists, rows_of, selected

NONE = -1
SLACK = 1e-10
"""The share by which a sum of floats may pass a limit; well inside what the final check allows."""

BUDGET, LEAST_LOADS, MOST_SITES, FEWEST_SITES, FIRST_GROUP = range(5)
"""The limits. Each group has two: its most, then its fewest."""


class Quota(NamedTuple):
    uses: Lists
    """For each site, the limits that it touches and how much it uses of each."""
    spare: Floats
    """For each limit."""


def quota_of(problem: Problem) -> Quota:
    everywhere = np.arange(problem.num_sites)
    limits = [
        (everywhere, problem.spending, np.inf if problem.budget is None else problem.budget * (1 + SLACK)),
        (everywhere, problem.min_load, problem.demand.sum() * (1 + SLACK)),
    ]
    all_sites = (everywhere, problem.min_sites or 0, problem.max_sites or problem.num_sites)
    for sites, fewest, most in (all_sites, *problem.groups):
        limits += [(sites, np.full(len(sites), 1.0), most), (sites, np.full(len(sites), -1.0), -fewest)]
    members, uses, spare = (list(part) for part in zip(*limits, strict=True))
    rows = np.repeat(np.arange(len(limits)), [len(sites) for sites in members])
    matrix = coo_array(
        (np.concatenate(uses), (rows, np.concatenate(members))), (len(limits), len(everywhere))
    )
    return _quota(matrix, np.array(spare, float))


def _quota(matrix: coo_array, spare: Floats) -> Quota:
    """Limits that no choice of sites could break are left empty, so that they cost no time."""
    most_used = np.bincount(matrix.row, np.maximum(matrix.data, 0), len(spare))
    kept = csc_array(coo_array((matrix.data * (most_used > spare)[matrix.row], matrix.coords), matrix.shape))
    kept.eliminate_zeros()
    return Quota(Lists(kept.indptr.astype(np.int64), kept.indices.astype(np.uint32), kept.data), spare)


def as_matrix(quota: Quota) -> csc_array:
    """Limits x sites."""
    start, limits, uses = quota.uses
    return csc_array((uses, limits.astype(np.int64), start), (len(quota.spare), len(start) - 1), copy=True)


def with_limit(quota: Quota, uses: Floats, spare: float) -> Quota:
    return _quota(coo_array(vstack([as_matrix(quota), uses[None]])), np.append(quota.spare, spare))


def among(quota: Quota, sites: Ints, open_elsewhere: Ints) -> Quota:
    """What is left for `sites`, numbered in the order given."""
    uses = selected(quota.uses, sites, np.arange(len(quota.spare)), np.full(len(sites), np.inf))
    return Quota(uses, spare_after(quota, open_elsewhere))


def can_be_broken(quota: Quota, usable: Bools) -> Bools:
    """For each limit, whether some choice among the usable sites breaks it."""
    uses = np.maximum(quota.uses.cost, 0) * usable[rows_of(quota.uses)]
    return np.asarray(np.bincount(quota.uses.other, uses, len(quota.spare)) > quota.spare)


def families_of(problem: Problem) -> Ints:
    """For each site, the limit of its family, or NONE. A family is a group of which at most one site opens.

    The sizes of a site are one. No two families share a site, so the bound can keep them exactly.
    """
    family = np.full(problem.num_sites, NONE)
    for number, group in sorted(enumerate(problem.groups), key=lambda entry: len(entry[1].sites)):
        if group.most == 1 and len(group.sites) > 1 and np.all(family[group.sites] == NONE):
            family[group.sites] = FIRST_GROUP + 2 * number
    return family


@kernel
def spare_after(quota: Quota, sites: Ints) -> Floats:
    left = Quota(quota.uses, quota.spare.copy())
    for site in sites:
        enter_swap(left, NONE, site)
    return left.spare


@kernel_part
def _use(quota: Quota, site: int, limit: int) -> float:
    if site != NONE:
        for entry in range(quota.uses.start[site], quota.uses.start[site + 1]):
            if quota.uses.other[entry] == limit:
                return float(quota.uses.cost[entry])
    return 0.0


@kernel_part
def may_swap(quota: Quota, old: int, new: int) -> bool:
    """Whether `old` can close and `new` open, with no limit broken by it. Either may be NONE."""
    for site in (old + 0, new + 0):
        if site != NONE:
            for entry in range(quota.uses.start[site], quota.uses.start[site + 1]):
                limit = quota.uses.other[entry]
                if _use(quota, new, limit) - _use(quota, old, limit) > max(quota.spare[limit], 0.0):
                    return False
    return True


@kernel_part
def enter_swap(quota: Quota, old: int, new: int) -> None:
    for site, sign in ((old + 0, 1.0), (new + 0, -1.0)):
        if site != NONE:
            for entry in range(quota.uses.start[site], quota.uses.start[site + 1]):
                quota.spare[quota.uses.other[entry]] += sign * quota.uses.cost[entry]


@kernel
def make_swaps(quota: Quota, olds: Ints, news: Ints, keep: bool) -> Bools:
    """Which of the swaps the quota allows: each alone or, with `keep`, on top of those before it.

    A site takes part in only one swap that is kept.
    """
    is_made, is_used = np.zeros(len(olds), np.bool_), np.zeros(len(quota.uses.start), np.bool_)
    for index in range(len(olds)):
        old, new = olds[index], news[index]
        is_made[index] = not (is_used[old] or is_used[new]) and may_swap(quota, old, new)
        if is_made[index] and keep:
            enter_swap(quota, old, new)
            is_used[old], is_used[new], is_used[NONE] = True, True, False
    return is_made


def allowed_swaps(quota: Quota, sites: Ints, olds: Ints | int, news: Ints | int, *, together: bool) -> Bools:
    """Which swaps can be made while `sites` are open: each alone, or together, the earlier ones first."""
    olds, news = (np.array(ends, np.int64) for ends in np.broadcast_arrays(olds, news))
    return make_swaps(Quota(quota.uses, spare_after(quota, sites)), olds, news, together)
