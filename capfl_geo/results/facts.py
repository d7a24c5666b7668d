"""What follows from a plan for each client and site. The output columns are read from this.

The problem's sites may be copies of the planner's, one for each size. Here, a site is always the planner's.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.layers import Layer
from capfl_geo.plan import Cost, Plan
from capfl_geo.problem import Problem
from capfl_geo.study.formulation import inbound_costs, travel_rates
from capfl_geo.study.given_sites import fixed_sites
from capfl_geo.study.reach import NO_SITE, nearest_among, reach_of
from capfl_geo.study.study import Study


@dataclass(frozen=True, eq=False)
class Facts:
    study: Study
    problem: Problem
    plan: Plan

    @property
    def num_sites(self) -> int:
        return len(self.study.sites.ids)

    @cached_property
    def open_sites(self) -> Ints:
        return self.study.copies.site[self.plan.open_sites]

    @cached_property
    def assignment(self) -> csr_array:
        """Clients x sites: the demand served."""
        served, shape = self.plan.assignment, (self.problem.num_clients, self.num_sites)
        return csr_array((served.data, self.study.copies.site[served.indices], served.indptr), shape)

    @cached_property
    def loads(self) -> Floats:
        return np.asarray(self.assignment.sum(axis=0))

    @cached_property
    def cost(self) -> Cost:
        """The plan's cost, with handling and inbound haul told apart from travel."""
        handling, inbound = self.loads @ self._handling_cost, self.loads @ inbound_costs(self.study)
        if not handling and not inbound:
            return self.plan.cost
        travel = self.trips["cost"].sum()
        return replace(self.plan.cost, travel=float(travel), handling=float(handling), inbound=float(inbound))

    @cached_property
    def trips(self) -> pd.DataFrame:
        """Each pair that is used, by client and largest first. Clients of no demand take the nearest site."""
        pairs, (nearest, travel) = self.assignment.tocoo(), self._nearest_open
        idle = np.flatnonzero((self.problem.demand == 0) & (travel <= self.study.travel_limits))
        client, site = np.concatenate([pairs.row, idle]), np.concatenate([pairs.col, nearest[idle]])
        demand = np.concatenate([pairs.data, np.zeros(len(idle))])
        travel = np.concatenate([self.study.travel.pairs.at(pairs.row, pairs.col), travel[idle]])
        cost = demand * (travel * self._rates[client])
        trips = pd.DataFrame(
            {"client": client, "site": site, "demand": demand, "travel": travel, "cost": cost}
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
        return np.where(self._is_left_out, self._nearest_open[0], NO_SITE)

    @cached_property
    def nearest_travel(self) -> Floats:
        return np.where(self._is_left_out, self._nearest_open[1], np.nan)

    @property
    def extra_cost(self) -> Floats:
        """For each client, what it would add to serve its unserved demand from the nearest open site.

        It is NaN where that trip is not allowed.
        """
        penalty_paid = np.where(self.plan.unserved > 0, self.problem.unserved_cost, 0.0)
        at_site = (self._handling_cost + inbound_costs(self.study))[self.nearest_site]
        extra = self.plan.unserved * (self._rates * self.nearest_travel + at_site - penalty_paid)
        return np.where(self._has_open_site_in_reach, extra, np.nan)

    @property
    def reasons(self) -> np.ndarray:
        """For each client, why it is left out; None if it is not."""
        study, has_no_demand = self.study, self.problem.demand == 0
        if not self._is_left_out.any():
            return np.full(len(has_no_demand), None)
        reach = reach_of(study)
        reasons = np.full(
            len(has_no_demand), "outlier" if study.clients.penalty is None else "penalty", object
        )
        if self.problem.aim == "coverage":
            reasons[:] = "no_room"
        # No site has to open for these clients, so all those within their reach may be closed.
        is_let_down = has_no_demand | (self.problem.aim == "coverage") & ~self._has_open_site_in_reach
        reasons[is_let_down] = np.where(np.isinf(study.travel_limits[is_let_down]), "unreachable", "too_far")
        reasons[reach.too_far] = "too_far"
        reasons[reach.unreachable] = "unreachable"
        reasons[~self._is_left_out] = None
        return reasons

    @property
    def sizes(self) -> np.ndarray:
        return self._as_opened(self.study.copies.size, np.full(self.num_sites, None))

    @property
    def opening_cost(self) -> Floats:
        return self._as_opened(self.study.copies.opening_cost, self.study.sites.opening_cost)

    @property
    def capacity(self) -> Floats:
        """Each site's capacity; NaN where it is unlimited."""
        capacity = self._as_opened(self.study.copies.capacity, self.study.sites.capacity)
        return np.where(np.isfinite(capacity), capacity, np.nan)

    @property
    def utilisation(self) -> Floats:
        capacity = self.capacity
        return np.divide(self.loads, capacity, out=np.zeros(len(capacity)), where=capacity != 0)

    @property
    def required(self) -> Ints:
        return fixed_sites(self.study.scenario, self.study.sites)[0]

    def are_among(self, sites: Ints) -> Bools:
        """For each site, whether it is one of these."""
        return np.isin(np.arange(self.num_sites), sites)

    def site_ids(self, rows: Ints | None = None) -> np.ndarray:
        """The ids of these sites, and None for `NO_SITE`. By default, those of all sites."""
        return _ids(self.study.sites, rows)

    def client_ids(self, rows: Ints | None = None) -> np.ndarray:
        return _ids(self.study.clients, rows)

    def _as_opened(self, of_copies: np.ndarray, own: np.ndarray) -> np.ndarray:
        """For each site, the value of the size in which it opens, or else its own."""
        values = own.copy()
        values[self.open_sites] = of_copies[self.plan.open_sites]
        return values

    @property
    def _handling_cost(self) -> Floats:
        return self._as_opened(self.study.copies.handling_cost, self.study.sites.handling_cost)

    @cached_property
    def _rates(self) -> Floats:
        return travel_rates(self.study.scenario, self.study.clients)

    @property
    def _is_left_out(self) -> Bools:
        return (self.plan.unserved > 0) | ~self.is_served

    @property
    def _has_open_site_in_reach(self) -> Bools:
        return self.nearest_travel <= self.study.travel_limits

    @cached_property
    def _nearest_open(self) -> tuple[Ints, Floats]:
        """The nearest open site and the travel to it, for each client that is left out or has no demand.

        Other clients get `NO_SITE` and NaN. One that is pinned to an open site gets that site.
        """
        pairs, pins, demand = self.study.travel.pairs, self.study.pins, self.problem.demand
        sites, travel = np.full(len(demand), NO_SITE), np.full(len(demand), np.nan)
        who = np.flatnonzero((self.plan.unserved > 0) | (demand == 0))
        sites[who], travel[who] = nearest_among(pairs, who, self.open_sites)
        pinned = who[np.isin(pins[who], self.open_sites)]
        sites[pinned], travel[pinned] = pins[pinned], pairs.at(pinned, pins[pinned])
        has_route = np.isfinite(travel)
        return np.where(has_route, sites, NO_SITE), np.where(has_route, travel, np.nan)


def _ids(layer: Layer, rows: Ints | None) -> np.ndarray:
    ids = np.array([*layer.ids, None], dtype=object)  # the row -1 picks the None
    return ids[:-1] if rows is None else ids[rows]
