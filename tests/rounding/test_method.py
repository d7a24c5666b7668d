import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

from benchmarks.instances import towns
from capfl_geo.audit import checked_plan
from capfl_geo.errors import CheckFailed, Infeasible, InputError
from capfl_geo.feasibility import refuse_impossible
from capfl_geo.lp import relaxation
from capfl_geo.lp.estimate import Estimate
from capfl_geo.problem import Problem
from capfl_geo.rounding import closure, refuse_uncovered, round_point, rounded_sites, solve_by_rounding
from capfl_geo.rounding.theorems import choose_theorem, uncovered
from tests.lp.oracles import full_lp, scattered_problem, seeds, tiny_problem, with_costs_times

SQUARE = np.ones((2, 2))


def rounded(problem, epsilon=0.25, exceed="capacity", **options):
    refuse_impossible(problem, fractional=True)
    return checked_plan(
        problem, solve_by_rounding(problem, epsilon=epsilon, exceed=exceed, **options), "rounding"
    )


def estimate_of(problem):
    point, bound = relaxation.solve_relaxation(problem)
    return Estimate(np.zeros(problem.num_clients), point.y, bound)


@settings(max_examples=150)
@given(
    st.builds(tiny_problem, seeds) | st.builds(scattered_problem, seeds),
    st.sampled_from([1e-9, 0.1, 1]),
    st.sampled_from(["capacity", "sites"]),
    st.sampled_from([1e-6, 1, 1e9]),
)
def test_any_covered_problem_with_a_feasible_lp_gets_a_certified_plan(problem, epsilon, exceed, factor):
    assume(not uncovered(problem))
    value, scaled = full_lp(problem), with_costs_times(problem, factor)
    if value is None:
        with pytest.raises(Infeasible):
            rounded(scaled, epsilon, exceed)
    else:
        plan = rounded(scaled, epsilon, exceed)
        assert plan.guarantee.holds
        assert plan.guarantee.lp_value / factor == pytest.approx(value, abs=1e-7)
        assert plan.cost.total <= plan.guarantee.rounded_cost


@pytest.mark.parametrize(
    ("limits", "exceed", "name", "weights", "site_limit"),
    [
        ({"capacity": 1}, "capacity", "cflpo", (10, 26, 0), None),
        ({"capacity": 1, "outliers": 1}, "sites", "cflpo", (10, 26, 0), None),
        ({"capacity": 1, "outliers": 1, "max_sites": 2}, "capacity", "cflpo", (10, 26, 0), 20),
        ({"capacity": 1, "outliers": 0, "penalty": 1}, "capacity", "cflpo", (10, 26, 0), None),
        ({"capacity": 1, "penalty": 1}, "capacity", "cflpp", (4, 26, 2), None),
        ({"capacity": 1, "penalty": 1, "max_sites": 2}, "sites", "ckflpp-2k", (4, 36, 4), 4),
        ({"capacity": 1, "max_sites": 2}, "capacity", "ckflpp-k", (1, 432, 26), 2),
        ({"outliers": 1}, "capacity", "cflpo", (10, 11, 0), None),
        ({"penalty": 1}, "capacity", "cflpp", (4, 11, 2), None),
        ({"penalty": 1, "max_sites": 1}, "sites", "ckflpp-2k", (2, 15, 4), 2),
        ({"penalty": 1, "max_sites": 1}, "capacity", "ckflpp-k", (1, 80, 4), 1),
    ],
)
def test_the_theorem_and_its_constants_follow_from_the_input(limits, exceed, name, weights, site_limit):
    theorem = choose_theorem(Problem(SQUARE, **limits), 0.25, exceed)
    assert (theorem.name, theorem.site_limit) == (name, site_limit)
    assert theorem.cost_weights == pytest.approx(weights)
    assert (theorem.load_factor == 1) == ("capacity" not in limits)


@pytest.mark.parametrize("epsilon", [0, -0.1, 1.01, 25, 1e-300, np.nan, np.inf, "0.25", None, True])
def test_a_bad_epsilon_is_refused(epsilon):
    with pytest.raises(InputError, match=r"--epsilon must be above 0.*use 0.25 for 25%"):
        refuse_uncovered(Problem(SQUARE), epsilon, "capacity")


@pytest.mark.parametrize(
    ("limits", "exceed", "message"),
    [
        ({"budget": 5}, "capacity", "covers a budget. Use --method best"),
        ({"required": [0]}, "capacity", "covers required sites. Use --method best"),
        ({"outliers": 1, "penalty": 1}, "capacity", "together with penalties. Use --method best"),
        ({}, "budget", "--exceed must be capacity or sites"),
    ],
)
def test_what_no_theorem_covers_is_refused(limits, exceed, message):
    with pytest.raises(InputError, match=message):
        rounded(Problem(SQUARE, **limits), exceed=exceed)


def test_the_most_open_sites_replace_a_dearer_plan_of_theorem_4():
    plan = rounded(replace(towns(120, 24), outliers=None, penalty=60, opening_cost=0, max_sites=5))
    assert plan.cost.total < 1.1 * plan.lower_bound < plan.guarantee.rounded_cost
    assert len(plan.open_sites) <= 5


