"""The pairs that matter at given prices, listed site by site, and the extra rows that touch them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capfl_geo.arrays import Floats, Ints
from capfl_geo.kernels import as_int, kernel
from capfl_geo.search.data.instance import Instance
from capfl_geo.search.data.pairs import Indices, Lists
from capfl_geo.search.data.quota import SLACK


@dataclass(frozen=True, eq=False)
class Row:
    """The demand that `clients` send to `sites`, plus the `weights` of those open, is at most `limit`."""

    sites: Ints
    weights: Floats
    clients: Ints
    limit: float
    inertia: float
    """The row's price moves as that of a client with this demand would."""


class Core(NamedTuple):
    """Every pair left out costs at least its client's ceiling, so a bound here holds for all pairs.

    Places are the sites, then "left out". Prices are the clients', then the rows'.
    """

    start: NDArray[np.uint64]
    """For each place, its first pair."""
    client: Indices
    unit_cost: Floats
    pattern: Indices
    """For each pair, the rows that it counts in: its parent's, and one more. Pattern 0 has none.

    The first rows are the bands, and pattern n misses the first n of them.
    """
    pattern_parent: Ints
    pattern_row: Ints
    term_row: Ints
    term_site: Ints
    term_weight: Floats
    row_limit: Floats
    floor: Floats
    """For each client, the least that a pair costs which is not in its list, with tolls."""
    lowest: Floats
    ceiling: Floats
    """For each price."""
    weight: Floats
    """For each price: the demand, or the inertia."""
    demand: Floats
    room: Floats
    min_load: Floats
    pull: float
    """The fine for each unit that a site lacks of its least load. No pair that is left out is worth that."""
    opening_cost: Floats
    base_cost: float
    total_demand: float
    packing: bool


def build_core(
    instance: Instance,
    live: Ints,
    reach: Floats,
    rows: Sequence[Row],
    packs: bool,
    pull: float = 0.0,
    least_tolls: Sequence[float] = (),
) -> Core:
    """The core of the pairs with `live` sites that cost less than their client's `reach`.

    The prices of the bands will not fall below `least_tolls`, so pairs that miss a band cost that much more.
    """
    # Where any amount may be left out, a penalty is no more than a ceiling on the price.
    unlimited = instance.unserved_limit >= instance.total_demand and not instance.service
    room = np.append(instance.capacity, 0.0 if unlimited else instance.unserved_limit)
    size = instance.demand * (1 - SLACK) if instance.whole else np.full(instance.num_clients, 1e-300)
    reach = np.minimum(reach, instance.unserved_cost) if unlimited else reach
    live_room = np.zeros(len(room))
    live_room[live], live_room[-1] = room[live], room[-1]
    missed, missed_beyond = instance.bands_missed
    tolls = np.cumsum([0.0, *least_tolls])
    floor = instance.floor + tolls[missed_beyond]
    start, client, unit_cost, pattern, ceiling = _near_pairs(
        instance.near, missed, tolls, floor, instance.unserved_cost, reach + pull, size, live_room
    )
    ceiling = np.minimum(ceiling - pull, instance.unserved_cost if unlimited else np.inf)
    # A site that needs a client for its least load may pay for it, so the client's price can fall below 0.
    lowest = np.r_[
        np.full(len(size), -np.inf if pull else 0.0), least_tolls, np.zeros(len(rows) - len(least_tolls))
    ]

    term_row = np.repeat(np.arange(len(rows)), [len(row.sites) for row in rows])
    term_site = _joined([row.sites for row in rows], np.int64)
    member_end = np.cumsum([len(row.clients) for row in rows], dtype=np.int64)
    members = _joined([row.clients for row in rows], np.int64)
    return Core(
        start,
        client,
        unit_cost,
        pattern,
        *_patterns(
            start,
            client,
            pattern,
            len(least_tolls),
            term_row,
            term_site,
            member_end,
            members,
            instance.num_clients,
        ),
        term_row,
        term_site,
        term_weight=_joined([row.weights for row in rows], np.float64),
        row_limit=np.array([row.limit for row in rows], dtype=np.float64),
        floor=floor,
        lowest=lowest,
        ceiling=np.concatenate((ceiling, np.full(len(rows), np.inf))),
        weight=np.concatenate((instance.demand, [row.inertia for row in rows])),
        demand=instance.demand,
        room=room,
        min_load=np.append(instance.min_load * (1 - 4 * SLACK), 0.0),
        pull=float(pull),
        opening_cost=instance.opening_cost,
        base_cost=instance.base_cost,
        total_demand=instance.total_demand,
        packing=packs,
    )


