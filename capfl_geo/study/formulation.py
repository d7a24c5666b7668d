"""A study as plain arrays for the solver."""

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.errors import InputError
from capfl_geo.layers import Clients, Sites
from capfl_geo.methods import SUPPORTED
from capfl_geo.problem import Problem
from capfl_geo.scenario.rule_parsers import share_and_travel
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.solving import refuse_unsupported
from capfl_geo.study.study import Study


def problem_of(study: Study) -> Problem:
    scenario, travel = study.scenario, study.travel
    unit_cost = _unit_cost(travel.table, travel_rates(scenario, study.clients), study.max_travel)
    is_metric = travel.metric and scenario.max_travel is None
    for_ties = None if scenario.rate else travel.table
    return _problem(scenario, study.clients, study.sites, unit_cost, is_metric=is_metric, travel=for_ties)


def travel_rates(scenario: Scenario, clients: Clients) -> Floats:
    """For each client, the cost of one unit of its demand over one unit of travel."""
    rates = np.full(len(clients.ids), float(scenario.rate))
    if scenario.matrix is not None and scenario.matrix_per == "client":
        np.divide(rates, clients.demand, out=rates, where=clients.demand > 0)
    return rates


def require_method(scenario: Scenario, clients: Clients, sites: Sites) -> None:
    """Refuse features that the method does not support, before any travel is measured for them."""
    if scenario.assigned is not None:
        return
    if scenario.open and "required" not in SUPPORTED[scenario.method]:
        raise InputError(
            f"--method {scenario.method} chooses the sites itself, so it cannot evaluate sites that are "
            "given. Use --method best."
        )
    one_client = clients.take(np.array([clients.demand.argmax()]))
    same_features = _problem(scenario, one_client, sites, np.zeros((1, len(sites.ids))), is_metric=False)
    refuse_unsupported(same_features, scenario.method, scenario.epsilon, scenario.exceed)


def _problem(
    scenario: Scenario,
    clients: Clients,
    sites: Sites,
    unit_cost: Floats,
    *,
    is_metric: bool,
    travel: Floats | None = None,
) -> Problem:
    required, forbidden = fixed_sites(scenario, sites)
    return Problem(
        unit_cost,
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
        metric=is_metric,
        client_ids=clients.ids,
        site_ids=sites.ids,
        travel=travel,
        aim=scenario.aim,
        min_sites=None if scenario.open else scenario.min_sites,
        service=[share_and_travel(band) for band in scenario.service],
    )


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


def _unit_cost(travel: Floats, rates: Floats, max_travel: float | None) -> Floats:
    if (rates == 1).all() and max_travel is None:
        return travel  # no copy of what may be gigabytes
    usable = np.isfinite(travel) if max_travel is None else travel <= max_travel
    return np.asarray(np.multiply(travel, rates[:, None], out=np.full(travel.shape, np.inf), where=usable))
