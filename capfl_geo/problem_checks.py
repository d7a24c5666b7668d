"""Each argument of `Problem` in its one stored form, or an error that says what is wrong with it."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, issparse

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.errors import InputError
from capfl_geo.methods import AIMS, AimName
from capfl_geo.pairs import DenseTable, PairTable, SparseTable
from capfl_geo.wording import some_of

LARGEST = 1e60
"""Products and sums of numbers up to this stay well inside what a float holds."""
MOST_BANDS = 100


class Band(NamedTuple):
    """A service level: at least this share of all demand is served within this travel."""

    share: float
    travel: float


class Group(NamedTuple):
    """From `least` to `most` of these sites open."""

    sites: Ints
    least: int
    most: int


def _numbers(name: str, values: ArrayLike) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold numbers only ({error}).") from None


def read_only(array: np.ndarray) -> np.ndarray:
    view = array.view()
    view.flags.writeable = False
    return view


def _table(name: str, figures: Any) -> PairTable:
    if isinstance(figures, PairTable):
        return figures
    numbers = figures if issparse(figures) else _numbers(name, figures)
    if numbers.ndim != 2 or 0 in numbers.shape:
        raise InputError(
            f"{name} needs a row for each client and a column for each site; its shape is {numbers.shape}."
        )
    if not issparse(figures):
        return DenseTable(read_only(np.ascontiguousarray(numbers)))
    stored = csr_array(figures, dtype=np.float64, copy=True)
    stored.sum_duplicates()
    if figures.format in ("coo", "csr", "csc") and stored.nnz != figures.nnz:
        raise InputError(f"{name} stores some pairs twice. Keep one figure for each pair.")
    return SparseTable(stored)


def _stored(table: PairTable) -> Floats:
    assert isinstance(table, DenseTable | SparseTable)
    return table.figures if isinstance(table, DenseTable) else np.asarray(table.figures.data)


def cost_table(unit_cost: Any) -> PairTable:
    return _table("unit_cost", unit_cost)


def travel_table(travel: Any, costs: PairTable) -> PairTable:
    table = _table("travel", travel)
    if table.shape != costs.shape or (table is not travel and not _stored(table).min(initial=0) >= 0):
        raise InputError(f"travel must hold numbers of 0 or more, in the shape of unit_cost: {costs.shape}.")
    return table


def _is_usable(numbers: Floats, *, may_be_infinite: bool) -> Bools:
    return ((numbers >= 0) & (numbers <= LARGEST)) | (np.isposinf(numbers) & may_be_infinite)


def refuse_bad_costs(table: PairTable, clients: Sequence[object], sites: Sequence[object]) -> None:
    costs = _stored(table).ravel()
    if costs.min(initial=0) >= 0 and costs.max(initial=0) <= LARGEST:  # NaN fails this too
        return
    if not (usable := _is_usable(costs, may_be_infinite=True)).all():
        client, site = divmod(bad := int(np.argmin(usable)), len(sites))
        if isinstance(table, SparseTable):
            client, site = (int(ends[bad]) for ends in table.figures.tocoo().coords)
        raise InputError(
            f"unit_cost is {costs[bad]} for client {clients[client]} and site {sites[site]}. "
            f"Give a cost from 0 to {LARGEST:g}, or inf where there is no route."
        )


def ids(kind: str, ids: Sequence[object] | None, count: int) -> Sequence[object]:
    if ids is None:
        return range(count)
    if len(ids) != count:
        raise InputError(f"{kind}_ids has {len(ids):,} names, but unit_cost has {count:,} {kind}s.")
    return ids if isinstance(ids, range) else tuple(ids)


def one_each(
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
    return read_only(each)


def unused_as_0(values: ArrayLike) -> ArrayLike:
    """`dataclasses.replace` hands on the zeros of another problem, whose sites may be more or fewer."""
    return 0 if isinstance(values, np.ndarray) and not values.flags.writeable and not values.any() else values


def limit(name: str, value: float | None) -> float | None:
    if value is None:
        return None
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise InputError(f"{name} must be a finite number of 0 or more, or None; it is {value!r}.")
    return float(value)


def site_count(name: str, count: float | None, *, least: int) -> int | None:
    if count is None:
        return None
    if not isinstance(count, Real) or not float(count).is_integer() or count < least:
        raise InputError(f"{name} must be a whole number of {least} or more, or None; it is {count!r}.")
    return int(count)


def site_indices(name: str, values: ArrayLike, num_sites: int) -> Ints:
    indices = np.ravel(sorted(values) if isinstance(values, set | frozenset) else values)
    if indices.size and (indices.dtype.kind not in "iu" or indices.min() < 0 or indices.max() >= num_sites):
        raise InputError(
            f"{name} must hold site indices from 0 to {num_sites - 1}; it holds {some_of(indices.tolist())}."
        )
    return read_only(np.unique(indices).astype(np.int64))


def aim(name: AimName, *, has_penalty: bool, has_outliers: bool) -> AimName:
    if name not in AIMS:
        raise InputError(f"aim must be one of {', '.join(AIMS)}; it is {name!r}.")
    if name == "longest-trip" and has_penalty and not has_outliers:
        raise InputError(
            "With a penalty and no limit on outliers, the shortest longest trip is to leave everyone out. "
            "Give outliers as well, or no penalty."
        )
    return name


def _tuples(name: str, values: Any, size: int, example: str) -> list[tuple[Any, ...]]:
    try:
        listed = [tuple(value) for value in (() if values is None else values)]
    except TypeError:
        listed = [()]
    if any(len(value) != size for value in listed):
        raise InputError(f"{name} must be a list like {example}; it is {values!r}.")
    return listed


def bands(service: Iterable[tuple[float, float]]) -> tuple[Band, ...]:
    pairs = _tuples("service", service, 2, "[(0.9, 30)], for 90% within 30")
    if len(pairs) > MOST_BANDS:
        raise InputError(f"service has {len(pairs):,} levels. Give at most {MOST_BANDS}.")
    for share, travel in pairs:
        if not isinstance(share, Real) or not 0 <= float(share) <= 1:
            raise InputError(f"A share in service must be from 0 to 1, such as 0.9 for 90%; it is {share!r}.")
        if not isinstance(travel, Real) or not 0 <= float(travel) < math.inf:
            raise InputError(f"A travel in service must be a finite number of 0 or more; it is {travel!r}.")
    return tuple(Band(float(share), float(travel)) for share, travel in pairs)


def groups(given: Iterable[tuple[ArrayLike, int | None, float | None]], num_sites: int) -> tuple[Group, ...]:
    checked = []
    triples = _tuples("groups", given, 3, "[([0, 1, 2], 1, 2)], for one or two of three sites")
    for number, (indices, least, most) in enumerate(triples):
        sites = site_indices(f"Group {number}", indices, num_sites)
        least = site_count(f"The least of group {number}", least, least=0) or 0
        most = site_count(f"The most of group {number}", None if most == math.inf else most, least=0)
        if most is not None and least > most:
            raise InputError(f"The least of group {number} is {least}, which is above its most of {most}.")
        checked.append(Group(sites, least, max(len(sites), least) if most is None else most))
    return tuple(checked)
