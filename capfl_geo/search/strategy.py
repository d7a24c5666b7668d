"""What to work on next: the tree, a neighbourhood of the best plan, or something hard for HiGHS."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.search.effort import Effort
from capfl_geo.search.exploring import E, Step, explore
from capfl_geo.search.frontier import Frontier
from capfl_geo.search.node import Node, root_node
from capfl_geo.search.proposing import SWEEPS, tried, with_whole_clients
from capfl_geo.search.records import Records
from capfl_geo.search.regions import with_region_solved
from capfl_geo.search.relaxation import Relaxation
from capfl_geo.search.settling import settle
from capfl_geo.search.transport import transport

Kind = Literal["node", "region", "rounding", "leaf", "whole problem"]


@dataclass(frozen=True, eq=False)
class Task:
    kind: Kind
    run: Callable[[Effort], Step]
    node: Node | None = None


class Strategy:
    """The state of a search. It changes only in `absorb` and `next_task`, which one thread calls."""

    def __init__(
        self, records: Records, prices: Floats, rounded_sites: Callable[[Relaxation], Ints | None]
    ) -> None:
        self.records, self._rounded_sites = records, rounded_sites
        self._root = root_node(records.instance, prices)
        self._frontier = Frontier(self._root)
        self._relaxed: Relaxation | None = None
        """The root's latest."""
        self._floor = 0.0
        self._work: Counter[Kind] = Counter()
        self._latest_work: dict[Kind, float] = {}
        self._done: Counter[Kind] = Counter()
        self._failures = 0
        """Regions solved in vain since the last gain."""
        self._credit = 0.0
        """The work that regions may still do."""

    @property
    def bound(self) -> float:
        return max(self._floor, self._frontier.bound)

    def expected_work(self, kind: Kind) -> float:
        return self._latest_work.get(kind, 3 * self._latest_work.get("node", 1.0))

    def next_task(self, under_way: Sequence[Task]) -> Task | None:
        busy = Counter(task.kind for task in under_way)
        may_improve = self._relaxed is not None and busy["region"] < (1 if self._failures < 5 else 2)
        if may_improve and self._credit > busy["region"] * self.expected_work("region"):
            return self._region_task()
        if self._done["node"] >= 8 and not (busy["rounding"] or self._done["rounding"]):
            return Task("rounding", partial(self._try_rounding, self.records, self._relaxed))
        if not busy["whole problem"] and (task := self._whole_problem_task()):
            return task
        if not busy["leaf"] and self._work["leaf"] < 0.2 * self._work["node"] and (task := self._leaf_task()):
            return task
        if (node := self._frontier.take(self.records.enough)) is not None:
            return Task("node", partial(explore, self.records, node), node)
        if task := self._leaf_task():
            return task
        return self._region_task() if may_improve and under_way and not busy["region"] else None

    def absorb(self, task: Task, step: Step, work: float) -> None:
        before = self.records
        self.records = before.including(step.records.plan, step.records.guide)
        self._work[task.kind] += work
        self._done[task.kind] += 1
        self._latest_work[task.kind] = 0.7 * self._latest_work.get(task.kind, work) + 0.3 * work
        if task.node is not None:
            self._frontier.replace(task.node, step)
            self._credit += work * self._region_share()
        if step.relaxed is not None:
            self._root, self._relaxed = step.relaxed.node, step.relaxed
        if task.kind == "region":
            self._credit = max(self._credit - work, -work)
            self._failures = 0 if self.records.guide is not before.guide else self._failures + 1
        if task.kind == "whole problem":
            parts = [step.closed_bound, self._frontier.closed_bound, *(node.bound for node in step.remaining)]
            self._floor = max(self._floor, min(parts))

    def _patience(self) -> float:
        """How many times over the map has been searched in vain."""
        guide = self.records.guide
        return self._failures / max(len(guide.sites) if guide else 0, 4)

    def _region_share(self) -> float:
        """The work that regions get for each unit that the tree gets."""
        guide = self.records.guide
        spread = min(len(guide.sites) / 15, 3.0) if guide else 0.0
        return spread / (1 + self._patience()) if not self.records.instance.packing else spread * E("RS", 0.5)

    def _region_task(self) -> Task:
        records, root, patience = self.records, self._relaxed, self._patience()
        repack = records.instance.whole and self._failures % 8 == 7

        def run(effort: Effort) -> Step:
            guide = records.guide
            if guide is None or root is None:
                return Step(records)
            if repack and (split := transport(records.instance, guide.sites, effort, guide.place_prices)):
                return Step(with_whole_clients(records, split, effort, int(SWEEPS * (4 + min(patience, 30)))))
            least = E("PSIZE", 8) if records.instance.packing else E("SIZE", 4)
            size = least + int(effort.rng.integers(min(3 + 3 * patience, 2 * least)))
            size = max(min(size, len(guide.sites) * 2 // 3), 1)
            return Step(with_region_solved(records, size, root.node.prices, root.openness, effort))

        return Task("region", run)

    def _try_rounding(self, records: Records, root: Relaxation | None, effort: Effort) -> Step:
        sites = None if root is None else self._rounded_sites(root)
        return Step(records if sites is None else tried(records, sites, effort))

    def _leaf_task(self) -> Task | None:
        if (node := self._frontier.take_hard(self.records.enough)) is None:
            return None
        most_pairs = 300 * 4 ** min(node.rounds - 1, 5)
        return Task("leaf", partial(settle, self.records, node, most_pairs=most_pairs), node)

    def _whole_problem_task(self) -> Task | None:
        """HiGHS is tried on all that is left of the problem, ever more seldom, if that is small or stuck."""
        tries, instance = self._done["whole problem"], self.records.instance
        if self._done["node"] < 200 * 4**tries or self._root.is_leaf:
            return None
        stuck = self.records.plan is None or self.bound > self.records.enough * (1 - 1e-5)
        if instance.num_clients * np.count_nonzero(self._root.states >= 0) > 2e6:
            return None
        most_pairs = 20_000 * 2**tries if stuck else 1000
        node = replace(self._root, rounds=tries + 1)
        return Task("whole problem", partial(settle, self.records, node, most_pairs=most_pairs))
