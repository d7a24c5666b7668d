"""A study as plain arrays for the solver."""

from typing import Any

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.layers import Clients, Sites
from capfl_geo.problem import Problem
from capfl_geo.study.model import Study
from capfl_geo.study.scenario import Scenario


def problem_of(study: Study) -> Problem:
    scenario, clients, sites = study.scenario, study.clients, study.sites
    required, forbidden = fixed_sites(scenario, sites)
    return Problem(
        _unit_cost(study.travel.table, scenario.rate, scenario.max_travel),
        demand=clients.demand,
        capacity=sites.capacity,
        opening_cost=sites.opening_cost,
        penalty=clients.penalty,
        outliers=outlier_limit(scenario, clients),
        max_sites=None if scenario.open else scenario.max_sites,
        budget=None if scenario.open else scenario.budget,
        split=scenario.split,
        required=required,
        forbidden=forbidden,
        metric=study.travel.metric and scenario.max_travel is None,
        client_ids=clients.ids,
        site_ids=sites.ids,
    )


def require_method(scenario: Scenario, clients: Clients, sites: Sites) -> None:
    """Refuse limits that the method does not take, before any travel is measured for them."""
    if scenario.method == "rounding" and scenario.assigned is None:
        from capfl_geo.rounding import refuse_uncovered

        same_limits = Problem(
            np.zeros((1, len(sites.ids))),
            penalty=None if clients.penalty is None else 1,
            outliers=outlier_limit(scenario, clients),
            budget=scenario.budget,
            required=fixed_sites(scenario, sites)[0],
        )
        refuse_uncovered(same_limits, scenario.epsilon, scenario.exceed)


def solver_options(scenario: Scenario) -> dict[str, Any]:
    """The keywords of `solve`."""
    keywords = ("method", "epsilon", "exceed", "gap", "time_limit", "seed", "threads")
    return {keyword: getattr(scenario, keyword) for keyword in keywords}


def outlier_limit(scenario: Scenario, clients: Clients) -> float | None:
    """The demand that may be left out."""
    if isinstance(scenario.outliers, str):
        return float(scenario.outliers.removesuffix("%")) * float(clients.demand.sum()) / 100
    return scenario.outliers


def fixed_sites(scenario: Scenario, sites: Sites) -> tuple[Ints, Ints]:
    """The sites that must open and those that may not. Sites given with --open leave no choice."""
    if not scenario.open:
        return sites.required, sites.forbidden
    is_open = np.array([site in scenario.open for site in sites.ids])
    return np.flatnonzero(is_open), np.flatnonzero(~is_open)


def _unit_cost(travel: Floats, rate: float, max_travel: float | None) -> Floats:
    if rate == 1 and max_travel is None:
        return travel  # no copy of what may be gigabytes
    usable = np.isfinite(travel) if max_travel is None else travel <= max_travel
    return np.multiply(travel, rate, out=np.full(travel.shape, np.inf), where=usable)
