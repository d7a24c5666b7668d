"""Theorem 4: the auxiliary LP that picks the sites.

Any two of its rows have nested or disjoint supports, so its matrix is totally unimodular and every vertex is
integral: the simplex method does the rounding.
"""

from dataclasses import dataclass

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.errors import CheckFailed
from capfl_geo.lp.scale import scale_to
from capfl_geo.problem import Problem
from capfl_geo.rounding.bundles import Group
from capfl_geo.rounding.clusters import Clusters
from capfl_geo.rounding.trees import NONE, Trees


@dataclass(frozen=True, eq=False)
class Choice:
    """What one cluster may open, and at what cost."""

    candidates: Ints
    open_costs: Floats
    """For each candidate, its opening cost and the cost of bringing the cluster's demand there."""
    closed_cost: float
    """What a small cluster pays if it opens nothing."""
    least: int
    most: int | None


def price_choices(
    problem: Problem,
    clusters: Clusters,
    trees: Trees,
    bundles: list[list[int]],
    bundle_size: int,
    load_limit: float,
) -> list[Choice]:
    inner_heads = {bundle[0] for bundle in bundles if trees.parent[bundle[0]] != NONE}
    choices = []
    for cluster, need in enumerate(trees.need.tolist()):
        if need:
            sites = clusters.sites(cluster)
            costs = problem.opening_cost[sites] + load_limit * clusters.to_sites[cluster, sites]
            choices.append(Choice(sites, costs, 0.0, need, None))
        else:
            # The head of a bundle may have to look for room all through its parent bundle.
            trips = 2 * bundle_size + 1 if cluster in inner_heads else 3
            choices.append(_small_choice(problem, clusters, cluster, trees.reach[cluster], trips))
    return choices


def _small_choice(problem: Problem, clusters: Clusters, cluster: int, reach: float, trips: int) -> Choice:
    shares = clusters.shares[:, [cluster]].tocoo()
    penalties = problem.unserved_cost[shares.row]

    def carry(distance: float) -> float:
        """The cost of moving the cluster's demand, if each client may pay its penalty instead."""
        return float(shares.data @ np.minimum(penalties, distance))

    sites = clusters.sites(cluster)
    sites = sites[clusters.to_sites[cluster, sites] <= reach]
    costs = problem.opening_cost[sites] + [carry(distance) for distance in clusters.to_sites[cluster, sites]]
    closed_cost = carry(trips * reach)
    if closed_cost == np.inf:  # a lone cluster with a client that must be served
        return Choice(sites, costs, 0.0, 1, 1)
    return Choice(sites, costs, closed_cost, 0, 1)


def solve_auxiliary(choices: list[Choice], groups: list[Group], max_sites: int) -> tuple[Ints, float]:
    """The sites to open, and the LP's value."""
    if not choices:
        return np.empty(0, np.int64), 0.0
    w = _optimal_vertex(choices, groups, max_sites)
    if w is None or np.abs(w - np.rint(w)).max() > 1e-6:
        raise CheckFailed(
            "The auxiliary LP of the rounding has no integral optimum. "
            "This is a bug in capfl; please report it with the input."
        )
    opened = np.sort(np.concatenate([choice.candidates for choice in choices])[w > 0.5])
    value = 0.0
    for choice in choices:
        is_open = np.isin(choice.candidates, opened)
        value += choice.open_costs[is_open].sum() if is_open.any() else choice.closed_cost
    return opened, float(value)


def _optimal_vertex(choices: list[Choice], groups: list[Group], max_sites: int) -> Floats | None:
    import pyomo.core as pyo

    from capfl_geo.lp.highs import Solver, Status
    from capfl_geo.lp.pyomo_model import weighted_sum

    model = pyo.ConcreteModel()
    model.w = pyo.Var([site for choice in choices for site in choice.candidates.tolist()], bounds=(0, 1))
    opened = [pyo.quicksum(model.w[site] for site in choice.candidates.tolist()) for choice in choices]
    model.rows = pyo.ConstraintList()
    for choice, count in zip(choices, opened, strict=True):
        model.rows.add((choice.least, count, choice.most))
    for group in groups:
        model.rows.add(pyo.quicksum(opened[cluster] for cluster in group.clusters) >= group.minimum)
    model.rows.add(pyo.quicksum(opened) <= max_sites)
    costs = np.concatenate([choice.open_costs - choice.closed_cost for choice in choices])
    model.cost = pyo.Objective(
        expr=weighted_sum(scale_to(np.abs(costs).max(), 1e7) * costs, model.w.values())
    )

    solver = Solver(model)
    solver.set_options(solver="simplex")
    return solver.values[solver.columns(model.w.values())] if solver.run() == Status.kOptimal else None
