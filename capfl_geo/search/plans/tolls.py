"""Service levels. A flow cannot keep one, so the tactics work on a second problem that has none.

In it, each unit that misses a band pays a toll. The tolls follow the prices that the bound gives the bands.
They rise while the second problem's plan misses too much, and sink otherwise, so that its plans stay near
the edge. Those on the right side of it, and such patches of the others as fit, make the real plan.
"""

from dataclasses import replace

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.pairs.table import near_of
from capfl_geo.search.bound.relaxation import Relaxation
from capfl_geo.search.data.draft import Draft, cost_of, new_draft
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import Instance
from capfl_geo.search.data.pairs import Lists, rows_of
from capfl_geo.search.data.records import Records
from capfl_geo.search.plans.blend import merged
from capfl_geo.search.plans.flow import transport
from capfl_geo.search.plans.moves import improved
from capfl_geo.search.plans.proposals import with_whole_clients
from capfl_geo.search.plans.site_samples import sampled_sites

PAIRS_FOR_A_TASK, FEWEST_TASKS = 100_000, 6
"""New tolls take a pass over all pairs, so they hold for the more tasks the more pairs there are."""
LEAST_STEP, GROWTH, LARGEST_STEP = 0.03, 1.3, 0.2
"""How the logarithm of a toll moves. The step grows while the plan stays on one side."""
LEAST_TOLL = 0.05
"""Before its factor, as a share of the cost of a unit."""
RAISES, RAISE = 14, 1.9


class Tolls:
    """The second problem at any time."""

    def __init__(self, real: Records) -> None:
        assert real.instance.service is not None
        self._real, self._tasks, self.tolls = real.instance, 0, np.zeros(len(real.instance.service.travel))
        self._log_factor, self._step = np.zeros_like(self.tolls), np.zeros_like(self.tolls)
        self.records: Records | None = None
        self.follow(real, real, None, 0.0)

    def absorb(self, real: Records, found: Records) -> tuple[Records, float]:
        """Take in a task's work on a second problem. Returns the real records, and about what was gained."""
        before, self._tasks = self.records, self._tasks + 1
        assert before is not None
        if found.plan is before.plan and found.guide is before.guide:
            return real, 0.0
        self.records = merged(before, _carried(found, real.instance, before.instance, self.tolls))
        for each in (found, self.records) if self.records.plan is not before.plan else (found,):
            real = merged(real, _carried(each, real.instance, real.instance, 0 * self.tolls))
        return real, min(self.records.saving_on(before), real.instance.dearest_plan) / 4

    def follow(self, real: Records, earlier: Records, root: Relaxation | None, bound: float) -> None:
        """Set new tolls, if it is time to."""
        instance, second = real.instance, self.records
        is_due = self._tasks >= max(FEWEST_TASKS, len(instance.near.cost) / PAIRS_FOR_A_TASK)
        if real.guide is None or (second and not is_due and instance is self._real):
            return
        if second and second.guide and is_due:
            way = np.where(_excess(instance, second.guide) > 0, 1.0, -1.0)
            size = np.where(way * self._step > 0, GROWTH * np.abs(self._step), LEAST_STEP)
            self._step = way * np.minimum(size, LARGEST_STEP)
            self._log_factor = np.clip(self._log_factor + self._step, -2, 12)
        self._real, self._tasks = instance, 0
        self.tolls = _fair_tolls(real, root) * np.exp(self._log_factor)
        self.records = Records(_tolled(instance, self.tolls), real.gap)
        for each in (real, second) if second else (real,):
            carried = _carried(each, instance, self.records.instance, self.tolls)
            self.records = self.records.including(carried.plan, carried.guide)


def within_bands(
    real: Records, near_miss: Draft, tolls: Floats, root: Relaxation | None, work: float, effort: Effort
) -> Records:
    """The records after raising tolls until the bands are kept, and moving sites to suit.

    It sets out from `near_miss` and its `tolls`, or from sites that the relaxation suggests.
    """
    instance, sites, prices = real.instance, near_miss.sites, near_miss.place_prices
    if root is not None and effort.rng.random() < 0.6:
        sites, prices = sampled_sites(instance, root.openness, effort.rng), root.place_prices
        tolls = _fair_tolls(real, root)
    for _ in range(RAISES):
        second = _tolled(instance, tolls)
        effort.work += 40 * len(instance.near.cost)
        if (split := transport(second, sites, effort, prices)) is None:
            break
        split = improved(second, split, effort, work, noise=0.5)
        sites, prices, excess = split.sites, split.place_prices, _excess(instance, split)
        found = _carried(Records(second, 0.0, guide=split), instance, instance, 0 * tolls)
        if found.guide is None or found.guide.cost >= cost_of(real.plan):
            break
        if not found.guide.breach and (whole := with_whole_clients(Records(second, 0.0), split, effort)).plan:
            found, excess = _carried(whole, instance, instance, 0 * tolls), _excess(instance, whole.plan)
            real = merged(real, found)
            if np.all(excess <= 0):
                break
        tolls = np.where(excess > 0, RAISE * np.maximum(tolls, tolls.max() / 4), tolls)
    return real


def _fair_tolls(real: Records, root: Relaxation | None) -> Floats:
    instance = real.instance
    assert instance.service is not None and real.guide is not None
    count, least = len(instance.service.travel), LEAST_TOLL * (real.guide.cost or 1.0) / instance.total_demand
    return np.maximum(root.node.prices[instance.num_clients :][:count] if root else np.zeros(count), least)


def _excess(real: Instance, draft: Draft) -> Floats:
    """For each band, how much more demand misses it than may."""
    assert real.service is not None
    return real.service.misses(draft.clients, draft.places) @ draft.amounts - real.service.allowance


def _tolled(real: Instance, tolls: Floats) -> Instance:
    by_bands, near = np.append(0, np.cumsum(tolls)), real.near
    costs, no_floor = near.cost + by_bands[real.bands_missed[0]], np.full(real.num_clients, np.inf)
    assert real.service is not None
    is_sorted = real.service.follows_cost
    return replace(
        real,
        near=near._replace(cost=costs)
        if is_sorted
        else Lists(*near_of(rows_of(near), near.other, costs, no_floor)[:3]),
        table=None,
        unserved_cost=real.unserved_cost + by_bands[-1],
        service=None,
        dearest_unit_cost=real.dearest_unit_cost + by_bands[-1],
        integral=False,
    )


def _carried(records: Records, real: Instance, to: Instance, tolls: Floats) -> Records:
    """The plan and the guide, priced for an instance with these tolls. The plan need not be one there."""

    def priced(draft: Draft | None) -> Draft | None:
        if draft is None:
            return None
        assert real.table is not None and real.service is not None
        clients, places, is_site = draft.clients, draft.places, draft.places < real.num_sites
        costs = np.where(places == real.num_sites, real.unserved_cost[clients], real.stranded_cost)
        costs[is_site] = real.table.at(clients[is_site], places[is_site])
        if tolls.any():
            costs += np.append(0, np.cumsum(tolls))[real.service.bands_missed(clients, places)]
        return new_draft(to, clients, places, draft.amounts, costs, draft.place_prices, draft.sites)

    plan = priced(records.plan)
    return Records(to, 0.0, plan, plan if records.guide is records.plan else priced(records.guide))
