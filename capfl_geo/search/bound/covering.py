"""The bound where a client pays the same at every site that it can reach.

Prices then tie, and the volume algorithm creeps. But the LP needs no variable for a pair, only a row for
each client, so HiGHS solves it outright. Its duals become the relaxation's prices, which proves their bound.
"""

from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csc_array, csr_array, eye_array, hstack, vstack

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.lp.highs_setup import model_with, new_highs
from capfl_geo.lp.scale import scale_to
from capfl_geo.search.bound.core import Row
from capfl_geo.search.bound.node import Node
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import FREE, OPEN, SHUT, Instance
from capfl_geo.search.data.quota import as_matrix

MOST_OVERLAPS = 2e8
"""Comparing what the sites cover may take this many steps."""
WORK_OF_A_PAIR, MOST_PAIRS = 8000, 1_500_000
"""What the LP takes, and the size beyond which it is left to the volume algorithm."""


def coverage_of(instance: Instance) -> csr_array:
    """Clients x sites: 1 where the site can serve the client."""
    near = instance.near
    return csr_array(
        (np.ones(len(near.cost)), near.other.astype(np.int64), near.start.copy()),
        (instance.num_clients, instance.num_sites),
    )


def twins_in(covers: csr_array, *figures: Floats) -> tuple[Ints, Ints]:
    """Twins have the same sites and figures. Returns the first of each set, and each client's set."""
    covers = covers.sorted_indices()
    # Sums of whole numbers this small are exact, and only rarely equal for different sites.
    sums = covers @ np.random.default_rng(0).integers(2**32, size=covers.shape[1]).astype(float)
    keys = np.column_stack([sums, *figures])
    _, first, twin = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    differs = np.diff((covers != covers[first[twin.ravel()]]).indptr) > 0
    leaders = np.where(differs, np.arange(len(sums)), first[twin.ravel()])
    return np.unique(leaders, return_inverse=True)


def without_dominated(instance: Instance) -> Instance:
    """With no limits on loads: shut each site whose clients are all covered by one that costs no more."""
    if instance.has_site_rules or np.square(np.diff(instance.near.start), dtype=float).sum() > MOST_OVERLAPS:
        return instance
    covers = coverage_of(instance)
    shared, cost = (covers.T @ covers).tocoo(), instance.opening_cost
    site, other, size = shared.row, shared.col, covers.sum(axis=0)
    rank = np.argsort(np.lexsort((instance.states != OPEN, cost, -size)))  # so that one of two equals stays
    is_beaten = (shared.data == size[site]) & (cost[other] <= cost[site]) & (rank[other] < rank[site])
    is_beaten &= instance.spending[other] <= instance.spending[site]
    states = instance.states.copy()
    states[site[is_beaten & (states[other] != SHUT) & (states[site] == FREE)]] = SHUT
    return replace(instance, states=states)


def sites_of_the_lp(instance: Instance) -> Bools:
    """The LP ignores capacities, so it needs no dominated site even where a plan may."""
    return np.asarray((without_dominated(instance) if instance.has_load_limits else instance).states != SHUT)


def work_of_the_lp(instance: Instance, sites: Bools) -> float:
    """0 if it is too large to be tried."""
    pairs = int(np.count_nonzero(sites[instance.near.other]))
    return WORK_OF_A_PAIR * pairs * max(1, pairs / 300_000) if pairs <= MOST_PAIRS else 0.0


def at_lp_prices(instance: Instance, root: Node, sites: Bools, effort: Effort) -> Node:
    """The root with the duals of the compact LP on these sites; as it was if HiGHS gives up."""
    live = np.flatnonzero(sites & (root.states != SHUT))
    covers = coverage_of(instance)[:, live]
    served_cost = np.minimum(instance.cheapest_unit_cost, instance.unserved_cost)
    penalty = instance.unserved_cost - served_cost
    first, twin = twins_in(covers, penalty)
    demand = np.bincount(twin, instance.demand).astype(float)

    duals = _duals(*_model(instance, root, live, covers[first], demand, penalty[first]), effort)
    effort.work += work_of_the_lp(instance, sites)
    if duals is None:
        return root
    prices = np.zeros(len(root.prices))
    prices[: instance.num_clients] = served_cost + np.maximum(duals[: len(demand)] / demand, 0)[twin]
    num_rows = len(_site_rows(root))
    prices[instance.num_clients :][:num_rows] = np.maximum(-duals[len(demand) + 2 :][:num_rows], 0)
    return replace(root, prices=prices, step_size=0.01)


def _site_rows(root: Node) -> list[Row]:
    """The rows that concern sites alone, such as the budget."""
    return [row for row in root.rows if not len(row.clients)]


def _model(
    instance: Instance, root: Node, live: Ints, covers: csr_array, demand: Floats, penalty: Floats
) -> tuple[highspy.HighsLp, float]:
    """The model, and the scale of its costs. It has a variable for each live site, then one for each row."""
    size, is_optional = len(demand), np.isfinite(penalty)
    fewest, most = root.counts[0, instance.num_sites]
    site_rows = _site_rows(root)
    weights = [np.bincount(row.sites, row.weights, instance.num_sites)[live] for row in site_rows]
    of_sites, limits = [np.ones(len(live)), *weights], [most, *(row.limit for row in site_rows)]
    families = instance.numbered_families[0]
    families = np.append(families, families + 1)
    limits += instance.quota.spare[families].tolist()
    matrix = csc_array(
        vstack(
            [
                hstack([covers, eye_array(size)]),
                csr_array(np.append(np.zeros(len(live)), demand / demand.mean())[None]),
                csr_array(np.pad(of_sites, ((0, 0), (0, size)))),
                hstack([as_matrix(instance.quota)[:, live][families], csr_array((len(families), size))]),
            ]
        )
    )
    costs = np.append(instance.opening_cost[live], demand * np.where(is_optional, penalty, 0))
    scale = scale_to(np.median(costs[costs > 0]) if costs.any() else 1.0, 16)
    model = model_with(matrix)
    model.col_cost_ = np.clip(costs * scale, -1e12, 1e12)
    model.col_lower_ = np.append(root.states[live] == OPEN, np.zeros(size))
    model.col_upper_ = np.append(np.ones(len(live)), is_optional)
    model.row_lower_ = np.r_[np.ones(size), -np.inf, fewest, np.full(len(limits) - 1, -np.inf)]
    model.row_upper_ = np.r_[np.full(size, np.inf), instance.unserved_limit / demand.mean(), limits]
    return model, scale


def _duals(model: highspy.HighsLp, scale: float, effort: Effort) -> Floats | None:
    # The simplex method takes several times as long on these, and no vertex is needed.
    highs = new_highs(solver="ipm", run_crossover="off", ipm_iteration_limit=80)
    highs.passModel(model)

    def obey(event: Any) -> None:
        event.interrupt(effort.stopped)

    highs.cbIpmInterrupt.subscribe(obey)
    highs.run()
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return np.array(highs.getSolution().row_dual) / scale if is_solved else None
