"""Sites to try, drawn from how far the relaxation opens each."""

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.kernels import kernel
from capfl_geo.search.data.draft import Draft
from capfl_geo.search.data.instance import FREE, OPEN, Instance
from capfl_geo.search.data.quota import (
    FEWEST_SITES,
    FIRST_GROUP,
    NONE,
    SLACK,
    Quota,
    allowed_swaps,
    enter_swap,
    may_swap,
    spare_after,
)


def sampled_sites(instance: Instance, openness: Floats, rng: np.random.Generator) -> Ints:
    """Systematic sampling along the site tree, so that every group gets about its due."""
    order = instance.tree.order
    sharpened = np.where(openness > 0.9, 1.0, openness * (openness > 0.03))
    running = np.floor(np.cumsum(sharpened[order]) + rng.random())
    # The relaxation fills sites to the brim, which many large clients seldom can.
    spare = instance.packing * 0.2 * rng.random() ** 2 * running[-1] * instance.demand.mean()
    return mended(instance, order[np.diff(running, prepend=0) > 0], openness, spare)


def most_open_sites(instance: Instance, openness: Floats) -> Ints:
    return mended(instance, np.flatnonzero(openness > 0.5), openness)


def mended(instance: Instance, sites: Ints, preference: Floats, spare_capacity: float = 0.0) -> Ints:
    """`sites`, with more to hold the demand, and with fewer or more to keep the quota."""
    picked = np.zeros(instance.num_sites, dtype=bool)
    picked[sites] = True
    order = np.lexsort((-instance.capacity, -(preference + 2 * picked)))
    is_open = instance.states == OPEN
    lacking = instance.must_serve + spare_capacity if instance.must_serve > 0 else 0.0
    left = Quota(instance.quota.uses, spare_after(instance.quota, np.flatnonzero(is_open)))
    lacking -= instance.capacity[is_open].sum()
    _open_in_order(left, order[instance.states[order] == FREE], picked, instance.capacity, lacking, is_open)
    return np.flatnonzero(is_open)


@kernel
def _open_in_order(
    left: Quota, order: Ints, picked: Bools, capacity: Floats, lacking: float, is_open: Bools
) -> None:
    """The groups that need sites get theirs first, before others use up the quota."""
    for is_second_round in (False, True):
        for site in order:
            is_wanted = is_second_round and (picked[site] or lacking > 0 or left.spare[FEWEST_SITES] < 0)
            for entry in range(left.uses.start[site], left.uses.start[site + 1]):
                limit = left.uses.other[entry]
                is_wanted |= limit >= FIRST_GROUP and left.spare[limit] < 0
            if is_wanted and not is_open[site] and may_swap(left, NONE, site):
                enter_swap(left, NONE, site)
                is_open[site], lacking = True, lacking - capacity[site]


def without_short_sites(instance: Instance, draft: Draft, share: float = 1.0) -> Ints:
    """The draft's sites, less the emptier half of those below this share of their least load."""
    sites = draft.sites[instance.states[draft.sites] == FREE]
    short = sites[draft.loads[sites] < share * instance.min_load[sites] * (1 - 2 * SLACK)]
    short = short[np.argsort(draft.loads[short] / instance.min_load[short], kind="stable")]
    short = short[allowed_swaps(instance.quota, draft.sites, short, NONE, together=True)][
        : (len(short) + 1) // 2
    ]
    can_spare = instance.capacity[draft.sites].sum() - instance.must_serve
    return np.setdiff1d(draft.sites, short[np.cumsum(instance.capacity[short]) <= can_spare])
