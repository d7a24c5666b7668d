"""The points of a sweep: what ``--vary`` asks for, and which points are neighbours."""

import itertools
import math
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from capfl_geo.errors import InputError
from capfl_geo.export.alternative_files import id_list
from capfl_geo.names import did_you_mean
from capfl_geo.results.sweep import RUNS
from capfl_geo.scenario import parsers
from capfl_geo.scenario.record import checked
from capfl_geo.scenario.scenario import OPTIONS
from capfl_geo.spelling import keyword_of, option_name

MOST_POINTS = 1000

_NUMBER = r"\s*(\d{1,15}(?:\.\d{1,15})?|\.\d{1,15})\s*(%|[^\W\d]*)\s*"
_RANGE = re.compile(rf"{_NUMBER}\.\.(?!\.){_NUMBER}(?::{_NUMBER})?")
_WITHOUT_COLUMNS: dict[parsers.Parser, parsers.Parser] = {
    parsers.column_or_number: parsers.number,
    parsers.column_or_travel: parsers.travel,
}

Value = float | str
Point = tuple[int, ...]
"""A position on each axis."""


@dataclass(frozen=True)
class Axis:
    keyword: str
    values: tuple[Value, ...]

    @property
    def name(self) -> str:
        return option_name(self.keyword)

    @property
    def treated_as(self) -> str | None:
        return OPTIONS[self.keyword].sweep

    def rising(self, total_demand: float) -> "Axis":
        """The axis sorted, with percentages among the amounts that they stand for."""
        if self.treated_as == "choice":
            return self

        def size(value: Value) -> float:
            if not isinstance(value, str):
                return value
            return float(value[:-1]) / 100 * total_demand if value.endswith("%") else float(value.split()[0])

        return Axis(self.keyword, tuple(sorted(self.values, key=size)))


@dataclass(frozen=True)
class Grid:
    axes: tuple[Axis, ...]

    def points(self) -> list[Point]:
        return list(itertools.product(*(range(len(axis.values)) for axis in self.axes)))

    def options(self, point: Point) -> dict[str, Value]:
        return {axis.name: axis.values[position] for axis, position in zip(self.axes, point, strict=True)}

    def folder(self, point: Point) -> str:
        """A name that every file system takes, and that stays the same when the sweep is widened."""
        spelt = (f"{name}-{_for_folder(value)}" for name, value in self.options(point).items())
        return f"{RUNS}/{'_'.join(spelt)}"

    def neighbours(self, point: Point) -> list[Point]:
        return [other for index in range(len(self.axes)) for other in self._either_side(point, index, 1)]

    def forerunners(self, point: Point) -> list[Point]:
        """The points whose plans this one starts from.

        Along an axis, counted from the loosest value, points 0, 4, 8 and so on start afresh. Point 2 starts
        from 0 and 4, and each odd point from its two neighbours. Many points can then run at once, and no
        plan depends on which worker happened to finish first.
        """
        found: list[Point] = []
        for index, (axis, position) in enumerate(zip(self.axes, point, strict=True)):
            from_loosest = len(axis.values) - 1 - position if axis.treated_as == "limit" else position
            if from_loosest % 4:
                found += self._either_side(point, index, 1 if from_loosest % 2 else 2)
        return found

    def _either_side(self, point: Point, index: int, steps: int) -> Iterator[Point]:
        axis = self.axes[index]
        for position in (point[index] - steps, point[index] + steps):
            if 0 <= position < len(axis.values) and axis.treated_as != "effort":
                yield (*point[:index], position, *point[index + 1 :])


def _for_folder(value: Value) -> str:
    """A value as part of a folder's name. Characters that a file system may refuse are spelt by code."""
    text = str(value).replace("%", "pct").replace(":", "-in-").replace("..", "-to-").replace("=", "-")
    text = re.sub(r"(?<=\d) ", "", text).removesuffix("-").replace(",", "_")
    text = re.sub(r"[^a-zA-Z0-9._+-]", lambda found: f"~{ord(found[0]):x}", text)
    return text if len(text) <= 60 else f"{text[:50]}~{zlib.crc32(text.encode()):x}"


