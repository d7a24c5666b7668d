"""What to work on next: the tree, one of the tactics for a better plan, or something hard for HiGHS."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.search.bound.covering import at_lp_prices, sites_of_the_lp, work_of_the_lp
from capfl_geo.search.bound.node import Node
from capfl_geo.search.bound.relaxation import Relaxation
from capfl_geo.search.data.draft import cost_of
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import SHUT
from capfl_geo.search.data.records import Records
from capfl_geo.search.plans.blend import merged
from capfl_geo.search.plans.cheaper_cover import CheaperCover, must_cover
from capfl_geo.search.plans.proposals import tried
from capfl_geo.search.plans.site_samples import mended
from capfl_geo.search.plans.tolls import Tolls, within_bands
from capfl_geo.search.shares import Shares
from capfl_geo.search.start import with_sketched_sites
from capfl_geo.search.tactics import TACTICS, Situation, run_tactic
from capfl_geo.search.tree.frontier import Frontier
from capfl_geo.search.tree.hard_nodes import highs_work, settle
from capfl_geo.search.tree.step import Step, explore

Rounding = Callable[[Relaxation], Ints | None]

ROUNDING_AFTER_NODES = 8
WHOLE_PROBLEM_AFTER_NODES = 200
LEAST_SHARES = {"node": 0.3, "leaf": 0.08, "bands": 0.25, "sketch": 1.0} | dict.fromkeys(TACTICS, 0.02)
"""What each kind of task gets even if it has lately gained nothing. One more whole share goes by gains."""
FEWEST_LANES, MOST_LANES, WORK_FOR_A_LANE = 3, 32, 4e9
"""Tasks that run side by side know nothing of each other's finds, so at first there are only a few."""
PAIRS_OF_ALL_LANES = 70_000_000
"""A result may hold a copy of the listed pairs until it is read, so long lists allow fewer lanes."""
SKETCH_SHARE_OF_GAP, SKETCH_PATIENCE = 0.35, 20
"""A sketch rests once its own gap is below that share, or it gains little in the work of so many nodes."""
LARGE_MAP, ROUNDS_BEFORE_A_SAMPLE = 1_500_000, 4
"""Clients times open sites."""


@dataclass(frozen=True, eq=False)
class Task:
    kind: str
    run: Callable[[Effort], Step]
    expected_work: float
    node: Node | None = None
    """What the task has taken from the frontier."""
    is_on_second_problem: bool = False
    of_sketch: "Task | None" = None
    """The same task, as the strategy of the sketch knows it."""


