"""What to say when a solver has proved that no plan exists, and no single limit is to blame."""

import numpy as np

from capfl_geo.errors import Infeasible
from capfl_geo.problem import Problem
from capfl_geo.wording import amount


def limits_conflict(problem: Problem) -> Infeasible:
    """The error for a problem that `feasibility.refuse_impossible` let pass, and that has no plan."""
    whole_may_not_fit = not problem.split and problem.capacity.min() < problem.demand.sum()
    changes = ["allow --split"] if whole_may_not_fit else []
    if problem.max_sites is not None:
        changes.append(f"raise --max-sites from {problem.max_sites:,}")
    if problem.budget is not None:
        changes.append(f"raise --budget from {amount(problem.budget)}")
    if changes == ["allow --split"]:
        cause = "the total capacity suffices, but whole clients do not fit into the sites"
    elif np.isinf(problem.unit_cost.max()):
        cause = "no choice of sites within the limits both reaches and holds the clients"
    else:
        cause = "no choice of sites within the limits holds the clients"
    advice = ", ".join([*changes, "add capacity", "or let more be left out with --outliers or --penalty"])
    return Infeasible(f"No plan exists: {cause}. {advice[0].upper()}{advice[1:]}.")
