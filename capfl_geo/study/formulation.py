"""A study as a `Problem`. The planner's rules become costs, or limits on groups of sites."""

import math
from typing import Any

import numpy as np

from capfl_geo.arrays import Floats, Ints
from capfl_geo.errors import InputError
from capfl_geo.layers import Clients, Sites
from capfl_geo.methods import SUPPORTED
from capfl_geo.pairs import PairTable, PricedTable
from capfl_geo.problem import Problem, changed
from capfl_geo.problem_checks import LARGEST
from capfl_geo.scenario.rule_parsers import share_and_travel
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.solving import refuse_unsupported
from capfl_geo.study.copies import Copies
from capfl_geo.study.given_sites import fixed_sites
from capfl_geo.study.pins import FREE, binding
from capfl_geo.study.site_groups import site_groups
from capfl_geo.study.study import Study
from capfl_geo.study.travel_limit import in_travel_unit


def problem_of(study: Study) -> Problem:
    """The problem to solve. Its sites are the study's copies, one for each size of each site."""
    scenario, clients, copies, travel = study.scenario, study.clients, study.copies, study.travel
    trips = travel.pairs.of_sites(copies.site) if copies.has_choice.any() else travel.pairs
    rates, limits, pins = travel_rates(scenario, clients), study.travel_limits, binding(study.pins, clients)
    site_costs = copies.handling_cost + inbound_costs(study)[copies.site]
    follows_travel = np.isinf(limits).all() and (pins == FREE).all() and not site_costs.any()
    costs: PairTable = trips
    if copies.has_choice.any() or not (follows_travel and (rates == 1).all()):
        costs = PricedTable(trips, rates, limits, site_costs, copies.site, pins)
    if costs.largest > LARGEST:
        raise InputError(f"Some costs of travel are above {LARGEST:g}. Use a larger unit, or a lower --rate.")
    return Problem(
        costs,
        travel=trips,
        metric=bool(travel.metric and follows_travel),
        demand=clients.demand,
        penalty=_penalty(scenario, clients, pins),
        outliers=outlier_limit(scenario, clients),
        client_ids=clients.ids,
        service=[
            (share, in_travel_unit("--service", within, scenario, travel.unit))
            for share, within in map(share_and_travel, scenario.service)
        ],
        **_about_sites(scenario, study.sites, copies),
    )


def without_sites(problem: Problem, site_of: Ints, sites: list[int]) -> Problem:
    """The problem with these of the planner's sites forbidden, even if they are required."""
    lost, groups = np.flatnonzero(np.isin(site_of, sites)), list(problem.groups)
    with_choice = np.flatnonzero(np.bincount(site_of) > 1)
    # Each site with several sizes has a group. These groups come last, so they are counted from the end.
    for number in np.flatnonzero(np.isin(with_choice, sites)) - len(with_choice):
        groups[number] = groups[number]._replace(least=0)
    required, forbidden = np.setdiff1d(problem.required, lost), np.union1d(problem.forbidden, lost)
    return changed(problem, required=required, forbidden=forbidden, groups=groups)


def required_sites(problem: Problem, site_of: Ints) -> Ints:
    """The planner's sites that the problem requires, in one size or another."""
    with_choice = np.flatnonzero(np.bincount(site_of) > 1)
    of_sizes = problem.groups[len(problem.groups) - len(with_choice) :]
    return np.union1d(site_of[problem.required], with_choice[[group.least > 0 for group in of_sizes]])


def travel_rates(scenario: Scenario, clients: Clients) -> Floats:
    """For each client, the cost of one unit of its demand over one unit of travel."""
    rates = np.full(len(clients.ids), float(scenario.rate))
    if scenario.matrix is not None and scenario.matrix_per == "client":
        np.divide(rates, clients.demand, out=rates, where=clients.demand > 0)
    return rates


