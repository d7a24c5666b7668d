"""Where travel costs nothing, people still go to the nearer site."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import capfl_geo as capfl
from capfl_geo import InputError, Problem, solve
from tests.travel.toy_roads import points


def covering(seed, **limits):
    rng = np.random.default_rng(seed)
    km = np.linalg.norm(rng.uniform(0, 10, (60, 1, 2)) - rng.uniform(0, 10, (14, 2)), axis=2)
    return Problem(np.where(km < 5, 0, np.inf), rng.integers(1, 6, 60), opening_cost=1, travel=km, **limits)


@pytest.mark.parametrize("method", ["best", "mip"])
@pytest.mark.parametrize("limits", [{}, {"outliers": 20}, {"split": True}])
def test_without_capacities_everyone_in_reach_goes_to_the_nearest_open_site(method, limits):
    problem = covering(1, **limits)
    plan = solve(problem, method, gap=0)
    nearest_km = problem.travel[:, plan.open_sites].min(axis=1)
    assert np.array_equal(plan.unserved == 0, nearest_km < 5)
    trips = plan.assignment.tocoo()
    assert np.array_equal(problem.travel[trips.row, trips.col], nearest_km[trips.row])
    assert plan.cost.total == solve(replace(problem, travel=None), "mip", gap=0).cost.total


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("split", [False, True])
def test_with_capacities_travel_is_near_the_least_that_the_open_sites_allow(seed, split):
    problem = covering(seed, capacity=42, split=split)
    plan = solve(problem, gap=0)
    is_usable = np.isfinite(problem.unit_cost) & np.isin(range(problem.num_sites), plan.open_sites)
    by_travel = Problem(np.where(is_usable, problem.travel, np.inf), problem.demand, 42, split=split)
    least = solve(by_travel, "mip", gap=0).cost.total
    assert plan.assignment.multiply(problem.travel).sum() == pytest.approx(least, rel=1e-6 if split else 0.02)


def test_a_rate_of_0_settles_ties_by_travel():
    clients = points([(x, 0) for x in range(10)], "c")
    sites = points([(0, 0), (9, 0)], "s")
    result = capfl.locate(clients, sites, rate=0, require=["s0", "s1"])
    served_by = pd.Series(result.assignments["site_id"].to_numpy(), result.assignments["client_id"])
    assert served_by.sort_index().tolist() == ["s0"] * 5 + ["s1"] * 5


@pytest.mark.parametrize("travel", [[[1]], [[1, -1]], [[1, np.nan]]])
def test_travel_is_checked(travel):
    with pytest.raises(InputError, match="travel must"):
        Problem([[0, 0]], travel=travel)
