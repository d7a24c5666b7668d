import threading

import numpy as np
import pytest
from scipy.sparse import csr_array
from scipy.spatial.distance import cdist

from benchmarks.instances import towns
from benchmarks.published import listings, read
from capfl_geo import Infeasible, InputError, Problem, solve
from capfl_geo.aims import stages
from capfl_geo.aims.stand_ins import with_no_trip_over
from capfl_geo.feasibility import case
from capfl_geo.pairs import PairTable
from capfl_geo.problem import changed
from tests.aims.mixes import larger_mix, tiny_mix
from tests.aims.oracles import assert_is_best, brute_force, plain_mip

AIMS = ("coverage", "fewest-sites", "longest-trip")


def check(problem, method, best):
    if best is None:
        with pytest.raises(Infeasible):
            solve(problem, method, remedies=False)
    else:
        assert_is_best(solve(problem, method, gap=0, time_limit=600), best)


def question(aim):
    problem = changed(towns(150, 30), aim=aim)
    if aim == "longest-trip":
        return changed(problem, max_sites=6)
    problem = with_no_trip_over(problem, 45)
    return (
        changed(problem, max_sites=3, outliers=None) if aim == "coverage" else changed(problem, outliers=200)
    )


@pytest.mark.parametrize("method", ["best", "mip"])
@pytest.mark.parametrize(
    ("mix", "oracle", "count"), [(tiny_mix, brute_force, 50), (larger_mix, plain_mip, 8)]
)
def test_any_mix_of_aims_and_rules_gets_the_best_plan(method, mix, oracle, count):
    for problem in (mix(seed, AIMS) for seed in range(count)):
        check(problem, method, oracle(problem))


def test_the_longest_trip_where_only_sites_are_counted():
    for problem in (larger_mix(seed, ["longest-trip"], ["min_sites", "closing_cost"]) for seed in range(12)):
        problem = changed(problem, capacity=None, outliers=None, penalty=None, budget=None)
        check(problem, "best", plain_mip(problem))


def test_a_published_p_center_radius_is_proved(data):
    published = read("pcenter_pmed", listings("pcenter_pmed", data=data)[7], data)
    plan = solve(published.problem)
    assert plan.aim.value == plan.aim.bound == published.value


@pytest.mark.parametrize("aim", AIMS)
def test_no_table_of_all_pairs_is_built_and_short_lists_lose_no_plan(monkeypatch, aim):
    rng = np.random.default_rng(1)
    km = cdist(rng.uniform(0, 20, (30, 2)), rng.uniform(0, 20, (12, 2)))
    limits = {"capacity": 9, "opening_cost": 5, "max_sites": 4, "aim": aim}
    best = plain_mip(Problem(np.where(km < 11, km, np.inf), **limits))
    monkeypatch.setattr(case, "MOST_LISTED", 0)
    monkeypatch.setattr(case, "FEWEST_LISTED", 1)
    monkeypatch.setattr(PairTable, "dense", lambda table: pytest.fail("all pairs were asked for"))
    assert_is_best(solve(Problem(csr_array(km * (km < 11)), **limits), gap=0), best)


@pytest.mark.parametrize("aim", AIMS)
def test_reports_speak_of_the_aim_and_then_of_cost_and_threads_change_nothing(aim):
    reports = []
    plan = solve(question(aim), gap=0.02, threads=1, progress=reports.append)
    first = [report for report in reports if report.aim_bound is not None]
    assert first and all(report.cost is None for report in first)
    assert reports[-1].cost is not None and reports[-1].aim_bound is None
    assert plan.stopped == "gap" and plan.aim.gap <= 0.02 and plan.gap <= 0.02
    assert (solve(question(aim), gap=0.02, threads=3).assignment != plan.assignment).nnz == 0


