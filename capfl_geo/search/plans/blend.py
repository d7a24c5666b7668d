"""The best of two plans. They differ in separate patches, and each is taken from where it is cheaper."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from capfl_geo.arrays import Bools, Floats
from capfl_geo.search.data.draft import Draft, cost_of, largest_pieces, whole_draft
from capfl_geo.search.data.instance import Instance
from capfl_geo.search.data.pairs import rows_of
from capfl_geo.search.data.quota import SLACK, among
from capfl_geo.search.data.records import Records

MOST_TRIED = 10
"""Of the patches that share a limit, all combinations of so many are tried."""


def merged(records: Records, found: Records) -> Records:
    """The records with a task's finds, and with the better patches of its plan."""
    instance, plan, other = records.instance, records.plan, found.plan
    if (
        plan
        and other
        and other is not plan
        and len(plan.clients) == len(other.clients) == instance.num_clients
    ):
        records = records.with_plan(_blended(instance, *sorted((plan, other), key=cost_of)))
    return records.including(other, found.guide)


def _blended(instance: Instance, plan: Draft, other: Draft) -> Draft:
    """A plan that costs no more than `plan`. Both have one piece for each client."""
    ours, theirs = (largest_pieces(each, instance.num_clients) for each in (plan, other))
    places, unit_costs, left_out = plan.places[ours], plan.unit_costs[ours], instance.num_sites
    moved = np.flatnonzero(places != other.places[theirs])
    before, after, demand = places[moved], other.places[theirs[moved]], instance.demand[moved]
    ends = np.where(before < left_out, before, after), np.where(after < left_out, after, before)
    links = coo_array((np.ones(len(moved)), ends), shape=(left_out, left_out))
    changes = np.bincount(other.sites, minlength=left_out) - np.bincount(plan.sites, minlength=left_out)
    changed = np.flatnonzero(changes)
    labels = connected_components(links, directed=False)[1][np.append(ends[0], changed)]
    names, labels = np.unique(labels, return_inverse=True)
    count, (patch, patch_of_site), changes = len(names), np.split(labels, [len(moved)]), changes[changed]

    extra = np.bincount(patch_of_site, changes * instance.opening_cost[changed], count).astype(float)
    extra += np.bincount(patch, demand * (other.unit_costs[theirs[moved]] - unit_costs[moved]), count)
    by_site, spare = among(instance.quota, changed, plan.sites)
    limits, column = np.unique(by_site.other, return_inverse=True)
    uses, spare = np.zeros((count, len(limits))), spare[limits]
    np.add.at(uses, (patch_of_site[rows_of(by_site)], column), changes[rows_of(by_site)] * by_site.cost)
    # Those left out, and those who miss a band, draw on allowances that all patches share.
    draws = [(after == left_out).astype(float) - (before == left_out)]
    spare = np.append(spare, instance.unserved_limit * (1 + SLACK) - plan.loads[left_out])
    if service := instance.service:
        draws += list(service.misses(moved, after) - service.misses(moved, before))
        spare = np.append(spare, service.allowance - service.misses(plan.clients, plan.places) @ plan.amounts)
    uses = np.column_stack([uses, *(np.bincount(patch, demand * each, count) for each in draws)])

    is_taken = _worth_taking(extra, uses, spare)
    taken = moved[is_taken[patch]]
    places[taken], unit_costs[taken] = other.places[theirs[taken]], other.unit_costs[theirs[taken]]
    prices = plan.place_prices.copy()
    prices[places[taken]] = other.place_prices[places[taken]]
    opened = np.setxor1d(plan.sites, changed[is_taken[patch_of_site]], assume_unique=True)
    return whole_draft(instance, places, unit_costs, prices, opened)


def _worth_taking(extra: Floats, uses: Floats, spare: Floats) -> Bools:
    """The patches to take, from what each adds to the cost and uses of the limits. Ties are taken too."""
    can_bind = np.maximum(uses, 0).sum(axis=0) > spare
    uses, spare = uses[:, can_bind], spare[can_bind]
    taken = (extra <= 0) & (uses <= 0).all(axis=1)
    spare = spare - uses[taken].sum(axis=0)
    doubtful = np.flatnonzero(~taken & ((extra <= 0) | (uses < 0).any(axis=1)))
    doubtful = doubtful[np.argsort(-np.abs(extra[doubtful]), kind="stable")]
    # The least of them share the last bit, and so are taken all or none.
    bits = np.minimum(np.arange(len(doubtful)), MOST_TRIED - 1)
    choices = (np.arange(2 ** min(len(doubtful), MOST_TRIED))[::-1, None] >> bits) & 1
    fits = (np.einsum("cp,pl->cl", choices, uses[doubtful]) <= np.maximum(spare, 0)).all(axis=1)
    taken[doubtful] = choices[np.where(fits, (choices * extra[doubtful]).sum(axis=1), np.inf).argmin()]
    return np.asarray(taken)
