"""Closing costs are a constant, and a saving on each site's opening cost. So the theorems still apply.

A site that costs more closed than open is taken as free, and opens. With no limit on the number of sites it
opens in the LP's optimum too, so nothing is lost. With a limit, the promise about cost is.
"""

from dataclasses import replace

import numpy as np

from capfl_geo.plan import Proposal
from capfl_geo.problem import Problem, changed

NO_COST_FACTOR = (
    "The rounding promises nothing about the cost here, because the number of sites is limited, "
    "and some cost more to close than to open."
)


def without_closing_costs(problem: Problem) -> Problem:
    if not problem.closing_cost.any():
        return problem
    return changed(
        problem, opening_cost=np.maximum(problem.opening_cost - problem.closing_cost, 0), closing_cost=0
    )


def with_closing_costs(problem: Problem, rounded: Proposal) -> Proposal:
    """The rounding of `without_closing_costs`, as one of the problem itself."""
    if not problem.closing_cost.any():
        return rounded
    promised = rounded.guarantee
    assert promised is not None
    gain = np.maximum(problem.closing_cost - problem.opening_cost, 0)
    gain[problem.forbidden] = 0
    gainers = np.argsort(-gain, kind="stable")[: np.count_nonzero(gain)]
    serving = np.flatnonzero(rounded.assignment.sum(axis=0))
    room = None if problem.max_sites is None else max(problem.max_sites - len(serving), 0)
    also_open = gainers[~np.isin(gainers, serving)][:room]

    least_fixed = problem.cost_with_none_open - gain[gainers[: problem.max_sites]].sum()
    rounded = replace(rounded, also_open=also_open.tolist(), lower_bound=rounded.lower_bound + least_fixed)
    if len(gainers) and problem.max_sites is not None:
        warnings = (NO_COST_FACTOR,) if promised.cost_factor else ()
        promised = replace(promised, cost_factor=None, lp_value=None)
        rounded = replace(rounded, warnings=rounded.warnings + warnings)
        least_fixed = problem.cost_with_none_open
    shifted = {
        name: value + least_fixed
        for name in ("point_cost", "lp_value", "rounded_cost")
        if (value := getattr(promised, name)) is not None
    }
    return replace(rounded, guarantee=replace(promised, **shifted))
