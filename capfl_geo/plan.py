"""A plan: which sites open, who goes where, what it costs and what is proved about it."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.arrays import Floats, Ints
from capfl_geo.methods import AimName

Status = Literal["optimal", "feasible", "relaxed"]
Stopped = Literal["gap", "time_limit", "interrupt", "done"]

OPTIMAL_GAP = 1e-4
"""A plan that keeps its limits is called optimal when it is proved to be within this of the best."""


@dataclass(frozen=True)
class Cost:
    """What a plan costs, and its parts."""

    total: float
    opening: float
    travel: float
    penalty: float
    closing: float = 0.0
    handling: float = 0.0
    """This and `inbound` are known only from layers. In a `Problem` they are part of the cost of travel."""
    inbound: float = 0.0


@dataclass(frozen=True)
class Aim:
    """How well a plan does on what was asked for first. No plan that keeps the limits beats `bound`."""

    name: AimName
    value: float
    """The total cost, the demand served, the number of sites or the longest trip."""
    bound: float

    @property
    def gap(self) -> float:
        """The difference of value and bound, over the larger of the two."""
        ends = (self.bound, self.value) if self.name == "coverage" else (self.value, self.bound)
        return relative_gap(*ends)


@dataclass(frozen=True)
class Guarantee:
    """What a rounding theorem promises for this input. ``None`` marks a promise that is not made."""

    theorem: str
    epsilon: float
    point_cost: float
    """The cost of the fractional point that was rounded."""
    lp_value: float | None
    """The same figure, if that point is an exact optimum of the LP."""
    rounded_cost: float
    """The cost of the theorem's own plan; the plan returned may be a cheaper one."""
    load_factor: float
    cost_factor: float | None
    unserved_limit: float | None
    site_limit: int | None
    whole_client_allowance: float
    """What keeping clients whole adds to each load limit and to the unserved limit."""
    holds: bool


@dataclass(frozen=True, eq=False)
class Plan:
    """A solution of a `Problem` that has passed the independent check.

    Attributes
    ----------
    open_sites : array of int
        The indices of the open sites, sorted.
    assignment : scipy.sparse.csr_array
        Clients x sites: the demand served.
    unserved : array of float
        For each client, the demand left out.
    loads : array of float
        For each site, the demand that it serves.
    cost : Cost
        The total and its parts.
    lower_bound : float
        No plan that keeps the limits, and does as well on the aim, costs less.
    aim : Aim
        The name of the aim, the plan's value on it, a bound on that value, and their gap.
    gap : float or None
        The largest share of the cost that a better plan could save. It is None for a relaxed plan.
    status : str
        "optimal" if both gaps are at most 0.01%, else "feasible"; "relaxed" if the plan exceeds a limit.
    stopped : str
        Why the method ended: "gap", "done", "time_limit" or "interrupt".
    method : str
        The method that found the plan.
    guarantee : Guarantee or None
        For a rounding, what its theorem promises.
    site_cluster : array of int or None
        For a rounding, the client at the centre of each site's cluster, or -1.
    warnings : tuple of str
        What the planner should check.
    """

    open_sites: Ints
    assignment: csr_array = field(repr=False)
    unserved: Floats = field(repr=False)
    cost: Cost
    lower_bound: float
    status: Status
    stopped: Stopped
    method: str
    guarantee: Guarantee | None = None
    site_cluster: Ints | None = field(default=None, repr=False)
    warnings: tuple[str, ...] = ()
    _first_aim: Aim | None = field(default=None, repr=False, kw_only=True)
    """None if cost is the only aim."""

    @property
    def aim(self) -> Aim:
        """What was asked for first, and how well the plan does on it."""
        return self._first_aim or Aim("cost", self.cost.total, self.lower_bound)

    @property
    def gap(self) -> float | None:
        """The largest share of the cost that a better plan could save; None for a relaxed plan."""
        return None if self.status == "relaxed" else relative_gap(self.cost.total, self.lower_bound)

    @property
    def loads(self) -> Floats:
        """For each site, the demand that it serves."""
        return np.asarray(self.assignment.sum(axis=0))


@dataclass(frozen=True, eq=False)
class Proposal:
    """What a method hands in. It becomes a `Plan` only by passing `audit.checked_plan`."""

    assignment: csr_array
    """Clients x sites: the demand served. Sites that serve nobody close, unless they must stay open."""
    lower_bound: float
    stopped: Stopped
    guarantee: Guarantee | None = None
    site_cluster: Ints | None = None
    warnings: tuple[str, ...] = ()
    also_open: Collection[int] = ()
    """Sites that open even if they serve nobody."""
    aim_bound: float | None = None
    """Under an aim other than cost, the best value that any plan could have."""


def relative_gap(total: float, lower_bound: float) -> float:
    return max(0.0, (total - lower_bound) / total) if total > 0 else 0.0
