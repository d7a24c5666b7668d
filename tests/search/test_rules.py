"""Rules, short lists and sketches, each against a model that shares no code with the search."""

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import coo_array

from benchmarks.instances import towns
from capfl_geo import Infeasible, Problem, solve
from capfl_geo.pairs import PairTable
from capfl_geo.problem import changed
from capfl_geo.search import sketch
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import instance_of
from capfl_geo.search.data.quota import NONE, allowed_swaps
from capfl_geo.search.plans.flow import transport
from tests.aims.mixes import larger_mix
from tests.aims.oracles import assert_is_best, plain_mip


def assert_solves(problem):
    if (best := plain_mip(problem)) is None:
        with pytest.raises(Infeasible):
            solve(problem, gap=0, remedies=False)
    else:
        assert_is_best(solve(problem, gap=0), best)


@pytest.mark.parametrize("seed", range(25))
def test_lists_of_one_site_lose_no_plan_under_any_rules(monkeypatch, seed):
    monkeypatch.setattr("capfl_geo.search.data.instance._first_length", lambda *_: 1)
    monkeypatch.setattr(PairTable, "dense", lambda _: pytest.fail("The search built a whole table."))
    assert_solves(larger_mix(seed, aims=["cost"]))


@pytest.mark.parametrize("seed", range(25))
def test_a_poor_sketch_loses_no_plan(monkeypatch, seed):
    monkeypatch.setattr(sketch, "FEWEST_KNOTS", 1)
    monkeypatch.setattr(sketch, "KNOTS_FOR_A_SITE", 0.1)
    assert_solves(larger_mix(100 + seed, aims=["cost"]))


@pytest.mark.parametrize("seed", range(15))
def test_a_poor_sketch_loses_no_shorter_trip(monkeypatch, seed):
    monkeypatch.setattr(sketch, "FEWEST_KNOTS", 1)
    monkeypatch.setattr(sketch, "KNOTS_FOR_A_SITE", 0.1)
    assert_solves(larger_mix(200 + seed, aims=["longest-trip"]))


def test_a_sketch_has_the_demand_of_the_crowd_and_about_its_cost(monkeypatch):
    monkeypatch.setattr(sketch, "FEWEST_KNOTS", 400)
    problem = towns(3000, 40)
    small = sketch.sketch_of(problem).problem
    assert small.num_clients < 600 and small.demand.sum() == problem.demand.sum()
    plan = solve(problem, gap=0.01)
    assert plan.gap <= 0.01
    assert solve(small, gap=0.01).cost.total == pytest.approx(plan.cost.total, rel=0.04)
    assert np.array_equal(solve(problem, gap=0.01, threads=1).open_sites, plan.open_sites)


@pytest.mark.parametrize("seed", range(30))
def test_the_flow_keeps_least_loads_as_the_lp_does_from_any_prices(seed):
    rng = np.random.default_rng(seed)
    costs, demand = rng.integers(0, 20, (14, 4)).astype(float), rng.integers(1, 9, 14)
    costs[rng.random(costs.shape) < 0.3] = np.inf
    least, capacity = rng.uniform(0, 0.33, 4) * demand.sum(), np.full(4, 0.4 * demand.sum())
    problem = Problem(costs, demand, capacity, penalty=15, split=True, min_load=least, required=range(4))
    draft = transport(instance_of(problem), np.arange(4), Effort(None), rng.uniform(-30, 30, 6) * (seed % 2))

    clients, sites = np.nonzero(np.isfinite(costs))
    ones, pairs = np.ones(len(sites)), np.arange(len(sites))
    served, loads = (
        coo_array((ones, (ends, pairs)), (n, len(pairs))).toarray() for ends, n in ((clients, 14), (sites, 4))
    )
    lp = linprog(
        costs[clients, sites] - 15, np.vstack([served, loads, -loads]), np.r_[demand, capacity, -least]
    )
    assert bool(draft.breach) != lp.success
    assert not lp.success or draft.cost == pytest.approx(lp.fun + 15 * demand.sum())


@pytest.mark.parametrize("seed", range(10))
def test_the_quota_allows_the_swaps_that_keep_every_limit(seed):
    rng = np.random.default_rng(seed)
    groups = [(rng.choice(8, 4, replace=False), rng.integers(2), rng.integers(1, 4)) for _ in range(3)]
    problem = Problem(np.ones((2, 8)), 1, None, rng.integers(1, 9, 8), budget=20, min_sites=2, groups=groups)

    def keeps(sites):
        counts_fit = all(least <= len(set(members) & sites) <= most for members, least, most in groups)
        return counts_fit and len(sites) >= 2 and problem.opening_cost[list(sites)].sum() <= 20

    instance = instance_of(problem)
    for bits in range(256):
        sites = {site for site in range(8) if bits >> site & 1}
        listed = np.array(sorted(sites), np.int64)
        assert instance.allows(listed) == keeps(sites)
        if keeps(sites):
            swaps = [(old, new) for old in (NONE, *sites) for new in range(NONE, 8) if new not in sites]
            allowed = allowed_swaps(instance.quota, listed, *np.array(swaps).T, together=False)
            assert allowed.tolist() == [keeps((sites - {old} | {new}) - {NONE}) for old, new in swaps]


def test_a_service_level_and_sizes_are_kept_on_a_real_map():
    problem, sites = towns(500, 30), np.repeat(np.arange(30), 2)
    costs, scale = problem.unit_cost[:, sites], np.tile([0.5, 1.5], 30)
    problem = changed(
        problem,
        unit_cost=costs,
        travel=costs,
        capacity=problem.capacity[sites] * scale,
        opening_cost=problem.opening_cost[sites] * scale**0.7,
        min_load=0.5 * problem.capacity[sites] * scale,
        site_ids=None,
        groups=[([site, site + 1], 0, 1) for site in range(0, 60, 2)],
    )
    free = solve(problem, gap=0.02)
    trips = free.assignment.tocoo()
    share = trips.data[costs[trips.row, trips.col] <= 8].sum() / problem.demand.sum() + 0.02
    plan = solve(changed(problem, service=[(share, 8)]), gap=0.02)
    assert plan.gap <= 0.02 and plan.cost.total >= free.lower_bound
