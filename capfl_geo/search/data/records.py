"""The best found so far, and the bound that would prove it good enough."""

import math
from dataclasses import dataclass, replace

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.search.data.draft import Draft, cost_of, is_plan
from capfl_geo.search.data.instance import Instance, with_longer_lists

FLOAT_GAP = 5e-10
"""Costs that differ by less than this share are the same cost."""


@dataclass(frozen=True, eq=False)
class Records:
    instance: Instance
    gap: float
    plan: Draft | None = None
    """The cheapest draft that keeps every rule."""
    guide: Draft | None = None
    """The draft to improve on. Where clients are small it may split them, which makes for quicker moves."""
    cutoff: float = math.inf
    """Plans that cost more than this are of no interest."""
    out_of: float | None = None
    """If given, the cost is what a plan misses of this, and the gap is a share of the rest."""

    def including(self, *found: Draft | None) -> "Records":
        plan, guide = self.plan, self.guide
        for draft in found:
            if draft is not None and self.instance.allows(draft.sites):
                plan = draft if is_plan(self.instance, draft) and draft.beats(plan) else plan
                guide = draft if draft.beats(guide) else guide
        return replace(self, plan=plan, guide=plan if self.instance.packing and plan else guide)

    def with_plan(self, plan: Draft) -> "Records":
        """As `including`, but a plan that ties is taken too, so that the search crosses level ground."""
        if plan.breach or plan.cost > cost_of(self.plan) or not self.instance.allows(plan.sites):
            return self
        is_guide = self.instance.packing or plan.cost <= cost_of(self.guide)
        return replace(self, plan=plan, guide=plan if is_guide else self.guide)

    def saving_on(self, earlier: "Records") -> float:
        """How much cheaper the plan or the guide has become; inf if it is the first."""
        costs = (cost_of(earlier.plan), cost_of(self.plan)), (cost_of(earlier.guide), cost_of(self.guide))
        return max([0.0, *(old - new for old, new in costs if new < old)])

    def reaching_past_the_guide(self) -> "Records":
        """With lists that go well past what the guide's clients pay, once any of them pays its floor.

        A poor guide pays far more than a good one will, so large lists are left for the bound to lengthen.
        """
        if self.instance.is_vast:
            return self
        paid = self.guide.paid(self.instance.num_clients) if self.guide else 0.0
        return self.reaching(1.5 * np.asarray(paid)) if np.any(paid > self.instance.floor) else self

    def reaching(self, reach: Floats) -> "Records":
        """With longer lists for the clients whose floor lies below their `reach`."""
        return replace(self, instance=with_longer_lists(self.instance, reach))

    def reaching_all_of(self, reach: Floats) -> "Records":
        """As `reaching`, again and again until no list is short."""
        longer = self.reaching(reach)
        return self if longer.instance is self.instance else longer.reaching_all_of(reach)

    @property
    def aim(self) -> float:
        """About what the bound can rise to."""
        if self.plan is not None or self.guide is None or self.guide.breach:
            return min(cost_of(self.guide), self.instance.dearest_plan)
        return self.guide.cost * (1.05 if self.instance.packing else 1.0)

    @property
    def enough(self) -> float:
        """Nothing with this bound need be searched. Without a plan, it proves that there is none."""
        past_cutoff = self.cutoff + 2 * _noise(self.cutoff)
        if self.plan is None:
            return min(self.instance.dearest_plan, past_cutoff)
        needed = self.plan.cost * (1 - max(self.gap * (1 - 1e-6), FLOAT_GAP))
        if self.out_of is not None:
            gap = self.gap * (1 - 1e-6)
            needed = min((self.plan.cost - gap * self.out_of) / (1 - gap), self.plan.cost * (1 - FLOAT_GAP))
        if self.plan.cost > self.cutoff and math.isfinite(self.cutoff):
            needed = min(self.plan.cost * (1 - FLOAT_GAP), past_cutoff)
        if self.instance.integral:
            return min(needed, math.ceil(needed) - 1 + 2 * _noise(needed))
        return needed

    @property
    def meets_cutoff(self) -> bool:
        return cost_of(self.plan) <= self.cutoff < math.inf

    def proved(self, bound: float) -> float:
        """What `bound` says about the best plan, given the one in hand."""
        if self.plan is None:
            return bound
        if bound < self.plan.cost and self.instance.integral:
            bound = max(bound, math.ceil(bound - _noise(bound)))
        return self.plan.cost if bound >= self.plan.cost * (1 - FLOAT_GAP) else bound


def _noise(cost: float) -> float:
    return 1e-6 + 1e-11 * cost
