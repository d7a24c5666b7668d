import pytest

from capfl_geo import Infeasible, Problem, solve
from tests.aims.mixes import larger_mix, tiny_mix
from tests.aims.oracles import assert_is_best, brute_force, plain_mip


def test_the_two_oracles_agree():
    for problem in map(tiny_mix, range(40)):
        assert plain_mip(problem) == pytest.approx(brute_force(problem), abs=1e-4)


@pytest.mark.parametrize(
    ("mix", "oracle", "count"), [(tiny_mix, brute_force, 50), (larger_mix, plain_mip, 8)]
)
def test_any_mix_of_rules_gets_the_cheapest_plan(mix, oracle, count):
    for seed in range(count):
        problem = mix(seed, aims=["cost"])
        if best := oracle(problem):
            assert_is_best(solve(problem, "mip", gap=0), best)
        else:
            with pytest.raises(Infeasible):
                solve(problem, "mip", remedies=False)


@pytest.mark.parametrize("split", [False, True])
def test_a_least_load_missed_by_less_than_the_solvers_tolerance_is_still_missed(split):
    problem = Problem([[1, 5], [1, 5]], [5e6, 5e6 - 0.5], min_load=[1e7, 0], split=split)
    assert solve(problem, "mip", gap=0).open_sites.tolist() == [1]


@pytest.mark.parametrize("split", [False, True])
def test_so_is_a_service_level(split):
    costs, demand = [[1, 9], [9, 1]], [5e6 - 0.5, 5e6 + 0.5]
    problem = Problem(costs, demand, opening_cost=[0, 1e9], service=[(0.5, 2)], split=split)
    assert 1 in solve(problem, "mip", gap=0).open_sites