def inbound_costs(study: Study) -> Floats:
    """For each site, the cost of bringing one unit there. A site that no supply reaches is forbidden."""
    if study.supply is None:
        return np.zeros(len(study.sites.ids))
    rate = study.scenario.rate if study.scenario.supply_rate is None else study.scenario.supply_rate
    return rate * np.where(np.isfinite(study.supply.travel), study.supply.travel, 0.0)


def outlier_limit(scenario: Scenario, clients: Clients) -> float | None:
    """The demand that may be left out."""
    if isinstance(scenario.outliers, str):
        return float(scenario.outliers.removesuffix("%")) * float(clients.demand.sum()) / 100
    return scenario.outliers


def require_method(scenario: Scenario, clients: Clients, sites: Sites, copies: Copies) -> None:
    """Refuse features that the method does not support, before any travel is measured for them."""
    if scenario.assigned is not None:
        return
    method, supported = f"--method {scenario.method}", SUPPORTED[scenario.method]
    if scenario.open and "required" not in supported:
        raise InputError(
            f"{method} chooses the sites itself, so it cannot evaluate sites that are given. "
            "Use --method best."
        )
    if copies.has_choice.any() and "groups" not in supported:
        raise InputError(f"{method} cannot choose between --sizes. Use --method best.")
    if scenario.method == "rounding" and scenario.pinned and scenario.outliers:
        raise InputError("No rounding theorem covers --pinned together with --outliers. Use --method best.")
    largest = clients.demand.argmax()
    # A problem of one client is enough to tell which features are used.
    same_features = Problem(
        np.zeros((1, len(copies.site))),
        demand=clients.demand[largest],
        penalty=None if clients.penalty is None else clients.penalty[largest],
        outliers=outlier_limit(scenario, clients),
        service=[(share_and_travel(band)[0], 0) for band in scenario.service],
        **_about_sites(scenario, sites, copies),
    )
    refuse_unsupported(same_features, scenario.method, scenario.epsilon, scenario.exceed)


def _penalty(scenario: Scenario, clients: Clients, pins: Ints) -> Floats | None:
    """A pinned client must be served, which a `Problem` knows by an infinite penalty."""
    may_leave_out = clients.penalty is not None or scenario.outliers or scenario.aim == "coverage"
    if not may_leave_out or (pins == FREE).all():
        return clients.penalty
    return np.where(pins == FREE, 0.0 if clients.penalty is None else clients.penalty, np.inf)


def _about_sites(scenario: Scenario, sites: Sites, copies: Copies) -> dict[str, Any]:
    """The arguments of `Problem` that do not depend on the clients. The groups of sizes come last."""
    required, forbidden = fixed_sites(scenario, sites)
    is_required = np.isin(np.arange(len(sites.ids)), required)
    of_sizes = [
        (np.arange(*copies.start[site : site + 2]), int(is_required[site]), 1)
        for site in np.flatnonzero(copies.has_choice)
    ]
    arguments = {
        "aim": scenario.aim,
        "split": scenario.split,
        "site_ids": copies.names(sites),
        "capacity": copies.capacity,
        "opening_cost": copies.opening_cost,
        "min_load": copies.min_load,
        "closing_cost": sites.closing_cost[copies.site],
        # Every copy has its site's closing cost, which is due only once. The rest is taken off the total.
        "_rebate": math.fsum(np.delete(sites.closing_cost[copies.site], copies.start[:-1])),
        "required": copies.of_sites(required[~copies.has_choice[required]]),
        "forbidden": copies.of_sites(forbidden),
        "groups": of_sizes,
    }
    if scenario.open:  # the limits on which sites open are set aside
        return arguments
    groups = [(copies.of_sites(each.sites), each.least, each.most) for each in site_groups(scenario, sites)]
    limits = {keyword: getattr(scenario, keyword) for keyword in ("min_sites", "max_sites", "budget")}
    return arguments | limits | {"groups": groups + of_sizes}
