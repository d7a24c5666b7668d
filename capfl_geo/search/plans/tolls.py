"""Service levels. A flow cannot keep one, so the tactics work on a second problem that has none.

In it, each unit that misses a band pays a toll. The tolls follow the prices that the bound gives the bands.
They rise while the second problem's plan misses too much, and sink otherwise, so that its plans stay near
the edge. Those on the right side of it, and such patches of the others as fit, make the real plan.
"""

from dataclasses import replace

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.pairs.table import near_of
from capfl_geo.search.bound.relaxation import Relaxation
from capfl_geo.search.data.draft import Draft, new_draft
from capfl_geo.search.data.instance import Instance
from capfl_geo.search.data.pairs import Lists, rows_of
from capfl_geo.search.data.records import Records
from capfl_geo.search.data.service import Service
from capfl_geo.search.plans.blend import merged

TASKS_FOR_A_TOLL = 6
LEAST_STEP, GROWTH, SITES_OF_A_STEP = 0.02, 1.3, 4
"""How the logarithm of a toll moves. The step grows while the plan stays on one side."""
LEAST_TOLL = 0.05
"""Before its factor, as a share of the cost of a unit."""


class Tolls:
    """The second problem at any time."""

    def __init__(self, real: Records, service: Service) -> None:
        self._service, self._tasks, self._real = service, 0, real.instance
        self._prices = np.zeros(len(service.travel))
        self._log_factor, self._step = np.zeros_like(self._prices), np.zeros_like(self._prices)
        self.records: Records | None = None

    def absorb(self, real: Records, found: Records) -> tuple[Records, float]:
        """Take in a task's work on a second problem. Returns the real records, and about what was gained."""
        before, self._tasks = self.records, self._tasks + 1
        assert before is not None
        self.records = merged(before, self._carried(found, before.instance, self._tolls))
        for each in (found, self.records) if self.records.plan is not before.plan else (found,):
            real = merged(real, self._carried(each, real.instance, np.zeros_like(self._tolls)))
        return real, min(self.records.saving_on(before), real.instance.dearest_plan) / 4

    def follow(self, real: Records, earlier: Records, root: Relaxation | None, bound: float) -> None:
        """Set new tolls, if it is time to."""
        is_new = real.instance is not self._real
        if real.guide is None or (self.records and self._tasks < TASKS_FOR_A_TOLL and not is_new):
            return
        self._real = real.instance
        if root is not None:
            self._prices = root.node.prices[real.instance.num_clients :][: len(self._prices)]
        if self.records and (draft := self.records.guide) and self._tasks >= TASKS_FOR_A_TOLL:
            self._steer(draft)
        least = LEAST_TOLL * (real.guide.cost or 1.0) / real.instance.total_demand
        self._tolls, self._tasks = np.maximum(self._prices, least) * np.exp(self._log_factor), 0
        second = Records(self._second(real.instance), real.gap)
        for each in (real, self.records) if self.records else (real,):
            carried = self._carried(each, second.instance, self._tolls)
            second = second.including(carried.plan, carried.guide)
        self.records = second

    def _steer(self, draft: Draft) -> None:
        missed = self._service.misses(draft.clients, draft.places) @ draft.amounts
        way = np.where(missed > self._service.allowance, 1.0, -1.0)
        size = np.where(way * self._step > 0, GROWTH * np.abs(self._step), LEAST_STEP)
        # The more sites, the more tasks it takes until all of them have answered a toll.
        self._step = way * np.minimum(size, max(SITES_OF_A_STEP / (len(draft.sites) + 4), LEAST_STEP))
        self._log_factor = np.clip(self._log_factor + self._step, -2, 12)

    def _second(self, instance: Instance) -> Instance:
        by_bands, near = np.append(0, np.cumsum(self._tolls)), instance.near
        costs, no_floor = (
            near.cost + by_bands[instance.bands_missed[0]],
            np.full(instance.num_clients, np.inf),
        )
        return replace(
            instance,
            near=Lists(*near_of(rows_of(near), near.other, costs, no_floor)[:3]),
            table=None,
            unserved_cost=instance.unserved_cost + by_bands[-1],
            service=None,
            dearest_unit_cost=instance.dearest_unit_cost + by_bands[-1],
            integral=False,
        )

    def _carried(self, records: Records, instance: Instance, tolls: Floats) -> Records:
        """The plan and the guide, priced for another instance. The plan need not be one there."""

        def priced(draft: Draft | None) -> Draft | None:
            if draft is None:
                return None
            missed = self._service.bands_missed(draft.clients, draft.places)
            costs = self._real_costs(draft.clients, draft.places) + np.append(0, np.cumsum(tolls))[missed]
            return new_draft(
                instance, draft.clients, draft.places, draft.amounts, costs, draft.place_prices, draft.sites
            )

        plan = priced(records.plan)
        return Records(instance, 0.0, plan, plan if records.guide is records.plan else priced(records.guide))

    def _real_costs(self, clients: Ints, places: Ints) -> Floats:
        real, is_site = self._real, places < self._real.num_sites
        assert real.table is not None
        costs = np.where(places == real.num_sites, real.unserved_cost[clients], real.stranded_cost)
        costs[is_site] = real.table.at(clients[is_site], places[is_site])
        return costs
