"""The methods and the aims, and the features of a problem that each method supports."""

from typing import Literal, get_args

Method = Literal["best", "rounding", "mip"]
METHODS: tuple[Method, ...] = get_args(Method)
AimName = Literal["cost", "coverage", "fewest-sites", "longest-trip"]
AIMS: tuple[AimName, ...] = get_args(AimName)

COVERED_BY_THEOREMS = frozenset(
    {"capacity", "opening_cost", "penalty", "outliers", "max_sites", "split", "forbidden"}
)
_RULES = frozenset({"min_sites", "min_load", "closing_cost", "service", "groups"})
_EVERYTHING = COVERED_BY_THEOREMS | _RULES | {"budget", "required", "aim"}
SUPPORTED: dict[str, frozenset[str]] = {
    "best": _EVERYTHING,
    "rounding": COVERED_BY_THEOREMS | {"closing_cost"},
    "mip": _EVERYTHING,
}
"""Fields of `Problem`. A method refuses a problem that uses any other feature, rather than ignore it."""

SOLVER_CHOICES = {"method": METHODS} | dict.fromkeys(
    (*_EVERYTHING, "epsilon", "exceed", "time_limit", "max_travel"), ()
)
"""The options that the errors of a method name."""
