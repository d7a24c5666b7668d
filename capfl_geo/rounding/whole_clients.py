"""Undo the splits of an assignment, by the slot matching of Shmoys and Tardos (1993).

The cost does not rise, and each load, like the demand left out, grows by at most one client.
"""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array, hstack

from capfl_geo.arrays import Floats, Ints
from capfl_geo.lp.point import TOL
from capfl_geo.problem import Problem


def make_whole(problem: Problem, assignment: csr_array) -> csr_array:
    # "Left out" is one more place, after the sites.
    unserved = problem.demand - assignment.sum(axis=1)
    unserved[unserved <= TOL * problem.demand] = 0
    parts = hstack([assignment, csr_array(unserved[:, None])], format="csr")
    num_parts = np.diff(parts.indptr)

    place = np.full(problem.num_clients, problem.num_sites)
    place[num_parts > 0] = parts.indices[parts.indptr[:-1][num_parts > 0]]
    split = np.flatnonzero(num_parts > 1)
    if split.size:
        split = split[np.argsort(-problem.demand[split], kind="stable")]
        place[split] = _match(problem, split, parts[split].toarray() / problem.demand[split, None])
    served = np.flatnonzero(place < problem.num_sites)
    return csr_array((problem.demand[served], (served, place[served])), shape=assignment.shape)


def _match(problem: Problem, clients: Ints, fractions: Floats) -> Ints:
    """A place for each of `clients`, which come largest first. A flow splits no more than it has places."""
    unit_costs = np.c_[problem.unit_cost[clients], problem.unserved_cost[clients]]
    slot_places, slot_costs = [], []
    for place in np.flatnonzero(fractions.any(axis=0)):
        # Lay the fractions end to end, and cut the line at the integers.
        ends = np.cumsum(fractions[:, place])
        starts = ends - fractions[:, place]
        for slot in range(math.ceil(ends[-1] - TOL)):
            overlaps = np.minimum(ends, slot + 1) - np.maximum(starts, slot) > TOL
            slot_places.append(place)
            slot_costs.append(np.where(overlaps, problem.demand[clients] * unit_costs[:, place], np.inf))
    _, slots = linear_sum_assignment(np.transpose(slot_costs))
    return np.asarray(np.array(slot_places)[slots])
