"""What every proof starts from, and what it finds."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.pairs.priced import free_of_charge
from capfl_geo.pairs.table import in_blocks
from capfl_geo.problem import Problem
from capfl_geo.wording import counted, some_of

SLACK = 1e-7
"""A proof needs a limit to be exceeded by this share, which is more than the check of a plan forgives."""
MOST_LISTED, FEWEST_LISTED = 4_000_000, 8
"""The pairs that are listed in all, and the sites that a client may list however many clients there are."""


@dataclass(frozen=True)
class Shortfall:
    """A proof that at least `demand` cannot be served."""

    demand: float
    cause: str
    remedy: str


@dataclass(frozen=True, eq=False)
class Case:
    """Some of a problem's clients, of whose demand no more than `allowance` may go unserved."""

    problem: Problem
    clients: Ints
    allowance: float
    usable: Bools
    """For each site, whether it may serve anyone."""
    reach: csr_array
    """These clients x all sites: 1 where the pair has a route and the site is usable."""
    goes_anywhere: Bools
    """The clients with too many sites to list. Their rows are empty, and they are taken to reach every
    usable site. That can only hide a proof, and never make a false one."""

    @classmethod
    def of(cls, problem: Problem, clients: Ints, allowance: float) -> "Case":
        usable = may_open(problem) & (problem.capacity > 0)
        sites = np.flatnonzero(usable)
        owners, places, goes_anywhere = _listed_routes(problem, clients, sites)
        shape = (len(clients), problem.num_sites)
        reach = csr_array((np.ones(len(owners)), (owners, sites[places])), shape=shape)
        return cls(problem, clients, allowance, usable, reach, goes_anywhere)

    def only(self, kept: Bools, allowance: float) -> "Case":
        if kept.all():
            return replace(self, allowance=allowance)
        rows = np.flatnonzero(kept)
        parts = {name: getattr(self, name)[rows] for name in ("clients", "reach", "goes_anywhere")}
        return replace(self, allowance=allowance, **parts)

    @cached_property
    def demand(self) -> Floats:
        return self.problem.demand[self.clients]

    @cached_property
    def total(self) -> float:
        return float(self.demand.sum())

    @cached_property
    def within_reach(self) -> Floats:
        """For each site, the demand that can reach it."""
        return np.asarray(self.demand @ self.reach + self.demand[self.goes_anywhere].sum() * self.usable)

    @cached_property
    def room(self) -> Floats:
        """For each site, the most that it can serve."""
        return np.minimum(self.problem.capacity, self.within_reach)

    @cached_property
    def has_gaps(self) -> bool:
        """Whether some clients reach other sites than the rest do."""
        counts = np.diff(self.reach.indptr)[~self.goes_anywhere]
        return bool(np.any(counts < np.count_nonzero(self.within_reach)))

    @cached_property
    def optional_sites(self) -> Ints:
        """The sites that are of use and not required."""
        return np.setdiff1d(np.flatnonzero(self.room), self.problem.required)

    def clients_reaching(self, sites: Bools) -> Bools:
        return np.asarray((self.reach @ sites > 0) | (self.goes_anywhere & np.any(sites & self.usable)))

    def sites_reached_by(self, clients: Bools) -> Bools:
        return np.asarray((clients @ self.reach > 0) | (self.usable & np.any(clients & self.goes_anywhere)))

    def is_too_much(self, unserved: float) -> bool:
        return unserved > self.allowance + (SLACK * self.total if self.allowance else 0)

    def name_clients(self, which: Bools | Ints) -> str:
        return _named("client", [self.problem.client_ids[client] for client in self.clients[which]])

    def name_sites(self, which: Bools) -> str:
        return _named("site", [self.problem.site_ids[site] for site in np.flatnonzero(which).tolist()])


def may_open(problem: Problem) -> Bools:
    """The sites that no rule of their own keeps shut."""
    allowed = problem.min_load <= np.minimum(problem.capacity, problem.demand.sum()) * (1 + SLACK)
    allowed[problem.forbidden] = False
    for group in problem.groups:
        allowed[group.sites] &= group.most > 0
    return np.asarray(allowed)


def _listed_routes(problem: Problem, clients: Ints, sites: Ints) -> tuple[Ints, Ints, Bools]:
    """The pairs with a route, as places in `clients` and `sites`; and the clients with too many to list."""
    most = min(max(MOST_LISTED // len(clients), FEWEST_LISTED), len(sites) - 1)
    if not len(sites):
        return sites, sites, np.zeros(len(clients), bool)
    if not problem.costs.is_held:
        near = free_of_charge(problem.costs).of_sites(sites).nearest(clients, max(most, 1))
        has_more = np.isfinite(near.floor)
        near = near.keep(~has_more[near.owners])
        return near.owners, near.site.astype(np.int64), has_more
    owners, places, goes_anywhere = [], [], np.zeros(len(clients), bool)
    for block in in_blocks(np.arange(len(clients)), problem.num_sites):
        has_route = np.isfinite(problem.costs.rows(clients[block]))[:, sites]
        goes_anywhere[block] = has_route.sum(axis=1) > most
        rows, columns = np.nonzero(has_route & ~goes_anywhere[block, None])
        owners.append(block[rows])
        places.append(columns)
    return np.concatenate(owners), np.concatenate(places), goes_anywhere


def excess(needed: float, available: float) -> float:
    """By how much `needed` exceeds `available`. It is 0 if the excess is no more than float noise."""
    return float(needed - available) if needed > available * (1 + SLACK) else 0.0


def as_option(least: float) -> str:
    """A figure to type after an option: rounded up, and with no separators."""
    step = 10.0 ** min(math.floor(math.log10(least)) - 5, 0)
    return np.format_float_positional(math.ceil(least * (1 - 1e-12) / step) * step, 15, False, False, "-")


def _named(kind: str, ids: list[object]) -> str:
    return f"{kind} {ids[0]}" if len(ids) == 1 else f"{counted(len(ids), kind)} ({some_of(ids)})"
