"""From a problem to a checked plan, by any of the three methods."""

from collections.abc import Iterable

from capfl_geo.feasibility import refuse_impossible
from capfl_geo.plan import Plan
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress, silent
from capfl_geo.verify import checked_plan


def solve(
    problem: Problem,
    method: str = "best",
    epsilon: float = 0.25,
    exceed: str = "capacity",
    gap: float = 1e-3,
    time_limit: float = 60,
    seed: int = 0,
    *,
    threads: int | None = None,
    start: Iterable[Plan] = (),
    progress: OnProgress | None = None,
) -> Plan:
    """Solve `problem`, and check the plan before returning it."""
    progress = progress or silent
    refuse_impossible(problem)
    if method == "rounding":
        from capfl_geo.rounding import solve_by_rounding

        proposal = solve_by_rounding(problem, epsilon=epsilon, exceed=exceed, progress=progress)
    else:
        from capfl_geo.lp.mip import solve_mip

        proposal = solve_mip(problem, gap=gap, time_limit=time_limit, progress=progress)
    return checked_plan(problem, proposal, method)
