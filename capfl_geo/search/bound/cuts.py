"""Residual capacity cuts: a town that needs 1.4 depots opens two, or sends 0.4 of a load elsewhere.

Take sites S, clients R and a size u. R needs n = ceil(d(R) / u) such sites, the last for a rest r. Then

    (demand of R that S does not serve) + sum over S of worth(capacity) y  >=  r n,

where worth(c) = r floor(c / u) + min(r, c mod u). This mixed-integer rounding holds for any S, R and u.
"""

import numpy as np
from scipy.sparse import csc_array, csr_array

from capfl_geo.arrays import Floats, Ints
from capfl_geo.kernels import kernel, kernel_part
from capfl_geo.search.bound.core import Row
from capfl_geo.search.bound.lagrange import fill_all_shares
from capfl_geo.search.bound.relaxation import Relaxation
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import SHUT, Instance

IN_USE = 0.01
"""The least openness of a site, or share of a client, that is more than noise."""
LARGEST_GROWN = 14
LEAST_VIOLATION = 0.01
"""As a share of u."""


def violated_cuts(instance: Instance, relaxed: Relaxation, effort: Effort) -> list[Row]:
    """The cuts that the relaxation's mean solution breaks most."""
    used = np.flatnonzero((relaxed.openness > IN_USE) & (instance.capacity > 0))
    if not np.any(instance.capacity[used] < instance.total_demand):
        return []
    used = used[np.argsort(instance.tree.position[used])]
    shares = _by_site(relaxed, np.where(relaxed.share > IN_USE / 2, relaxed.share, 0.0))[:, used]
    groups = _groups(instance, used, shares, relaxed.openness[used])
    flows = (shares.indptr.astype(np.int64), shares.indices.astype(np.int64), shares.data)
    sites = (instance.capacity[used], relaxed.openness[used])
    scores = _scores(
        groups.indptr.astype(np.int64), groups.indices.astype(np.int64), *flows, instance.demand, *sites
    )
    effort.work += (
        4 * groups.nnz * shares.nnz / len(used)
        + 30 * len(used) ** 2
        + 3000 * groups.shape[0]
        + 40 * len(relaxed.share)
        + 1e6
    )

    found, times_in_a_cut = [], np.zeros(len(used))
    for group in np.argsort(-scores, kind="stable")[: np.count_nonzero(scores)]:
        members = groups.indices[groups.indptr[group] : groups.indptr[group + 1]].astype(np.int64)
        if times_in_a_cut[members].mean() < 1.5:  # spread the cuts over the map
            times_in_a_cut[members] += 1
            clients = _best_clients(members, *flows, instance.num_clients, sites[1])
            found.append((clients, instance.capacity[used[members]].max()))
    return _cuts(instance, relaxed, found) if found else []


def _by_site(relaxed: Relaxation, values: Floats) -> csc_array:
    """Clients x sites, from a value for each pair of the core."""
    core = relaxed.core
    kept = np.flatnonzero(values[: core.start[-2]])
    start = np.searchsorted(kept, core.start[:-1].astype(np.int64))
    return csc_array((values[kept], core.client[kept], start), shape=(len(core.demand), len(start) - 1))


def _groups(instance: Instance, used: Ints, shares: csc_array, openness: Floats) -> csr_array:
    """Groups x used sites: those of the site tree, and those that grow from each site by shared clients."""
    overlap = csr_array(shares.T @ (shares * instance.demand[:, None]))
    grown = _grown(overlap.indptr.astype(np.int64), overlap.indices.astype(np.int64), overlap.data, openness)
    groups = {
        frozenset(row[:size])
        for row in grown.tolist()
        for size in range(2, len(row) + 1)
        if row[size - 1] >= 0
    }
    runs = np.searchsorted(instance.tree.position[used], (instance.tree.first, instance.tree.last))
    groups.update(frozenset(range(*run)) for run in set(zip(*runs.tolist(), strict=True)) if run[0] < run[1])
    members = [site for group in groups for site in group]
    start = np.cumsum([0, *map(len, groups)])
    return csr_array((np.ones(len(members)), members, start), shape=(len(groups), len(used)))


