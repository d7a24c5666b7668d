"""Which theorem covers a problem, and its constants."""

import math
from dataclasses import dataclass
from numbers import Real

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.errors import InputError
from capfl_geo.lp.point import TOL
from capfl_geo.lp.usable import usable_sites
from capfl_geo.methods import SUPPORTED
from capfl_geo.problem import Problem, features_beyond

SMALLEST_EPSILON = 1e-12
"""With a smaller epsilon, ``1 + epsilon`` is lost in the rounding errors of a sum."""


@dataclass(frozen=True, eq=False)
class Theorem:
    """One theorem, as it applies to one problem."""

    name: str
    epsilon: float
    filter_threshold: float
    """``tau``: a client that the point leaves out by this share or more does not shape the clusters."""
    radius_factor: float
    """``l``: a centre's ball has this many times its mean distance as radius."""
    bundle_size: int | None
    """``q``: the number of clusters in a bundle. Only Theorem 4 has bundles."""
    load_factor: float
    cost_weights: tuple[float, float, float]
    """The plan costs at most these multiples of the point's opening, travel and penalty costs."""
    unserved_limit: float | None
    site_limit: int | None
    capacity: Floats
    """Each site's capacity. It is the total demand if there is no limit, and 0 if the site may not serve."""

    @property
    def has_equal_capacities(self) -> bool:
        return len(np.unique(self.capacity[self.capacity > 0])) <= 1


def refuse_uncovered(problem: Problem, epsilon: float, exceed: str) -> None:
    """Raise `InputError` unless a theorem covers this problem with these options."""
    if (
        isinstance(epsilon, bool)
        or not isinstance(epsilon, Real)
        or not SMALLEST_EPSILON <= float(epsilon) <= 1
    ):
        raise InputError(
            f"--epsilon must be above 0 (at least {SMALLEST_EPSILON:g}) and at most 1; it is {epsilon!r}. "
            "It is the share by which a rounding may exceed a limit: use 0.25 for 25%, "
            "or --method best to keep every limit exactly."
        )
    if exceed not in ("capacity", "sites"):
        raise InputError(f"--exceed must be capacity or sites; it is {exceed!r}.")
    if features := uncovered(problem):
        raise InputError(
            f"No rounding theorem covers {' or '.join(features)}. Use --method best, which takes every "
            "combination of limits and keeps them exactly."
        )


def uncovered(problem: Problem) -> list[str]:
    features = features_beyond(problem, SUPPORTED["rounding"])
    if problem.outliers and problem.penalty is not None:
        features.append("outliers together with penalties")
    return features


def choose_theorem(problem: Problem, epsilon: float, exceed: str) -> Theorem:
    refuse_uncovered(problem, epsilon, exceed)
    eps, k = float(epsilon), problem.max_sites
    usable = usable_sites(problem)
    capacity = np.where(np.isinf(problem.capacity), problem.demand.sum(), problem.capacity) * usable
    # Without capacities no cluster is big, so no load is stretched and no fraction of a site is rounded up.
    capacitated = bool(np.isfinite(problem.capacity[usable]).any())
    load_factor = 1 + eps if capacitated else 1.0
    rounding_up = max(1 + eps, 1 / eps) if capacitated else 1.0

    def by_clusters(name: str, tau: float, radius: float, site_limit: int | None) -> Theorem:
        opening = max(rounding_up, 1 / ((1 - 1 / radius) * (1 - tau)))
        travel = 2 * radius + 2 + (2 * radius + 1) * rounding_up
        penalty, unserved = (0.0, (1 + eps) * (problem.outliers or 0)) if name == "cflpo" else (1 / tau, None)
        weights = (opening, travel, penalty)
        return Theorem(name, eps, tau, radius, None, load_factor, weights, unserved, site_limit, capacity)

    if problem.outliers or (k is None and np.isinf(problem.unserved_cost).all()):
        return by_clusters("cflpo", 1 / (1 + eps), 2, k and math.floor((2 + 2 / eps) * k + TOL))
    if k is None:
        return by_clusters("cflpp", 1 / 2, 2, None)
    if exceed == "sites":
        return by_clusters("ckflpp-2k", 1 / 4, 3, 2 * k)
    q = 1 + math.ceil(3 / eps - TOL) if capacitated else 2
    load_factor = 2 + eps if capacitated else 1.0
    return Theorem(
        "ckflpp-k", eps, 1 / (2 * q), 2 * q, q, load_factor, (1, 32 * q + 16, 2 * q), None, k, capacity
    )