@pytest.mark.parametrize("method", ["best", "mip"])
@pytest.mark.parametrize("aim", AIMS)
def test_a_stop_in_the_first_stage_keeps_the_start_and_sends_clients_to_near_sites(method, aim):
    problem, stop = changed(question(aim), capacity=None), threading.Event()
    start = solve(problem, gap=0.3)
    plan = solve(
        problem, method, gap=0, start=[start], stop=stop, progress=lambda r: r.aim_value and stop.set()
    )
    assert plan.stopped == "interrupt"
    assert (plan.aim.value - start.aim.value) * (1 if aim == "coverage" else -1) >= 0
    clients, sites = plan.assignment.nonzero()
    assert np.array_equal(
        problem.travel[clients, sites], problem.travel[clients][:, plan.open_sites].min(axis=1)
    )


def test_the_bounds_hold_if_the_second_stage_does_better_on_the_aim(monkeypatch):
    problem = Problem([[1, 2], [2, 1]], opening_cost=[5, 6], aim="fewest-sites")
    both = solve(changed(problem, required=[0, 1]))
    monkeypatch.setattr(stages, "meet_aim", lambda best, solver: None)
    plan = solve(problem, gap=0, start=[both])
    assert (plan.aim.value, plan.aim.bound, plan.lower_bound, plan.status) == (1, 0, 8, "feasible")


@pytest.mark.parametrize("method", ["best", "mip"])
@pytest.mark.parametrize(
    ("rules", "open_sites", "reason"),
    [
        ({}, [0], None),
        ({"closing_cost": [0, 3, 2]}, [0], None),
        ({"required": [2]}, [0, 2], "it is required"),
        ({"min_sites": 2}, [0, 1], "the least number of sites needs it"),
        ({"groups": [([1, 2], 1, None)]}, [0, 1], "the least number in its group needs it"),
        ({"closing_cost": [0, 0, 5]}, [0, 2], "closing it would cost more"),
        ({"closing_cost": [0, 0, 5], "aim": "fewest-sites"}, [0], None),
    ],
)
def test_an_idle_site_stays_open_only_for_a_reason(method, rules, open_sites, reason):
    plan = solve(Problem([[1, 50, 50]], opening_cost=[1, 3, 4], **rules), method, gap=0)
    assert plan.open_sites.tolist() == open_sites
    said = (f"Site {open_sites[-1]} serves nobody. It stays open because {reason}.",)
    assert plan.warnings == (said if reason else ())


def test_a_rounding_with_closing_costs_keeps_its_promises_and_its_bound():
    promised = set()
    for problem in (tiny_mix(seed, ["cost"], ["closing_cost"]) for seed in range(60)):
        problem = changed(problem, budget=None, required=(), penalty=None)
        if best := brute_force(problem):
            plan = solve(problem, "rounding")
            assert plan.lower_bound <= best.cost + 1e-6
            gains = np.delete(problem.closing_cost > problem.opening_cost, problem.forbidden).any()
            assert (plan.guarantee.lp_value is None) == bool(gains and problem.max_sites)
            assert plan.guarantee.lp_value in (None, pytest.approx(plan.lower_bound, rel=1e-5, abs=1e-6))
            promised.add((bool(gains), plan.guarantee.cost_factor is not None))
    assert len(promised) == 4


@pytest.mark.parametrize(
    ("rule", "name"),
    [
        ({"aim": "coverage"}, "an aim other than cost"),
        ({"min_sites": 1}, "a least number of sites"),
        ({"min_load": 1}, "least loads"),
        ({"service": [(0.5, 1)]}, "service levels"),
        ({"groups": [([0], 0, 1)]}, "groups of sites"),
    ],
)
def test_a_rounding_refuses_the_other_rules_by_name(rule, name):
    with pytest.raises(InputError, match=f"No rounding theorem covers {name}"):
        solve(Problem([[1, 2]], **rule), "rounding")


def test_the_search_for_a_first_plan_reports_no_cost_of_its_own():
    reports, problem = [], changed(with_no_trip_over(towns(150, 30), 45), max_sites=8, outliers=200)
    plan = solve(problem, gap=0.05, progress=reports.append)
    assert "Looking for a first plan" in {report.step for report in reports}
    assert min(report.cost for report in reports if report.cost is not None) >= plan.lower_bound * 0.999
