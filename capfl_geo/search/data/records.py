"""The best found so far, and the bound that would prove it good enough."""

import math
from dataclasses import dataclass, replace

from capfl_geo.search.data.draft import Draft, cost_of, is_plan
from capfl_geo.search.data.instance import Instance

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

    def including(self, *found: Draft | None) -> "Records":
        plan, guide = self.plan, self.guide
        for draft in found:
            if draft is not None and self.instance.allows(draft.sites):
                plan = draft if is_plan(self.instance, draft) and draft.beats(plan) else plan
                guide = draft if draft.beats(guide) else guide
        return replace(self, plan=plan, guide=plan if self.instance.packing and plan else guide)

    @property
    def aim(self) -> float:
        """About what the bound can rise to."""
        if self.plan is not None or self.guide is None or self.guide.stranded:
            return min(cost_of(self.guide), self.instance.dearest_plan)
        return self.guide.cost * (1.05 if self.instance.packing else 1.0)

    @property
    def enough(self) -> float:
        """Nothing with this bound need be searched. Without a plan, it proves that there is none."""
        if self.plan is None:
            return self.instance.dearest_plan
        needed = self.plan.cost * (1 - max(self.gap * (1 - 1e-6), FLOAT_GAP))
        if self.instance.integral:
            return min(needed, math.ceil(needed) - 1 + 2 * _noise(needed))
        return needed

    def proved(self, bound: float) -> float:
        """What `bound` says about the best plan, given the one in hand."""
        if self.plan is None:
            return bound
        if bound < self.plan.cost and self.instance.integral:
            bound = max(bound, math.ceil(bound - _noise(bound)))
        return self.plan.cost if bound >= self.plan.cost * (1 - FLOAT_GAP) else bound


def _noise(cost: float) -> float:
    return 1e-6 + 1e-11 * cost
