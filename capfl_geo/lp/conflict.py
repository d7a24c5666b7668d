"""What to say when a solver has proved that no plan exists, and no single limit is to blame."""

from capfl_geo.errors import Infeasible, no_plan
from capfl_geo.problem import Problem
from capfl_geo.wording import amount


def limits_conflict(problem: Problem) -> Infeasible:
    """The error for a problem that `feasibility.refuse_impossible` let pass, and that has no plan."""
    has_capacities = problem.capacity.min() < problem.demand.sum()
    changes = {
        "allow --split": has_capacities and not problem.split,
        f"raise --max-sites from {problem.max_sites or 0:,}": problem.max_sites is not None,
        f"raise --budget from {amount(problem.budget or 0)}": problem.budget is not None,
        "lower --min-sites": problem.min_sites,
        "lower --min-load": problem.min_load.any(),
        "ask for less --service": problem.service,
        "widen the limits on groups of sites": problem.groups,
        "add capacity": has_capacities,
    }
    advice = [change for change, applies in changes.items() if applies]
    cause = "no choice of sites keeps all the limits at once"
    if advice == ["allow --split", "add capacity"]:
        cause = "the total capacity suffices, but whole clients do not fit into the sites"
    return no_plan(cause, ", ".join([*advice, "or let more be left out with --outliers or --penalty"]))
