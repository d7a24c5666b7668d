"""The search from start to end: a first plan, then tasks until the gap, the time limit or Ctrl-C."""

import threading
import time
from collections.abc import Iterable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.arrays import Floats, Ints
from capfl_geo.errors import Interrupted, NoPlanFound
from capfl_geo.lp.conflict import limits_conflict
from capfl_geo.plan import Plan, Proposal, Stopped
from capfl_geo.problem import Problem, features_beyond
from capfl_geo.progress import OnProgress, Progress
from capfl_geo.search.bound.covering import without_dominated
from capfl_geo.search.bound.relaxation import Relaxation
from capfl_geo.search.data.draft import Draft
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import instance_of
from capfl_geo.search.data.records import Records
from capfl_geo.search.lanes import Lanes
from capfl_geo.search.lp_estimate import as_estimate
from capfl_geo.search.plans.flow import transport
from capfl_geo.search.plans.proposals import with_whole_clients
from capfl_geo.search.start import first_records, start_from
from capfl_geo.search.strategy import Strategy, Task
from capfl_geo.search.tree.step import Step

SEARCHING = "Searching"
REPORT_EVERY_S = 0.1
GRACE_S = 0.3
"""How long past the time limit a first plan may take, and tasks may take to hand in what they have."""
_TAKEN_BY_THE_ROUNDING = {"capacity", "opening_cost", "penalty", "outliers", "max_sites", "split"} | {
    "forbidden",
    "required",
    "budget",
}


def search(
    problem: Problem,
    *,
    gap: float,
    deadline: float,
    seed: int,
    threads: int,
    start: Iterable[Plan],
    progress: OnProgress,
    enough: float = np.inf,
    out_of: float | None = None,
    most_work_s: float = np.inf,
) -> Proposal:
    """The best plan found before `deadline`, a reading of ``time.monotonic``. Some client has demand.

    With `enough`, it only asks whether any plan costs that little. If none does, it hands in a dearer one
    with a bound that says so, or raises `Infeasible`. With `out_of`, the cost is what a plan misses of that
    total, and `gap` is a share of the rest. `most_work_s` ends the search by counted work, not by the clock.
    """
    progress(Progress(SEARCHING))
    records, prices = _started(problem, gap, start, seed, deadline)
    strategy = Strategy(
        replace(records, cutoff=enough, out_of=out_of), prices, partial(_rounded_sites, problem)
    )
    stopped = _run(problem, strategy, Lanes(threads, seed), deadline, 1e9 * most_work_s, progress)
    records = strategy.records
    if records.plan is not None:
        also_open = records.plan.sites.tolist() if records.instance.may_idle else ()
        bound = records.proved(strategy.bound)
        return Proposal(_assignment(problem, records.plan), bound, stopped, also_open=also_open)
    if strategy.bound >= records.enough:
        raise limits_conflict(problem)
    if stopped == "interrupt":
        raise Interrupted
    raise NoPlanFound(
        "No plan was found in the time allowed, though one may exist. Raise --time-limit, or loosen "
        "a limit: more capacity, more sites, more --outliers, or --split."
    )


def reassigned(problem: Problem, plan: Plan) -> csr_array:
    """The best assignment to the plan's sites that is quickly found. It does not depend on the clock."""
    instance, effort = instance_of(problem), Effort(np.random.default_rng(0))
    records = Records(instance, 0.0).including(start_from(problem, instance, plan).draft)
    records = records.reaching_all_of(np.full(instance.num_clients, np.inf))
    if (split := transport(records.instance, plan.open_sites, effort)) is not None:
        records = with_whole_clients(records, split, effort, thoroughness=4)
    return plan.assignment if records.plan is None else _assignment(problem, records.plan)


def _started(
    problem: Problem, gap: float, start: Iterable[Plan], seed: int, deadline: float
) -> tuple[Records, Floats]:
    effort = Effort(np.random.default_rng(seed))
    patience_s = min(max(deadline - time.monotonic(), 0.0) + GRACE_S, threading.TIMEOUT_MAX)
    alarm = threading.Timer(patience_s, effort.stop.fill, [True])
    alarm.start()
    try:
        instance = instance_of(problem)
        if instance.is_covering and not instance.has_load_limits:
            instance = without_dominated(instance)
        return first_records(instance, gap, [start_from(problem, instance, plan) for plan in start], effort)
    except KeyboardInterrupt:
        raise Interrupted from None
    finally:
        alarm.cancel()


def _rounded_sites(problem: Problem, root: Relaxation) -> Ints | None:
    from capfl_geo.rounding import rounded_sites

    if not problem.costs.is_held or features_beyond(problem, _TAKEN_BY_THE_ROUNDING):
        return None
    return rounded_sites(problem, as_estimate(problem, root))


def _run(
    problem: Problem,
    strategy: Strategy,
    lanes: Lanes[Task, Step],
    deadline: float,
    most_work: float,
    progress: OnProgress,
) -> Stopped:
    reported, reported_plan = 0.0, None
    try:
        while True:
            records, now = strategy.records, time.monotonic()
            if now > reported + REPORT_EVERY_S or records.plan is not reported_plan:
                reported, reported_plan = now, records.plan
                cost = records.plan.cost if records.plan else None
                bound = records.proved(min(strategy.bound, records.instance.dearest_plan))
                best = partial(_assignment, problem, records.plan) if records.plan else None
                progress(Progress(SEARCHING, cost=cost, lower_bound=bound, _best=best))
            if strategy.bound >= records.enough or records.meets_cutoff:
                lanes.stop(GRACE_S)  # what else they found depends on the clock
                return "gap"
            if strategy.work > most_work:
                lanes.stop(GRACE_S)
                return "done"
            if now > deadline:
                return "time_limit"
            while task := strategy.next_task(lanes.labels):
                lanes.start(task, task.run, task.expected_work)
            if not lanes.labels:
                return "done"
            if result := lanes.next_result(min(REPORT_EVERY_S, deadline - now)):
                strategy.absorb(*result)
    except KeyboardInterrupt:
        return "interrupt"
    finally:
        for task, step in lanes.stop(GRACE_S):
            strategy.absorb(task, step, 0.0)


def _assignment(problem: Problem, plan: Draft) -> csr_array:
    served = plan.places < problem.num_sites
    rows = np.flatnonzero(problem.demand)[plan.clients[served]]
    amounts = plan.amounts[served] if problem.split else problem.demand[rows]
    return csr_array((amounts, (rows, plan.places[served])), shape=problem.costs.shape)
