"""How a search starts, reports, repeats and stops."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import capfl_geo
from benchmarks.instances import towns
from capfl_geo import InputError, NoPlanFound, Problem, solve
from capfl_geo.kernels import COMPILING, announcing_compiles, kernel
from capfl_geo.search import engine
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import instance_of
from capfl_geo.search.data.records import Records
from capfl_geo.search.start import first_records


@pytest.mark.parametrize(
    "problem", [towns(600, 60, seed=1), towns(120, 40, seed=2)], ids=["small", "large clients"]
)
def test_the_plan_is_the_same_on_any_number_of_threads(problem):
    one, *others = (solve(problem, gap=2e-3, seed=5, threads=threads) for threads in (1, 2, 8))
    for other in others:
        assert (other.assignment != one.assignment).nnz == 0
        assert other.lower_bound == one.lower_bound


def test_cost_falls_and_the_bound_rises_from_report_to_report():
    reports = []
    plan = solve(towns(600, 60), progress=reports.append)
    costs = [report.cost for report in reports if report.cost is not None]
    bounds = [report.lower_bound for report in reports if report.lower_bound is not None]
    assert len(set(costs)) > 1
    assert costs == sorted(costs, reverse=True)
    assert bounds == sorted(bounds)
    assert (costs[-1], bounds[-1]) == pytest.approx((plan.cost.total, plan.lower_bound))


def test_ctrl_c_keeps_the_best_plan():
    seen = []

    def press_ctrl_c(report):
        if report.cost is not None:
            seen.append(report.cost)
            raise KeyboardInterrupt

    plan = solve(towns(2000, 200), gap=0, progress=press_ctrl_c)
    assert (plan.stopped, plan.status) == ("interrupt", "feasible")
    assert plan.cost.total <= seen[0] * (1 + 1e-9)


def test_the_time_limit_leaves_a_plan_and_a_true_bound(monkeypatch):
    monkeypatch.setattr(engine, "GRACE_S", 60)  # a slow machine gets its first plan too
    problem = towns(1000, 100, seed=2)
    hurried = solve(problem, gap=0, time_limit=1e-3)
    assert (hurried.stopped, hurried.status) == ("time_limit", "feasible")
    assert hurried.lower_bound <= solve(problem, gap=0.01).cost.total < hurried.cost.total


def test_running_out_of_time_is_not_called_infeasible():
    costs = np.where(np.random.default_rng(0).random((200, 60)) < 0.2, 1.0, np.inf)
    with pytest.raises(NoPlanFound, match="`time_limit`"):
        solve(Problem(costs, max_sites=10), time_limit=1e-6)


def test_a_very_tight_fit_of_many_small_clients_has_a_plan_from_the_start():
    loose = towns(3000, 200)
    problem = replace(loose, capacity=np.ceil(loose.demand.sum() * 0.985 / 25), max_sites=25)
    records, _ = first_records(Records(instance_of(problem), 0.0), (), Effort(np.random.default_rng(0)))
    assert records.plan is not None


@pytest.mark.parametrize("method", ["best", "mip"])
def test_the_result_is_no_dearer_than_a_start(method):
    problem = towns(120, 24, seed=4)
    good = solve(problem, gap=1e-3)
    looser = replace(problem, capacity=problem.capacity * 1.01)
    assert solve(looser, method, gap=0.9, start=[good]).cost.total <= good.cost.total


def test_a_start_that_breaks_the_limits_is_only_a_hint():
    problem = towns(200, 32, seed=4, split=True)
    good = solve(problem)
    fewer = replace(problem, forbidden=good.open_sites[:1], max_sites=len(good.open_sites))
    assert solve(fewer, gap=0, start=[good]).cost.total == pytest.approx(solve(fewer, gap=0).cost.total)


def test_a_search_that_has_turned_depth_first_still_proves_the_optimum(monkeypatch):
    problem = towns(300, 48, seed=3, split=True)
    optimum = solve(problem, gap=0).cost.total
    monkeypatch.setattr("capfl_geo.search.tree.frontier.MOST_BYTES", 0)
    plan = solve(problem, gap=0)
    assert (plan.cost.total, plan.gap) == (pytest.approx(optimum), 0)


def test_without_demand_only_required_sites_open():
    plan = solve(Problem([[1, 2]], demand=0, opening_cost=[3, 4], required=[1]))
    assert (plan.open_sites.tolist(), plan.cost.total, plan.status) == ([1], 4, "optimal")


@pytest.mark.parametrize(
    "argument",
    [
        {"method": "fast"},
        {"gap": 1},
        {"gap": np.nan},
        {"time_limit": 0},
        {"seed": -1},
        {"threads": 0},
        {"start": [1]},
    ],
    ids=str,
)
def test_a_bad_argument_is_named(argument):
    with pytest.raises(InputError, match=next(iter(argument))):
        solve(Problem([[1.0]]), **argument)


def test_a_problem_beyond_the_machine_is_refused_with_an_estimate(monkeypatch):
    monkeypatch.setattr("capfl_geo.machine.memory_bytes", lambda: 10**6)
    with pytest.raises(InputError, match=r"need about .* GB.*candidate sites"):
        solve(towns(1000, 100), "mip")


@pytest.mark.parametrize(
    ("problem", "unused"),
    [
        ("towns(900, 240)", "swap_kernels.anneal"),
        ("towns(2500, 16, split=True)", "packing_kernels.anneal"),
        ("REGIMES['most_covered'](0, 0.3)", "packing_kernels.anneal"),
        ("REGIMES['fewest_with_capacity'](0, 0.3)", "swap_kernels.anneal"),
    ],
)
def test_the_kernels_that_a_problem_needs_and_no_others_are_ready_before_the_clock_runs(problem, unused):
    script = f"""
