"""Theorem 4: cut the trees into bundles, in each of which all but about one cluster must open."""

from dataclasses import dataclass

import numpy as np

from capfl_geo.rounding.clusters import Clusters, fits
from capfl_geo.rounding.trees import NONE, Trees


@dataclass(frozen=True)
class Group:
    """Clusters that must open at least `minimum` sites between them."""

    clusters: list[int]
    minimum: int


def cut_into_bundles(trees: Trees, size: int) -> list[list[int]]:
    """The clusters of each bundle, its head first, in the order in which they joined."""
    bundles = []
    heads = np.flatnonzero(trees.parent == NONE).tolist()
    while heads:
        bundle: list[int] = []
        frontier = [heads.pop()]
        while frontier and len(bundle) < size:
            nearest = min(frontier, key=lambda cluster: (trees.reach[cluster], cluster))
            frontier.remove(nearest)
            bundle.append(nearest)
            frontier += trees.children(nearest)
        bundles.append(bundle)
        heads += frontier
    return sorted(bundles)


def form_groups(clusters: Clusters, trees: Trees, bundles: list[list[int]], load_limit: float) -> list[Group]:
    groups = []
    for bundle in bundles:
        need, pair = int(trees.need[bundle[0]]), bundle[:2]
        small = bundle[1:] if need else bundle
        if need and small and not fits(clusters.demand[pair].sum(), need * load_limit):
            groups.append(Group(pair, need + 1))  # a heavy pair: the big head cannot take in its child
            small = bundle[2:]
        if len(small) >= 2:
            groups.append(Group(small, len(small) - 1))
    return groups
