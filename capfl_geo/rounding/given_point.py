"""Rounding a fractional point of the user's own."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, issparse, sparray

from capfl_geo.arrays import Floats
from capfl_geo.audit import audit, checked_plan
from capfl_geo.errors import InputError
from capfl_geo.lp.point import TOL, Point, cleaned_point
from capfl_geo.lp.usable import site_room, usable_only
from capfl_geo.methods import SOLVER_CHOICES
from capfl_geo.problem import Problem
from capfl_geo.rounding.certificate import cost_bound
from capfl_geo.rounding.steps import Rounded, run_steps
from capfl_geo.rounding.theorems import Theorem, choose_theorem
from capfl_geo.rounding.trace import Trace
from capfl_geo.spelling import python_errors
from capfl_geo.wording import some_of

SLACK = 1e-6
"""How far a point may miss a row of the LP, as one from a solver does."""


@python_errors(SOLVER_CHOICES)
def round_point(
    problem: Problem, x: ArrayLike | sparray, y: ArrayLike, *, epsilon: float = 0.25, exceed: str = "capacity"
) -> Trace:
    """Round a feasible point of the LP, and return what each step did, with the checked plan.

    Parameters
    ----------
    x
        Clients x sites, dense or sparse: the share of each client that each site serves.
        The rest is left out.
    y
        For each site, how far it is open, from 0 to 1.
    epsilon, exceed
        As for `capfl_geo.solve`.

    The point need not be optimal. The promises then hold against its own cost, which is no lower bound.
    """
    theorem = choose_theorem(problem, epsilon, exceed)
    if problem.closing_cost.any():
        raise InputError("round_point takes no closing costs. Take each off its site's opening cost instead.")
    usable = usable_only(problem)
    point = _checked_point(usable, x, y)
    return _trace(problem, theorem, point, run_steps(usable, point, theorem))


def _checked_point(problem: Problem, given_x: Any, given_y: ArrayLike) -> Point:
    try:
        x = coo_array(given_x if issparse(given_x) else np.asarray(given_x, float), dtype=float, copy=True)
        y = np.asarray(given_y, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"x must be a table of numbers, and y a list of numbers ({error}).") from None
    if x.shape != problem.unit_cost.shape or y.shape != (problem.num_sites,):
        raise InputError(
            f"x needs a row for each of the {problem.num_clients:,} clients and a column for each of the "
            f"{problem.num_sites:,} sites, and y a number for each site; "
            f"their shapes are {x.shape} and {y.shape}."
        )
    x.sum_duplicates()
    if not all(((values >= -SLACK) & (values <= 1 + SLACK)).all() for values in (x.data, y)):
        raise InputError("x and y must hold shares from 0 to 1.")
    if broken := _broken_rows(problem, x, y):
        raise InputError(f"The point is not feasible: {'; '.join(broken)}.")
    return cleaned_point(problem, x, y)


def _broken_rows(problem: Problem, x: coo_array, y: Floats) -> list[str]:
    active, must_serve = problem.demand > 0, np.isinf(problem.unserved_cost)
    used = (x.data > TOL) & active[x.row]
    unserved = np.where(active, 1 - x.sum(axis=1), 0)
    clients = {
        "shares add up to more than 1": np.flatnonzero(unserved < -SLACK),
        "demand that must be served is not": np.flatnonzero((unserved > SLACK) & must_serve),
        "a site is used that cannot be": x.row[used & np.isinf(problem.unit_cost[x.row, x.col])],
        "x is above y": x.row[used & (x.data > y[x.col] + SLACK)],
    }
    broken = [
        f"{fault}, for client {some_of([problem.client_ids[client] for client in np.unique(who)])}"
        for fault, who in clients.items()
        if who.size
    ]
    overloaded = np.flatnonzero(x.T @ problem.demand > site_room(problem) * (y + SLACK))
    if names := some_of([problem.site_ids[site] for site in overloaded.tolist()]):
        broken.append(f"the load is above y times the capacity, at site {names}")
    if problem.outliers and (left_out := problem.demand @ unserved) > problem.outliers * (1 + SLACK):
        broken.append(f"{left_out:g} is left out where {problem.outliers:g} may be")
    if problem.max_sites and y.sum() > problem.max_sites * (1 + SLACK):
        broken.append(f"y adds up to {y.sum():g} where max_sites is {problem.max_sites}")
    return broken


def _trace(problem: Problem, theorem: Theorem, point: Point, rounded: Rounded) -> Trace:
    clusters, bundling, moved = rounded.clusters, rounded.bundling, rounded.transport
    centres = clusters.centres
    as_chosen = np.argsort(clusters.mean_distance[centres], kind="stable")
    trace = Trace(
        filtered=np.flatnonzero(~clusters.kept & (problem.demand > 0)).tolist(),
        centres=centres[as_chosen].tolist(),
        cluster_sites=[clusters.sites(cluster).tolist() for cluster in as_chosen],
        cluster_demand=clusters.demand[as_chosen].tolist(),
        parent=None,
        bundles=None,
        groups=None,
        auxiliary_value=None,
        opened=rounded.opened.tolist(),
        instead=None if moved.instead is None else moved.instead.tolist(),
        repair=moved.repair,
        cost=audit(problem, moved.assignment).cost.total,
        bound=cost_bound(theorem, rounded.closure.stretch, point),
        plan=checked_plan(problem, rounded.proposal, "rounding"),
    )
    if bundling is None:
        return trace
    return replace(
        trace,
        parent=[None if up < 0 else int(centres[up]) for up in bundling.trees.parent[as_chosen]],
        bundles=[centres[bundle].tolist() for bundle in bundling.bundles],
        groups=[(centres[group.clusters].tolist(), group.minimum) for group in bundling.groups],
        auxiliary_value=bundling.auxiliary_value,
    )
