"""Why the figures of two results may not be like for like."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from capfl_geo.export import ResultTables
from capfl_geo.wording import amount, counted

_YARDSTICKS = (
    "demand",
    "penalty",
    "capacity",
    "opening-cost",
    "rate",
    "measure",
    "direction",
    "profile",
    "max-snap",
    "matrix-value",
)
"""Settings that change what one and the same plan would cost or hold. Limits are there to be compared."""


def differences(before: ResultTables, after: ResultTables, names: tuple[str, str]) -> Iterator[str]:
    yield from _inputs(before.summary.get("inputs", {}), after.summary.get("inputs", {}), names)
    yield from _clients(before, after, names)
    for option in _YARDSTICKS:
        first, second = (tables.settings.get(option, "not set") for tables in (before, after))
        if first != second:
            yield f"The inputs differ: --{option} is {first} in {names[0]} and {second} in {names[1]}."
    first, second = (tables.summary["travel_unit"] for tables in (before, after))
    if first != second:
        yield f"Travel cannot be compared: it is in {first} in {names[0]} and in {second} in {names[1]}."
    for name, tables in zip(names, (before, after), strict=True):
        if tables.summary["status"] == "relaxed":
            yield f"{name} exceeds its limits, so it may cost less than any plan that keeps them."
    yield from _free_outliers(before, after, names)


def _inputs(before: dict[str, Any], after: dict[str, Any], names: tuple[str, str]) -> Iterator[str]:
    for role in dict.fromkeys([*before, *after]):
        if role not in before or role not in after:
            yield f"The inputs differ: only {names[role in after]} uses a {role} file."
        elif any(before[role].get(key) != after[role].get(key) for key in ("sha256", "parts")):
            first, second = before[role].get("name"), after[role].get("name")
            files = f"two versions of {first}" if first == second else f"{first} and {second}"
            yield f"The inputs differ: the {role} come from {files}."


def _clients(before: ResultTables, after: ResultTables, names: tuple[str, str]) -> Iterator[str]:
    first, second = (tables.clients.set_index("client_id")["demand"] for tables in (before, after))
    shared = first.index.intersection(second.index)
    for name, demand in zip(names, (first, second), strict=True):
        if alone := len(demand) - len(shared):
            yield f"The inputs differ: only {name} has {counted(alone, 'client')} of its {len(demand):,}."
    if changed := int((~np.isclose(first[shared], second[shared], rtol=1e-9, atol=0)).sum()):
        yield f"The inputs differ: the demand of {counted(changed, 'client')} is not the same."


def _free_outliers(before: ResultTables, after: ResultTables, names: tuple[str, str]) -> Iterator[str]:
    """Leaving demand out is free without a penalty, so it can pass for a saving."""
    left_out = [tables.clients["unserved"].sum() for tables in (before, after)]
    more = int(left_out[1] > left_out[0])
    extra = left_out[more] - left_out[1 - more]
    if extra > 0.05 * left_out[more] and "penalty" not in (before, after)[more].settings:
        yield f"{names[more]} leaves out {amount(extra)} more demand than {names[1 - more]}, at no cost."
