import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.instances import towns
from capfl_geo.errors import Infeasible
from capfl_geo.feasibility import refuse_impossible
from capfl_geo.lp.estimate import Estimate
from capfl_geo.lp.near_point import feasible_point
from capfl_geo.lp.prices import lower_bound, takings
from capfl_geo.lp.relaxation import solve_relaxation
from capfl_geo.lp.usable import usable_only
from capfl_geo.problem import Problem
from tests.lp.oracles import full_lp, scattered_problem, seeds, with_costs_times


def wild_estimate(problem, seed, factor=1):
    rng = np.random.default_rng(seed)
    return Estimate(
        factor * rng.uniform(0, 150, problem.num_clients), rng.random(problem.num_sites) ** 4, 0.0
    )


def assert_feasible(problem, point):
    x, served = point.x.toarray(), problem.demand > 0
    assert (x.sum(axis=1) + point.z) == pytest.approx(1)
    assert (x <= point.y + 1e-7).all()
    assert (problem.demand @ x <= np.minimum(problem.capacity, problem.demand.sum()) * (point.y + 1e-7)).all()
    assert np.isfinite(problem.unit_cost[x > 0]).all()
    assert not point.z[served & np.isinf(problem.unserved_cost)].any()
    assert problem.demand @ point.z <= problem.unserved_limit * (1 + 1e-7)
    assert point.y.sum() <= (problem.max_sites or np.inf) + 1e-7
    assert not point.y[problem.forbidden].any()


@settings(max_examples=120)
@given(seeds, st.sampled_from([1e-6, 1, 1e9]), st.booleans())
def test_the_priced_lp_equals_the_full_lp(seed, factor, misled):
    problem = scattered_problem(seed)
    value = full_lp(problem)

    def solve():
        scaled = with_costs_times(problem, factor)
        refuse_impossible(scaled, fractional=True)
        return solve_relaxation(usable_only(scaled), wild_estimate(problem, seed, factor) if misled else None)

    if value is None:
        with pytest.raises(Infeasible):
            solve()
    else:
        point, bound = solve()
        assert_feasible(problem, point)
        assert (point.cost.total / factor, bound / factor) == pytest.approx((value, value), rel=1e-7)


def test_proves_an_lp_infeasible_that_no_quick_proof_catches():
    ring = np.where(np.eye(5) + np.roll(np.eye(5), 1, axis=1), 1.0, np.inf)  # needs 2.5 sites
    problem = Problem(ring, demand=1, capacity=None, max_sites=2, penalty=[np.inf] * 5)
    with pytest.raises(Infeasible, match="--max-sites"):
        solve_relaxation(problem)


@settings(max_examples=40)
@given(seeds)
def test_any_prices_give_a_valid_bound(seed):
    problem = usable_only(scattered_problem(seed))
    prices, value = wild_estimate(problem, seed).prices, full_lp(problem)
    assert (
        value is None or lower_bound(problem, prices, takings(problem, prices).reduced_cost) <= value + 1e-6
    )


def test_gives_up_when_its_work_is_spent():
    problem = towns(60, 20)
    assert solve_relaxation(problem, most_work=1e3) is None
    assert solve_relaxation(problem, most_work=1e7) is not None


@settings(max_examples=60)
@given(seeds)
def test_a_point_built_from_any_estimate_is_feasible(seed):
    problem = usable_only(scattered_problem(seed))
    point = feasible_point(problem, wild_estimate(problem, seed))
    if point is None:
        assert problem.max_sites is not None or full_lp(problem) is None
    else:
        assert_feasible(problem, point)


def test_a_point_built_from_a_good_estimate_is_near_the_optimum():
    problem = towns(150, 30)
    best, _ = solve_relaxation(problem)
    blurred = best.y * 0.98 + 0.002
    point = feasible_point(problem, Estimate(np.zeros(150), blurred, 0.0))
    assert best.cost.total * (1 - 1e-9) <= point.cost.total <= best.cost.total * 1.01