def _joined(parts: Sequence[np.ndarray], dtype: type) -> np.ndarray:
    return np.concatenate(parts) if parts else np.empty(0, dtype)


@kernel
def _near_pairs(
    near: Lists,
    missed: NDArray[np.uint8],
    tolls: Floats,
    floor: Floats,
    unserved_cost: Floats,
    reach: Floats,
    size: Floats,
    room: Floats,
) -> tuple[NDArray[np.uint64], Indices, Floats, Indices, Floats]:
    """Count the pairs of each place, then list them. A client can use a place with room for its `size`."""
    num_clients, left_out = len(floor), len(room) - 1
    ends, ceiling, start = near.start[1:].copy(), floor.copy(), np.zeros(len(room) + 2, np.uint64)
    for client in range(num_clients):
        for pair in range(near.start[client], near.start[client + 1]):
            if size[client] <= room[near.other[pair]]:
                tolled = near.cost[pair] + (tolls[missed[pair]] if len(missed) else 0.0)
                if near.cost[pair] >= reach[client]:
                    ends[client], ceiling[client] = pair, min(ceiling[client], near.cost[pair])
                    break
                ceiling[client] = min(ceiling[client], tolled if tolled >= reach[client] else np.inf)
                start[near.other[pair] + 2] += tolled < reach[client]
        start[left_out + 2] += unserved_cost[client] < np.inf and size[client] <= room[left_out]
    for place in range(len(room)):
        start[place + 2] += start[place + 1]

    clients, costs = np.empty(np.int64(start[-1]), np.uint32), np.empty(np.int64(start[-1]))
    patterns = np.empty(len(clients), np.uint32)
    for client in range(num_clients):
        for pair in range(near.start[client], ends[client] + 1):
            place, cost, bands, most = left_out, unserved_cost[client], len(tolls) - 1, np.inf
            if pair < ends[client]:
                place, cost, most = as_int(near.other[pair]), near.cost[pair], reach[client]
                bands = as_int(missed[pair]) if len(missed) else 0
            if cost + tolls[bands] < most and size[client] <= room[place]:
                at = start[place + 1]
                clients[at], costs[at], patterns[at] = client, cost, bands
                start[place + 1] += 1
    return start[:-1], clients, costs, patterns, ceiling


@kernel
def _patterns(
    start: NDArray[np.uint64],
    client: Indices,
    pattern: Indices,
    num_bands: int,
    term_row: Ints,
    term_site: Ints,
    member_end: Ints,
    members: Ints,
    num_clients: int,
) -> tuple[Ints, Ints]:
    """Sort pairs by the rows that they count in, so that rows cost an iteration next to nothing."""
    latest_row, parent, row_of, child = np.full(num_clients, -1), [0], [-1], [0]
    for band in range(num_bands):
        parent.append(band)
        row_of.append(band)
        child.append(0)
    marked = 0
    for term, row in enumerate(term_row):
        for member in members[marked : member_end[row]]:
            latest_row[member] = row
        marked = member_end[row]
        for pair in range(start[term_site[term]], start[term_site[term] + 1]):
            if latest_row[client[pair]] == row:
                old = pattern[pair] + 0  # as a signed number
                if row_of[child[old]] != row:
                    child[old] = len(parent)
                    parent.append(old)
                    row_of.append(row)
                    child.append(0)
                pattern[pair] = child[old]
    return np.array(parent), np.array(row_of)
