"""The next best plans, and what it costs to lose each open site.

A plan that does not simply add sites to a cheaper one lacks one of its sites. So the search forbids each open
site in turn, then goes on in the same way from the cheapest plans that this finds.
"""

import heapq
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from capfl_geo.export.summary import Additions, OtherPlan
from capfl_geo.plan import Plan
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress, Progress, repeating, silent
from capfl_geo.tasks.outcome import NoPlan, Outcome, attempt, borrowed

SHORTEST_SEARCH_S = 1.0

SiteSet = frozenset[int]


@dataclass(frozen=True, eq=False)
class Alternatives:
    best: Plan
    """The plan that they are alternatives to: the one given, unless a cheaper one turned up."""
    others: tuple[Plan, ...]
    """The next best plans, cheapest first. None of them merely adds sites to an earlier one."""
    without: dict[int, Outcome]
    """For each open site of `best`, the best plan found without it."""
    warnings: tuple[str, ...]


def find_alternatives(
    problem: Problem,
    plan: Plan,
    count: int,
    *,
    time_limit: float,
    progress: OnProgress = silent,
    **options: Any,
) -> Alternatives:
    """Up to `count` alternatives. All the searches share `time_limit`, and take the `options` of `solve`."""
    search = _Search(problem, plan, options, time_limit)
    warnings = []
    try:
        search.without_each_site(count, progress)
        if not search.next_best(count, progress):
            warnings.append(
                "The search for alternatives ran out of time: a longer one may find cheaper ones."
            )
        search.without_each_site(0, progress)  # the best plan may have changed
    except KeyboardInterrupt:
        warnings.append("The search for alternatives was interrupted.")
    cheapest, *others = search.ranking()[: count + 1]
    if cheapest is not plan:
        plan = borrowed(problem, cheapest.assignment, plan.lower_bound, plan.stopped, plan.method) or plan
    if len(others) < count and not warnings:
        warnings.append(f"Only {len(others)} of the {count} alternatives that were asked for could be found.")
    without = {site: search.best_without(site) for site in plan.open_sites.tolist()}
    return Alternatives(plan, tuple(others), without, tuple(warnings))


def summary_of(problem: Problem, found: Alternatives) -> Additions:
    """The keys that alternatives add to a result's summary."""

    def ids(sites: SiteSet) -> list[str]:
        return [str(problem.site_ids[site]) for site in sorted(sites)]

    def beside_best(other: Outcome) -> OtherPlan:
        if isinstance(other, NoPlan):
            return OtherPlan(
                total=None, extra_cost=None, unserved_demand=None, open_sites=[], opens=[], closes=[]
            )
        return {
            "total": other.cost.total,
            "extra_cost": other.cost.total - found.best.cost.total,
            "unserved_demand": float(other.unserved.sum()),
            "open_sites": ids(_sites(other)),
            "opens": ids(_sites(other) - _sites(found.best)),
            "closes": ids(_sites(found.best) - _sites(other)),
        }

    return {
        "alternatives": [beside_best(other) for other in found.others],
        "without_site": [
            {
                "site_id": str(problem.site_ids[site]),
                "status": outcome.status,
                **beside_best(outcome),
                "lower_bound": outcome.lower_bound if isinstance(outcome, Plan) else None,
            }
            for site, outcome in found.without.items()
        ],
    }


class _Search:
    """The outcome for each set of sites that has been forbidden so far."""

    def __init__(self, problem: Problem, plan: Plan, options: dict[str, Any], time_limit: float) -> None:
        self.problem = problem
        self.required = frozenset(problem.required.tolist())
        self.options = options
        self.shortest_s = min(SHORTEST_SEARCH_S, time_limit)
        self.deadline = time.monotonic() + time_limit
        self.outcomes: dict[SiteSet, Outcome] = {frozenset(): plan}

    def plans(self) -> list[Plan]:
        """The plans found so far that keep the required sites, cheapest first."""
        found = [plan for plan in self.outcomes.values() if isinstance(plan, Plan)]
        return sorted((plan for plan in found if self.required <= _sites(plan)), key=_total)

    def ranking(self) -> list[Plan]:
        ranked: list[Plan] = []
        for plan in self.plans():
            if not any(_sites(cheaper) <= _sites(plan) for cheaper in ranked):
                ranked.append(plan)
        return ranked

    def best_without(self, site: int) -> Outcome:
        """The outcome of the search without this site, or a cheaper such plan that another search found."""
        own = self.outcomes.get(frozenset([site]), NoPlan("no_plan_found", "The search was interrupted."))
        other = next((plan for plan in self.plans() if site not in plan.open_sites), None)
        if other is None or _total(own) <= _total(other):
            return own
        bound = own.lower_bound if isinstance(own, Plan) else 0.0
        return borrowed(self.problem, other.assignment, bound, other.stopped, other.method) or own

    def without_each_site(self, searches_to_follow: int, progress: OnProgress) -> None:
        while True:
            sites = self.plans()[0].open_sites.tolist()
            if not (untried := [site for site in sites if frozenset([site]) not in self.outcomes]):
                return
            progress(
                report := Progress("Planning without each open site", len(sites) - len(untried), len(sites))
            )
            self._solve(
                frozenset(untried[:1]), len(untried) + searches_to_follow, repeating(progress, report)
            )

    def next_best(self, count: int, progress: OnProgress) -> bool:
        """Forbid more sites, best first, until nothing can enter the ranking; False if the time runs out."""
        queue: list[tuple[float, list[int]]] = [(0.0, [])]
        seen: set[SiteSet] = {frozenset()}
        while queue:
            queued_at, sites = heapq.heappop(queue)
            forbidden, ranking = frozenset(sites), self.ranking()
            if queued_at >= (_total(ranking[count]) if len(ranking) > count else np.inf):
                break
            dearest = max((found for part, found in self.outcomes.items() if part <= forbidden), key=_total)
            if _total(dearest) > queued_at:  # forbidding more than that cannot cost less
                heapq.heappush(queue, (_total(dearest), sites))
                continue
            assert isinstance(dearest, Plan)
            if not forbidden & _sites(dearest):
                for child in {forbidden | {site} for site in _sites(dearest) - self.required} - seen:
                    seen.add(child)
                    heapq.heappush(queue, (queued_at, sorted(child)))
            elif time.monotonic() > self.deadline:
                return False
            else:
                settled = sum(_total(plan) <= queued_at for plan in ranking[1:])
                progress(report := Progress("Looking for the next best plans", settled, count))
                self._solve(forbidden, 2 * (count - settled), repeating(progress, report))
                heapq.heappush(queue, (queued_at, sites))
        return True

    def _solve(self, forbidden: SiteSet, searches_left: int, progress: OnProgress) -> None:
        problem = replace(
            self.problem,
            required=np.setdiff1d(self.problem.required, list(forbidden)),
            forbidden=np.union1d(self.problem.forbidden, list(forbidden)),
        )
        plans = self.plans()
        usable = [plan for plan in plans if not forbidden & _sites(plan)]
        share_s = max((self.deadline - time.monotonic()) / searches_left, self.shortest_s)
        self.outcomes[forbidden] = attempt(
            problem, start=[plans[0], *usable[:1]], time_limit=share_s, progress=progress, **self.options
        )


def _sites(plan: Plan) -> SiteSet:
    return frozenset(plan.open_sites.tolist())


def _total(outcome: Outcome) -> float:
    return outcome.cost.total if isinstance(outcome, Plan) else np.inf
