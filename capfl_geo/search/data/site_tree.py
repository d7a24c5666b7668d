"""Sites grouped into a tree by how alike their costs are, which needs no coordinates."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import pdist

from capfl_geo.arrays import Floats, Ints
from capfl_geo.search.data.pairs import CostTable, Lists

SAMPLED_CLIENTS = 120
MOST_LINKED = 2000
"""Ward's linkage is quadratic, so more sites than this are first halved along their widest spread."""


@dataclass(frozen=True, eq=False)
class SiteTree:
    """Each group is the run ``order[first:last]``. Single sites are groups too, and so are all sites."""

    order: Ints
    position: Ints
    """For each site, where it stands in `order`."""
    first: Ints
    last: Ints

    def sums(self, values: Floats) -> Floats:
        """For each group, the sum of its sites' values."""
        running = np.concatenate(([0.0], np.cumsum(values[self.order])))
        return running[self.last] - running[self.first]

    def of(self, sites: Ints) -> "SiteTree":
        """The tree of only these sites, numbered in the order given."""
        order = np.argsort(self.position[sites])
        first, last = np.searchsorted(self.position[sites[order]], (self.first, self.last))
        runs = np.unique((first * (len(sites) + 1) + last)[first < last])
        return SiteTree(order, np.argsort(order), *np.divmod(runs, len(sites) + 1))


def site_tree(table: CostTable, near: Lists) -> SiteTree:
    num_clients = len(table.clients)
    sampled = np.arange(0, num_clients, max(1, num_clients // SAMPLED_CLIENTS))
    sample = table.rows(sampled)
    if np.isinf(sample).mean() > 0.5:
        sample = _by_way_of_others(near, sampled[::3], sample.shape[1])
    farthest = sample[np.isfinite(sample)].max(initial=0.0) or 1.0
    profiles = np.minimum(sample.T / farthest, 1.5)
    order, first, last = _grouped(np.ascontiguousarray(profiles))
    return SiteTree(order, np.argsort(order), first, last)


def _by_way_of_others(near: Lists, sampled: Ints, num_sites: int) -> Floats:
    """Where most pairs have no route, chains of pairs still say how far a client is from each site."""
    num_clients = len(near.start) - 1
    lengths = near.cost + (0.1 * near.cost.mean() if near.cost.any() else 1.0)
    start = np.append(near.start, np.full(num_sites, near.start[-1]))
    size = num_clients + num_sites
    graph = csr_array((lengths, near.other.astype(np.int64) + num_clients, start), shape=(size, size))
    return np.asarray(dijkstra(graph, directed=False, indices=sampled)[:, num_clients:])


def _grouped(profiles: Floats) -> tuple[Ints, Ints, Ints]:
    count = len(profiles)
    if count <= MOST_LINKED:
        return _linked(profiles)
    one_end = profiles[np.square(profiles - profiles[0]).sum(axis=1).argmax()]
    other_end = profiles[np.square(profiles - one_end).sum(axis=1).argmax()]
    left, right = np.array_split(np.argsort((profiles * (one_end - other_end)).sum(axis=1), kind="stable"), 2)
    left_order, left_first, left_last = _grouped(profiles[left])
    right_order, right_first, right_last = _grouped(profiles[right])
    return (
        np.r_[left[left_order], right[right_order]],
        np.r_[left_first, right_first + len(left), 0],
        np.r_[left_last, right_last + len(left), count],
    )


def _linked(profiles: Floats) -> tuple[Ints, Ints, Ints]:
    count = len(profiles)
    # Given as distances, since scipy takes a square table of profiles for a mistake and warns.
    merges = linkage(pdist(profiles), "ward").astype(np.int64).tolist() if count > 1 else []
    size = [1] * count + [merge[3] for merge in merges]
    first = [0] * len(size)
    for group in reversed(range(count, len(size))):
        left, right = merges[group - count][:2]
        first[left], first[right] = first[group], first[group] + size[left]
    return np.argsort(first[:count]), np.array(first), np.add(first, size)
