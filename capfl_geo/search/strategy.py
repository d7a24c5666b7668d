"""What to work on next: the tree, a neighbourhood of the best plan, or something hard for HiGHS."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.search.bound.node import Node, root_node
from capfl_geo.search.bound.relaxation import Relaxation
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import SHUT
from capfl_geo.search.data.records import Records
from capfl_geo.search.plans.flow import transport
from capfl_geo.search.plans.proposals import SWEEPS, tried, with_whole_clients
from capfl_geo.search.plans.site_samples import mended
from capfl_geo.search.tree.frontier import Frontier
from capfl_geo.search.tree.hard_nodes import highs_work, settle
from capfl_geo.search.tree.regions import with_region_solved
from capfl_geo.search.tree.step import Step, explore

Kind = Literal["node", "region", "rounding", "leaf", "whole problem"]
Rounding = Callable[[Relaxation], Ints | None]

ROUNDING_AFTER_NODES = 8
WHOLE_PROBLEM_AFTER_NODES = 200
LEAF_SHARE = 0.25
"""The work that hard leaves get for each unit that the tree gets, while it has nodes left."""


@dataclass(frozen=True, eq=False)
class Task:
    kind: Kind
    run: Callable[[Effort], Step]
    expected_work: float
    node: Node | None = None
    """What the task has taken from the frontier."""


class Strategy:
    """The state of a search. It changes only in `next_task` and `absorb`, which one thread calls."""

    def __init__(self, records: Records, prices: Floats, rounding: Rounding) -> None:
        self.records, self._rounding = records, rounding
        self._frontier = Frontier(root_node(records.instance, prices))
        self._root: Relaxation | None = None
        self._whole_problem_bound = 0.0
        self._done: Counter[Kind] = Counter()
        self._usual_work: dict[Kind, float] = {}
        self._region_credit = self._leaf_credit = 0.0
        self._regions_in_vain = 0

    @property
    def bound(self) -> float:
        return max(self._whole_problem_bound, self._frontier.bound)

    def next_task(self, under_way: Sequence[Task]) -> Task | None:
        busy = Counter(task.kind for task in under_way)
        if self._root is not None and (task := self._side_task(self._root, busy)):
            return task
        if (node := self._frontier.take(self.records.enough)) is not None:
            return Task("node", partial(explore, self.records, node), self._expected_work("node"), node)
        if task := self._leaf_task():
            return task
        if self._root is not None and under_way and not busy["region"]:  # a core would stand idle
            return self._region_task(self._root)
        return None

    def absorb(self, task: Task, step: Step, work: float) -> None:
        guide, self.records = (
            self.records.guide,
            self.records.including(step.records.plan, step.records.guide),
        )
        self._root = step.root or self._root
        self._done[task.kind] += 1
        self._usual_work[task.kind] = 0.7 * self._usual_work.get(task.kind, work) + 0.3 * work
        if task.node is not None:
            self._frontier.replace(task.node, step)
        if task.kind == "node":
            self._region_credit += work * self._region_share()
            self._leaf_credit += work * LEAF_SHARE
        elif task.kind == "leaf":
            self._leaf_credit -= work
        elif task.kind == "region":
            self._region_credit = max(self._region_credit - work, -work)
            self._regions_in_vain = self._regions_in_vain + 1 if self.records.guide is guide else 0
        elif task.kind == "whole problem":
            bound = min([step.closed_bound, *(node.bound for node in step.remaining)])
            self._whole_problem_bound = max(
                self._whole_problem_bound, min(bound, self._frontier.closed_bound)
            )

    def _side_task(self, root: Relaxation, busy: Counter[Kind]) -> Task | None:
        """Whatever is due besides the tree."""
        # While regions often succeed, a second would work on a plan that the first is about to replace.
        may_improve = busy["region"] < (1 if self._regions_in_vain < 5 else 2)
        if may_improve and self._region_credit > busy["region"] * self._expected_work("region"):
            return self._region_task(root)
        if self._done["node"] >= ROUNDING_AFTER_NODES and not busy["rounding"] + self._done["rounding"]:
            run = partial(_try_rounding, self.records, root, self._rounding)
            return Task("rounding", run, self._expected_work("rounding"))
        if not busy["whole problem"] and (task := self._whole_problem_task(root.node)):
            return task
        return self._leaf_task() if self._leaf_credit > 0 and not busy["leaf"] else None

    def _expected_work(self, kind: Kind) -> float:
        return self._usual_work.get(kind, 3 * self._usual_work.get("node", 1.0))

    def _num_open(self) -> int:
        return len(self.records.guide.sites) if self.records.guide else 0

    def _passes_in_vain(self) -> float:
        """About how often the whole map has been gone over since a region last gained."""
        return self._regions_in_vain / max(self._num_open(), 4)

    def _region_share(self) -> float:
        """The work that regions get for each unit that the tree gets: more, the more of them there are."""
        if self.records.instance.packing:  # where the tree seldom closes the gap, and finds few plans
            return min((self._num_open() / 20) ** 2, 6.0)
        return min(self._num_open() / 30, 3.0) / (1 + self._passes_in_vain())

    def _region_task(self, root: Relaxation) -> Task:
        improve = (
            _repack if self.records.instance.whole and self._regions_in_vain % 8 == 7 else _solve_a_region
        )
        run = partial(improve, self.records, root, self._passes_in_vain())
        return Task("region", run, self._expected_work("region"))

    def _leaf_task(self) -> Task | None:
        if (node := self._frontier.take_hard(self.records.enough)) is None:
            return None
        run = partial(settle, self.records, node, most_pairs=200 * 3 ** min(node.rounds - 1, 7))
        return Task("leaf", run, highs_work(node) if node.rounds > 1 else self._expected_work("leaf"), node)

    def _whole_problem_task(self, root: Node) -> Task | None:
        """HiGHS is tried, ever more seldom, on all that is left: if that is little, or the tree is stuck."""
        tries, records = self._done["whole problem"], self.records
        pairs = records.instance.num_clients * np.count_nonzero(root.states != SHUT)
        if self._done["node"] < WHOLE_PROBLEM_AFTER_NODES * 3**tries or pairs > 2e6:
            return None
        stuck = records.plan is None or self.bound > records.enough * (1 - 1e-5)
        node = replace(root, rounds=tries + 2)
        run = partial(settle, records, node, most_pairs=20_000 * 2**tries if stuck else 1000)
        return Task("whole problem", run, highs_work(node))


def _try_rounding(records: Records, root: Relaxation, rounding: Rounding, effort: Effort) -> Step:
    if (sites := rounding(root)) is None:
        return Step(records)
    return Step(tried(records, mended(records.instance, sites, root.openness), root.place_prices, effort))


def _solve_a_region(records: Records, root: Relaxation, passes_in_vain: float, effort: Effort) -> Step:
    """Regions grow as the small ones are used up."""
    smallest = 6 if records.instance.packing else 4
    size = smallest + int(effort.rng.integers(int(min(3 + 3 * passes_in_vain, 2 * smallest))))
    return Step(with_region_solved(records, root, size, effort))


def _repack(records: Records, root: Relaxation, passes_in_vain: float, effort: Effort) -> Step:
    """Anneal the best sites' clients again, for longer."""
    split = records.guide and transport(records.instance, records.guide.sites, effort, root.place_prices)
    sweeps = int(SWEEPS * (4 + min(passes_in_vain, 30)))
    return Step(with_whole_clients(records, split, effort, sweeps) if split else records)
