"""From a set of sites to the best plan that is quickly found around it."""

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.search.bound.relaxation import Relaxation
from capfl_geo.search.data.draft import Draft, cost_of
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import Instance
from capfl_geo.search.data.records import Records
from capfl_geo.search.plans.flow import transport
from capfl_geo.search.plans.moves import improved, relocated
from capfl_geo.search.plans.site_samples import most_open_sites, sampled_sites
from capfl_geo.search.plans.whole_clients import annealed, made_whole

PACKING_WORK = 20_000
"""For each client that may move."""
QUICK_PROPOSAL = 60_000
"""Clients times open sites."""
CROWD = 40
MARGINS = (0.1, 0.4, 1.0)


def proposes_at_every_node(records: Records) -> bool:
    """Whether the problem is so small that a plan from each node costs no more than its bound does."""
    instance, num_open = records.instance, len(records.guide.sites) if records.guide else 0
    return instance.num_clients * num_open <= QUICK_PROPOSAL


def from_the_relaxation(records: Records, relaxed: Relaxation, effort: Effort, search_work: float) -> Records:
    """The records after trying the sites that the relaxation opens most, or a sample of them."""
    is_decided = np.abs(relaxed.openness - 0.5).min() > 0.3
    if is_decided or effort.rng.random() < 0.3:
        sites = most_open_sites(records.instance, relaxed.openness)
    else:
        sites = sampled_sites(records.instance, relaxed.openness, effort.rng)
    return tried(records, sites, relaxed.place_prices, effort, search_work=search_work)


def tried(
    records: Records, sites: Ints, place_prices: Floats, effort: Effort, *, search_work: float = 0.0
) -> Records:
    """The records after trying and relocating these sites, and `search_work` of other moves."""
    instance, guide = records.instance, records.guide
    if guide is not None and not search_work and np.array_equal(sites, guide.sites):
        return records
    split = transport(instance, sites, effort, place_prices)
    if split is None:
        return records
    if instance.packing and not split.breach:
        return _packed(records, split, effort)
    split = (
        improved(instance, split, effort, search_work) if search_work else relocated(instance, split, effort)
    )
    return with_whole_clients(records, split, effort) if split.beats(guide) or not records.plan else records


def with_whole_clients(records: Records, split: Draft, effort: Effort, thoroughness: float = 1) -> Records:
    """The records with `split`, and with a plan on its sites if clients must stay whole."""
    records = records.including(split)
    instance = records.instance
    if not instance.whole or cost_of(split) >= cost_of(records.plan):
        return records
    return records.including(
        whole_with_margins(
            instance,
            split,
            thoroughness * PACKING_WORK * min(instance.num_clients, 20 * len(split.sites)),
            effort,
        )
    )


def whole_with_margins(instance: Instance, split: Draft, work: float, effort: Effort) -> Draft | None:
    whole = made_whole(instance, split, work, effort)
    for margin in MARGINS if instance.num_clients > CROWD * len(split.sites) else ():
        if whole is None and (roomy := _with_margin(instance, split, margin, effort)) is not None:
            whole = made_whole(instance, roomy, work, effort)
    return whole


def _with_margin(instance: Instance, split: Draft, margin: float, effort: Effort) -> Draft | None:
    """The flow that leaves `margin` of the largest client free everywhere, so that overloads stay local."""
    margin *= instance.demand.max()
    room = instance.room[np.append(split.sites, instance.num_sites)]
    if np.maximum(room - margin * (room < instance.total_demand), 0.9 * room).sum() < instance.total_demand:
        return None
    roomy = transport(instance, split.sites, effort, split.place_prices, margin)
    return None if roomy is None or roomy.breach else roomy


def _packed(records: Records, split: Draft, effort: Effort) -> Records:
    """Pack large clients, and let the sites move to suit them."""
    instance = records.instance
    if cost_of(split) >= cost_of(records.plan):
        return records
    work = PACKING_WORK * instance.num_clients
    whole = made_whole(instance, split, work, effort)
    if whole is None or whole.cost - cost_of(records.plan) < 0.5 * (whole.cost - split.cost):
        everyone, any_site = np.arange(instance.num_clients), np.ones(instance.num_sites, bool)
        return records.including(
            split, whole, annealed(instance, whole or split, everyone, any_site, work, effort)
        )
    return records
