"""From a set of sites to the best plan that is quickly found around it."""

from dataclasses import replace

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.search.data.draft import Draft, cost_of
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import Instance
from capfl_geo.search.data.records import Records
from capfl_geo.search.plans.flow import transport
from capfl_geo.search.plans.moves import improved, relocated, relocation
from capfl_geo.search.plans.whole_clients import made_whole

SWEEPS = 150
MARGINS = (0.1, 0.4, 1.0)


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
    if instance.packing and not split.stranded:
        return _packed(records, split, effort)
    split = (
        improved(instance, split, effort, search_work) if search_work else relocated(instance, split, effort)
    )
    return with_whole_clients(records, split, effort) if split.beats(guide) or not records.plan else records


def with_whole_clients(records: Records, split: Draft, effort: Effort, sweeps: int = SWEEPS) -> Records:
    """The records with `split`, and with a plan on its sites if clients must stay whole."""
    records = records.including(split)
    instance = records.instance
    if not instance.whole or cost_of(split) >= cost_of(records.plan):
        return records
    return records.including(_whole(instance, split, sweeps, effort))


def _whole(instance: Instance, split: Draft, sweeps: int, effort: Effort) -> Draft | None:
    whole = made_whole(instance, split, sweeps, effort)
    for margin in () if instance.packing else MARGINS:
        if whole is None and (roomy := _with_margin(instance, split, margin, effort)) is not None:
            whole = made_whole(instance, roomy, sweeps, effort)
    return whole


def _with_margin(instance: Instance, split: Draft, margin: float, effort: Effort) -> Draft | None:
    """The flow that leaves `margin` of the largest client free everywhere, so that overloads stay local."""
    room = instance.room
    room = np.where(
        room < instance.total_demand, np.maximum(room - margin * instance.demand.max(), 0.9 * room), room
    )
    tighter = replace(instance, capacity=room[:-1], unserved_limit=float(room[-1]))
    roomy = transport(tighter, split.sites, effort, split.place_prices)
    return None if roomy is None or roomy.stranded else roomy


def _packed(records: Records, split: Draft | None, effort: Effort) -> Records:
    """Pack large clients, and move the sites to suit, for as long as that gains."""
    instance, best, best_split = records.instance, None, split
    to_beat = cost_of(records.plan)
    while split is not None and cost_of(split) < to_beat:
        whole = _whole(instance, split, SWEEPS, effort)
        if whole is None or not whole.beats(best):
            break
        best, best_split = whole, split
        moved = relocation(instance, whole, effort)
        split = None if moved is None else transport(instance, np.sort(moved), effort)
    if best is None or best_split is None:
        return records.including(best_split)
    if best.cost - to_beat < 0.25 * (best.cost - best_split.cost):
        return with_whole_clients(records.including(best), best_split, effort, 6 * SWEEPS)
    return records
