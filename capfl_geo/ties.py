"""Where several assignments cost the same, as with a rate of 0, people should go to the nearer site."""

from collections.abc import Collection

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.arrays import Floats, Ints
from capfl_geo.audit import Audit, audit, checked_plan
from capfl_geo.pairs import Near, SparseTable
from capfl_geo.pairs.priced import follows
from capfl_geo.pairs.table import near_of
from capfl_geo.plan import Proposal
from capfl_geo.problem import Problem

MOST_PAIRS, FEWEST_SITES = 4_000_000, 8
"""In a large study, each client is offered only its nearest open sites."""


def with_less_travel(problem: Problem, assignment: csr_array, also_open: Collection[int] = ()) -> csr_array:
    """An assignment to the same sites that costs no more. Those whom it costs nothing to serve are served."""
    if follows(problem.costs, problem.trips):
        return assignment
    found, pairs = audit(problem, assignment, also_open=also_open), assignment.tocoo()
    sites, left_out = found.open_sites, np.flatnonzero(found.unserved)
    if not len(sites) or not problem.demand.any() or not found.keeps_every_rule:
        return assignment
    # Each piece of the assignment becomes a client, which may go wherever it pays no more than now.
    clients, amounts = np.append(pairs.row, left_out), np.append(pairs.data, found.unserved[left_out])
    places = np.append(np.searchsorted(sites, pairs.col), np.full(len(left_out), -1))
    offers = _offers(problem, found, clients, places)
    capacity, min_load = problem.capacity[sites], problem.min_load[sites]
    if len(offers.site) == len(pairs.data) and not np.diff(offers.start)[places < 0].any():
        return assignment
    pieces = np.arange(len(clients))
    if np.any(capacity < amounts.sum()) or min_load.any():
        pieces, places, amounts = _reassigned(offers, places, amounts, capacity, min_load, problem.split)
    places = _nearest_with_room(offers.take(pieces), places, amounts, capacity, min_load)
    is_served = places >= 0
    nearer = csr_array(
        (amounts[is_served], (clients[pieces[is_served]], sites[places[is_served]])), assignment.shape
    )
    return nearer if audit(problem, nearer, also_open=sites.tolist()).keeps_every_rule else assignment


def _offers(problem: Problem, found: Audit, clients: Ints, places: Ints) -> Near:
    """For each piece, the travel to the open sites where it would do no harm, its own included."""
    sites, served = found.open_sites, np.flatnonzero(places >= 0)
    paid, travel = problem.unserved_cost[clients], np.full(len(clients), np.inf)
    paid[served] = problem.costs.at(clients[served], sites[places[served]])
    travel[served] = problem.trips.at(clients[served], sites[places[served]])
    longest = found.aim_value if problem.aim == "longest-trip" else np.inf
    limits = np.sort([*(band.travel for band in problem.service), np.inf])
    farthest = np.minimum(limits[np.searchsorted(limits, travel)], longest)

    near = problem.trips.of_sites(sites).nearest(clients, max(MOST_PAIRS // len(clients), FEWEST_SITES))
    owners = near.owners
    is_harmless = problem.costs.at(clients[owners], sites[near.site]) <= paid[owners]
    near = near.keep(is_harmless & (near.figure <= farthest[owners]) & (near.site != places[owners]))
    return near_of(
        np.append(near.owners, served),
        np.append(near.site, places[served]),
        np.append(near.figure, travel[served]),
        np.full(len(clients), np.inf),
    )


def _reassigned(
    offers: Near, places: Ints, amounts: Floats, capacity: Floats, min_load: Floats, split: bool
) -> tuple[Ints, Ints, Floats]:
    """Pieces, places and amounts, once the search has made their travel short."""
    from capfl_geo.search.engine import reassigned

    shape, served = (len(places), len(capacity)), np.flatnonzero(places >= 0)
    second = Problem(
        SparseTable.of_pairs(offers.owners, offers.site.astype(np.int64), offers.figure, shape),
        amounts,
        capacity,
        penalty=np.where(places < 0, 2 * offers.figure.max(initial=0) + 1, np.inf),
        split=split,
        required=range(len(capacity)),
        min_load=min_load,
    )
    now = csr_array((amounts[served], (served, places[served])), shape)
    used = reassigned(second, checked_plan(second, Proposal(now, 0, "done"), "best")).tocoo()
    rest = np.setdiff1d(np.arange(len(places)), used.row)
    return (
        np.append(used.row, rest),
        np.append(used.col, np.full(len(rest), -1)),
        np.append(used.data, amounts[rest]),
    )


def _nearest_with_room(
    offers: Near, places: Ints, amounts: Floats, capacity: Floats, min_load: Floats
) -> Ints:
    """Move pieces until none has a nearer site with room for it. Place -1, left out, is the farthest."""
    owners, size = offers.owners, len(capacity) + 1
    loads, least = np.bincount(places % size, amounts, size), np.append(min_load, -np.inf)
    while True:
        travel, is_own = np.full(len(places), np.inf), offers.site == places[owners]
        travel[owners[is_own]] = offers.figure[is_own]
        travel[loads[places] - amounts < least[places]] = 0  # their site needs them
        fits = loads[offers.site] + amounts[owners] <= capacity[offers.site]
        better = np.flatnonzero(fits & (offers.figure < travel[owners]))
        movers, first = np.unique(owners[better], return_index=True)
        if not len(movers):
            return places
        for piece, site in zip(movers.tolist(), offers.site[better[first]].tolist(), strict=True):
            amount, origin = amounts[piece], places[piece]
            if loads[site] + amount <= capacity[site] and loads[origin] - amount >= least[origin]:
                loads[site] += amount
                loads[origin] -= amount
                places[piece] = site