class Strategy:
    """The state of a search. It changes only in `next_task` and `absorb`, which one thread calls."""

    def __init__(
        self,
        records: Records,
        root: Node,
        *,
        rounding: Rounding | None = None,
        sketch: "Strategy | None" = None,
        sketch_proves: bool = False,
    ) -> None:
        """`sketch` is the search of a smaller problem with the same sites, which goes on beside this one.

        If it proves, its bound holds for this problem too.
        """
        self.records, self._rounding, self._frontier = records, rounding, Frontier(root)
        self._sketch, self._sketch_proves = sketch, sketch_proves
        self._sketched_cost = cost_of(sketch.records.guide) if sketch and not sketch_proves else math.inf
        self._work_when_sketched = 0.0
        self._root: Relaxation | None = None
        self._latest: Relaxation | None = None
        self._whole_problem_bound, self._followed_cost = 0.0, math.inf
        self._second = _second_problem(records)
        # On a large map the first guess is not worth improving, and every try of it is slow.
        size = records.instance.num_clients * len(records.guide.sites) if records.guide and not sketch else 0
        self._awaits_a_sample = size > LARGE_MAP and not records.instance.is_covering and not self._second
        self._awaits_the_lp = records.instance.is_covering
        self._shares = Shares(LEAST_SHARES)
        self._begun: Counter[str] = Counter()
        self._overrun: dict[str, float] = {}

    @property
    def bound(self) -> float:
        lent = self._sketch.bound if self._sketch and self._sketch_proves else 0.0
        return max(self._whole_problem_bound, self._frontier.bound, lent)

    @property
    def work(self) -> float:
        return self._shares.total_work

    @property
    def root(self) -> Node | None:
        """Once it has been relaxed."""
        return self._root.node if self._root else None

    @property
    def has_settled_root(self) -> bool:
        has_settled = self._latest is not self._root or self._begun["node"] > ROUNDING_AFTER_NODES
        return has_settled and not self._awaits_a_sample

    @property
    def tolls(self) -> Floats | None:
        return self._second.tolls if isinstance(self._second, Tolls) else None

    @property
    def _num_lanes(self) -> float:
        that_fit = PAIRS_OF_ALL_LANES // max(len(self.records.instance.near.cost), 1)
        return max(min(FEWEST_LANES + self.work // WORK_FOR_A_LANE, MOST_LANES, that_fit), FEWEST_LANES)

    def next_task(self, under_way: Sequence[Task]) -> Task | None:
        if len(under_way) >= self._num_lanes:
            return None
        busy = Counter(task.kind for task in under_way)
        if task := self._task_out_of_turn(busy) or self._task_in_turn(busy, under_way):
            task = replace(
                task, expected_work=max(task.expected_work + self._overrun.get(task.kind, 0.0), 1e6)
            )
            self._begun[task.kind] += 1
            self._shares.begin(task.kind, task.expected_work)
        return task

    def absorb(self, task: Task, step: Step, work: float) -> None:
        if self._sketch and task.of_sketch:
            self._sketch.absorb(task.of_sketch, step, work)
            self._shares.end(task.kind, task.expected_work, work, 0.0)
            return
        bound = self.bound
        if step.relaxed is not None:
            self._latest, self._root = step.relaxed, self._root if step.relaxed.node.depth else step.relaxed
        self._awaits_a_sample &= task.kind != "sample" and not any(node.is_leaf for node in step.remaining)
        gain = self._take_plans(task, step)
        if task.node is not None:
            self._frontier.replace(task.node, step)
        elif task.kind == "whole problem":
            proved = min(
                [step.closed_bound, self._frontier.closed_bound, *(node.bound for node in step.remaining)]
            )
            self._whole_problem_bound = max(self._whole_problem_bound, proved)

        learnt = 0.3 if task.kind in self._overrun else 1.0
        self._overrun[task.kind] = self._overrun.get(task.kind, 0.0) + learnt * (work - task.expected_work)
        # A gain counts by the share of the gap that it closes, so that the large early ones do not rule.
        gap = min(cost_of(self.records.plan), self.records.instance.dearest_plan) - self.bound
        closed = (gain + self.bound - bound) / gap if gap > 0 else 0.0
        self._shares.end(task.kind, task.expected_work, work, math.log1p(min(max(closed, 0.0), 1.0)))

    def _take_plans(self, task: Task, step: Step) -> float:
        """Enter what a task has found, make lists longer where they ran short, and return the saving."""
        before, progress = self.records, 0.0
        if self._second and task.is_on_second_problem:
            self.records, progress = self._second.absorb(before, step.records)
        else:
            self.records = merged(before, step.records)
        if step.reach is not None:
            self.records = self.records.reaching(step.reach)
        if self.records.guide is not before.guide and not self.records.instance.service:
            self.records = self.records.reaching_past_the_guide()
        if self._second:
            self._second.follow(self.records, before, self._root, self.bound)
        return progress + self.records.saving_on(before)

    def _task_in_turn(self, busy: Counter[str], under_way: Sequence[Task]) -> Task | None:
        if not (self._frontier.has_nodes or busy["node"] or busy["leaf"] or busy["lp"]):
            return None
        if self._sketch_proves and self._is_sketch_ahead(busy):
            return self._sketch_task(under_way)
        for kind in self._shares.in_turn():
            if kind == "node":
                task = self._node_task()
                # The tree is behind, and cannot go on until its node is done. Leave that node a core.
                if task is None and busy["node"] and busy.total() > busy["node"]:
                    return None
            elif kind == "leaf":
                task = self._leaf_task()
            elif self._awaits_a_sample:
                task = None
            elif self._is_sketch_ahead(busy):
                task = self._sketch_task(under_way) if kind == "sketch" else None
            elif kind == "bands":
                task = self._bands_task()
            else:
                task = self._tactic_task(kind, busy[kind]) if kind in TACTICS else None
            if task is not None:
                return task
        return None

    def _task_out_of_turn(self, busy: Counter[str]) -> Task | None:
        """What is done only once, or ever more seldom."""
        records, root = self.records, self._root
        if not busy["sketched sites"] and (task := self._sketched_sites_task()):
            return task
        if root is None or self._is_sketch_ahead(busy):
            return None
        if self._awaits_a_sample:
            is_due = self._begun["node"] > ROUNDS_BEFORE_A_SAMPLE and not self._begun["sample"]
            return self._tactic_task("sample", 0) if is_due else None
        # The guide has run so far ahead that a plan on its sites will very likely be better than the best.
        ahead = min(self._followed_cost, cost_of(records.plan)) - cost_of(records.guide)
        if ahead > 0.15 * (cost_of(records.guide) - self.bound) and not (busy["follow"] or self._second):
            self._followed_cost = cost_of(records.guide)
            if task := self._tactic_task("follow", 0):
                return task
        if self._awaits_the_lp:
            return self._lp_task()
        if self._rounding and self._begun["node"] >= ROUNDING_AFTER_NODES and not records.instance.is_vast:
            rounding, self._rounding = self._rounding, None
            return Task("rounding", partial(_try_rounding, records, root, rounding), 3 * self._node_work)
        return None if busy["whole problem"] else self._whole_problem_task(root.node)

    @property
    def _node_work(self) -> float:
        return max(self._overrun.get("node", 0.0), 0.0) + 50 * len(self.records.instance.near.cost)

    def _lp_task(self) -> Task | None:
        records = self.records
        if (node := self._frontier.take(records.enough)) is None:
            return None
        self._awaits_the_lp, sites = False, sites_of_the_lp(records.instance)
        if not (work := work_of_the_lp(records.instance, sites)):
            return Task("node", partial(explore, records, node), self._node_work, node)
        return Task("lp", partial(_solve_the_lp, records, node, sites), work, node)

    def _node_task(self) -> Task | None:
        node, work = self._frontier.take(self.records.enough), 50 * len(self.records.instance.near.cost)
        return Task("node", partial(explore, self.records, node), work, node) if node else None

    def _is_sketch_ahead(self, busy: Counter[str]) -> bool:
        """Whether better plans are more likely to come from the sketch than from the real tactics."""
        if self._sketch is None or (self.records.plan is None and not self._sketch_proves):
            return False
        if busy["sketched sites"] or (self._begun["node"] < 2 and not self._sketch_proves):
            return True
        patience = 2 * self._work_when_sketched + SKETCH_PATIENCE * self._node_work
        if self._sketch.bound >= self._sketch.records.enough if self._sketch_proves else self.work > patience:
            return False
        sketch_lacks = cost_of(self._sketch.records.guide) - self._sketch.bound
        return sketch_lacks >= SKETCH_SHARE_OF_GAP * (cost_of(self.records.plan) - self.bound)

    def _sketch_task(self, under_way: Sequence[Task]) -> Task | None:
        assert self._sketch is not None
        task = self._sketch.next_task([each.of_sketch for each in under_way if each.of_sketch])
        return task and Task("sketch", task.run, task.expected_work, of_sketch=task)

    def _sketched_sites_task(self) -> Task | None:
        """The sketch's sites are tried whenever it has gained a good part of the gap."""
        if self._sketch is None or (draft := self._sketch.records.guide) is None:
            return None
        lacking = min(cost_of(self.records.plan), self._sketched_cost) - max(self.bound, self._sketch.bound)
        least_gain = 0.0 if self._sketch_proves else max(0.2 * lacking, 1e-4 * draft.cost)
        if not self._sketched_cost - cost_of(draft) > least_gain:
            return None
        self._sketched_cost, self._work_when_sketched = draft.cost, self.work
        run = partial(with_sketched_sites, self.records, draft, self._sketch.tolls)
        return Task(
            "sketched sites", lambda effort: Step(run(effort)), 1e4 * self.records.instance.num_clients
        )

    def _leaf_task(self) -> Task | None:
        if (node := self._frontier.take_hard(self.records.enough)) is None:
            return None
        run = partial(settle, self.records, node, most_pairs=200 * 3 ** min(node.rounds - 1, 7))
        return Task("leaf", run, highs_work(node) if node.highs_runs else 3 * self._node_work, node)

    def _bands_task(self) -> Task | None:
        second = self._second
        if not (isinstance(second, Tolls) and second.records and second.records.guide):
            return None
        work = 100 * len(self.records.instance.near.cost)
        run = partial(within_bands, self.records, second.records.guide, second.tolls, self._root, work)
        return Task("bands", lambda effort: Step(run(effort)), 3 * work)

    def _tactic_task(self, kind: str, under_way: int) -> Task | None:
        records, tactic = (self._second and self._second.records) or self.records, TACTICS[kind]
        if records.guide is None:
            return None
        now = Situation(records, records.guide, self._root, self._latest, self._begun["node"])
        # Two tasks on the same patch of the map would only get in each other's way.
        others_that_fit = len(now.guide.sites) // (3 * tactic.sites) if tactic.sites else 0
        if under_way > others_that_fit or (work := tactic.work(now, self._shares.total_work)) is None:
            return None
        return Task(
            kind,
            lambda effort: Step(run_tactic(tactic, now, work, effort)),
            work,
            is_on_second_problem=records is not self.records,
        )

    def _whole_problem_task(self, root: Node) -> Task | None:
        """HiGHS is tried on all that is left, if that is little or the tree is stuck."""
        tries, records = self._begun["whole problem"], self.records
        pairs = np.count_nonzero(root.states != SHUT) * len(records.instance.near.cost) / len(root.states)
        if self._begun["node"] < WHOLE_PROBLEM_AFTER_NODES * 3**tries or pairs > 2e6:
            return None
        is_stuck = records.plan is None or self.bound > records.enough * (1 - 1e-5)
        is_stuck |= records.instance.is_covering  # Prices tie there, so the tree's own bounds rise slowly.
        node = replace(root, rounds=tries + 2, highs_runs=tries + 1)
        run = partial(settle, records, node, most_pairs=20_000 * 2**tries if is_stuck else 1000)
        return Task("whole problem", run, highs_work(node) if is_stuck else 3 * self._node_work)


def _second_problem(records: Records) -> Tolls | CheaperCover | None:
    """Where the real problem gives the tactics nothing to go by, they work on one that stands in for it."""
    if records.instance.service:
        return Tolls(records)
    return CheaperCover(records) if must_cover(records.instance) else None


def _solve_the_lp(records: Records, root: Node, sites: Bools, effort: Effort) -> Step:
    return explore(records, at_lp_prices(records.instance, root, sites, effort), effort)


def _try_rounding(records: Records, root: Relaxation, rounding: Rounding, effort: Effort) -> Step:
    effort.work += 40 * len(records.instance.near.cost) + 5e7
    if (sites := rounding(root)) is None:
        return Step(records)
    return Step(tried(records, mended(records.instance, sites, root.openness), root.place_prices, effort))
