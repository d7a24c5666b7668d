"""A ceiling on costs, so that one huge figure does not push the others below a solver's tolerances.

Lowering costs keeps a bound valid. If the solution then pays no lowered cost, it is also the true solution.
"""

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.lp.scale import row_blocks
from capfl_geo.problem import Problem, changed

HEADROOM = 1e6
"""Once a solution is known, no cost needs to be more than this many times its total."""


def typical_cost(problem: Problem) -> float:
    """The size of the costs that are likely to decide the plan. It is 0 if nothing costs anything."""
    nearest = [
        costs.min(axis=1, initial=np.inf, where=costs > 0)
        for costs in map(problem.unit_cost.__getitem__, row_blocks(*problem.unit_cost.shape))
    ]
    served = problem.demand > 0
    kinds = [
        problem.demand[served] * each[served] for each in (np.concatenate(nearest), problem.unserved_cost)
    ]
    kinds += [problem.opening_cost, problem.closing_cost]
    kinds = [costs[(costs > 0) & (costs < np.inf)] for costs in kinds]
    return min((float(np.median(costs)) for costs in kinds if costs.size), default=0.0)


def capped(problem: Problem, ceiling: float) -> Problem:
    """The problem in which no site, and no client's travel or penalty, costs more than `ceiling`."""
    a_unit = np.divide(
        ceiling, problem.demand, out=np.full(problem.num_clients, np.inf), where=problem.demand > 0
    )
    changes = {
        name: lowered
        for name, most in (("unit_cost", a_unit[:, None]), ("penalty", a_unit), ("opening_cost", ceiling))
        if (lowered := _lowered(getattr(problem, name), most)) is not None
    }
    return changed(problem, **changes) if changes else problem


def _lowered(costs: Floats | None, most: Floats | float) -> Floats | None:
    if costs is None or not (above := (costs > most) & (costs < np.inf)).any():
        return None
    return np.where(above, most, costs)
