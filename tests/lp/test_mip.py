import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.instances import towns
from capfl_geo.audit import checked_plan
from capfl_geo.errors import Infeasible, InputError, NoPlanFound
from capfl_geo.lp import mip
from capfl_geo.lp.mip import solve_mip
from capfl_geo.problem import Problem
from tests.lp.oracles import brute_force, seeds, tiny_problem, with_costs_times


def solved(problem, **options):
    return checked_plan(problem, solve_mip(problem, **({"gap": 0} | options)), "mip")


@settings(max_examples=120)
@given(seeds, st.sampled_from([1e-6, 1, 1e9]))
def test_agrees_with_brute_force_at_any_scale_of_costs(seed, factor):
    problem = tiny_problem(seed)
    best = brute_force(problem)
    if best is None:
        with pytest.raises(Infeasible):
            solved(with_costs_times(problem, factor))
    else:
        plan = solved(with_costs_times(problem, factor))
        assert plan.cost.total / factor == pytest.approx(best, abs=1e-7)
        assert plan.status == "optimal"


@pytest.mark.parametrize("split", [False, True])
def test_a_capacity_missed_by_less_than_the_solvers_tolerance_is_still_missed(split):
    problem = Problem([[1, 5], [1, 5]], [5e6, 5e6 + 0.5], capacity=1e7, opening_cost=[0, 1e9], split=split)
    assert solved(problem).open_sites.tolist() == [0, 1]


def test_whole_clients_that_do_not_fit_are_told_to_split():
    with pytest.raises(Infeasible, match=r"total capacity suffices, but whole clients.*--split"):
        solved(Problem(np.ones((3, 2)), demand=4, capacity=6))


def test_ctrl_c_keeps_the_best_plan():
    def press_ctrl_c_once_there_is_a_plan(progress):
        if progress.cost is not None:
            raise KeyboardInterrupt

    plan = solved(towns(120, 40), progress=press_ctrl_c_once_there_is_a_plan)
    assert plan.stopped == "interrupt"
    assert plan.lower_bound < plan.cost.total


def test_no_time_is_no_proof_of_infeasibility():
    with pytest.raises(NoPlanFound, match="--time-limit"):
        solved(towns(200, 40), time_limit=1e-6)


def test_too_many_pairs_are_refused_before_the_model_is_built(monkeypatch):
    monkeypatch.setattr(mip, "MOST_PAIRS", 5)
    with pytest.raises(InputError, match=r"each of 6 client-site pairs.*--method best"):
        solved(Problem(np.ones((3, 2))))


def test_a_required_site_that_is_free_and_reaches_nobody_opens():
    assert solved(Problem([[1, np.inf]], required=[1])).open_sites.tolist() == [0, 1]
