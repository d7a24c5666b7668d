"""The problem as plain arrays, checked once when it is built."""

import math
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, fields
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.errors import InputError
from capfl_geo.wording import some_of

LARGEST = 1e60
"""Products and sums of numbers up to this stay well inside what a float holds."""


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
    travel
        Clients x sites, to settle ties: where two open sites cost a client the same, it gets the nearer.
    """

    unit_cost: Floats = _part(_no_larger)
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
    travel: Floats | None = _part(_of_no_account)

    def __init__(
        self,
        unit_cost: ArrayLike,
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
        travel: ArrayLike | None = None,
    ) -> None:
        costs = _cost_table(unit_cost)
        clients = _ids("client", client_ids, costs.shape[0])
        sites = _ids("site", site_ids, costs.shape[1])
        _refuse_bad_costs(costs, clients, sites)
        checked = {
            "unit_cost": costs,
            "demand": _one_each("demand", demand, "client", clients),
            "capacity": _one_each(
                "capacity", np.inf if capacity is None else capacity, "site", sites, may_be_infinite=True
            ),
            "opening_cost": _one_each("opening_cost", opening_cost, "site", sites),
            "penalty": None
            if penalty is None
            else _one_each("penalty", penalty, "client", clients, may_be_infinite=True),
            "outliers": _limit("outliers", outliers),
            "max_sites": _site_limit(max_sites),
            "budget": _limit("budget", budget),
            "split": bool(split),
            "required": _site_indices("required", required, len(sites)),
            "forbidden": _site_indices("forbidden", forbidden, len(sites)),
            "metric": bool(metric),
            "client_ids": clients,
            "site_ids": sites,
            "travel": None if travel is None else _travel_table(travel, costs.shape),
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if both := [sites[site] for site in np.intersect1d(self.required, self.forbidden)]:
            raise InputError(f"Sites cannot be both required and forbidden: {some_of(both)}.")

    def __repr__(self) -> str:
        return f"<Problem: {self.num_clients:,} clients, {self.num_sites:,} sites>"

    @property
    def num_clients(self) -> int:
        return int(self.unit_cost.shape[0])

    @property
    def num_sites(self) -> int:
        return int(self.unit_cost.shape[1])

    @property
    def unserved_cost(self) -> Floats:
        """For each client, the cost of a unit left out; ``inf`` if it must be served."""
        if self.outliers == 0 or (self.outliers is None and self.penalty is None):
            return np.full(self.num_clients, np.inf)
        return np.zeros(self.num_clients) if self.penalty is None else self.penalty

    @property
    def unserved_limit(self) -> float:
        """The most demand that may be left out; ``inf`` with penalties alone."""
        if self.outliers is not None:
            return self.outliers
        return 0.0 if self.penalty is None else math.inf

    @property
    def features(self) -> dict[str, str]:
        """The optional fields that this problem uses, each with its name in words."""
        return {
            name: part.feature
            for name, part in _parts().items()
            if part.feature and (value := getattr(self, name)) is not None and np.any(value != part.unused)
        }


def features_beyond(problem: Problem, supported: Collection[str]) -> list[str]:
    """In words, the features that the problem uses and a method does not support."""
    return [feature for name, feature in problem.features.items() if name not in supported]


def relaxes(looser: Problem, tighter: Problem) -> bool:
    """Whether every plan of `tighter` is one of `looser` at no more cost, so its bound holds for both."""
    return looser.unit_cost.shape == tighter.unit_cost.shape and all(
        part.is_looser(getattr(looser, part.compared_as or name), getattr(tighter, part.compared_as or name))
        for name, part in _parts().items()
    )


def _parts() -> dict[str, Part]:
    return {each.name: each.metadata["part"] for each in fields(Problem)}


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only ({error}).") from None


def _read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


def _cost_table(unit_cost: ArrayLike) -> Floats:
    costs = _numbers("unit_cost", unit_cost)
    if costs.ndim != 2 or costs.size == 0:
        raise InputError(
            f"unit_cost needs a row for each client and a column for each site; its shape is {costs.shape}."
        )
    return _read_only(np.ascontiguousarray(costs))


def _travel_table(travel: ArrayLike, shape: tuple[int, ...]) -> Floats:
    table = _numbers("travel", travel)
    if table.shape != shape or not table.min() >= 0:
        raise InputError(f"travel must hold numbers of 0 or more, in the shape of unit_cost: {shape}.")
    return _read_only(table)


def _is_usable(numbers: Floats, *, may_be_infinite: bool) -> Bools:
    return ((numbers >= 0) & (numbers <= LARGEST)) | (np.isposinf(numbers) & may_be_infinite)


def _refuse_bad_costs(costs: Floats, clients: Sequence[object], sites: Sequence[object]) -> None:
    if costs.min() >= 0 and costs.max() <= LARGEST:  # NaN fails this too
        return
    if not (usable := _is_usable(costs, may_be_infinite=True)).all():
        client, site = divmod(int(np.argmin(usable)), costs.shape[1])
        raise InputError(
            f"unit_cost is {costs[client, site]} for client {clients[client]} and site {sites[site]}. "
            f"Give a cost from 0 to {LARGEST:g}, or inf where there is no route."
        )


def _ids(kind: str, ids: Sequence[object] | None, count: int) -> Sequence[object]:
    if ids is None:
        return range(count)
    if len(ids) != count:
        raise InputError(f"{kind}_ids has {len(ids):,} names, but unit_cost has {count:,} {kind}s.")
    return ids if isinstance(ids, range) else tuple(ids)


def _one_each(
    name: str, values: ArrayLike, kind: str, ids: Sequence[object], *, may_be_infinite: bool = False
) -> Floats:
    numbers = _numbers(name, values)
    if numbers.shape not in ((), (len(ids),)):
        raise InputError(
            f"{name} must be one number, or one for each of the {len(ids):,} {kind}s; its shape is "
            f"{numbers.shape}. unit_cost has clients in rows and sites in columns."
        )
    each = np.full(len(ids), numbers)
    bad = np.flatnonzero(~_is_usable(each, may_be_infinite=may_be_infinite))
    if bad.size:
        rule = "0 or more" if may_be_infinite else "finite and 0 or more"
        rule = f"at most {LARGEST:g}" if LARGEST < each[bad[0]] < np.inf else rule
        where = f" for {kind} {some_of([ids[index] for index in bad.tolist()])}" if numbers.ndim else ""
        raise InputError(f"{name} must be {rule}, but is {each[bad[0]]:g}{where}.")
    return _read_only(each)


def _limit(name: str, value: float | None) -> float | None:
    if value is None:
        return None
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{name} must be a finite number of 0 or more, or None; it is {value!r}.")
    return float(value)


def _site_limit(max_sites: int | None) -> int | None:
    if max_sites is None:
        return None
    if not isinstance(max_sites, Real) or not float(max_sites).is_integer() or max_sites < 1:
        raise InputError(f"max_sites must be a whole number of 1 or more, or None; it is {max_sites!r}.")
    return int(max_sites)


def _site_indices(name: str, values: ArrayLike, num_sites: int) -> Ints:
    indices = np.ravel(sorted(values) if isinstance(values, set | frozenset) else values)
    if indices.size and (indices.dtype.kind not in "iu" or indices.min() < 0 or indices.max() >= num_sites):
        raise InputError(
            f"{name} must hold site indices from 0 to {num_sites - 1}; it holds {some_of(indices.tolist())}."
        )
    return _read_only(np.unique(indices).astype(np.int64))