def test_a_certificate_that_fails_is_reported_as_a_bug():
    problem = Problem([[0, 9], [0, 9], [0, 9], [0, 9]], capacity=2, split=True)
    all_at_one_site = csr_array(np.array([[1.0, 0]] * 4))
    proposal = replace(solve_by_rounding(problem, epsilon=0.25, exceed="sites"), assignment=all_at_one_site)
    with pytest.raises(CheckFailed, match=r"overloaded.*bug in capfl"):
        checked_plan(problem, proposal, "rounding")


def test_an_lp_too_large_to_solve_is_replaced_by_a_feasible_point_and_says_so(monkeypatch):
    problem = towns(150, 30)
    estimate = estimate_of(problem)
    monkeypatch.setattr(relaxation, "MOST_WORK", 10)
    plan = rounded(problem, estimate=estimate)
    assert plan.guarantee.lp_value is None
    assert plan.guarantee.point_cost == pytest.approx(estimate.lower_bound, rel=1e-3)
    assert "feasible fractional point" in plan.warnings[0]


def test_a_useless_estimate_does_not_spoil_a_problem_that_is_small_enough(monkeypatch):
    problem = replace(towns(100, 30), capacity=1000)
    monkeypatch.setattr(relaxation, "MOST_WORK", 5e6)
    everything_open = Estimate(np.full(100, 1e3), np.ones(30), 0.0)
    assert relaxation.solve_relaxation(problem, everything_open, most_work=5e6) is None
    assert rounded(problem, estimate=everything_open).guarantee.lp_value == pytest.approx(full_lp(problem))


def test_says_why_it_promises_no_cost():
    plan = rounded(Problem(SQUARE, capacity=[1, 2]))
    assert plan.guarantee.cost_factor is None
    assert "capacities differ" in plan.warnings[0]


def test_clients_without_demand_and_forbidden_sites_do_not_stretch_the_metric():
    costs = [[1, 2, np.inf], [2, 1, 0], [np.inf, 0, 0]]
    plan = rounded(Problem(costs, demand=[1, 1, 0], capacity=[2, 2, 7], forbidden=[2]))
    assert plan.guarantee.cost_factor == 26
    assert plan.site_cluster[2] == -1


def test_a_known_metric_is_not_closed_again_unless_travel_is_limited():
    islands = Problem([[1, 2, np.inf], [2, 1, np.inf], [np.inf, np.inf, 1], [np.inf] * 3], metric=True)
    assert closure.close_metric(islands).distance is islands.unit_cost
    assert closure.close_metric(Problem([[1, np.inf], [2, 1]], metric=True)).stretch == np.inf


def test_the_start_for_the_search_is_the_theorems_choice_within_the_site_limit():
    problem = towns(150, 30)
    point, _ = relaxation.solve_relaxation(problem)
    estimate = estimate_of(problem)
    assert rounded_sites(problem, estimate).tolist() == round_point(problem, point.x, point.y).opened
    assert len(rounded_sites(replace(problem, max_sites=2), estimate)) == 2
    assert rounded_sites(replace(problem, budget=1e9), estimate) is None


def test_the_start_for_the_search_does_not_wait_for_pyomo():
    script = """
import sys, numpy as np
from capfl_geo import Problem
from capfl_geo.lp.estimate import Estimate
from capfl_geo.rounding import rounded_sites
sites = rounded_sites(Problem([[1, 2]], max_sites=1), Estimate(np.ones(1), np.array([1.0, 0]), 1))
print(sites, "pyomo" in sys.modules)
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).split() == ["[0]", "False"]


@pytest.mark.parametrize(
    ("limits", "x", "y", "message"),
    [
        ({}, [[1, 0]], [1, 0], "a row for each of the 2 clients"),
        ({}, [[1, 0], [1]], [1, 0], "table of numbers"),
        ({}, [[np.nan, 0], [1, 0]], [1, 0], "shares from 0 to 1"),
        ({}, [[1, 0], [1, 0]], [2, 0], "shares from 0 to 1"),
        ({}, [[1, 1], [1, 0]], [1, 1], "add up to more than 1, for client 0"),
        ({}, [[1, 0], [0.5, 0]], [1, 0], "must be served is not, for client 1"),
        ({}, [[1, 0], [1, 0]], [0.5, 0], "x is above y"),
        ({"forbidden": [0]}, [[1, 0], [1, 0]], [1, 0], "a site is used that cannot be"),
        ({"capacity": 1}, [[1, 0], [1, 0]], [1, 0], "capacity, at site 0"),
        ({"outliers": 0.5}, [[1, 0], [0, 0]], [1, 0], "1 is left out where 0.5 may be"),
        ({"max_sites": 1}, [[1, 0], [0, 1]], [1, 1], "y adds up to 2"),
    ],
)
def test_a_point_that_is_not_feasible_is_refused_with_the_row_that_it_breaks(limits, x, y, message):
    with pytest.raises(InputError, match=message):
        round_point(Problem(SQUARE, **limits), x, y)


def test_the_example_in_the_manual_runs():
    page = (Path(__file__).parents[2] / "docs" / "rounding.md").read_text(encoding="utf-8")
    names = {}
    exec(page.split("```python")[1].split("```")[0], names)
    assert [field for field in vars(names["trace"]) if f"`{field}`" not in page] == []


def test_a_solvers_dust_does_not_become_unserved_demand():
    trace = round_point(Problem(SQUARE), [[1 - 1e-8, 1e-10], [1, -1e-10]], [1, 1e-10])
    assert not trace.plan.unserved.any()
    assert (trace.opened, trace.plan.guarantee.lp_value) == ([0], None)