def _cuts(instance: Instance, relaxed: Relaxation, found: list[tuple[Ints, float]]) -> list[Row]:
    """Each cut takes in the sites, open or not, that would serve more of its clients than they are worth."""
    core, answer = relaxed.core, relaxed.answer
    fill_all_shares(core, relaxed.choice, answer, relaxed.node.prices)
    openness = np.repeat(np.append(relaxed.openness, 0), np.diff(core.start).astype(np.int64))
    if_open = np.divide(relaxed.share, openness, out=answer.share.copy(), where=openness > IN_USE)
    members = np.concatenate([clients for clients, _ in found])
    start = np.cumsum([0] + [len(clients) for clients, _ in found])
    demands = csr_array((instance.demand[members], members, start), shape=(len(found), instance.num_clients))
    loads = csr_array(demands @ _by_site(relaxed, if_open).tocsr())

    cuts = []
    for index, (clients, size) in enumerate(found):
        demand = instance.demand[clients].sum()
        needed = np.ceil(demand / size)
        rest = demand - (needed - 1) * size
        own = slice(loads.indptr[index], loads.indptr[index + 1])
        sites = loads.indices[own].astype(np.int64)
        worth = rest * (instance.capacity[sites] // size) + np.minimum(rest, instance.capacity[sites] % size)
        inside = (loads.data[own] > worth) & (relaxed.node.states[sites] != SHUT)
        if inside.any():
            cuts.append(Row(sites[inside], -worth[inside], clients, demand - rest * needed, demand))
    return cuts


@kernel
def _grown(start: Ints, neighbour: Ints, overlap: Floats, openness: Floats) -> Ints:
    """For each site, the sites that join it one by one, each the most tied to those before; then -1."""
    grown, tie = np.full((len(openness), LARGEST_GROWN), -1), np.empty(len(openness))
    for seed in range(len(openness)):
        tie[:] = 0.0
        site = seed
        for size in range(LARGEST_GROWN):
            grown[seed, size], tie[site] = site, -np.inf
            for entry in range(start[site], start[site + 1]):
                tie[neighbour[entry]] += overlap[entry] / openness[neighbour[entry]]
            site = int(tie.argmax())
            if tie[site] <= 0:
                break
    return grown


@kernel_part
def _served_by(members: Ints, start: Ints, client: Ints, share: Floats, served: Floats, touched: Ints) -> int:
    """Add the members' shares to `served`, which is 0; list the clients in `touched`, and count them."""
    count = 0
    for site in members:
        for pair in range(start[site], start[site + 1]):
            touched[count] = client[pair]
            count += served[client[pair]] == 0
            served[client[pair]] += share[pair]
    return count


@kernel_part
def _least_share(members: Ints, openness: Floats) -> float:
    """A client adds to the violation if more of it is served than the last site of the group is open."""
    total = 0.0
    for site in members:
        total += openness[site]
    return float(total - np.floor(total))


@kernel
def _best_clients(
    members: Ints, start: Ints, client: Ints, share: Floats, num_clients: int, openness: Floats
) -> Ints:
    served, touched = np.zeros(num_clients), np.empty(num_clients + 1, np.int64)
    count, least, kept = (
        _served_by(members, start, client, share, served, touched),
        _least_share(members, openness),
        0,
    )
    for one in touched[:count]:
        touched[kept] = one
        kept += served[one] > least
    return touched[:kept].copy()


@kernel
def _scores(
    group_start: Ints,
    group_site: Ints,
    start: Ints,
    client: Ints,
    share: Floats,
    demand: Floats,
    capacity: Floats,
    openness: Floats,
) -> Floats:
    """For each group, the violation of its cut in proportion to its length; 0 if that is too slight."""
    served, touched = np.zeros(len(demand)), np.empty(len(demand) + 1, np.int64)
    scores = np.zeros(len(group_start) - 1)
    for group in range(len(scores)):
        members = group_site[group_start[group] : group_start[group + 1]]
        count, least = (
            _served_by(members, start, client, share, served, touched),
            _least_share(members, openness),
        )
        total = unserved = size = 0.0
        for one in touched[:count]:
            if served[one] > least:
                total += demand[one]
                unserved += demand[one] * max(1 - served[one], 0.0)
            served[one] = 0.0
        for site in members:
            size = max(size, capacity[site])
        needed = np.ceil(total / size)
        rest = total - (needed - 1) * size
        violation = rest * needed - unserved
        for site in members:
            violation -= openness[site] * (rest * (capacity[site] // size) + min(rest, capacity[site] % size))
        if violation > LEAST_VIOLATION * size:
            scores[group] = violation / np.sqrt(total)
    return scores
