"""Parts of a draft that lie together. The search has no coordinates, so it goes by the clients' lists."""

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.kernels import kernel
from capfl_geo.search.data.draft import Draft
from capfl_geo.search.data.instance import Instance
from capfl_geo.search.data.pairs import Lists

TWO_SEEDS = 0.3
"""The share of the regions that are in two parts, which lets a site move from one to the other."""


def sites_around_a_seed(instance: Instance, draft: Draft, count: int, rng: np.random.Generator) -> Ints:
    """About `count` open sites, the nearest to a random one first."""
    seeds = rng.choice(draft.sites, 2 if rng.random() < TWO_SEEDS else 1)
    is_open = np.zeros(instance.num_sites, bool)
    is_open[draft.sites] = True
    order = np.argsort(draft.places.astype(np.int32), kind="stable")
    start = np.searchsorted(draft.places[order], np.arange(instance.num_sites + 1))
    noise = rng.uniform(1, 1.5, instance.num_sites)
    return _grown(
        instance.near,
        start,
        draft.clients[order],
        is_open,
        seeds,
        min(count, len(draft.sites)),
        noise,
    )


@kernel
def _grown(
    near: Lists,
    start: Ints,
    members: Ints,
    is_open: Bools,
    seeds: Ints,
    count: int,
    noise: Floats,
) -> Ints:
    """Again and again, take in the open site that comes earliest in the lists of those taken in so far."""
    grown, tie = np.empty(count, np.int64), np.zeros(len(is_open))
    for seed in seeds:
        tie[seed] = 1e9
    for size in range(count):
        best, strongest = 0, -1.0
        for site in range(len(tie)):
            if is_open[site] and (tie[site] + 1e-9) * noise[site] > strongest:
                best, strongest = site, (tie[site] + 1e-9) * noise[site]
        grown[size], is_open[best], tie[best] = best, False, -1.0
        first, end = start[best], start[best + 1]
        step = 1 + (end - first) // 16
        for member in range(first, end, step):
            client, seen = members[member], 0
            for pair in range(near.start[client], near.start[client + 1]):
                site = near.other[pair]
                if is_open[site] or tie[site] < 0:
                    seen += 1
                    tie[site] += is_open[site] * step / ((end - first) * seen * (size + 3))
                    if seen > 6:
                        break
    return grown


def pieces_around(instance: Instance, draft: Draft, sites: Ints) -> Bools:
    """The draft's pieces at these sites, and those left out or stranded that have one of them near."""
    is_among = np.zeros(instance.num_sites + 2, bool)
    is_among[sites] = True
    inside, outside = is_among[draft.places], np.flatnonzero(draft.places >= instance.num_sites)
    is_open = np.zeros(instance.num_sites, bool)
    is_open[draft.sites] = True
    nearest = _nearest_open(instance.near, draft.clients[outside], is_open)
    inside[outside] = is_among[nearest] | (nearest < 0)
    return inside


@kernel
def _nearest_open(near: Lists, clients: Ints, is_open: Bools) -> Ints:
    """-1 for a client with none in its list."""
    nearest = np.empty(len(clients), np.int64)
    for index, client in enumerate(clients):
        nearest[index] = -1
        for pair in range(near.start[client], near.start[client + 1]):
            if is_open[near.other[pair]]:
                nearest[index] = near.other[pair]
                break
    return nearest