def read_axes(vary: Mapping[str, Any] | Sequence[str] | str) -> tuple[Axis, ...]:
    """The axes, from texts such as ``max-sites=3..8``, or from a mapping of options to their values."""
    if isinstance(vary, Mapping):
        asked = list(vary.items())
    else:
        asked = [_name_and_values(text) for text in ([vary] if isinstance(vary, str) else vary)]
    spell = keyword_of if isinstance(vary, Mapping) else option_name
    axes = tuple(_axis(str(name), values, spell) for name, values in asked)
    if not axes:
        raise InputError("Say what to vary, such as --vary max-sites=3..8 --vary outliers=0,2%,5%.")
    names = [axis.name for axis in axes]
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"--vary {twice[0]} is given twice. List its values once, with commas between them.")
    if (size := math.prod(len(axis.values) for axis in axes)) > MOST_POINTS:
        raise InputError(
            f"This sweep has {size:,} points, and the limit is {MOST_POINTS:,}. Take longer steps, as in "
            "capacity=1000..5000:500, or vary fewer options at once."
        )
    return axes


def _name_and_values(text: object) -> tuple[str, str]:
    name, equals, values = str(text).partition("=")
    if not equals:
        raise InputError(f"--vary needs an option and its values, such as max-sites=3..8; it is {text!r}.")
    return name, values


def _axis(name: str, given: Any, spell: Callable[[str], str]) -> Axis:
    variable = [keyword for keyword, declared in OPTIONS.items() if declared.sweep]
    if (keyword := keyword_of(name)) not in variable:
        names = [spell(each) for each in variable]
        hint = did_you_mean(spell(keyword), names) if keyword not in OPTIONS else ""
        raise InputError(f"--vary cannot vary {name!r}." + (hint or f" It can vary {', '.join(names)}."))
    label = f"--vary {spell(keyword)}"
    is_choice = OPTIONS[keyword].sweep == "choice"
    if isinstance(given, str):
        ranges = (value for part in given.split(",") for value in _expanded(part.strip(), label))
        given = parsers.ids(given) if is_choice else ranges
    listed = list(itertools.islice(given, MOST_POINTS + 1)) if isinstance(given, Iterable) else [given]
    if len(listed) > MOST_POINTS:
        raise InputError(
            f"{label} has more than {MOST_POINTS:,} values. Give the range a step, as in 1000..5000:500."
        )
    if not listed or any(value is None or value == "" for value in listed):
        raise InputError(f"{label} lacks a value. Give a list such as 1,2,5 or a range such as 3..8.")
    parse = _WITHOUT_COLUMNS.get(OPTIONS[keyword].kind.parse, OPTIONS[keyword].kind.parse)
    parsed = tuple(dict.fromkeys(checked(f"{label}: each value", parse, value) for value in listed))
    if is_choice:  # in a table, a value that has several parts is one cell
        return Axis(keyword, tuple(value if isinstance(value, str) else id_list(value) for value in parsed))
    if len({str(value).partition(" ")[2] for value in parsed}) > 1:
        raise InputError(f"{label} mixes units. Write every value in the same one.")
    return Axis(keyword, parsed)


def _expanded(part: str, label: str) -> Iterator[str]:
    """The values of ``A..B`` or ``A..B:STEP``, in decimal arithmetic so that 0.1..0.3:0.1 ends on 0.3."""
    if ".." not in part:
        yield part
        return
    if not (match := _RANGE.fullmatch(part)):
        raise InputError(f"{label}: {part!r} is not a range. Write it as 3..8, 100..500:50 or 0%..5%:0.5%.")
    low, high = sorted(map(Decimal, match.group(1, 3)))
    signs = {"%" if each.casefold() == "pct" else each for each in match.group(2, 4, 6) if each}
    if len(signs) > 1:
        raise InputError(f"{label}: {part!r} mixes units. Write every value in the same one.")
    step, sign = Decimal(match[5] or 1), "".join(signs)
    if sign == "%" and any(Decimal(match[end]) and not match[end + 1] for end in (1, 3)):
        raise InputError(f"{label}: {part!r} mixes an amount and a percentage.")
    if not step or (match[5] is None and (high - low) % 1):
        raise InputError(f"{label}: {part!r} needs a step above 0, as in 0.1..0.5:0.1.")
    for steps in range(int((high - low) / step) + 1):
        yield f"{(low + steps * step).normalize():f}{sign}"
