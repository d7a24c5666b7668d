"""Depot siting with capacities, outliers and a proven gap."""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

from capfl_geo.errors import CapflError, CheckFailed, Infeasible, InputError, NoPlanFound
from capfl_geo.progress import Progress

if TYPE_CHECKING:
    from capfl_geo.plan import Cost, Guarantee, Plan
    from capfl_geo.problem import Problem
    from capfl_geo.solving import solve
    from capfl_geo.study.candidate_sites import candidates
    from capfl_geo.study.comparison import Comparison, compare
    from capfl_geo.study.pipeline import evaluate, locate
    from capfl_geo.study.result import Result
    from capfl_geo.study.sweeping.running import sweep
    from capfl_geo.study.sweeping.tables import Sweep

logging.getLogger(__name__).addHandler(logging.NullHandler())

# Loaded on first use, so that `capfl --help` does not wait for scipy, numba and geopandas.
_HOMES = {
    "Comparison": "study.comparison",
    "Cost": "plan",
    "Guarantee": "plan",
    "Plan": "plan",
    "Problem": "problem",
    "Result": "study.result",
    "Sweep": "study.sweeping.tables",
    "candidates": "study.candidate_sites",
    "compare": "study.comparison",
    "evaluate": "study.pipeline",
    "locate": "study.pipeline",
    "solve": "solving",
    "sweep": "study.sweeping.running",
}

__all__ = [
    "CapflError",
    "CheckFailed",
    "Comparison",
    "Cost",
    "Guarantee",
    "Infeasible",
    "InputError",
    "NoPlanFound",
    "Plan",
    "Problem",
    "Progress",
    "Result",
    "Sweep",
    "candidates",
    "compare",
    "evaluate",
    "locate",
    "solve",
    "sweep",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