import sys
from benchmarks.instances import towns
from benchmarks.regimes import REGIMES
from capfl_geo import solve
from capfl_geo.search import engine
from capfl_geo.search import warm_up

def versions():
    modules = [module for name, module in sys.modules.items() if name.startswith("capfl_geo.search.")]
    found = [value for module in modules for value in vars(module).values()]
    kernels = [value for value in found if hasattr(value, "signatures")]
    return {{each.__module__.split(".")[-1] + "." + each.__name__: len(each.signatures) for each in kernels}}

problem = {problem}
warm_up.warm_up(warm_up.parts_for(problem))
before = versions()
solve(problem, gap=0.005, time_limit=3)
assert sum(before.values()) > 20 and versions() == before, set(versions().items()) - set(before.items())
assert not before["{unused}"]
"""
    subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2], check=True)


def test_compiling_is_announced_once():
    namespace, reports = {}, []
    exec("def double(value): return 2 * value", namespace)  # has no file, so cannot be cached
    double = kernel(namespace["double"])
    with announcing_compiles(reports.append):
        assert (double(2), double(2.5)) == (4, 5)
    assert [report.step for report in reports] == [COMPILING]


def test_an_install_that_cannot_be_written_caches_in_the_users_folder(tmp_path):
    package = tmp_path / "install" / "capfl_geo"
    shutil.copytree(
        Path(capfl_geo.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__", "*_data")
    )
    (
        package / "search" / "data" / "__pycache__"
    ).touch()  # a file in the way stops root too, unlike permissions
    script = (
        "import numpy as np\n"
        "from capfl_geo.search.plans.flow import Lists, _savings_if_left_out as savings\n"
        "savings(Lists(np.zeros(1, int), np.zeros(0, int), np.zeros(0)), np.ones(2))\n"
        "print(len(savings.stats.cache_hits))"
    )
    home = {name: str(tmp_path / "home") for name in ("HOME", "XDG_CACHE_HOME")}
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | home
    command = [sys.executable, "-c", script]
    hits = [
        subprocess.check_output(command, cwd=package.parent, env=environment, text=True) for _ in range(2)
    ]
    assert hits[1].strip() == "1"
