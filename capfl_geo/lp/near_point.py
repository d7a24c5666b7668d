"""A point of the LP without solving it: an estimate says how far sites open, and a flow does the rest."""

import numpy as np
from scipy.sparse import coo_array

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.lp.estimate import FAINT, Estimate
from capfl_geo.lp.flow import Flow, cheapest_flow
from capfl_geo.lp.point import Point, cleaned_point
from capfl_geo.lp.scale import row_blocks
from capfl_geo.lp.usable import site_room, usable_sites
from capfl_geo.problem import Problem

MOST_ROUNDS = 20


def rough_point(problem: Problem, estimate: Estimate) -> Point:
    """The point that a single flow gives. It may leave out demand that the problem wants served."""
    return _as_point(problem, _flow(problem, _sharpened(problem, estimate.openness)))


def feasible_point(problem: Problem, estimate: Estimate) -> Point | None:
    """Open sites further until the demand fits; None if that does not succeed within `max_sites`."""
    openness = _sharpened(problem, estimate.openness)
    for _ in range(MOST_ROUNDS):
        flow = _flow(problem, openness)
        if flow.fits:
            return _as_point(problem, flow)
        wanted = _wanted_by_stranded(problem, flow, openness)
        if not wanted.any():
            break
        openness = _trimmed(np.minimum(openness + wanted, 1), problem.max_sites or np.inf, spared=wanted > 0)
    return None


def _sharpened(problem: Problem, openness: Floats) -> Floats:
    """Drop the faint sites, and open the others further to make up for them and to hold the demand."""
    openness = np.clip(openness, 0, 1) * usable_sites(problem)
    most, total = problem.max_sites or np.inf, openness.sum()
    openness[openness < FAINT * openness.max()] = 0
    leeway, room = np.minimum(openness, 1 - openness), site_room(problem)
    if leeway.any() and room.any():
        needed = problem.demand.sum() - min(
            problem.unserved_limit, problem.demand @ np.isfinite(problem.unserved_cost)
        )
        step = max((total - openness.sum()) / leeway.sum(), (needed - room @ openness) / (room @ leeway))
        openness += leeway * np.clip(min(step, (most - openness.sum()) / leeway.sum()), 0, 1)
    return _trimmed(openness, most, spared=openness == 1)


def _trimmed(openness: Floats, total: float, spared: Bools) -> Floats:
    """Close sites until `total` is left: the least open first, and the `spared` ones last."""
    order = np.lexsort((-openness, ~spared))
    trimmed = np.empty_like(openness)
    trimmed[order] = np.clip(total - np.cumsum(openness[order]) + openness[order], 0, openness[order])
    return trimmed


def _flow(problem: Problem, openness: Floats) -> Flow:
    return cheapest_flow(
        problem, np.flatnonzero(openness), capacity=site_room(problem) * openness, openness=openness
    )


def _wanted_by_stranded(problem: Problem, flow: Flow, openness: Floats) -> Floats:
    """How much further each site must open, if stranded demand goes to the nearest one that can."""
    # Stranded clients may reach only sites that are fully open. Those who compete with them, and so share
    # their prohibitive price, must then move instead.
    crowded = np.flatnonzero((flow.prices > flow.prices.max() / 2) & (problem.demand > 0))
    nearest, can_move = np.empty(len(crowded), np.int64), np.empty(len(crowded), dtype=bool)
    for rows in row_blocks(len(crowded), problem.num_sites):
        costs = np.where(openness < 1, problem.unit_cost[crowded[rows]], np.inf)
        nearest[rows], can_move[rows] = costs.argmin(axis=1), np.isfinite(costs.min(axis=1))
    clients, sites = crowded[can_move], nearest[can_move]
    demand = problem.demand[clients]
    moved = flow.stranded[clients] + flow.stranded[crowded[~can_move]].sum() * demand / demand.sum()
    return _least_openness(problem, clients, sites, moved)


def _least_openness(problem: Problem, clients: Ints, sites: Ints, amounts: Floats) -> Floats:
    """How far each site must open to serve these amounts."""
    openness = np.bincount(sites, amounts / site_room(problem)[sites], problem.num_sites).astype(float)
    np.maximum.at(openness, sites, amounts / problem.demand[clients])
    return openness


def _as_point(problem: Problem, flow: Flow) -> Point:
    served = flow.assignment.tocoo()
    x = coo_array((served.data / problem.demand[served.row], served.coords), shape=served.shape)
    return cleaned_point(problem, x, _least_openness(problem, served.row, served.col, served.data))
