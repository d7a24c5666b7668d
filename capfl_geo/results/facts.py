"""What follows from a plan for each client and site. The output columns are read from this."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.layers import Layer
from capfl_geo.plan import Plan
from capfl_geo.problem import Problem
from capfl_geo.study.formulation import travel_rates
from capfl_geo.study.reach import reach_of
from capfl_geo.study.study import Study

NO_SITE = -1


@dataclass(frozen=True, eq=False)
class Facts:
    study: Study
    problem: Problem
    plan: Plan

    @cached_property
    def trips(self) -> pd.DataFrame:
        """Each pair that is used, by client and largest first. Clients of no demand take the nearest site."""
        problem, nearest, pairs = self.problem, self._nearest_open, self.plan.assignment.tocoo()
        idle = np.flatnonzero((problem.demand == 0) & (nearest != NO_SITE))
        idle = idle[np.isfinite(problem.unit_cost[idle, nearest[idle]])]
        client, site = np.concatenate([pairs.row, idle]), np.concatenate([pairs.col, nearest[idle]])
        demand = np.concatenate([pairs.data, np.zeros(len(idle))])
        trips = pd.DataFrame(
            {
                "client": client,
                "site": site,
                "demand": demand,
                "travel": self.study.travel.table[client, site],
                "cost": demand * problem.unit_cost[client, site],
            }
        )
        return trips.iloc[np.lexsort((site, -demand, client))].reset_index(drop=True)

    @cached_property
    def main_trips(self) -> pd.DataFrame:
        """For each client, the trip that serves most of its demand; NaN if it has none."""
        return (
            self.trips.drop_duplicates("client").set_index("client").reindex(range(self.problem.num_clients))
        )

    @cached_property
    def main_site(self) -> Ints:
        return np.asarray(self.main_trips["site"].fillna(NO_SITE), np.int64)

    @property
    def is_served(self) -> Bools:
        return np.asarray(self.main_site != NO_SITE)

    @cached_property
    def nearest_site(self) -> Ints:
        """For each client that is left out, in whole or in part, the nearest open site."""
        return np.where(self._is_left_out, self._nearest_open, NO_SITE)

    @cached_property
    def nearest_travel(self) -> Floats:
        travel = self.study.travel.table[np.arange(self.problem.num_clients), self.nearest_site]
        return np.where(self.nearest_site != NO_SITE, travel, np.nan)

    @property
    def extra_cost(self) -> Floats:
        """For each client, what it would add to serve its unserved demand from the nearest open site."""
        penalty_paid = np.where(self.plan.unserved > 0, self.problem.unserved_cost, 0.0)
        rates = travel_rates(self.study.scenario, self.study.clients)
        return np.asarray(self.plan.unserved * (rates * self.nearest_travel - penalty_paid))

    @property
    def reasons(self) -> np.ndarray:
        """For each client, why it is left out; None if it is not."""
        problem, reach = self.problem, reach_of(self.study, self.problem)
        reasons = np.full(problem.num_clients, "outlier" if problem.penalty is None else "penalty", object)
        # Nothing makes a site open for a client with no demand, so all those within its reach may be closed.
        reasons[problem.demand == 0] = "unreachable" if self.study.scenario.max_travel is None else "too_far"
        reasons[reach.too_far] = "too_far"
        reasons[reach.unreachable] = "unreachable"
        reasons[~self._is_left_out] = None
        return reasons

    @property
    def sizes(self) -> np.ndarray:
        return np.full(self.problem.num_sites, None)

    @property
    def capacity(self) -> Floats:
        """Each site's capacity; NaN where it is unlimited."""
        return np.where(np.isfinite(self.problem.capacity), self.problem.capacity, np.nan)

    @property
    def utilisation(self) -> Floats:
        capacity = self.capacity
        return np.divide(self.plan.loads, capacity, out=np.zeros(len(capacity)), where=capacity != 0)

    def are_among(self, sites: Ints) -> Bools:
        """For each site, whether it is one of these."""
        return np.isin(np.arange(self.problem.num_sites), sites)

    def site_ids(self, rows: Ints | slice = slice(-1)) -> np.ndarray:
        """The ids of these sites, and None for `NO_SITE`. By default, those of all sites."""
        return _ids(self.study.sites)[rows]

    def client_ids(self, rows: Ints | slice = slice(-1)) -> np.ndarray:
        return _ids(self.study.clients)[rows]

    @property
    def _is_left_out(self) -> Bools:
        return (self.plan.unserved > 0) | ~self.is_served

    @cached_property
    def _nearest_open(self) -> Ints:
        open_sites = self.plan.open_sites
        if not open_sites.size:
            return np.full(self.problem.num_clients, NO_SITE)
        to_open = self.study.travel.table[:, open_sites]
        return np.where(np.isfinite(to_open.min(axis=1)), open_sites[to_open.argmin(axis=1)], NO_SITE)


def _ids(layer: Layer) -> np.ndarray:
    return np.array([*layer.ids, None], dtype=object)
