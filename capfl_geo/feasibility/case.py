"""What every proof starts from, and what it finds."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.lp.scale import row_blocks
from capfl_geo.problem import Problem
from capfl_geo.wording import counted, some_of

SLACK = 1e-7
"""A proof needs a limit to be exceeded by this share, which is more than the check of a plan forgives."""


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
    reach: Bools
    """These clients x all sites: whether the pair has a route, and the site may serve anyone."""

    @cached_property
    def demand(self) -> Floats:
        return self.problem.demand[self.clients]

    @cached_property
    def total(self) -> float:
        return float(self.demand.sum())

    @cached_property
    def within_reach(self) -> Floats:
        """For each site, the demand that can reach it."""
        parts = (self.demand[rows] @ self.reach[rows] for rows in row_blocks(*self.reach.shape))
        return sum(parts, np.zeros(self.problem.num_sites))

    @cached_property
    def room(self) -> Floats:
        """For each site, the most that it can serve."""
        return np.minimum(self.problem.capacity, self.within_reach)

    @cached_property
    def has_gaps(self) -> bool:
        """Whether some clients reach other sites than the rest do."""
        return bool((self.reach != self.reach[0]).any())

    @cached_property
    def optional_sites(self) -> Ints:
        """The sites that are of use and not required."""
        return np.setdiff1d(np.flatnonzero(self.room), self.problem.required)

    def clients_reaching(self, sites: Bools) -> Bools:
        return np.asarray(self.reach[:, sites].any(axis=1))

    def is_too_much(self, unserved: float) -> bool:
        return unserved > self.allowance + (SLACK * self.total if self.allowance else 0)

    def name_clients(self, which: Bools | Ints) -> str:
        return _named("client", [self.problem.client_ids[client] for client in self.clients[which]])

    def name_sites(self, which: Bools) -> str:
        return _named("site", [self.problem.site_ids[site] for site in np.flatnonzero(which).tolist()])


def excess(needed: float, available: float) -> float:
    """By how much `needed` exceeds `available`. It is 0 if the excess is no more than float noise."""
    return float(needed - available) if needed > available * (1 + SLACK) else 0.0


def as_option(least: float) -> str:
    """A figure to type after an option: rounded up, and with no separators."""
    step = 10.0 ** min(math.floor(math.log10(least)) - 5, 0)
    return np.format_float_positional(math.ceil(least * (1 - 1e-12) / step) * step, 15, False, False, "-")


def _named(kind: str, ids: list[object]) -> str:
    return f"{kind} {ids[0]}" if len(ids) == 1 else f"{counted(len(ids), kind)} ({some_of(ids)})"
