"""Why the figures of two results may not be like for like."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from capfl_geo.export import ResultTables
from capfl_geo.export.summary import Fingerprint
from capfl_geo.scenario.scenario import OPTIONS, SOURCES, has_effect
from capfl_geo.spelling import as_typed, option_name
from capfl_geo.study.fingerprints import IN_MEMORY, are_same
from capfl_geo.wording import amount, counted


def differences(before: ResultTables, after: ResultTables, names: tuple[str, str]) -> Iterator[str]:
    yield from _inputs(before.summary["inputs"], after.summary["inputs"], names)
    yield from _clients(before, after, names)
    yield from _options(before.settings, after.settings, names)
    if before.road_rules and after.road_rules and before.road_rules != after.road_rules:
        older = names[before.road_rules > after.road_rules]
        yield (
            f"The road rules have changed since {older} was made, so its travel is not like for like. "
            "Run it again."
        )
    first, second = (tables.summary["travel_unit"] for tables in (before, after))
    if first != second:
        yield f"Travel cannot be compared: it is in {first} in {names[0]} and in {second} in {names[1]}."
    for name, tables in zip(names, (before, after), strict=True):
        if tables.summary["status"] == "relaxed":
            yield f"{name} exceeds its limits, so it may cost less than any plan that keeps them."
    yield from _free_outliers(before, after, names)


def _options(before: dict[str, Any], after: dict[str, Any], names: tuple[str, str]) -> Iterator[str]:
    """The options that differ and change what a plan costs. Limits may differ, so they are not named."""
    for keyword, declared in OPTIONS.items():
        is_used = has_effect(declared, before) and has_effect(declared, after)
        if declared.changes_costs and is_used and keyword not in SOURCES:
            name = option_name(keyword)
            first, second = (settings.get(name, declared.default) for settings in (before, after))
            if first != second:
                first, second = as_typed(first) or "not set", as_typed(second) or "not set"
                yield f"The inputs differ: --{name} is {first} in {names[0]} and {second} in {names[1]}."


def _inputs(
    before: dict[str, Fingerprint], after: dict[str, Fingerprint], names: tuple[str, str]
) -> Iterator[str]:
    for role in dict.fromkeys([*before, *after]):
        if role not in before or role not in after:
            yield f"The inputs differ: only {names[role in after]} uses a {role} file."
        elif not are_same(before[role], after[role]):
            first, second = before[role]["name"], after[role]["name"]
            files = f"two versions of {first}" if first == second else f"{first} and {second}"
            files = "two different tables in memory" if first == second == IN_MEMORY else files
            yield f"The inputs differ: the {role} {'come' if role.endswith('s') else 'comes'} from {files}."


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
