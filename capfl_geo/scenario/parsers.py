"""Option values, whether typed at a prompt, written in a scenario file or passed from Python.

Each parser returns a value that it would accept again, or raises `ValueError` with what it expected.
"""

import csv
import math
import os
import re
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import Any

from capfl_geo.spelling import names_a_column

Parser = Callable[[Any], Any]

_LARGEST = 1e18  # so that no cost overflows to infinity, which would read as "no route"

_YES_NO = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)


def text(value: Any) -> str:
    """A name or an id. It may come as a whole number, since TOML and Python need no quotes around 7."""
    if isinstance(value, bool) or not isinstance(value, str | Integral) or not str(value).strip():
        raise ValueError("some text")
    return str(value)


def path(value: Any) -> str:
    if not isinstance(value, str | os.PathLike) or not os.fspath(value).strip() or "\0" in os.fspath(value):
        raise ValueError("a path")
    return os.path.expanduser(os.fspath(value))  # noqa: PTH111  (a Path would respell FILE::LAYER)


def source(value: Any) -> Any:
    """A path, or from Python a table or a graph."""
    return value if hasattr(value, "columns") or hasattr(value, "edges") else path(value)


def sources(value: Any) -> tuple[Any, ...]:
    return tuple(map(source, [value] if hasattr(value, "columns") else _items(value)))


def tile_address(value: Any) -> str:
    parts = set(re.findall(r"\{(.*?)\}", value)) if isinstance(value, str) else set()
    is_whole = {"z", "x"} <= parts <= {"z", "x", "y", "-y", "s", "r"} and not parts.isdisjoint({"y", "-y"})
    if not (is_whole and re.fullmatch(r"(?i)https?://\S+", value.strip())):
        raise ValueError("a web address with {z}, {x} and {y}, such as https://tiles.example/{z}/{x}/{y}.png")
    return str(value.strip())


def crs(value: Any) -> str:
    return value.to_string() if hasattr(value, "to_wkt") else text(value)


def flag(value: Any) -> bool:
    if (answer := _YES_NO.get(str(value).strip().casefold())) is None:
        raise ValueError("true or false")
    return answer


def number(value: Any) -> float:
    if not (found := _finite(value)) >= 0:
        raise ValueError("a number of 0 or more, with a point for decimals and no separators")
    if found > _LARGEST:
        raise ValueError(f"at most {_LARGEST:g}")
    return _plain(found)


def positive(value: Any) -> float:
    if not (found := _finite(value)) > 0:
        raise ValueError("a number above 0, with a point for decimals and no separators")
    return _plain(found)


def up_to_one(value: Any) -> float:
    if not 0 < (found := _finite(value)) <= 1:
        raise ValueError("above 0 and at most 1, such as 0.25")
    return found


def whole(least: int, most: float = math.inf) -> Parser:
    def parse(value: Any) -> int:
        if not ((found := _finite(value)).is_integer() and least <= found <= most):
            limits = f"of {least} or more" if most == math.inf else f"from {least} to {most:,}"
            raise ValueError(f"a whole number {limits}")
        return int(found)

    return parse


def column_or_number(value: Any) -> str | float:
    """A column's name or a number. Text stays text, as only the file can tell whether 2025 is a column."""
    if isinstance(value, str):
        return int(value) if value.isdecimal() and value == str(int(value)) else text(value)
    if not (found := _finite(value)) >= 0:
        raise ValueError("the name of a column, or a number of 0 or more")
    return _plain(found)


def amount_or_percent(value: Any) -> float | str:
    """A number, or a percentage as text: ``"2.5%"``."""
    if (percent := _percent(value)) is None:
        if (found := _finite(value)) >= 0:
            return _plain(found)
    elif 0 <= percent <= 100:
        return f"{_plain(percent)}%"
    raise ValueError("an amount of 0 or more, or a percentage from 0% to 100% (or 100pct)")


def fraction(value: Any) -> float:
    """A bare 1 or more is refused, since it could mean 1% as well as 100%."""
    percent = _percent(value)
    if not 0 <= (found := _finite(value) if percent is None else percent / 100) < 1:
        raise ValueError("a fraction below 1, such as 0.01, or a percentage, such as 1%")
    return found


