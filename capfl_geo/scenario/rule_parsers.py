"""The values of --service and --per-group. They are kept as text, which a scenario file can hold."""

import re
from collections.abc import Mapping
from numbers import Integral
from typing import Any, NamedTuple

from capfl_geo.scenario import parsers


class Range(NamedTuple):
    """How many sites of a group may open."""

    least: int
    most: int | None


def service(value: Any) -> tuple[str, ...]:
    """``90%:30,99%:1h``, or pairs of a share and a travel."""
    parts = (
        value.split(",") if isinstance(value, str) else value.items() if isinstance(value, Mapping) else value
    )
    try:
        if isinstance(parts, tuple) and len(parts) == 2 and ":" not in str(parts[0]) and _is_plain(parts[0]):
            parts = [parts]
        pairs = [part.split(":") if isinstance(part, str) else part for part in parts]
        return tuple(dict.fromkeys(f"{_share(share)}:{parsers.travel(travel)}" for share, travel in pairs))
    except (TypeError, ValueError):
        raise ValueError("a share up to 100% and a travel, such as 90%:30 or 90pct:30min,99pct:1h") from None


def share_and_travel(band: str) -> tuple[float, float | str]:
    """One value of `service`, with its share as a fraction."""
    share, travel = band.split(":")
    return float(f"{share.removesuffix('%')}e-2"), parsers.travel(travel)


def ranges(value: Any) -> tuple[str, ...]:
    """``1..2``, ``north=1..,south=..3``, a pair of a least and a most, or a mapping of groups to these."""
    try:
        if isinstance(value, Mapping):
            named = [(parsers.text(group), counts) for group, counts in value.items()]
        elif isinstance(value, Integral) or _is_pair(value):
            named = [("", value)]
        else:
            named = [part.rpartition("=")[::2] for part in parsers.ids(value)]
        spelt = [(group.strip(), _spelt(_range(counts))) for group, counts in named]
        if len(dict(spelt)) < len(set(spelt)):
            raise ValueError
    except (TypeError, ValueError):
        raise ValueError(
            "one range of whole numbers for each group, the least first, such as 1..2 or north=1..,south=..3"
        ) from None
    return tuple(f"{group}={counts}" if group else counts for group, counts in dict(spelt).items())


def ranges_by_group(parsed: tuple[str, ...]) -> dict[str, Range]:
    """What `ranges` gave, by group. The range for all groups that are not named has the key ""."""
    return {group: _range(counts) for group, _, counts in (part.rpartition("=") for part in parsed)}


def _is_plain(value: Any) -> bool:
    return not isinstance(value, list | tuple)


def _is_pair(value: Any) -> bool:
    is_two = isinstance(value, list | tuple) and len(value) == 2
    return is_two and all(end is None or isinstance(end, Integral) for end in value)


def _share(value: Any) -> str:
    if isinstance(share := parsers.amount_or_percent(value), str):
        return share
    if share > 1:
        raise ValueError
    return f"{100 * share:.15g}%"


def _range(value: Any) -> Range:
    if not _is_pair(value):
        if not (found := re.fullmatch(r"\s*(?:(\d+)|(\d*)\s*\.\.\s*(\d*))\s*", str(value))):
            raise ValueError
        value = [int(end) if end else None for end in ((found[1],) * 2 if found[1] else found.group(2, 3))]
    least, most = int(value[0] or 0), None if value[1] is None else int(value[1])
    if not 0 <= least <= (least if most is None else most) < 10**9:
        raise ValueError
    return Range(least, most)


def _spelt(counts: Range) -> str:
    least, most = counts
    return str(least) if least == most else f"{least}..{'' if most is None else most}"
