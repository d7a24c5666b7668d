"""The problem as plain arrays, checked once when it is built."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from capfl_geo import problem_checks as checks
from capfl_geo.arrays import Floats, Ints
from capfl_geo.errors import InputError
from capfl_geo.methods import AimName
from capfl_geo.pairs import PairTable
from capfl_geo.problem_checks import Band, Group
from capfl_geo.wording import some_of


@dataclass(frozen=True)
class Part:
    """What a field of `Problem` means for plans."""

    is_looser: Callable[[Any, Any], bool]
    """Whether the first value allows every plan that the second does, at no more cost."""
    compared_as: str | None = None
    """The property whose values `is_looser` is given, if not those of the field itself."""
    feature: str | None = None
    """What messages call the field, if a method must support it."""
    unused: Any = None
    """The value at which the feature plays no part. It also plays none if it is None or an empty array."""


def _part(is_looser: Callable[[Any, Any], bool], **more: Any) -> Any:
    return field(metadata={"part": Part(is_looser, **more)})


def _no_larger(first: Any, second: Any) -> bool:
    return bool(np.all(np.less_equal(first, second)))


def _no_smaller(first: Any, second: Any) -> bool:
    return _no_larger(second, first)


def _no_tighter_limit(first: float | None, second: float | None) -> bool:
    return first is None or (second is not None and first >= second)


def _among(first: Ints, second: Ints) -> bool:
    return bool(np.isin(first, second).all())


def _no_dearer(first: PairTable, second: PairTable) -> bool:
    return first.is_nowhere_above(second)


def _no_farther(first: PairTable | None, second: PairTable | None) -> bool:
    return first is None or (second is not None and first.is_nowhere_above(second))


def _no_stricter_service(first: tuple[Band, ...], second: tuple[Band, ...]) -> bool:
    return all(any(b.share >= a.share and b.travel <= a.travel for b in second) for a in first)


def _no_stricter_groups(first: tuple[Group, ...], second: tuple[Group, ...]) -> bool:
    limits = {group.sites.tobytes(): group for group in second}
    others = [limits.get(group.sites.tobytes()) for group in first]
    return all(b and a.least <= b.least and a.most >= b.most for a, b in zip(first, others, strict=True))


def _of_no_account(first: object, second: object) -> bool:
    return True


@dataclass(frozen=True, eq=False, init=False)
class Problem:
    """A capacitated facility location problem. Every limit is optional, and they all combine.

    Parameters
    ----------
    unit_cost
        Clients x sites: the cost of serving one unit of demand; ``inf`` where there is no route.
        A C-ordered float64 array is used as it is, not copied, so do not change it afterwards.
        In a scipy sparse array, a pair that is not stored has no route, and a stored 0 costs 0.
    demand, capacity, opening_cost
        One number for all, or one for each client or site. No capacity, or ``inf``, is unlimited.
    penalty
        The cost of each unit of demand left out; ``inf`` for a client that must be served.
    outliers
        The most demand that may be left out. With neither this nor a penalty, everyone is served.
    max_sites, budget
        Upper limits on the number of open sites and on the sum of their opening costs.
    split
        Whether a client's demand may be shared between sites.
    required, forbidden
        Indices of the sites that must open, and of those that may not.
    metric
        A promise that the costs obey the triangle inequality, which spares the roundings a long step.
    client_ids, site_ids
        Names to use in messages, in place of indices.
    aim
        What comes before cost: ``coverage``, ``fewest-sites`` or ``longest-trip``.
    travel
        Clients x sites, by default `unit_cost`. It measures `service` and the longest trip, and where two
        open sites cost a client the same, the client gets the nearer.
    min_sites
        The fewest sites that may open.
    min_load, closing_cost
        What a site must serve if it opens, and what it costs if it does not. One number, or one for each.
    service
        Pairs of a fraction and a travel: at least that fraction of all demand is served within that travel.
    groups
        Triples of site indices, the fewest of them that may open, and the most (None for no limit).
    """

    unit_cost: Floats = _part(_no_dearer, compared_as="costs")
    demand: Floats = _part(np.array_equal)
    capacity: Floats = _part(_no_smaller, feature="capacities", unused=np.inf)
    opening_cost: Floats = _part(_no_larger, feature="opening costs", unused=0)
    penalty: Floats | None = _part(_no_larger, compared_as="unserved_cost", feature="penalties")
    outliers: float | None = _part(_no_smaller, compared_as="unserved_limit", feature="outliers")
    max_sites: int | None = _part(_no_tighter_limit, feature="a limit on the number of sites")
    budget: float | None = _part(_no_tighter_limit, feature="a budget")
    split: bool = _part(_no_smaller, feature="split clients", unused=False)
    required: Ints = _part(_among, feature="required sites")
    forbidden: Ints = _part(_among, feature="forbidden sites")
    metric: bool = _part(_of_no_account)
    client_ids: Sequence[object] = _part(_of_no_account)
    site_ids: Sequence[object] = _part(_of_no_account)
    aim: AimName = _part(np.array_equal, feature="an aim other than cost", unused="cost")
    travel: Floats = _part(_no_farther, compared_as="_deciding_trips")
    min_sites: int | None = _part(
        lambda first, second: (first or 0) <= (second or 0), feature="a least number of sites", unused=0
    )
    min_load: Floats = _part(_no_larger, feature="least loads", unused=0)
    closing_cost: Floats = _part(_no_larger, feature="closing costs", unused=0)
    service: tuple[Band, ...] = _part(_no_stricter_service, feature="service levels")
    groups: tuple[Group, ...] = _part(_no_stricter_groups, feature="groups of sites")
    _spending: Floats | None = _part(_no_larger, compared_as="spending")
    """The first stage of an aim has opening costs of its own. The real ones count towards the budget."""
    _rebate: float = _part(_no_smaller)
    """Each size of a site carries its closing cost, which is due only once. This takes off the excess."""
    _default_travel: Floats | None = _part(_of_no_account, compared_as="metric")
    """`travel`, if none was given. By this, `dataclasses.replace` lets it follow a new `unit_cost`."""

    if TYPE_CHECKING:

        @property
        def costs(self) -> PairTable:
            """`unit_cost`, in whichever form it is held. capfl itself reads this, and builds no array."""

        @property
        def trips(self) -> PairTable:
            """The same for `travel`."""
    else:

        def __getattr__(self, name: str) -> Any:
            if name == "_default_travel":
                return self.unit_cost if self.trips is self.costs else None
            if name == "travel" and self.trips is self.costs:
                return self.unit_cost
            if name not in _TABLES:
                raise AttributeError(f"'Problem' object has no attribute {name!r}")
            return vars(self).setdefault(name, checks.read_only(getattr(self, _TABLES[name]).dense()))

    def __init__(
        self,
        unit_cost: ArrayLike | PairTable,
        demand: ArrayLike = 1,
        capacity: ArrayLike | None = None,
        opening_cost: ArrayLike = 0,
        penalty: ArrayLike | None = None,
        outliers: float | None = None,
        max_sites: int | None = None,
        budget: float | None = None,
        split: bool = False,
        *,
        required: ArrayLike = (),
        forbidden: ArrayLike = (),
        metric: bool = False,
        client_ids: Sequence[object] | None = None,
        site_ids: Sequence[object] | None = None,
        aim: AimName = "cost",
        travel: ArrayLike | PairTable | None = None,
        min_sites: int | None = None,
        min_load: ArrayLike = 0,
        closing_cost: ArrayLike = 0,
        service: Iterable[tuple[float, float]] = (),
        groups: Iterable[tuple[ArrayLike, int | None, float | None]] = (),
        _spending: Floats | None = None,
        _rebate: float = 0.0,
        _default_travel: Floats | None = None,
    ) -> None:
        travel = None if travel is _default_travel else travel
        costs = checks.cost_table(unit_cost)
        clients = checks.ids("client", client_ids, costs.shape[0])
        sites = checks.ids("site", site_ids, costs.shape[1])
        if costs is not unit_cost:
            checks.refuse_bad_costs(costs, clients, sites)
        checked = {
            "costs": costs,
            "demand": checks.one_each("demand", demand, "client", clients),
            "capacity": checks.one_each(
                "capacity", np.inf if capacity is None else capacity, "site", sites, may_be_infinite=True
            ),
            "opening_cost": checks.one_each("opening_cost", opening_cost, "site", sites),
            "penalty": None
            if penalty is None
            else checks.one_each("penalty", penalty, "client", clients, may_be_infinite=True),
            "outliers": checks.limit("outliers", outliers),
            "max_sites": checks.site_count("max_sites", max_sites, least=1),
            "budget": checks.limit("budget", budget),
            "split": bool(split),
            "required": checks.site_indices("required", required, len(sites)),
            "forbidden": checks.site_indices("forbidden", forbidden, len(sites)),
            "metric": bool(metric),
            "client_ids": clients,
            "site_ids": sites,
            "aim": checks.aim(aim, has_penalty=penalty is not None, has_outliers=outliers is not None),
            "trips": costs if travel is None or travel is unit_cost else checks.travel_table(travel, costs),
            "min_sites": checks.site_count("min_sites", min_sites, least=0),
            "min_load": checks.one_each("min_load", checks.unused_as_0(min_load), "site", sites),
            "closing_cost": checks.one_each("closing_cost", checks.unused_as_0(closing_cost), "site", sites),
            "service": checks.bands(service),
            "groups": checks.groups(groups, len(sites)),
            "_spending": _spending,
            "_rebate": _rebate,
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if both := [sites[site] for site in np.intersect1d(self.required, self.forbidden)]:
            raise InputError(f"Sites cannot be both required and forbidden: {some_of(both)}.")
        if self.min_sites and self.max_sites and self.min_sites > self.max_sites:
            raise InputError(f"min_sites is {self.min_sites}, which is above max_sites of {self.max_sites}.")

    def __repr__(self) -> str:
        return f"<Problem: {self.num_clients:,} clients, {self.num_sites:,} sites>"

    @property
    def num_clients(self) -> int:
        return self.costs.shape[0]

    @property
    def num_sites(self) -> int:
        return self.costs.shape[1]

    @property
    def unserved_cost(self) -> Floats:
        """For each client, the cost of a unit left out; ``inf`` if it must be served."""
        if self.unserved_limit == 0:
            return np.full(self.num_clients, np.inf)
        return np.zeros(self.num_clients) if self.penalty is None else self.penalty

    @property
    def unserved_limit(self) -> float:
        """The most demand that may be left out; ``inf`` with penalties alone."""
        if self.outliers is not None:
            return self.outliers
        return 0.0 if self.penalty is None and self.aim != "coverage" else math.inf

    @property
    def spending(self) -> Floats:
        """For each site, what it takes of the budget."""
        return self.opening_cost if self._spending is None else self._spending

    @cached_property
    def cost_with_none_open(self) -> float:
        """What closing all sites costs. Each site that opens takes its own closing cost off this."""
        return math.fsum([*self.closing_cost[self.closing_cost > 0], -self._rebate])

    @property
    def _deciding_trips(self) -> PairTable | None:
        """Travel decides which plans are allowed, or best, only under a service level or the longest trip."""
        return self.trips if self.service or self.aim == "longest-trip" else None

    @property
    def features(self) -> dict[str, str]:
        """The optional fields that this problem uses, each with its name in words."""
        return {
            name: part.feature
            for name, part in _parts().items()
            if part.feature and _plays_a_part(getattr(self, name), part)
        }


_TABLES = {"unit_cost": "costs", "travel": "trips"}


def _plays_a_part(value: Any, part: Part) -> bool:
    return (
        bool(value) if isinstance(value, tuple) else value is not None and bool(np.any(value != part.unused))
    )


def changed(problem: Problem, **changes: Any) -> Problem:
    """As `dataclasses.replace`, which would build the arrays of all pairs."""
    kept = {name: getattr(problem, _TABLES.get(name, name)) for name in _parts() if name != "_default_travel"}
    return Problem(**kept | changes)


def features_beyond(problem: Problem, supported: Collection[str]) -> list[str]:
    """In words, the features that the problem uses and a method does not support."""
    return [feature for name, feature in problem.features.items() if name not in supported]


def relaxes(looser: Problem, tighter: Problem) -> bool:
    """Whether every plan of `tighter` is one of `looser` at no more cost.

    The bound on the aim then holds for both. The bound on cost does so only if cost is the aim.
    """
    same_shape = looser.costs.shape == tighter.costs.shape
    return same_shape and all(
        part.is_looser(getattr(looser, part.compared_as or name), getattr(tighter, part.compared_as or name))
        for name, part in _parts().items()
    )


def _parts() -> dict[str, Part]:
    return {each.name: each.metadata["part"] for each in fields(Problem)}
