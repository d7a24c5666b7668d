"""How a search begins: a first plan from a rough guess, the caller's own plans, and first prices."""

from collections.abc import Iterable

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.audit import audit
from capfl_geo.kernels import kernel
from capfl_geo.plan import Plan
from capfl_geo.problem import Problem
from capfl_geo.search.data.draft import Draft, new_draft
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import SHUT, Instance, instance_of
from capfl_geo.search.data.records import Records
from capfl_geo.search.plans.flow import transport
from capfl_geo.search.plans.greedy import first_come
from capfl_geo.search.plans.proposals import SWEEPS, with_whole_clients
from capfl_geo.search.plans.site_samples import mended, sampled_sites

QUICK_FLOW = 500_000
"""Clients times open sites."""


def opening(problem: Problem, gap: float, start: Iterable[Plan], effort: Effort) -> tuple[Records, Floats]:
    """The first records, and the prices from which the bound sets out."""
    instance = instance_of(problem)
    prices, openness = _paid_by_the_unit(instance)
    records = Records(instance, gap)
    guesses, given = [sampled_sites(instance, openness, effort.rng)], []
    for plan in start:
        guesses.append(mended(instance, plan.open_sites, openness))
        given.append(_draft_of(problem, instance, plan))
    for sites in guesses:
        records = _with_guess(records, sites, effort)
    records = records.including(*given)
    if records.plan is None:
        records = _with_room_to_spare(records, guesses[0], openness, effort)
    if records.guide is None:
        return records, prices
    # Those prices are next to nothing where sites are cheap but few; then the guess gives their scale.
    served = records.guide.places < instance.num_sites
    travel = instance.unit_cost[records.guide.clients[served], records.guide.places[served]]
    typical = np.median(travel) if len(travel) else 0.0
    paid = np.average(np.minimum(prices, instance.unserved_cost), weights=instance.demand)
    return records, prices + max(0.3 * typical - paid, 0.0)


def _with_guess(records: Records, sites: Ints, effort: Effort) -> Records:
    """A flow without prices to start from is slow at scale. There it waits, unless the greedy plan fails."""
    instance = records.instance
    records = records.including(first_come(instance, sites))
    if instance.num_clients * len(sites) > QUICK_FLOW and (records.plan or len(sites) < instance.max_sites):
        return records
    split = transport(instance, sites, effort)
    return records if split is None else with_whole_clients(records, split, effort, SWEEPS // 4)


def _with_room_to_spare(records: Records, sites: Ints, openness: Floats, effort: Effort) -> Records:
    """Whole clients or missing routes can need more sites than the demand does. Add ever more."""
    instance, extra = records.instance, 1 + len(sites) // 10
    while records.plan is None:
        closed = np.setdiff1d(np.flatnonzero(instance.states != SHUT), sites)
        more = mended(instance, np.append(sites, effort.rng.permutation(closed)[:extra]), openness)
        if len(more) <= len(sites):
            break
        records, sites, extra = _with_guess(records, more, effort), more, 4 * extra
    return records


def _paid_by_the_unit(instance: Instance) -> tuple[Floats, Floats]:
    """Each client's price and each site's openness, if a site cost only the share of it that is used."""
    usable = (instance.states != SHUT) & (instance.capacity > 0)
    capacity = np.where(usable, instance.capacity, 1.0)
    rent = np.where(usable, instance.opening_cost / capacity, np.inf)
    sites, prices = _cheapest_with_rent(instance.unit_cost, rent)
    loads = np.bincount(sites, instance.demand * (prices < instance.unserved_cost), instance.num_sites)
    return np.where(np.isfinite(prices), prices, instance.dearest_unit_cost), np.minimum(loads / capacity, 1)


def _draft_of(problem: Problem, instance: Instance, plan: Plan) -> Draft | None:
    """The plan as it stands, if it keeps the limits of this problem."""
    found = audit(problem, plan.assignment)
    if not found.keeps_every_rule:
        return None
    pairs, unserved = plan.assignment[problem.demand > 0].tocoo(), found.unserved[problem.demand > 0]
    left_out = np.flatnonzero(unserved)
    return new_draft(
        instance,
        np.append(pairs.row, left_out),
        np.append(pairs.col, np.full(len(left_out), instance.num_sites)),
        np.append(pairs.data, unserved[left_out]),
        np.zeros(instance.num_sites + 2),
    )


@kernel
def _cheapest_with_rent(unit_cost: Floats, rent: Floats) -> tuple[Ints, Floats]:
    sites, prices = np.zeros(len(unit_cost), np.int64), np.full(len(unit_cost), np.inf)
    for client in range(len(unit_cost)):
        for site in range(len(rent)):
            if unit_cost[client, site] + rent[site] < prices[client]:
                sites[client], prices[client] = site, unit_cost[client, site] + rent[site]
    return sites, prices
