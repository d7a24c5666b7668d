"""Today's own assignment, priced as it stands: overloads are reported, not mended."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from capfl_geo.arrays import Bools
from capfl_geo.audit import Audit, audit, status_of
from capfl_geo.errors import CheckFailed, InputError
from capfl_geo.plan import Plan
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress
from capfl_geo.study.given_sites import assigned_ids
from capfl_geo.study.reach import reach_of
from capfl_geo.study.study import Study
from capfl_geo.tasks.outcome import NoPlan, attempt
from capfl_geo.wording import amount, counted, some_of


def assignment_today(study: Study, problem: Problem) -> csr_array:
    """What the ``--assigned`` column says. Clients that no site can reach are left out, as in any plan."""
    column = study.scenario.assigned
    assert column is not None
    site = pd.Index(study.sites.ids).get_indexer(assigned_ids(column, study.clients))
    everyone, has_demand = np.arange(problem.num_clients), problem.demand > 0
    served = (site >= 0) & has_demand & ~reach_of(study, problem).stranded

    def refuse(clients: Bools, fault: str, remedy: str) -> None:
        if ids := [study.clients.ids[client] for client in everyone[clients]]:
            raise InputError(f"--assigned: {fault} {counted(len(ids), 'client')}: {some_of(ids)}. {remedy}")

    refuse(
        served & np.isinf(problem.unit_cost[everyone, site]),
        f"no route joins the site in the column {column!r} to",
        "Correct the cells, or check that the site lies near a road.",
    )
    refuse(
        has_demand & ~served & np.isinf(problem.unserved_cost),
        f"the column {column!r} is empty for",
        "Fill it in, or let them be left out with --outliers or --penalty.",
    )
    return csr_array((problem.demand[served], (everyone[served], site[served])), problem.unit_cost.shape)


def priced_today(study: Study, problem: Problem, progress: OnProgress) -> Plan:
    """The assignment as a plan. Its bound is that of the best assignment to the same sites."""
    assignment = assignment_today(study, problem)
    found = audit(problem, assignment)
    if found.faults:
        raise CheckFailed(f"The assignment failed its check: {'; '.join(found.faults)}.")
    plan = Plan(found.open_sites, assignment, found.unserved, found.cost, 0.0, "relaxed", "done", "assigned")
    warnings = _limits_broken(problem, found)
    options = study.scenario.values(changing="method") | {"method": "best"}
    try:
        best = attempt(problem, **options, start=[] if warnings else [plan], progress=progress)
    except KeyboardInterrupt:
        return replace(plan, status=status_of(found, 0.0), stopped="interrupt", warnings=tuple(warnings))
    if isinstance(best, NoPlan):
        bound = 0.0
        warnings.append(f"No other assignment to these sites was found that keeps the limits. {best.why}")
    else:
        bound = best.lower_bound if found.limits_broken else min(best.lower_bound, found.cost.total)
    return replace(plan, lower_bound=bound, status=status_of(found, bound), warnings=tuple(warnings))


def _limits_broken(problem: Problem, found: Audit) -> list[str]:
    excess = found.loads - problem.capacity
    overloaded = found.overloaded
    each = [
        f"{problem.site_ids[site]} by {amount(excess[site])} "
        f"(load {amount(found.loads[site])}, capacity {amount(problem.capacity[site])})"
        for site in overloaded[np.argsort(-excess[overloaded], kind="stable")]
    ]
    broken = [f"The assignment overloads {counted(len(each), 'site')}: {some_of(each, 10)}."] if each else []
    if found.leaves_out_too_much:
        broken.append(
            f"The assignment leaves out a demand of {amount(found.unserved.sum())}, "
            f"where --outliers allows {amount(problem.unserved_limit)}."
        )
    return broken
