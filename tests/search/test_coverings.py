"""Coverings with limits on loads: twins, the first cover and the annealing, against plain versions."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from benchmarks.instances import towns
from capfl_geo import Infeasible, Problem, solve
from capfl_geo.max_flow import largest_flow
from capfl_geo.problem import changed
from capfl_geo.search import twins
from capfl_geo.search.bound.covering import twins_in
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import instance_of
from capfl_geo.search.plans import cover_swaps
from capfl_geo.search.plans.cover_kernels import SHORTFALL_FINE, anneal
from capfl_geo.search.plans.first_cover import greedy_cover
from capfl_geo.search.plans.greedy import first_come
from tests.aims.mixes import larger_mix
from tests.search.test_rules import assert_solves


def covering(is_near, demand, **limits):
    return Problem(np.where(is_near, 0, np.inf), demand, **limits)


def most_served(is_near, demand, room):
    clients, sites = np.nonzero(is_near)
    rows = np.vstack([clients == np.arange(len(demand))[:, None], sites == np.arange(len(room))[:, None]])
    return -linprog(-np.ones(len(clients)), rows, np.append(demand, room)).fun


def drawn(seed):
    rng = np.random.default_rng(seed)
    is_near = np.abs(rng.uniform(0, 10, (40, 1)) - np.arange(1, 9)) < 2.1
    return is_near, rng.uniform(1, 5, 40), rng.uniform(15, 45, 8)


@pytest.mark.parametrize("seed", range(5))
def test_the_largest_flow_is_that_of_the_lp(seed):
    is_near, demand, capacity = drawn(seed)
    flow = largest_flow(demand, capacity / 3, *np.nonzero(is_near))
    assert flow.unserved == pytest.approx(demand.sum() - most_served(is_near, demand, capacity / 3), abs=1e-4)


@pytest.mark.parametrize("least_share", [0, 0.95])
@pytest.mark.parametrize("seed", range(3))
def test_annealing_finds_the_best_of_all_sets_and_knows_its_cost(monkeypatch, seed, least_share):
    is_near, demand, capacity = drawn(seed)
    least = least_share * capacity

    def cost(sites):
        served, filled = (most_served(is_near[:, sites], demand, each[sites]) for each in (capacity, least))
        return demand.sum() - served + 2 * len(sites) + SHORTFALL_FINE * (least[sites].sum() - filled)

    limits = {"capacity": capacity, "min_load": least, "opening_cost": 2, "penalty": 1, "max_sites": 3}
    instance, costs = instance_of(covering(is_near, demand, split=True, **limits)), []

    def noting_the_cost(*arguments):
        costs.append(found := anneal(*arguments))
        return found

    monkeypatch.setattr(cover_swaps, "anneal", noting_the_cost)
    monkeypatch.setattr(cover_swaps, "HEAT", 0.1)
    start, effort = first_come(instance, np.array([0])), Effort(np.random.default_rng(0))
    sites = cover_swaps.covering_sites(instance, start, np.arange(40), np.ones(8, bool), 2e6, effort)
    all_sets = (list(each) for size in (1, 2, 3) for each in itertools.combinations(range(8), size))
    assert costs[0][1] == pytest.approx(cost(sites)) == min(map(cost, all_sets))


def test_twins_have_the_same_sites_and_figures():
    rng = np.random.default_rng(0)
    is_near, figure = rng.random((300, 4)) < 0.5, rng.choice([1, np.inf], 300)
    first, twin = twins_in(csr_array(is_near * 1.0), figure)
    rows = np.column_stack([is_near, figure])
    assert np.array_equal(rows[first][twin], rows)
    assert len(first) == len(np.unique(rows, axis=0))


@pytest.mark.parametrize("seed", range(30))
def test_merged_twins_lose_no_plan_and_prove_nothing_false(monkeypatch, seed):
    monkeypatch.setattr(twins, "FEWEST_CLIENTS", 0)
    monkeypatch.setattr(twins, "MOST_LEFT", 1)
    monkeypatch.setattr("capfl_geo.search.data.instance._are_large", lambda *_: False)
    problem = larger_mix(300 + seed, aims=["cost"])
    is_near = np.isfinite(problem.unit_cost) & (
        problem.travel <= np.quantile(problem.travel, 0.7, method="lower")
    )
    assert_solves(changed(problem, unit_cost=np.where(is_near, 0, np.inf), service=(), metric=False))


def test_the_first_cover_takes_the_site_that_serves_most_for_its_cost():
    is_near = [[1, 0, 1], [1, 0, 1], [0, 1, 1], [0, 1, 1]]
    for limits, sites in [
        ({}, [2]),
        ({"capacity": [2, 2, 1]}, [0, 1]),
        ({"opening_cost": [1, 1, 3]}, [0, 1]),
    ]:
        assert (
            greedy_cover(instance_of(covering(is_near, 1, **{"opening_cost": 1} | limits))).tolist() == sites
        )


def test_the_longest_trip_under_capacities_is_proved_on_a_map():
    problem = changed(towns(150, 20), max_sites=5, capacity=500)
    aim = solve(changed(problem, aim="longest-trip"), gap=0.02).aim
    assert aim.gap <= 0.02
    limits = {"capacity": 500, "max_sites": 5, "outliers": problem.outliers, "opening_cost": 1}
    with pytest.raises(Infeasible):
        solve(covering(problem.travel < aim.bound, problem.demand, **limits), "mip")
