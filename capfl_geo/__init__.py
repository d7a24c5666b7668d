"""Depot siting with capacities, outliers and a proven gap."""

import logging
from importlib import import_module
from typing import TYPE_CHECKING, Any

from capfl_geo.errors import CapflError, CheckFailed, Infeasible, InputError, NoPlanFound
from capfl_geo.progress import Progress
from capfl_geo.version import VERSION

__version__ = VERSION

logging.getLogger(__name__).addHandler(logging.NullHandler())

# These are loaded on first use, so that `capfl --help` does not wait for scipy, numba and geopandas.
_HOMES = {
    "Aim": "plan",
    "Comparison": "results.comparison",
    "Cost": "plan",
    "Guarantee": "plan",
    "Plan": "plan",
    "Problem": "problem",
    "Result": "results.result",
    "Sweep": "results.sweep",
    "candidates": "tasks.candidates",
    "compare": "tasks.compare.changes",
    "distances": "tasks.distances",
    "evaluate": "tasks.locate",
    "locate": "tasks.locate",
    "solve": "solving",
    "sweep": "tasks.sweep.runner",
    "verify": "tasks.verify",
}

# Type checkers see the imports and not `__getattr__`, so they catch a misspelt name.
if TYPE_CHECKING:
    from capfl_geo.plan import Aim, Cost, Guarantee, Plan
    from capfl_geo.problem import Problem
    from capfl_geo.results.comparison import Comparison
    from capfl_geo.results.result import Result
    from capfl_geo.results.sweep import Sweep
    from capfl_geo.solving import solve
    from capfl_geo.tasks.candidates import candidates
    from capfl_geo.tasks.compare.changes import compare
    from capfl_geo.tasks.distances import distances
    from capfl_geo.tasks.locate import evaluate, locate
    from capfl_geo.tasks.sweep.runner import sweep
    from capfl_geo.tasks.verify import verify
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]


__all__ = [
    "Aim",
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
    "distances",
    "evaluate",
    "locate",
    "solve",
    "sweep",
    "verify",
]
