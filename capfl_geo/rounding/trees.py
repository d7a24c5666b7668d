"""Theorem 4: small clusters may stay closed, so each is given a neighbour to lean on."""

from dataclasses import dataclass

import numpy as np

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.lp.point import TOL
from capfl_geo.rounding.clusters import Clusters, fits

NONE = -1


@dataclass(frozen=True, eq=False)
class Trees:
    """Binary trees over the clusters. Each array has an entry for each cluster."""

    need: Ints
    """The whole sites that a big cluster fills; 0 for a small one, whose demand fits one site."""
    reach: Floats
    """``R``: the distance to the nearest other centre; infinite for a lone cluster."""
    parent: Ints
    """The cluster's parent in its tree, or `NONE` for a root."""

    def children(self, cluster: int) -> list[int]:
        return np.flatnonzero(self.parent == cluster).tolist()


def grow_trees(clusters: Clusters, capacity: float) -> Trees:
    small = fits(clusters.demand, capacity)
    need = np.where(small, 0, np.floor(clusters.demand / capacity + TOL)).astype(np.int64)
    nearest, reach = _nearest_centres(clusters)
    return Trees(need, reach, _binary(_routing_trees(small, nearest, reach), reach))


def _nearest_centres(clusters: Clusters) -> tuple[Ints, Floats]:
    nearest, reach = np.empty(len(clusters), np.int64), np.empty(len(clusters))
    for cluster, to_sites in enumerate(clusters.to_sites):
        to_centres = (clusters.to_sites + to_sites).min(axis=1)
        to_centres[cluster] = np.inf
        nearest[cluster], reach[cluster] = to_centres.argmin(), to_centres.min()
    return nearest, reach


def _routing_trees(small: Bools, nearest: Ints, reach: Floats) -> Ints:
    """Each small cluster points to its nearest; of two that point to each other, the first is a root."""
    own = np.arange(len(nearest))
    target = np.where(small & np.isfinite(reach), nearest, NONE)
    return np.where((target > own) & (target[target] == own), NONE, target)


def _binary(target: Ints, reach: Floats) -> Ints:
    """Chain the clusters that point to the same one, nearest first, so that none has many children."""
    parent = np.full(len(target), NONE)
    end_of_chain: dict[int, int] = {}
    for cluster in np.argsort(reach, kind="stable").tolist():
        if (hub := int(target[cluster])) != NONE:
            parent[cluster] = end_of_chain.get(hub, hub)
            end_of_chain[hub] = cluster
    return parent
