"""A search that starts from the last plan, and hands out better plans while it runs."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from capfl_geo.audit import audit, checked_plan
from capfl_geo.plan import Plan, Proposal
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress, Progress
from capfl_geo.solving import solve
from capfl_geo.study.study import Study
from capfl_geo.tasks.given_assignment import priced_today
from capfl_geo.tasks.outcome import rank

FIRST_PAUSE_S, FIRST_PAUSE_AFRESH_S = 0.1, 0.8
"""The wait before the first plan is shown. It is longer for a fresh search, whose first plans are poor."""
LEAST_PAUSE_S = 0.6
PAUSES_PER_DRAWING = 3
"""The pause after a plan is drawn is this many times as long as the drawing took."""


def trips_of(problem: Problem, plan: Plan) -> pd.DataFrame:
    """Who goes where, by id, so that it still means something after sites have been added."""
    pairs = plan.assignment.tocoo()
    clients, sites = np.array(problem.client_ids, object), np.array(problem.site_ids, object)
    return pd.DataFrame({"client_id": clients[pairs.row], "site_id": sites[pairs.col], "demand": pairs.data})


def best_plan(
    study: Study, problem: Problem, last: pd.DataFrame | None, stop: threading.Event, progress: OnProgress
) -> Plan:
    """The plan for a study. The search starts from the `last` trips, as far as they apply."""
    if study.scenario.assigned is not None:
        return priced_today(study, problem, progress)
    options = study.scenario.values(changing="method")
    return solve(
        problem, **options, remedies=False, start=_start(problem, last), progress=progress, stop=stop
    )


def watched(
    search: Callable[[OnProgress], Plan],
    problem: Problem,
    progress: OnProgress,
    show: Callable[[Plan], None],
    *,
    is_afresh: bool,
) -> Plan:
    """Run a search in another thread. Meanwhile, `show` gets some of the plans that it finds on its way."""
    outcome: Future[Plan] = Future()
    latest = Progress("")

    def report(news: Progress) -> None:
        nonlocal latest
        latest = news
        progress(news)

    def run() -> None:
        try:
            outcome.set_result(search(report))
        except BaseException as error:  # noqa: BLE001  (it is raised again in the thread that waits)
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    due, shown = math.inf, (math.inf, math.inf)
    while wait([outcome], timeout=0.03).not_done:
        news, began = latest, time.monotonic()
        if not (best := getattr(news, "_best", None)):  # an InitVar, which mypy does not see
            continue
        if due == math.inf:
            due = began + (FIRST_PAUSE_AFRESH_S if is_afresh else FIRST_PAUSE_S)
        if began < due:
            continue
        if (plan := _passing_plan(problem, best(), news.lower_bound)) and rank(plan) < shown:
            shown = rank(plan)
            show(plan)
        now = time.monotonic()
        due = now + max(LEAST_PAUSE_S, PAUSES_PER_DRAWING * (now - began))
    return outcome.result()


def _passing_plan(problem: Problem, assignment: csr_array, lower_bound: float | None) -> Plan | None:
    """A plan that the search found on its way. None if it breaks a rule, as that of an early stage may."""
    if not audit(problem, assignment).keeps_every_rule:
        return None
    # Under another aim than cost, the bound is that of one stage, and proves nothing for the whole.
    bound = lower_bound if problem.aim == "cost" else None
    return checked_plan(problem, Proposal(assignment, bound or 0.0, "interrupt"), "best")


def _start(problem: Problem, trips: pd.DataFrame | None) -> list[Plan]:
    """The trips as a plan to start from, less those whose client or site is gone."""
    if trips is None:
        return []
    clients, sites = (
        trips[column].map({name: row for row, name in enumerate(ids)}).fillna(-1).to_numpy(int)
        for column, ids in (("client_id", problem.client_ids), ("site_id", problem.site_ids))
    )
    if not (known := (clients >= 0) & (sites >= 0) & (trips["demand"].to_numpy() > 0)).any():
        return []
    amounts, shape = trips["demand"].to_numpy(float)[known], (problem.num_clients, problem.num_sites)
    assignment = csr_array((amounts, (clients[known], sites[known])), shape=shape)
    # It may break the new limits. The search checks that, and then takes only the sites from it.
    found = audit(problem, assignment)
    return [
        Plan(np.unique(sites[known]), assignment, found.unserved, found.cost, 0, "relaxed", "done", "best")
    ]
