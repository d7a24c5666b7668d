"""Where several assignments cost the same, as with a rate of 0, people should go to the nearer site."""

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.arrays import Floats, Ints
from capfl_geo.audit import audit, checked_plan
from capfl_geo.plan import Proposal
from capfl_geo.problem import Problem


def with_less_travel(problem: Problem, assignment: csr_array) -> csr_array:
    """An assignment to the same sites that costs no more. Those whom it costs nothing to serve are served."""
    if problem.trips is problem.costs:
        return assignment
    found, pairs = audit(problem, assignment), assignment.tocoo()
    sites, left_out = found.open_sites, np.flatnonzero(found.unserved)
    if not len(sites) or not problem.demand.any() or not found.keeps_every_rule:
        return assignment
    # Each piece of the assignment becomes a client, which may go wherever it pays no more than now.
    clients, amounts = np.append(pairs.row, left_out), np.append(pairs.data, found.unserved[left_out])
    paid = np.append(problem.unit_cost[pairs.row, pairs.col], problem.unserved_cost[left_out])
    table = np.ix_(clients, sites)
    travel = np.where(problem.unit_cost[table] <= paid[:, None], problem.travel[table], np.inf)
    pieces = np.arange(len(pairs.data))
    trips = csr_array((pairs.data, (pieces, np.searchsorted(sites, pairs.col))), travel.shape)

    capacity = problem.capacity[sites]
    if np.any(capacity < amounts.sum()):
        from capfl_geo.search.engine import reassigned

        penalty = np.full(len(clients), 2 * travel[np.isfinite(travel)].max(initial=0) + 1)
        penalty[pieces] = np.inf
        second = Problem(
            travel, amounts, capacity, 0, penalty, split=problem.split, required=range(len(sites))
        )
        trips = reassigned(second, checked_plan(second, Proposal(trips, 0, "done"), "best"))
    used = trips.tocoo()
    rest = np.setdiff1d(np.arange(len(clients)), used.row)
    rows, amounts = np.append(used.row, rest), np.append(used.data, amounts[rest])
    places = _nearest_with_room(travel[rows], np.append(used.col, np.full(len(rest), -1)), amounts, capacity)
    is_served = places >= 0
    nearer = csr_array(
        (amounts[is_served], (clients[rows[is_served]], sites[places[is_served]])), assignment.shape
    )
    return nearer if audit(problem, nearer).keeps_every_rule else assignment


def _nearest_with_room(travel: Floats, places: Ints, amounts: Floats, capacity: Floats) -> Ints:
    """Move pieces until none has a nearer site with room for it. Place -1, left out, is the farthest."""
    travel = np.column_stack((travel, np.full(len(travel), np.inf)))
    room = np.append(capacity, np.inf) - np.bincount(places % travel.shape[1], amounts, travel.shape[1])
    while True:
        offers = np.where(amounts[:, None] <= room, travel, np.inf)
        nearest = offers.argmin(axis=1)
        movers = np.flatnonzero(offers.min(axis=1) < travel[np.arange(len(places)), places])
        if not len(movers):
            return places
        for piece in movers.tolist():
            if amounts[piece] <= room[nearest[piece]]:
                room[nearest[piece]] -= amounts[piece]
                room[places[piece]] += amounts[piece]
                places[piece] = nearest[piece]
