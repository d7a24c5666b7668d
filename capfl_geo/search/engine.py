"""The search from start to end: a first plan, then tasks until the gap, the time limit or Ctrl-C."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.arrays import Ints
from capfl_geo.errors import Interrupted, NoPlanFound
from capfl_geo.lp.conflict import limits_conflict
from capfl_geo.methods import COVERED_BY_THEOREMS
from capfl_geo.plan import Plan, Proposal, Stopped
from capfl_geo.problem import Problem, features_beyond
from capfl_geo.progress import OnProgress, Progress, repeating
from capfl_geo.search.bound.covering import without_dominated
from capfl_geo.search.bound.node import Node, root_node
from capfl_geo.search.bound.relaxation import Relaxation
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import Instance, instance_of
from capfl_geo.search.data.records import Records
from capfl_geo.search.lanes import Lanes
from capfl_geo.search.lp_estimate import as_estimate
from capfl_geo.search.plans.flow import transport
from capfl_geo.search.plans.proposals import with_whole_clients
from capfl_geo.search.sketch import Sketch, filled_in, sketch_of
from capfl_geo.search.start import Start, first_records, start_from, with_sketched_sites
from capfl_geo.search.strategy import Strategy, Task
from capfl_geo.search.tree.step import Step
from capfl_geo.search.twins import with_twins_merged

SEARCHING = "Searching"
REPORT_EVERY_S = 0.1
GRACE_S = 0.3
"""How long past the time limit a first plan may take, and tasks may take to hand in what they have."""
_TAKEN_BY_THE_ROUNDING = COVERED_BY_THEOREMS | {"required", "budget"}


@dataclass(frozen=True)
class _Settings:
    gap: float
    cutoff: float
    out_of: float | None
    """These three are as in `Records`."""
    seed: int
    threads: int
    deadline: float
    progress: OnProgress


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
    how = _Settings(gap, enough, out_of, seed, threads, deadline, progress)
    try:
        strategy, cut_short = _started(problem, tuple(start), how)
    except KeyboardInterrupt:
        raise Interrupted from None
    stopped = cut_short if cut_short == "interrupt" else _run(problem, strategy, how, 1e9 * most_work_s)
    if cut_short == "time_limit" and stopped != "interrupt":  # the clock has had a say in the plan
        stopped = cut_short
    records = strategy.records
    if records.plan is not None:
        also_open = records.plan.sites.tolist() if records.instance.may_idle else ()
        bound = records.proved(strategy.bound)
        return Proposal(_assignment(problem, records), bound, stopped, also_open=also_open)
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
    return plan.assignment if records.plan is None else _assignment(problem, records)


def _started(problem: Problem, start: Sequence[Plan], how: _Settings) -> tuple[Strategy, Stopped | None]:
    """A search that is ready to run, and how that of its sketch ended, if it has one."""
    stopped = None
    if sketch := sketch_of(problem):
        sketched, stopped = _sketched(sketch, start, how)
        how = replace(how, deadline=0.0) if stopped == "interrupt" else how
        if (draft := sketched.records.guide) and (root := sketched.root):
            with _effort_until(how.deadline, how.seed) as effort:
                instance, root = filled_in(problem, sketch, sketched.records.instance.tree, draft, root)
                records = Records(instance, how.gap, cutoff=how.cutoff, out_of=how.out_of)
                records = with_sketched_sites(records, draft, sketched.tolls, effort)
                given = [start_from(problem, instance, plan) for plan in start]
                records, _ = first_records(records, [each for each in given if each.draft], effort)
            return Strategy(records, root, sketch=sketched), stopped
    with _effort_until(how.deadline, how.seed) as effort:
        records = Records(_instance(problem), how.gap, cutoff=how.cutoff, out_of=how.out_of)
        given = [start_from(problem, records.instance, plan) for plan in start]
        records, root = _with_first_plan(records, given, effort)
        if merged := with_twins_merged(records.instance):
            sites = [Start(each.sites, None) for each in (*given, records.guide) if each]
            of_twins = Records(merged, how.gap / 2, cutoff=how.cutoff, out_of=how.out_of)
            twins = Strategy(*_with_first_plan(of_twins, sites, effort))
            return Strategy(records, root, sketch=twins, sketch_proves=True), stopped
    can_round = problem.costs.is_held and not features_beyond(problem, _TAKEN_BY_THE_ROUNDING)
    can_round &= not records.instance.is_covering
    return Strategy(records, root, rounding=partial(_rounded_sites, problem) if can_round else None), stopped


def _sketched(sketch: Sketch, start: Sequence[Plan], how: _Settings) -> tuple[Strategy, Stopped]:
    """The sketch, searched until the prices of its root have settled or half of the time is gone."""
    halfway = (time.monotonic() + how.deadline) / 2
    with _effort_until(halfway, how.seed) as effort:
        records = Records(_instance(sketch.problem), how.gap / 4, out_of=how.out_of)
        strategy = Strategy(
            *_with_first_plan(records, [Start(plan.open_sites, None) for plan in start], effort)
        )
    quietly = replace(how, deadline=halfway, progress=repeating(how.progress, Progress(SEARCHING)))
    return strategy, _run(sketch.problem, strategy, quietly, winds_down=lambda: strategy.has_settled_root)


def _instance(problem: Problem) -> Instance:
    instance = instance_of(problem)
    return without_dominated(instance) if instance.is_covering and not instance.has_load_limits else instance


def _with_first_plan(records: Records, given: Sequence[Start], effort: Effort) -> tuple[Records, Node]:
    records, prices = first_records(records, given, effort)
    return records, root_node(records.instance, prices, len(records.guide.sites) if records.guide else 1)


@contextmanager
def _effort_until(deadline: float, seed: int) -> Iterator[Effort]:
    effort = Effort(np.random.default_rng(seed))
    patience_s = min(max(deadline - time.monotonic(), 0.0) + GRACE_S, threading.TIMEOUT_MAX)
    alarm = threading.Timer(patience_s, effort.stop.fill, [True])
    alarm.start()
    try:
        yield effort
    finally:
        alarm.cancel()


def _rounded_sites(problem: Problem, root: Relaxation) -> Ints | None:
    from capfl_geo.rounding import rounded_sites

    return rounded_sites(problem, as_estimate(problem, root))


def _run(
    problem: Problem,
    strategy: Strategy,
    how: _Settings,
    most_work: float = np.inf,
    winds_down: Callable[[], bool] = lambda: False,
) -> Stopped:
    """Once it `winds_down`, no task is begun, so that the strategy can go on later with nothing lost."""
    lanes, deadline, progress = Lanes[Task, Step](how.threads, how.seed), how.deadline, how.progress
    reported, reported_plan = 0.0, None
    try:
        while True:
            records, now = strategy.records, time.monotonic()
            if now > reported + REPORT_EVERY_S or records.plan is not reported_plan:
                reported, reported_plan = now, records.plan
                cost = records.plan.cost if records.plan else None
                bound = records.proved(min(strategy.bound, records.instance.dearest_plan))
                best = partial(_assignment, problem, records) if records.plan else None
                progress(Progress(SEARCHING, cost=cost, lower_bound=bound, _best=best))
            if strategy.bound >= records.enough or records.meets_cutoff:
                lanes.stop(GRACE_S)  # what else they found depends on the clock
                return "gap"
            if strategy.work > most_work:
                lanes.stop(GRACE_S)
                return "done"
            if now > deadline:
                return "time_limit"
            while not winds_down() and (task := strategy.next_task(lanes.labels)):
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


def _assignment(problem: Problem, records: Records) -> csr_array:
    plan = records.plan
    assert plan is not None
    served = plan.places < problem.num_sites
    rows = records.instance.rows[plan.clients[served]]
    amounts = plan.amounts[served] if problem.split else problem.demand[rows]
    return csr_array((amounts, (rows, plan.places[served])), shape=problem.costs.shape)
