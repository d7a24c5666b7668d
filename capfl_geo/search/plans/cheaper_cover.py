"""Covering with fewer sites. Cost says nothing about which of two covers is nearer to losing a site.

So the search works on a second problem, with less to spend than the best plan does, in which anyone may be
left out at a penalty. Once that leaves out no more than it may, it is a better plan for the real problem.
"""

from dataclasses import replace

import numpy as np

from capfl_geo.arrays import Ints
from capfl_geo.search.bound.relaxation import Relaxation
from capfl_geo.search.data.draft import Draft, cost_of, new_draft
from capfl_geo.search.data.instance import FREE, Instance
from capfl_geo.search.data.quota import NONE, SLACK, allowed_swaps, with_limit
from capfl_geo.search.data.records import Records
from capfl_geo.search.plans.blend import merged
from capfl_geo.search.plans.greedy import first_come
from capfl_geo.search.plans.moves import best_offers

PATIENCE = 30
"""Tasks after which the second problem is made easier."""
WORTH = 30
"""The penalty for all of the demand, as a multiple of what the sites cost."""


class CheaperCover:
    """The second problem at any time. It asks for ever more at once while that succeeds quickly."""

    def __init__(self, real: Records) -> None:
        self._fewer, self._tasks = 1, 0
        self.records = _with_less_to_spend(real, self._fewer)

    def absorb(self, real: Records, found: Records) -> tuple[Records, float]:
        """Take in a task's work on a second problem. Returns the real records, and about what was gained."""
        before, gain = self.records, 0.0
        if before is not None and found.instance is before.instance:
            self.records, self._tasks = merged(before, found), self._tasks + 1
            gain = self.records.saving_on(before) / WORTH
            if self._tasks > PATIENCE and self._fewer > 1:
                self._renew(real, self._fewer // 3)
        return real.including(_as_real_plan(real.instance, found.plan)), gain

    def follow(self, real: Records, earlier: Records, root: Relaxation | None, bound: float) -> None:
        """Aim lower, if the real problem has a better plan."""
        if real.plan is not None and real.plan.cost < cost_of(earlier.plan):
            sites_above_bound = len(real.plan.sites) * (1 - bound / (real.plan.cost or 1.0))
            self._renew(real, min(2 * self._fewer, int(sites_above_bound / 3)))

    def _renew(self, real: Records, fewer: int) -> None:
        self._fewer, self._tasks = max(fewer, 1), 0
        self.records = _with_less_to_spend(real, self._fewer)


def must_cover(instance: Instance) -> bool:
    """Whether the problem is a covering in which some amount has to be reached."""
    is_limited = instance.unserved_limit < instance.total_demand or np.isinf(instance.unserved_cost).any()
    return instance.is_covering and bool(is_limited and np.all(instance.opening_cost >= 0))


def _with_less_to_spend(records: Records, fewer: int) -> Records | None:
    """The second problem, with a first plan; None if no site is left that could close."""
    instance, best = records.instance, records.plan or records.guide
    if best is None or (records.plan and not instance.opening_cost[best.sites].any()):
        return None
    spent = float(instance.opening_cost[best.sites].sum())
    penalty = WORTH * (spent or 1.0) / instance.total_demand
    # It makes no difference how much a client needs who must be served.
    is_needed = np.isinf(instance.unserved_cost)
    penalties = np.where(is_needed, 2 * penalty * instance.demand.mean() / instance.demand, penalty)
    penalties += np.where(np.isfinite(instance.cheapest_unit_cost), instance.cheapest_unit_cost, 0)
    second = replace(
        instance,
        unserved_cost=penalties,
        unserved_limit=instance.total_demand,
        dearest_unit_cost=max(instance.dearest_unit_cost, float(penalties.max())),
        packing=instance.whole,
        must_cover=is_needed,
    )
    sites = best.sites
    if records.plan:
        closed = _least_missed(second, best, fewer)
        # All but the last are saved in full. Of that one, any saving will do.
        to_spend = (spent - instance.opening_cost[closed[:-1]].sum()) * (1 - 1e-6)
        second = replace(second, quota=with_limit(second.quota, second.opening_cost, to_spend))
        sites = np.setdiff1d(sites, closed)
    return Records(second, 0.0).including(first_come(second, sites)) if second.allows(sites) else None


def _least_missed(second: Instance, plan: Draft, count: int) -> Ints:
    """The open sites that serve least, for what they cost, that no other could."""
    home, paid, otherwise = best_offers(second, replace(plan, place_prices=np.zeros_like(plan.place_prices)))
    regrets = np.bincount(home, second.demand * (otherwise - paid), len(plan.sites) + 2)[:-2]
    missed = plan.loads[plan.sites] if second.has_load_limits else regrets
    cost = second.opening_cost[plan.sites]
    closable = np.flatnonzero((second.states[plan.sites] == FREE) & (cost > 0))
    sites = plan.sites[closable[np.argsort(missed[closable] / cost[closable], kind="stable")]]
    return sites[allowed_swaps(second.quota, plan.sites, sites, NONE, together=True)][:count]


def _as_real_plan(instance: Instance, plan: Draft | None) -> Draft | None:
    """A plan of the second problem, if it keeps the limits of the real one."""
    if plan is None or plan.loads[-2] > instance.unserved_limit * (1 + SLACK):
        return None
    is_left_out = plan.places == instance.num_sites
    unit_costs = np.where(is_left_out, instance.unserved_cost[plan.clients], plan.unit_costs)
    if np.isinf(unit_costs).any():
        return None
    return new_draft(
        instance,
        plan.clients,
        plan.places,
        plan.amounts,
        unit_costs,
        np.zeros_like(plan.place_prices),
        plan.sites,
    )
