"""Sites to try, drawn from how far the relaxation opens each."""

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.search.data.instance import OPEN, SHUT, SLACK, Instance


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
    """`sites`, with more to hold the demand and fewer to keep the count and the budget."""
    picked = np.zeros(instance.num_sites, dtype=bool)
    picked[sites] = True
    rank = preference + 2 * picked + 4 * (instance.states == OPEN)
    order = np.lexsort((-instance.capacity, -rank))
    order = order[instance.states[order] != SHUT]
    wanted = np.count_nonzero((picked | (instance.states == OPEN))[order])
    holding = np.searchsorted(np.cumsum(instance.capacity[order]), instance.must_serve + spare_capacity) + 1
    order = order[: min(max(wanted, holding if instance.must_serve > 0 else 0), instance.max_sites)]
    return np.sort(order[np.cumsum(instance.opening_cost[order]) <= instance.budget * (1 + SLACK)])
