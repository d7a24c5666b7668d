"""Sites grouped into a tree by how alike their costs are, which needs no coordinates."""

from dataclasses import dataclass

import numpy as np
from scipy.cluster.hierarchy import linkage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial.distance import pdist

from capfl_geo.arrays import Floats, Ints
from capfl_geo.pairs import PairTable
from capfl_geo.ragged import starts_of
from capfl_geo.search.data.pairs import Lists, selected

SAMPLED_CLIENTS = 120
MOST_CHAINED_PAIRS = 1_500_000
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


def site_tree(table: PairTable, near: Lists, family: Ints) -> SiteTree:
    """The sites of a family make a group, which no other group cuts. The others have a negative `family`."""
    labels = np.where(family < 0, np.arange(len(family)), len(family) + family)
    _, leaders, unit = np.unique(labels, return_index=True, return_inverse=True)
    order, first, last = _grouped(np.ascontiguousarray(_profiles(table, near)[leaders]))
    rank = np.argsort(order)[unit]
    order, start, singles = (
        np.argsort(rank, kind="stable"),
        starts_of(rank, len(leaders)),
        np.arange(len(rank)),
    )
    in_family = singles[family[order] >= 0]
    first, last = np.append(start[first], in_family), np.append(start[last], in_family + 1)
    return SiteTree(order, np.argsort(order), first, last)


def _profiles(table: PairTable, near: Lists) -> Floats:
    """Sites x some clients: how far apart they are, on a scale of about 1."""
    sample = None
    if table.is_held:
        sample = table.rows(np.arange(0, table.shape[0], max(1, table.shape[0] // SAMPLED_CLIENTS)))
    if sample is None or np.isinf(sample).mean() > 0.5:
        sample = _by_way_of_others(near, table.shape[1])
    farthest = sample[np.isfinite(sample)].max(initial=0.0) or 1.0
    return np.minimum(sample.T / farthest, 1.5)


def _by_way_of_others(near: Lists, num_sites: int) -> Floats:
    """Where most pairs are not at hand, chains of pairs still say how far a client is from each site."""
    clients = np.arange(0, len(near.start) - 1, 1 + len(near.cost) // MOST_CHAINED_PAIRS)
    near = selected(near, clients, np.arange(num_sites), np.full(len(clients), np.inf))
    lengths = near.cost + (0.1 * near.cost.mean() if near.cost.any() else 1.0)
    start = np.append(near.start, np.full(num_sites, near.start[-1]))
    size = len(clients) + num_sites
    graph = csr_array((lengths, near.other.astype(np.int64) + len(clients), start), shape=(size, size))
    sampled = np.arange(0, len(clients), max(1, 3 * len(clients) // SAMPLED_CLIENTS))
    # Parts that no chain joins, and in which no client is sampled, would otherwise look alike.
    part = connected_components(graph, directed=False)[1][len(clients) :]
    chains = dijkstra(graph, directed=False, indices=sampled)[:, len(clients) :]
    scale = chains[np.isfinite(chains)].max(initial=1.0)
    return np.vstack([chains, scale * np.random.default_rng(0).random((4, size))[:, part]])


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
