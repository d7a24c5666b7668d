"""A fractional solution of the LP."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array

from capfl_geo.arrays import Floats
from capfl_geo.plan import Cost
from capfl_geo.problem import Problem

TOL = 1e-9
"""A share no larger than this is float noise."""


@dataclass(frozen=True, eq=False)
class Point:
    x: coo_array
    """Clients x sites: the share of each client that each site serves."""
    y: Floats
    """For each site, how far it is open."""
    z: Floats
    """For each client, the share that is left out."""
    cost: Cost


def cleaned_point(problem: Problem, x: coo_array, y: Floats) -> Point:
    """The point without its noise, which must not turn into unserved demand."""
    must_serve = np.isinf(problem.unserved_cost)
    real = (x.data > TOL) & (problem.demand[x.row] > 0)
    clients, sites, shares = x.row[real], x.col[real], x.data[real]
    kept = np.bincount(clients, shares, problem.num_clients)
    given = np.bincount(x.row, x.data, problem.num_clients)
    served = np.where(kept > 0, np.where(must_serve | (given > 1 - TOL), 1.0, given), 0.0)
    shares = shares * served[clients] / kept[clients]
    y, z = np.clip(y, 0, 1), 1 - served

    opening = float(problem.opening_cost @ y)
    travel = float((problem.demand[clients] * shares) @ problem.unit_cost[clients, sites])
    penalty = float((problem.demand * z)[~must_serve] @ problem.unserved_cost[~must_serve])
    cost = Cost(opening + travel + penalty, opening, travel, penalty)
    return Point(coo_array((shares, (clients, sites)), shape=x.shape), y, z, cost)
