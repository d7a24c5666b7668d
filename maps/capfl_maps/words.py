"""Figures and units as they are written on a page."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from capfl_geo.wording import amount

NOTHING = "–"
COST_UNITS = "cost units"
NO_PLAN = {"infeasible": "no plan exists", "no_plan_found": "no plan found"}

REASONS = {
    "outlier": "Outlier",
    "penalty": "Penalty paid",
    "unreachable": "No route",
    "too_far": "Too far",
}


def figure(value: float) -> str:
    """A cost or a distance to three figures, or in whole units once it is larger: 0.417, 12.5, 81,204."""
    if not math.isfinite(value):
        return NOTHING
    decimals = _decimals(value)
    written = f"{abs(value):,.{decimals}f}"
    written = written.rstrip("0").rstrip(".") if decimals else written
    return f"−{written}" if value < 0 and written != "0" else written


def rounded_down(bound: float) -> float:
    """A lower bound cut to the figures that are shown, so that it is still true."""
    scale = 10 ** _decimals(bound)
    return float(math.floor(round(bound * scale, 6)) / scale)


def figures(values: Iterable[float]) -> list[str]:
    """A table's column: all with the decimals that suit the middle value, so that the points line up."""
    values = list(values)
    sizes = sorted(abs(value) for value in values if math.isfinite(value) and value)
    decimals = 0 if all(size == int(size) for size in sizes) else _decimals(sizes[len(sizes) // 2])
    written = [f"{value:z,.{decimals}f}" if math.isfinite(value) else NOTHING for value in values]
    return [text.replace("-", "−") for text in written]


def _decimals(value: float) -> int:
    return 0 if value == 0 else min(9, max(0, 2 - math.floor(math.log10(abs(value)))))


def quantity(value: float) -> str:
    """A demand, load or capacity, which planners check against their own figures, so with its decimals."""
    return amount(value) if math.isfinite(value) else NOTHING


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


def listed(names: Sequence[str], most: int = 8) -> str:
    """``A, B and C``, or ``A, B and 7 more``."""
    parts = [*names[:most], f"{len(names) - most:,} more"] if len(names) > most + 1 else list(names)
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else "".join(parts)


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
    """The name of the planner's demand column, "clients" if each counts as one, or else "units"."""
    cost: str

    def of_travel(self, value: float) -> str:
        return f"{figure(value)} {self.travel}" if math.isfinite(value) else NOTHING

    def of_demand(self, value: float) -> str:
        is_one = value == 1 and self.demand in ("clients", "units")
        return f"{quantity(value)} {self.demand.removesuffix('s') if is_one else self.demand}"

    def of_cost(self, value: float) -> str:
        return f"{figure(value)} {self.cost}" if math.isfinite(value) else NOTHING
