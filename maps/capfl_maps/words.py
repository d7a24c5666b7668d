"""Figures and units as they are written on a page."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from capfl_geo import wording
from capfl_geo.names import words_of
from capfl_geo.wording import amount, decimals_of, magnitude

NOTHING = "–"
COST_UNITS = "cost units"
NO_PLAN = {"infeasible": "no plan exists", "no_plan_found": "no plan found"}

COST_NAMES = {
    "opening": "Opening the sites",
    "closing": "Closing sites",
    "inbound": "Supplying the sites",
    "handling": "Handling",
    "travel": "Travel",
    "penalty": "Penalties for demand left out",
}

REASONS = {
    "outlier": "Outlier",
    "penalty": "Penalty paid",
    "unreachable": "No route",
    "too_far": "Too far",
    "no_room": "No room",
}


_NOT_UNITS = {"demand", "weight", "load", "quantity", "qty", "amount", "size", "value", "volume", "w"}
_ONLY_COUNTING = {"n", "no", "nr", "num", "number", "of", "total", "tot", "sum", "count", "cnt"}


def figure(value: float) -> str:
    return wording.figure(value) if math.isfinite(value) else NOTHING


def rounded_down(bound: float) -> float:
    """A lower bound cut to the figures that are shown, so that it is still true."""
    size = magnitude(bound)[0]
    scale = 10 ** decimals_of(bound / size)
    return float(math.floor(round(bound / size * scale, 6)) / scale * size)


def figures(values: Iterable[float]) -> list[str]:
    """A table's column: all with the decimals that suit the middle value, so that the points line up."""
    values = list(values)
    sizes = sorted(abs(value) for value in values if math.isfinite(value) and value)
    middle = sizes[len(sizes) // 2] if sizes else 0
    size, word = magnitude(middle)
    decimals = 0 if all(each == int(each) for each in sizes) else decimals_of(middle)
    if word:  # one more figure than usual, since rows often differ by little
        decimals = decimals_of(middle / size) + 1
    written = [
        f"{value / size:z,.{decimals}f} {word}" if math.isfinite(value) else NOTHING for value in values
    ]
    return [text.strip().replace("-", "−") for text in written]


def quantity(value: float) -> str:
    """A demand, load or capacity, which planners check against their own figures, so with its decimals."""
    return amount(value) if abs(value) < 1e9 else figure(value)


def change(value: float) -> str:
    """A difference, with its sign."""
    written = figure(value)
    return f"+{written}" if value > 0 and written not in ("0", NOTHING) else written


def percent(share: float, decimals: int = 0) -> str:
    """A share in percent. It reads 0% or 100% only when it is: 99.7% is not rounded up."""
    if not math.isfinite(share):
        return NOTHING
    while decimals < 4 and round(100 * share, decimals) in (0, 100) and round(100 * share, 6) not in (0, 100):
        decimals += 1
    return f"{round(100 * share, decimals) + 0:,g}%".replace("-", "−")


def reached(share: float) -> str:
    """A share that is served or within a standard. It is rounded down, so that 89.96% cannot pass for 90%."""
    return percent(math.floor(round(1000 * share, 6)) / 1000 or share, 1) if math.isfinite(share) else NOTHING


def points(change_of_share: float) -> str:
    """The difference of two shares, in percentage points."""
    return f"{change(round(100 * change_of_share, 1))} points" if math.isfinite(change_of_share) else NOTHING


def unit_of_demand(column: str) -> str | None:
    """What a column's name says that it counts: patients for ``n_patients``. None if it says nothing."""
    if not column.isascii():
        return column.replace("_", " ")
    words = [word.rstrip("0123456789") for word in words_of(column)]
    words = [word for word in words if word and word not in _ONLY_COUNTING]
    if {"pop", "totpop", "population"}.intersection(words):
        return "people"
    if not words or _NOT_UNITS.intersection(words):
        return None
    is_singular = words_of(column)[-1] in ("count", "cnt") and not words[-1].endswith(("s", "y", "people"))
    return " ".join(words) + "s" * is_singular


def listed(names: Sequence[str], most: int = 8, *, last: str = "and") -> str:
    """``A, B and C``, or ``A, B and 7 more``."""
    parts = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most + 1 else list(names)
    return f"{', '.join(parts[:-1])} {last} {parts[-1]}" if len(parts) > 1 else "".join(parts)


def round_steps(top: float, most: int) -> list[float]:
    """At most `most` equal, round steps that end at or just past `top`."""
    if not top > 0:
        return [1.0]
    power = 10.0 ** math.floor(math.log10(top / most))
    step = next(size * power for size in (1, 2, 2.5, 5, 10) if size * power * most >= top)
    return [step * count for count in range(1, math.ceil(top / step - 1e-9) + 1)]


def round_below(value: float) -> float:
    """The largest of 1, 2, 5, 10, 20, ... (or 0.5, 0.2, ...) that is at most `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return next((size * power for size in (5, 2) if size * power <= value), power)


@dataclass(frozen=True)
class Units:
    travel: str
    demand: str
    """What the planner's demand column counts, "clients" if each counts as one, or else "units"."""
    cost: str
    in_metres: bool = False
    """Whether trips are so short that tables and charts give kilometres as metres."""

    @property
    def names(self) -> dict[str, str]:
        return {"travel": self.travel, "demand": self.demand, "cost": self.cost}

    @property
    def tabled_travel(self) -> str:
        return "m" if self.in_metres else self.travel

    def tabled(self, travel: Iterable[float]) -> list[str]:
        """Travel as the cells of a table's column, in the unit `tabled_travel`."""
        return figures(1000 * each if self.in_metres else each for each in travel)

    def tick(self, travel: float) -> str:
        """Travel as one figure for an axis or a legend, in the unit `tabled_travel`."""
        return figure(1000 * travel if self.in_metres else travel)

    def of_option(self, unit: str) -> str:
        """The unit in an option's record, in the study's own words."""
        return unit.format(**self.names, one_travel=self.travel.removesuffix("s"))

    def of_travel(self, value: float) -> str:
        return _measure(value, self.travel)

    def of_demand(self, value: float) -> str:
        is_one = value == 1 and self.demand in ("clients", "units")
        return f"{quantity(value)} {self.demand.removesuffix('s') if is_one else self.demand}"

    def of_cost(self, value: float) -> str:
        return _measure(value, self.cost)


def _measure(value: float, unit: str) -> str:
    if unit == "km" and 0 < abs(value) < 0.9995:
        return f"{figure(round(1000 * value) or 1000 * value)} m"
    if (value, unit) == (1, "minutes"):
        return "1 minute"
    return f"{figure(value)} {unit}" if math.isfinite(value) else NOTHING