def travel(value: Any) -> float | str:
    """A number in the unit of travel, or text with a unit of its own: ``"45 minutes"``."""
    if not isinstance(value, str) or not (found := re.fullmatch(r"([\d.]+)\s*([^\W\d]+)", value.strip())):
        return number(value)
    from capfl_geo.layers.cells.units import unit_called  # the layers are too slow to load for the help

    if (unit := unit_called(found[2])) is None:
        raise ValueError("a number, alone or with m, km, mi, s, min or h")
    # A bare m stays as it is, since some write it for minutes.
    return f"{number(found[1])} {'m' if found[2].casefold() == 'm' else unit.name}"


def column_or_travel(value: Any) -> float | str:
    is_column = names_a_column(value) and value.strip().casefold() not in ("nan", "inf", "infinity")
    return value if is_column else travel(value)


def values(value: Any) -> tuple[str, ...]:
    """``9999,-1`` or a list, with each number or word as text."""
    parts = value.split(",") if isinstance(value, str) else _items(value)
    if not all(isinstance(part, str | Real) and not isinstance(part, bool) for part in parts):
        raise ValueError("figures or words, with commas between them")
    return tuple(dict.fromkeys(filter(None, (str(part).strip() for part in parts))))


def bands(value: Any) -> tuple[float, ...]:
    try:
        return tuple(sorted({positive(part) for part in values(value)}))
    except ValueError:
        raise ValueError("numbers above 0 in the unit of travel, such as 15,30,60") from None


def one_of(*choices: str) -> Parser:
    def parse(value: Any) -> str:
        if (choice := str(value).strip().casefold().replace("_", "-")) not in choices:
            raise ValueError(f"{', '.join(choices[:-1])} or {choices[-1]}")
        return choice

    return parse


def ids(value: Any) -> tuple[str, ...]:
    """``A,B`` or a list. An id that holds a comma goes in a list, or in double quotes."""
    if isinstance(value, str):
        value = [
            part.strip() for part in next(csv.reader([" ".join(value.splitlines())], skipinitialspace=True))
        ]
    try:
        return tuple(dict.fromkeys(text(item) for item in _items(value) if item != ""))
    except ValueError:
        raise ValueError("ids, with commas between them") from None


def any_of(*choices: str) -> Parser:
    def parse(value: Any) -> tuple[str, ...]:
        parts = value.replace(",", " ").split() if isinstance(value, str) else _items(value)
        chosen = tuple(dict.fromkeys(str(part).casefold().lstrip(".") for part in parts))
        if not set(chosen) <= set(choices):
            raise ValueError(f"a list from {', '.join(choices)}")
        return chosen

    return parse


def speeds(value: Any) -> dict[str, float]:
    """``residential=25,primary=50``, or a table of the same."""
    parts = value.split(",") if isinstance(value, str) else []
    pairs = value.items() if hasattr(value, "items") else [part.partition("=")[::2] for part in parts]
    found = {str(name).strip().casefold(): _finite(speed) for name, speed in pairs}
    if not found or not all(speed > 0 for speed in found.values()):
        raise ValueError("road classes with speeds above 0 in km/h, such as residential=25,primary=50")
    return {name: _plain(speed) for name, speed in found.items()}


def lines(value: Any) -> tuple[str, ...]:
    return tuple(text(item) for item in _items(value))


def _items(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _finite(value: Any) -> float:
    """The number, or NaN, which fails every comparison."""
    if isinstance(value, bool) or not isinstance(value, str | Real):
        return math.nan
    try:
        found = float(value)
    except (ValueError, OverflowError):
        return math.nan
    return found if math.isfinite(found) else math.nan


def _percent(value: Any) -> float | None:
    """The number in ``2%``, or in ``2pct``, since a Windows batch file eats the sign."""
    found = re.fullmatch(r"(?i)(.*)(%|pct)", value.strip()) if isinstance(value, str) else None
    return _finite(found[1]) if found else None


def _plain(value: float) -> float:
    """Whole numbers as int, so that a saved scenario says 5000 and not 5000.0."""
    return int(value) if value.is_integer() and value < 2**53 else value
