"""With figures from 1e-9 to 1e38, each method is right or names the figures that it cannot take."""

from dataclasses import replace
from math import inf

import numpy as np
import pytest

from capfl_geo import Infeasible, InputError, NoPlanFound, Problem, solve
from capfl_geo.lp.highs import Solver, Status
from capfl_geo.rounding.theorems import uncovered
from tests.lp.exact import KINDS, exact_optimum, extreme_problem, loosened
from tests.lp.oracles import scattered_problem

MAY_REFUSE = {("best", "near a limit"), ("best", "wild"), ("mip", "wild"), ("rounding", "wild")}
SEEDS = 60


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("method", ["best", "mip", "rounding"])
def test_no_claim_is_false(method, kind):
    refusals = []
    for seed in range(SEEDS):
        problem = extreme_problem(seed, kind)
        if method == "rounding" and uncovered(problem):
            continue
        best = exact_optimum(problem)
        try:
            plan = solve(problem, method, gap=0, threads=1)
        except Infeasible:
            assert best == inf, seed
        except InputError as error:
            refusals.append(str(error))
        else:
            assert plan.lower_bound <= best * (1 + 2e-6), seed
            if method != "rounding":
                assert plan.cost.total >= exact_optimum(loosened(problem, 1e-13)) * (1 - 1e-6), seed
                assert plan.status == "optimal" or kind in ("wild", "near a limit"), seed
    assert len(refusals) <= (SEEDS / 5 if (method, kind) in MAY_REFUSE else 0)
    assert all("so far apart" in each or "ninth digit" in each for each in refusals)


@pytest.mark.parametrize("split", [False, True])
@pytest.mark.parametrize("huge", [1e18, 1e30, 3.4e38])
@pytest.mark.parametrize("method", ["mip", "rounding"])
def test_a_figure_that_stands_for_no_route_acts_as_no_route(method, huge, split):
    rng = np.random.default_rng(1)
    costs = np.linalg.norm(rng.uniform(0, 100, (30, 1, 2)) - rng.uniform(0, 100, (8, 2)), axis=2)
    plans = [
        solve(Problem(np.where(costs > 60, far, costs), 1, 9, 100, split=split), method, gap=0)
        for far in (inf, huge)
    ]
    assert plans[1].lower_bound == pytest.approx(plans[0].lower_bound, rel=1e-6)
    assert plans[1].cost.total < 1.5 * plans[1].lower_bound


def test_rounding_opens_another_site_rather_than_pay_a_huge_figure():
    problem, rng = scattered_problem(48), np.random.default_rng(48)
    far = np.isinf(problem.unit_cost) | (rng.random(problem.unit_cost.shape) < 0.1)
    forbidden = np.union1d(problem.forbidden, np.flatnonzero(rng.random(problem.num_sites) < 0.15))
    plan = solve(
        replace(problem, unit_cost=np.where(far, 1e12, problem.unit_cost), forbidden=forbidden), "rounding"
    )
    assert plan.cost.total < 2 * plan.lower_bound


def test_rounding_finds_the_small_costs_among_huge_ones():
    plan = solve(Problem([[1, 1e30], [999_999_999_999, 1]], opening_cost=3), "rounding")
    assert (plan.cost.total, plan.guarantee.lp_value) == (8, pytest.approx(8))


@pytest.mark.parametrize("size", [1e9, 1e12, 1e14])
def test_mip_keeps_large_limits_to_the_unit(size):
    costs, demand = [[1, 5], [1, 5]], [size, size + 1]
    assert solve(Problem(costs, demand, capacity=2 * size), "mip").open_sites.tolist() == [0, 1]
    assert solve(Problem(costs, demand, outliers=size), "mip").unserved.tolist() == [size, 0]
    with pytest.raises(Infeasible):
        solve(Problem(costs, capacity=1, opening_cost=demand, budget=2 * size), "mip")


@pytest.mark.parametrize("size", [1e7, 1e12])
def test_mip_rules_out_all_equal_clients_at_once(size):
    plan = solve(Problem(np.tile([1, 2], (30, 1)), size + 1, [10 * size, inf]), "mip", gap=0)
    assert (plan.loads / (size + 1)).tolist() == [9, 21]


@pytest.mark.parametrize("status", [Status.kSolveError, Status.kMemoryLimit, Status.kUnknown])
def test_a_failure_of_highs_is_not_called_a_time_limit(monkeypatch, status):
    problem, run = Problem([[1, 2], [2, 1]], opening_cost=3), Solver.run
    monkeypatch.setattr(Solver, "run", lambda self, while_waiting: (run(self), status)[1])
    plan = solve(problem, "mip")
    assert (plan.stopped, plan.status, plan.lower_bound) == ("done", "feasible", 0)
    assert "HiGHS gave up" in plan.warnings[0]

    monkeypatch.setattr(Solver, "run", lambda self, while_waiting: status)
    with pytest.raises(NoPlanFound, match="HiGHS gave up") as raised:
        solve(problem, "mip")
    assert "time" not in str(raised.value)


@pytest.mark.parametrize("method", ["best", "mip"])
def test_room_too_small_to_see_beside_the_demand_still_counts_in_the_bound(method):
    costs = [[1e29, 5e34, 0.04], [1.9e20, 7, 1.8e26], [inf, 0, inf]]
    problem = Problem(costs, [4e4, 1, 6e34], opening_cost=[14, 9, 11], outliers=5, max_sites=2, split=True)
    assert solve(problem, method, gap=0).lower_bound == pytest.approx(20 + 0.04 * (4e4 - 4))
