"""The next best plans, and what it costs to lose each open site.

A plan that does not simply add sites to a better one lacks one of its sites. So the search forbids each open
site in turn, then goes on in the same way from the best plans that this finds. Plans are ranked by the aim,
then by cost. A site is the planner's, in whichever size.
"""

import heapq
import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from capfl_geo.arrays import Ints
from capfl_geo.export.summary import Additions, OtherPlan
from capfl_geo.plan import Plan
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress, Progress, repeating, silent
from capfl_geo.study.formulation import required_sites, without_sites
from capfl_geo.study.study import Study
from capfl_geo.tasks.outcome import NoPlan, Outcome, attempt, borrowed, rank

SHORTEST_SEARCH_S = 1.0

SiteSet = frozenset[int]


@dataclass(frozen=True, eq=False)
class Alternatives:
    best: Plan
    """The plan that they are alternatives to: the one given, unless a better one turned up."""
    others: tuple[Plan, ...]
    """The next best plans, in order. None of them merely adds sites to an earlier one."""
    without: dict[int, Outcome]
    """For each open site of `best`, the best plan found without it."""
    warnings: tuple[str, ...]


def find_alternatives(
    problem: Problem,
    plan: Plan,
    count: int,
    *,
    time_limit: float,
    site_of: Ints | None = None,
    progress: OnProgress = silent,
    **options: Any,
) -> Alternatives:
    """Up to `count` alternatives. All the searches share `time_limit`, and take the `options` of `solve`.

    `site_of` has the planner's site for each of the problem's, where those are copies for sizes.
    """
    site_of = np.arange(problem.num_sites) if site_of is None else site_of
    search = _Search(problem, site_of, plan, options, time_limit)
    warnings = []
    try:
        search.without_each_site(count, progress)
        if not search.next_best(count, progress):
            warnings.append("The search for alternatives ran out of time: a longer one may find better ones.")
        search.without_each_site(0, progress)  # the best plan may have changed
    except KeyboardInterrupt:
        warnings.append("The search for alternatives was interrupted.")
    best, *others = search.ranking()[: count + 1]
    if best is not plan and (better := borrowed(problem, best, [plan])):
        plan = replace(better, stopped=plan.stopped)
    if len(others) < count and not warnings:
        warnings.append(f"Only {len(others)} of the {count} alternatives that were asked for could be found.")
    without = {site: search.best_without(site) for site in sorted(search.sites(plan))}
    return Alternatives(plan, tuple(others), without, tuple(warnings))


def summary_of(study: Study, found: Alternatives) -> Additions:
    """The keys that alternatives add to a result's summary."""
    site_of = study.copies.site
    now = _sites(found.best, site_of)

    def ids(sites: SiteSet) -> list[str]:
        return [study.sites.ids[site] for site in sorted(sites)]

    def beside_best(other: Outcome) -> OtherPlan:
        if isinstance(other, NoPlan):
            return OtherPlan(
                total=None, extra_cost=None, unserved_demand=None, open_sites=[], opens=[], closes=[]
            )
        sites = _sites(other, site_of)
        beside: OtherPlan = {
            "total": other.cost.total,
            "extra_cost": other.cost.total - found.best.cost.total,
            "unserved_demand": float(other.unserved.sum()),
            "open_sites": ids(sites),
            "opens": ids(sites - now),
            "closes": ids(now - sites),
        }
        if other.aim.name != "cost":
            beside["aim_value"] = other.aim.value
        return beside

    return {
        "alternatives": [beside_best(other) for other in found.others],
        "without_site": [
            {
                "site_id": study.sites.ids[site],
                "status": outcome.status,
                **beside_best(outcome),
                "lower_bound": outcome.lower_bound if isinstance(outcome, Plan) else None,
            }
            for site, outcome in found.without.items()
        ],
    }


