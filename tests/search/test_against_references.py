"""The default method against brute force, the plain MIP and published optima."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.instances import towns
from benchmarks.published import listings, read
from benchmarks.regimes import REGIMES
from capfl_geo import Infeasible, Problem, solve
from tests.lp.oracles import brute_force, tiny_problem, with_costs_times
from tests.search.problems import mixed_problem


def plan_or_none(problem, **options):
    try:
        return solve(problem, **options)
    except Infeasible:
        return None


def assert_agrees(plan, optimum, gap):
    assert (plan is None) == (optimum is None)
    if plan is not None:
        assert plan.stopped == "gap"
        assert plan.gap <= gap
        assert plan.lower_bound <= optimum * (1 + 1e-8)
        assert optimum * (1 - 1e-7) <= plan.cost.total <= optimum / (1 - gap) * (1 + 1e-8)


@pytest.mark.parametrize("factor", [1e-6, 1, 1e9])
def test_tiny_problems_match_brute_force(factor):
    outcomes = set()
    for seed in range(int(factor) % 997, int(factor) % 997 + 120):
        optimum = brute_force(tiny_problem(seed))
        plan = plan_or_none(with_costs_times(tiny_problem(seed), factor), gap=0, seed=seed)
        assert_agrees(plan, optimum and optimum * factor, gap=0)
        outcomes.add(plan is None)
    assert outcomes == {True, False}


@pytest.mark.parametrize("first_seed", range(0, 120, 30))
def test_every_mix_of_limits_matches_the_mip(first_seed):
    for seed in range(first_seed, first_seed + 30):
        problem, gap = mixed_problem(seed), 0 if seed % 4 else 0.03
        reference = plan_or_none(problem, method="mip", gap=0)
        assert_agrees(plan_or_none(problem, gap=gap, seed=seed), reference and reference.cost.total, gap)


@pytest.mark.parametrize(("seed", "split"), [(0, True), (1, True), (2, False)])
def test_towns_that_need_cuts_and_branching_match_the_mip(seed, split):
    problem = towns(90, 24, seed, split=split)
    assert_agrees(solve(problem, gap=0), solve(problem, "mip", gap=0).cost.total, gap=0)


@pytest.mark.parametrize("name", REGIMES)
def test_small_problems_of_each_regime_match_the_mip(name):
    """Even small tight packings take minutes to prove, so there each method is held to the other's bound."""
    gap = 0.05 if name in ("schools", "nearly_full", "todays_depots") else 0
    for seed in range(2):
        problem = REGIMES[name](seed, 0.012)
        ours, theirs = (
            plan_or_none(problem, method=method, gap=gap, seed=seed) for method in ("best", "mip")
        )
        assert (ours is None) == (theirs is None)
        if ours is not None:
            assert ours.stopped == "gap"
            assert max(ours.lower_bound, theirs.lower_bound) <= min(ours.cost.total, theirs.cost.total) * (
                1 + 1e-8
            )


@pytest.mark.parametrize("first_seed", [200, 230])
def test_the_shortest_lists_lose_no_plan_and_prove_nothing_false(first_seed, monkeypatch):
    monkeypatch.setattr("capfl_geo.search.data.instance._first_length", lambda *_: 1)
    for seed in range(first_seed, first_seed + 30):
        problem = mixed_problem(seed)
        reference = plan_or_none(problem, method="mip", gap=0)
        assert_agrees(plan_or_none(problem, gap=0, seed=seed), reference and reference.cost.total, gap=0)


def test_any_covering_matches_the_mip():
    outcomes = set()
    for seed in range(300, 360):
        problem = mixed_problem(seed)
        within = problem.unit_cost <= np.quantile(np.minimum(problem.unit_cost, 1e30), 0.35)
        paid = (
            np.arange(problem.num_clients)[:, None] % 2 * (seed % 3 == 0) * problem.opening_cost.mean() / 50
        )
        problem = replace(problem, unit_cost=np.where(within & np.isfinite(problem.unit_cost), paid, np.inf))
        reference = plan_or_none(problem, method="mip", gap=0)
        assert_agrees(plan_or_none(problem, gap=0, seed=seed), reference and reference.cost.total, gap=0)
        outcomes.add(reference is None)
    assert outcomes == {True, False}


def test_identical_sites_do_not_stall_the_proof():
    single = towns(80, 16, seed=3, split=True)
    problem = replace(
        single,
        unit_cost=np.tile(single.unit_cost, 4),
        capacity=None,
        opening_cost=np.tile(single.opening_cost, 4) / 5,
        site_ids=None,
    )
    optimum = solve(replace(single, capacity=None, opening_cost=single.opening_cost / 5), "mip", gap=0)
    assert_agrees(solve(problem, gap=0), optimum.cost.total, gap=0)


def test_whole_clients_that_cannot_be_packed_are_proved_infeasible():
    costs = np.random.default_rng(0).uniform(1, 9, (7, 3))
    with pytest.raises(Infeasible, match="`split`"):
        solve(Problem(costs, demand=[4, 4, 4, 4, 4, 4, 5], capacity=11, opening_cost=3))


@pytest.mark.parametrize(
    ("collection", "variant", "count"),
    [
        ("orlib_cap", "split", 37),
        ("sscflp_holmberg", None, 12),
        ("orlib_pmedcap", None, 5),
        ("orlib_pmed", None, 6),
    ],
)
def test_published_optima(data, collection, variant, count):
    rows = listings(collection, variant, data)[:count]
    assert len(rows) == count
    for instance in (read(collection, row, data) for row in rows):
        plan = solve(instance.problem, gap=0)
        optimum = pytest.approx(instance.value, rel=1e-7)
        assert (plan.status, plan.cost.total) == ("optimal", optimum), instance.name
