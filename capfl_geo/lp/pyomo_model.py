"""The facility location model in Pyomo, over a given set of client-site pairs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.lp.scale import scale_to
from capfl_geo.problem import Problem

ROW_SIZE = 64.0
"""Each row with a limit is scaled so that the limit is about this."""


@dataclass(frozen=True, eq=False)
class Pairs:
    """Client-site pairs, and whether each has its row ``x <= y``."""

    clients: Ints
    sites: Ints
    linked: Bools


def cost_scale(problem: Problem, pairs: Pairs) -> float:
    """The factor for the objective: the costs that decide come to about 100, and none grows too large."""
    travel = problem.demand[pairs.clients] * problem.unit_cost[pairs.clients, pairs.sites]
    optional = np.isfinite(problem.unserved_cost)
    penalties = problem.demand[optional] * problem.unserved_cost[optional]
    cheapest = np.full(problem.num_clients, np.inf)
    np.minimum.at(cheapest, pairs.clients[travel > 0], travel[travel > 0])
    kinds = [costs[(costs > 0) & (costs < np.inf)] for costs in (cheapest, penalties, problem.opening_cost)]
    typical = min((float(np.median(costs)) for costs in kinds if costs.size), default=0.0)
    largest = max(costs.max(initial=0) for costs in (travel, penalties, problem.opening_cost))
    return min(scale_to(typical, 100), scale_to(largest, 1e11))


def capacity_scales(problem: Problem) -> Floats:
    """The factor for each site's capacity row; 0 for a site that has no such row, as it holds everyone."""
    total = problem.demand.sum()
    return np.array([scale_to(room, ROW_SIZE) if 0 < room < total else 0.0 for room in problem.capacity])


def facility_model(
    problem: Problem,
    pairs: Pairs,
    scale: float,
    *,
    integer: bool,
    checkpoint: Callable[[], None] = lambda: None,
) -> pyo.ConcreteModel:
    """The model, with its objective multiplied by `scale`.

    ``y`` opens a site, ``x`` is the share of a client that a pair serves, and ``z`` the share left out.
    Each client with demand needs a pair or a finite penalty. `checkpoint` is called often, and may raise.
    """
    clients = np.flatnonzero(problem.demand > 0).tolist()
    optional = np.flatnonzero((problem.demand > 0) & np.isfinite(problem.unserved_cost))
    sites = np.union1d(pairs.sites, problem.required)
    share = pyo.Binary if integer and not problem.split else pyo.NonNegativeReals
    row_scales = capacity_scales(problem)
    pairs_of_client = _positions(pairs.clients, problem.num_clients)
    pairs_of_site = _positions(pairs.sites, problem.num_sites)

    with PauseGC():
        model = pyo.ConcreteModel()
        model.y = pyo.Var(sites.tolist(), domain=pyo.Binary if integer else pyo.UnitInterval)
        model.x = pyo.Var(range(len(pairs.clients)), domain=share)
        model.z = pyo.Var(optional.tolist(), domain=share)
        x, y, z = list(model.x.values()), dict(model.y.items()), dict(model.z.items())
        for site in problem.required.tolist():
            y[site].setlb(1)

        def served(_: Any, client: int) -> Any:
            checkpoint()
            return pyo.quicksum(x[pair] for pair in pairs_of_client[client]) + z.get(client, 0) == 1

        def capacity(_: Any, site: int) -> Any:
            checkpoint()
            own = pairs_of_site[site]
            load = weighted_sum(
                row_scales[site] * problem.demand[pairs.clients[own]], (x[pair] for pair in own)
            )
            return load - float(row_scales[site] * problem.capacity[site]) * y[site] <= 0

        def link(_: Any, pair: int) -> Any:
            checkpoint()
            return x[pair] - y[pairs.sites[pair]] <= 0

        model.served = pyo.Constraint(clients, rule=served)
        model.capacity = pyo.Constraint(sites[row_scales[sites] > 0].tolist(), rule=capacity)
        model.link = pyo.Constraint(np.flatnonzero(pairs.linked).tolist(), rule=link)
        model.outliers = _at_most(problem.outliers, problem.demand[optional], z.values())
        model.max_sites = _at_most(problem.max_sites, np.ones(len(sites)), y.values())
        model.budget = _at_most(problem.budget, problem.opening_cost[sites], y.values())

        travel = problem.demand[pairs.clients] * problem.unit_cost[pairs.clients, pairs.sites]
        penalties = problem.demand[optional] * problem.unserved_cost[optional]
        costs = np.r_[problem.opening_cost[sites], travel, penalties]
        model.cost = pyo.Objective(expr=weighted_sum(scale * costs, [*y.values(), *x, *z.values()]))
    return model


def _positions(owners: Ints, num_owners: int) -> list[list[int]]:
    """For each owner, where it stands in `owners`."""
    ends = np.cumsum(np.bincount(owners, minlength=num_owners))
    return [part.tolist() for part in np.split(np.argsort(owners, kind="stable"), ends[:-1])]


def weighted_sum(weights: Floats, variables: Iterable[Any]) -> Any:
    return pyo.quicksum(
        weight * variable for weight, variable in zip(weights.tolist(), variables, strict=True)
    )


def _at_most(limit: float | None, weights: Floats, variables: Iterable[Any]) -> pyo.Constraint:
    """A row for a limit, or an empty constraint where there is no limit or it cannot bind."""
    if limit is None or weights.sum() <= limit:
        return pyo.ConstraintList()
    scale = scale_to(limit or weights.max(), ROW_SIZE)
    return pyo.Constraint(expr=weighted_sum(scale * weights, variables) <= scale * limit)