class _Search:
    """The outcome for each set of sites that has been forbidden so far."""

    def __init__(
        self, problem: Problem, site_of: Ints, plan: Plan, options: dict[str, Any], time_limit: float
    ) -> None:
        self.problem, self.site_of = problem, site_of
        self.required = frozenset(required_sites(problem, site_of).tolist())
        self.options = options
        self.shortest_s = min(SHORTEST_SEARCH_S, time_limit)
        self.deadline = time.monotonic() + time_limit
        self.outcomes: dict[SiteSet, Outcome] = {frozenset(): plan}

    def sites(self, plan: Plan) -> SiteSet:
        return _sites(plan, self.site_of)

    def plans(self) -> list[Plan]:
        """The plans found so far that keep the required sites, the best first."""
        found = [plan for plan in self.outcomes.values() if isinstance(plan, Plan)]
        return sorted((plan for plan in found if self.required <= self.sites(plan)), key=rank)

    def ranking(self) -> list[Plan]:
        ranked: dict[SiteSet, Plan] = {}
        for plan in self.plans():
            sites = self.sites(plan)
            if not any(better <= sites for better in ranked):
                ranked[sites] = plan
        return list(ranked.values())

    def best_without(self, site: int) -> Outcome:
        """The outcome of the search without this site, or a better such plan that another search found."""
        own = self.outcomes.get(frozenset([site]), NoPlan("no_plan_found", "The search was interrupted."))
        other = next((plan for plan in self.plans() if site not in self.site_of[plan.open_sites]), None)
        if other is None or rank(own) <= rank(other):
            return own
        problem = without_sites(self.problem, self.site_of, [site])
        return borrowed(problem, other, [own] if isinstance(own, Plan) else []) or own

    def without_each_site(self, searches_to_follow: int, progress: OnProgress) -> None:
        while True:
            sites = sorted(self.sites(self.plans()[0]))
            if not (untried := [site for site in sites if frozenset([site]) not in self.outcomes]):
                return
            report = Progress("Planning without each open site", len(sites) - len(untried), len(sites))
            progress(report)
            searches_left = len(untried) + searches_to_follow
            self._solve(frozenset(untried[:1]), searches_left, repeating(progress, report))

    def next_best(self, count: int, progress: OnProgress) -> bool:
        """Forbid more sites, best first, until nothing can enter the ranking; False if the time runs out."""
        queue: list[tuple[tuple[float, float], list[int]]] = [((-np.inf, 0.0), [])]
        seen: set[SiteSet] = {frozenset()}
        while queue:
            queued_at, sites = heapq.heappop(queue)
            forbidden, ranking = frozenset(sites), self.ranking()
            if queued_at >= (rank(ranking[count]) if len(ranking) > count else (np.inf, np.inf)):
                break
            worst = max((found for part, found in self.outcomes.items() if part <= forbidden), key=rank)
            if rank(worst) > queued_at:  # forbidding more than that cannot give a better plan
                heapq.heappush(queue, (rank(worst), sites))
                continue
            known = self.outcomes.get(forbidden, worst)
            assert isinstance(known, Plan)
            if not forbidden & self.sites(known):
                for child in {forbidden | {site} for site in self.sites(known) - self.required} - seen:
                    seen.add(child)
                    heapq.heappush(queue, (queued_at, sorted(child)))
            elif time.monotonic() > self.deadline:
                return False
            else:
                settled = sum(rank(plan) <= queued_at for plan in ranking[1:])
                progress(report := Progress("Looking for the next best plans", settled, count))
                self._solve(forbidden, 2 * (count - settled), repeating(progress, report))
                heapq.heappush(queue, (queued_at, sites))
        return True

    def _solve(self, forbidden: SiteSet, searches_left: int, progress: OnProgress) -> None:
        problem = without_sites(self.problem, self.site_of, sorted(forbidden))
        plans = self.plans()
        usable = [plan for plan in plans if not forbidden & self.sites(plan)]
        share_s = max((self.deadline - time.monotonic()) / searches_left, self.shortest_s)
        self.outcomes[forbidden] = attempt(
            problem, start=[plans[0], *usable[:1]], time_limit=share_s, progress=progress, **self.options
        )


def _sites(plan: Plan, site_of: Ints) -> SiteSet:
    return frozenset(site_of[plan.open_sites].tolist())
