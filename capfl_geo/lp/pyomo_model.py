"""The facility location model in Pyomo, over a given set of client-site pairs."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.lp.scale import scale_to
from capfl_geo.lp.usable import may_open_idle
from capfl_geo.problem import Problem

ROW_SIZE = 64.0
"""Each row with a limit is scaled so that the limit is about this."""
TYPICAL_COST, LARGEST_COST = 100.0, 1e11
"""The objective is scaled so that the costs which decide the plan are about the first of these."""


@dataclass(frozen=True, eq=False)
class Pairs:
    """Client-site pairs, and whether each has its row ``x <= y``."""

    clients: Ints
    sites: Ints
    linked: Bools


def model_costs(problem: Problem, pairs: Pairs) -> Floats:
    """The cost of each variable, in the order of `all_variables`."""
    optional = _optional(problem)
    return np.concatenate(
        [
            problem.opening_cost[_sites(problem, pairs)],
            problem.demand[pairs.clients] * problem.unit_cost[pairs.clients, pairs.sites],
            problem.demand[optional] * problem.unserved_cost[optional],
            problem.closing_cost[problem.closing_cost > 0],
        ]
    )


def all_variables(model: pyo.ConcreteModel) -> list[Any]:
    return [*model.y.values(), *model.x.values(), *model.z.values(), *model.closed.values()]


def row_weights(demand: Floats, scale: Floats | float, *, whole: bool) -> Floats:
    """Demands as they stand in a scaled row with a limit. Lowering a weight keeps a bound valid.

    A whole client that is twice the limit fits no better than a larger one, and HiGHS refuses huge weights.
    """
    return np.asarray(np.minimum(scale * demand, ROW_SIZE * (2 if whole else 1e9)))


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
    """The model, with its objective multiplied by `scale` and no cost above `LARGEST_COST`.

    ``y`` opens a site, ``x`` is the share of a client that a pair serves, and ``z`` the share left out.
    ``closed`` is ``1 - y`` for a site with a closing cost, so that no cost is negative.
    Each client with demand needs a pair or a finite penalty. `checkpoint` is called often, and may raise.
    """
    clients = np.flatnonzero(problem.demand > 0).tolist()
    optional, sites = _optional(problem), _sites(problem, pairs)
    whole = integer and not problem.split
    share = pyo.Binary if whole else pyo.NonNegativeReals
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
        for site in np.intersect1d(sites, problem.forbidden).tolist():
            y[site].setub(0)

        def served(client: int) -> Any:
            return pyo.quicksum(x[pair] for pair in pairs_of_client[client]) + z.get(client, 0) == 1

        def capacity(site: int) -> Any:
            own = pairs_of_site[site]
            weights = row_weights(problem.demand[pairs.clients[own]], row_scales[site], whole=whole)
            load = weighted_sum(weights, (x[pair] for pair in own))
            return load - float(row_scales[site] * problem.capacity[site]) * y[site] <= 0

        def link(pair: int) -> Any:
            return x[pair] - y[pairs.sites[pair]] <= 0

        limited, linked = sites[row_scales[sites] > 0].tolist(), np.flatnonzero(pairs.linked).tolist()
        for row, indices in ((served, clients), (capacity, limited), (link, linked)):
            model.add_component(row.__name__, rows := pyo.Constraint(indices))
            for index in indices:
                checkpoint()  # outside a Pyomo rule, which would print whatever is raised in it
                rows[index] = row(index)
        model.outliers = _at_most(problem.outliers, problem.demand[optional], z.values(), whole=whole)
        model.max_sites = _at_most(problem.max_sites, np.ones(len(sites)), y.values())
        model.budget = _at_most(problem.budget, problem.spending[sites], y.values())
        _add_site_rules(model, problem)
        _add_load_rules(model, problem, pairs, pairs_of_site, whole=whole)
        costs = np.minimum(scale * model_costs(problem, pairs), LARGEST_COST)
        model.cost = pyo.Objective(expr=weighted_sum(costs, all_variables(model)))
    return model


def _add_site_rules(model: pyo.ConcreteModel, problem: Problem) -> None:
    closable = np.flatnonzero(problem.closing_cost).tolist()
    model.closed = pyo.Var(closable, domain=pyo.UnitInterval)
    model.closing = pyo.Constraint(closable, rule=lambda _, site: model.closed[site] + model.y[site] == 1)
    model.counts = pyo.ConstraintList()
    if may_open_idle(problem) or problem.required.size:  # Pyomo drops a free site that is in no row
        model.counts.add(pyo.quicksum(model.y.values()) >= (problem.min_sites or 0))
    for sites, least, most in problem.groups:
        if members := [model.y[site] for site in sites.tolist() if site in model.y]:
            model.counts.add(pyo.quicksum(members) >= least)
            model.counts.add(pyo.quicksum(members) <= most)


def _add_load_rules(
    model: pyo.ConcreteModel, problem: Problem, pairs: Pairs, pairs_of_site: list[list[int]], *, whole: bool
) -> None:
    model.least_amounts = pyo.ConstraintList()

    def at_least(least: float, own: list[int], times: Any) -> None:
        scale = scale_to(least, ROW_SIZE)
        weights = row_weights(problem.demand[pairs.clients[own]], scale, whole=whole)
        served = weighted_sum(weights, (model.x[pair] for pair in own))
        model.least_amounts.add(served - float(scale * least) * times >= 0)

    for site, is_open in model.y.items():
        if problem.min_load[site]:
            at_least(problem.min_load[site], pairs_of_site[site], is_open)
    for share, travel in problem.service:
        if within := np.flatnonzero(problem.trips.at(pairs.clients, pairs.sites) <= travel).tolist():
            at_least(share * problem.demand.sum(), within, 1)


def _optional(problem: Problem) -> Ints:
    return np.flatnonzero((problem.demand > 0) & np.isfinite(problem.unserved_cost))


def _sites(problem: Problem, pairs: Pairs) -> Ints:
    return (
        np.arange(problem.num_sites) if may_open_idle(problem) else np.union1d(pairs.sites, problem.required)
    )


def _positions(owners: Ints, num_owners: int) -> list[list[int]]:
    """For each owner, the positions at which it appears in `owners`."""
    ends = np.cumsum(np.bincount(owners, minlength=num_owners))
    return [part.tolist() for part in np.split(np.argsort(owners, kind="stable"), ends[:-1])]


def weighted_sum(weights: Floats, variables: Iterable[Any]) -> Any:
    return pyo.quicksum(
        weight * variable for weight, variable in zip(weights.tolist(), variables, strict=True)
    )


def _at_most(
    limit: float | None, weights: Floats, variables: Iterable[Any], *, whole: bool = False
) -> pyo.Constraint:
    """A row for a limit, or an empty constraint where there is no limit or it cannot bind."""
    if limit is None or weights.sum() <= limit:
        return pyo.ConstraintList()
    scale = scale_to(limit or weights.max(), ROW_SIZE)
    return pyo.Constraint(
        expr=weighted_sum(row_weights(weights, scale, whole=whole), variables) <= scale * limit
    )
