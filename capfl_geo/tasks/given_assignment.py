"""Today's own assignment, priced as it stands: overloads are reported, not mended."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from capfl_geo.arrays import Bools, Ints
from capfl_geo.audit import Audit, aim_of, audit, status_of
from capfl_geo.errors import CheckFailed, InputError
from capfl_geo.plan import Aim, Plan, Stopped
from capfl_geo.precision import noise
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress
from capfl_geo.study.copies import Copies
from capfl_geo.study.given_sites import assigned_ids, fixed_sites
from capfl_geo.study.reach import reach_of
from capfl_geo.study.study import Study
from capfl_geo.tasks.outcome import NoPlan, attempt, bounds_for
from capfl_geo.wording import amount, amounts_apart, counted, some_of


def assignment_today(study: Study, problem: Problem) -> tuple[csr_array, Ints]:
    """What the ``--assigned`` column says, and the problem's open sites.

    Clients that no site can reach are left out, as in any plan.
    """
    column = study.scenario.assigned
    assert column is not None
    site = pd.Index(study.sites.ids).get_indexer(assigned_ids(column, study.clients))
    everyone, has_demand = np.arange(problem.num_clients), problem.demand > 0
    served = (site >= 0) & has_demand & ~reach_of(study).stranded

    def refuse(clients: Bools, fault: str, remedy: str) -> None:
        if ids := [study.clients.ids[client] for client in everyone[clients]]:
            raise InputError(f"--assigned: {fault} {counted(len(ids), 'client')}: {some_of(ids)}. {remedy}")

    refuse(
        served & np.isinf(study.travel.pairs.at(everyone, np.maximum(site, 0))),
        f"no route joins the site in the column {column!r} to",
        "Correct the cells, or check that the site lies near a road.",
    )
    refuse(
        has_demand & ~served & np.isinf(problem.unserved_cost),
        f"the column {column!r} is empty for",
        "Fill it in, or let them be left out with --outliers or --penalty.",
    )
    copy = _fitting_copies(study.copies, np.bincount(site[served], problem.demand[served], len(study.sites)))
    assignment = csr_array(
        (problem.demand[served], (everyone[served], copy[site[served]])), problem.costs.shape
    )
    return assignment, copy[fixed_sites(study.scenario, study.sites)[0]]


def _fitting_copies(copies: Copies, loads: np.ndarray) -> Ints:
    """For each site, the cheapest size that fits its load, or else the one that comes nearest."""
    load = loads[copies.site]
    beyond = np.maximum(load - copies.capacity, copies.min_load - load)
    misfit = np.maximum(beyond - noise(load, split=False), 0)
    best_first = np.lexsort((copies.opening_cost + copies.handling_cost * load, misfit, copies.site))
    return best_first[copies.start[:-1]]


def priced_today(study: Study, problem: Problem, progress: OnProgress) -> Plan:
    """The assignment as a plan. Its bounds are those of the best assignment to the same sites."""
    assignment, open_sites = assignment_today(study, problem)
    found = audit(problem, assignment, also_open=open_sites)
    if found.faults:
        raise CheckFailed(f"The assignment failed its check: {'; '.join(found.faults)}.")
    warnings = _limits_broken(study, problem, found)

    def as_plan(proofs: list[Plan], stopped: Stopped = "done") -> Plan:
        bound, aim_bound = bounds_for(problem, found, proofs)
        bound = bound if found.limits_broken else min(bound, found.cost.total)
        claims = {"stopped": stopped, "method": "assigned", "warnings": tuple(warnings)}
        return as_it_stands(found, assignment, bound, aim_of(problem, found, aim_bound), **claims)

    options = study.scenario.values(changing="method") | {"method": "best"}
    try:
        best = attempt(problem, **options, start=[] if warnings else [as_plan([])], progress=progress)
    except KeyboardInterrupt:
        return as_plan([], "interrupt")
    if isinstance(best, NoPlan):
        warnings.append(f"No other assignment to these sites was found that keeps the limits. {best.why}")
    return as_plan([] if isinstance(best, NoPlan) else [best])


def as_it_stands(
    found: Audit, assignment: csr_array, lower_bound: float, aim: Aim | None, **claims: Any
) -> Plan:
    """A `Plan` of this assignment, even if it breaks a limit. Its status then says so."""
    status = status_of(found, lower_bound, aim)
    return Plan(
        found.open_sites,
        assignment,
        found.unserved,
        found.cost,
        lower_bound,
        status,
        **claims,
        _first_aim=aim,
    )


def _limits_broken(study: Study, problem: Problem, found: Audit) -> list[str]:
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
    lacking = problem.min_load - found.loads - noise(problem.min_load, split=False)
    if short := [
        f"{problem.site_ids[site]} (load {amount(found.loads[site])}, least {amount(problem.min_load[site])})"
        for site in found.open_sites[lacking[found.open_sites] > 0]
    ]:
        broken.append(f"The assignment gives {counted(len(short), 'site')} too little: {some_of(short, 10)}.")
    total = math.fsum(problem.demand)
    for band, within in zip(problem.service, found.within_bands, strict=True):
        if within < band.share * total - noise(total, split=False):
            served, needed = amounts_apart(within, band.share * total)
            broken.append(
                f"The assignment serves a demand of {served} within {amount(band.travel)} "
                f"{study.travel.unit}, where --service asks for {needed}."
            )
    return broken
