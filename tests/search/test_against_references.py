"""The default method against brute force, the plain MIP and published optima."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.instances import towns
from benchmarks.published import published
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
    for _, instance in zip(range(count), published(collection, variant, data), strict=False):
        plan = solve(instance.problem, gap=0)
        assert (plan.status, plan.cost.total) == ("optimal", pytest.approx(instance.value, rel=1e-7)), (
            instance.name
        )
