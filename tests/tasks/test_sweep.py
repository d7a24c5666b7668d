import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import capfl_geo as capfl
from benchmarks.sweep import brighton
from capfl_geo.problem import relaxes
from capfl_geo.results.sweep import read_sweep
from capfl_geo.study import inputs
from capfl_geo.tasks import outcome
from capfl_geo.tasks.verify import verify
from tests.tasks.region import every_plan, layers

USUAL = {"demand": "pop", "opening_cost": "rent", "gap": 0, "threads": 1, "formats": "none"}


def sweep(vary, **options):
    return capfl.sweep(*layers(), vary=vary, **USUAL | options)


@pytest.fixture
def solved(monkeypatch):
    """The problems that reach the solver."""
    problems = []

    def solve(problem, **options):
        problems.append(problem)
        return capfl.solve(problem, **options)

    monkeypatch.setattr(outcome, "solve", solve)
    return problems


def test_every_point_is_optimal_and_a_limit_that_does_not_bind_needs_no_search(solved):
    runs = sweep({"max_sites": range(1, 8)}).runs
    costs = every_plan(capfl.locate(*layers(), **USUAL).problem)
    best = [min(cost for sites, cost in costs.items() if len(sites) <= most) for most in range(1, 8)]
    assert runs["total"].tolist() == pytest.approx(best)
    assert set(runs["status"]) == {"optimal"}
    assert len(solved) < 7


@pytest.mark.parametrize(
    "vary",
    [
        {"capacity": [30, 60], "outliers": [0, "10%"]},
        {"max_travel": [9, 12, 30], "rate": [0.5, 2]},
        {"penalty": [2, 6], "budget": [50, 200]},
        {"demand": [1, 3], "opening_cost": [10, 40]},
    ],
)
def test_each_point_is_what_a_run_of_its_own_gives_and_travel_is_measured_once(vary, monkeypatch):
    measured, measure = [], inputs.measure_travel
    with monkeypatch.context() as patch:
        patch.setattr(inputs, "measure_travel", lambda *a, **k: measured.append(1) or measure(*a, **k))
        result = sweep(vary)
    assert len(measured) == 1
    for _, run in result.runs.iterrows():
        options = USUAL | {name.replace("-", "_"): run[name] for name in result.varied}
        if run["status"] == "infeasible":
            with pytest.raises(capfl.Infeasible):
                capfl.locate(*layers(), **options)
        else:
            alone = capfl.locate(*layers(), **options).summary
            assert run["total"] == pytest.approx(alone["cost"]["total"])
            assert run["mean_travel"] == pytest.approx(alone["mean_travel"] or np.nan, nan_ok=True)


def test_cost_never_rises_as_a_limit_loosens_however_poor_the_searches(monkeypatch):
    rng = np.random.default_rng(0)

    def poor(problem, **options):
        if problem.max_sites == 7:
            raise capfl.NoPlanFound("Out of time.")
        plan = capfl.solve(replace(problem, forbidden=rng.choice(7, 5, replace=False)))
        return replace(plan, lower_bound=0.0)

    monkeypatch.setattr(outcome, "solve", poor)
    runs = sweep({"max_sites": range(1, 8), "outliers": [0, 5]}).runs
    totals = runs.pivot(index="max-sites", columns="outliers", values="total").to_numpy()
    assert (np.diff(totals, axis=0) <= 1e-9).all()
    assert (np.diff(totals, axis=1) <= 1e-9).all()


@pytest.mark.parametrize(
    "tighter",
    [
        {"capacity": 4},
        {"outliers": 0},
        {"max_sites": 1},
        {"budget": 1},
        {"opening_cost": 2},
        {"penalty": 9},
        {"unit_cost": [[1, np.inf]]},
        {"required": [0]},
        {"forbidden": [0]},
        {"split": False},
    ],
)
def test_a_bound_is_handed_only_to_a_tighter_problem(tighter):
    loose = capfl.Problem([[1, 2]], capacity=5, opening_cost=1, penalty=3, outliers=1, split=True)
    assert relaxes(loose, replace(loose, **tighter))
    assert not relaxes(replace(loose, **tighter), loose)
    assert not relaxes(loose, replace(loose, demand=0.5))


def test_the_folder_has_a_row_for_each_point_and_a_sound_result_for_each_plan(tmp_path):
    result = sweep({"max_sites": [2, 3, 4]}, capacity=45, out=tmp_path)
    table = pd.read_csv(tmp_path / "sweep.csv")
    named = ["max-sites", "status", "total", "lower_bound", "gap", "open_sites", "unserved_demand", "folder"]
    assert table.columns[:8].tolist() == named
    assert table["status"].tolist() == ["infeasible", "optimal", "optimal"]
    assert "short by" in table["note"][0]
    for run in table.dropna(subset="folder").itertuples():
        summary = verify(tmp_path / run.folder)
        assert summary["cost"]["total"] == pytest.approx(run.total)
        assert ",".join(summary["open_sites"]) == run.site_ids
    assert result.sites["runs_open"].sum() == table["open_sites"].sum()
    assert result.sites["share_open"].tolist() == (result.sites["runs_open"] / 2).tolist()
    pd.testing.assert_frame_equal(read_sweep(tmp_path).runs, result.runs)


def test_an_interrupted_sweep_goes_on_where_it_was(tmp_path, solved):
    def interrupt(progress):
        if progress.done == 2:
            raise KeyboardInterrupt

    vary = {"rate": [0.2, 0.5, 1, 2]}
    with pytest.raises(KeyboardInterrupt):
        sweep(vary, out=tmp_path, progress=interrupt)
    assert json.loads((tmp_path / "summary.json").read_text())["complete"] is False
    assert len(pd.read_csv(tmp_path / "sweep.csv")) == 2

    resumed = sweep(vary, out=tmp_path)
    assert len(solved) == 4
    assert resumed.runs["total"].tolist() == pytest.approx(sweep(vary).runs["total"].tolist())


def test_only_runs_that_are_whole_and_of_the_same_input_are_taken_over(tmp_path, solved):
    clients, sites = layers()

    def searches():
        solved.clear()
        capfl.sweep(clients, sites, vary={"rate": [0.2, 2], "max_sites": 3}, out=tmp_path, **USUAL)
        return len(solved)

    assert [searches(), searches()] == [2, 0]
    (tmp_path / "runs/rate-2_max-sites-3/assignments.csv").write_text(
        "client_id,site_id,demand,travel,cost\n"
    )
    assert searches() == 1
    clients.loc[0, "pop"] += 1
    assert searches() == 2


def test_a_narrower_sweep_removes_its_own_old_runs_and_nothing_else(tmp_path):
    sweep({"max_sites": [1, 2, 3]}, out=tmp_path)
    (tmp_path / "runs/max-sites-2/notes.txt").write_text("mine")
    capfl.locate(*layers(), out=tmp_path / "runs/mine", **USUAL)
    sweep({"max_sites": [1]}, out=tmp_path)
    assert {path.name for path in (tmp_path / "runs").iterdir()} == {"max-sites-1", "max-sites-2", "mine"}
    assert [path.name for path in (tmp_path / "runs/max-sites-2").iterdir()] == ["notes.txt"]


def test_a_point_whose_search_fails_is_a_row(monkeypatch):
    def fail(problem, **options):
        raise capfl.NoPlanFound("Out of time.")

    monkeypatch.setattr(outcome, "solve", fail)
    result = sweep({"max_sites": [1, 2]})
    assert result.runs[["status", "note"]].to_numpy().tolist() == [["no_plan_found", "Out of time."]] * 2
    assert result.sites.empty


def test_a_sweep_of_roundings_keeps_each_certificate(tmp_path):
    runs = sweep({"epsilon": [0.1, 0.4]}, method="rounding", capacity=40, outliers=5, out=tmp_path).runs
    summaries = [verify(tmp_path / folder) for folder in runs["folder"]]
    assert [summary["guarantee"]["epsilon"] for summary in summaries] == [0.1, 0.4]


def test_local_processes_give_the_same_runs(tmp_path):
    vary = {"max_sites": [1, 2, 3]}
    apart, together = sweep(vary, threads=2, out=tmp_path / "a"), sweep(vary, out=tmp_path / "b")
    pd.testing.assert_frame_equal(apart.runs, together.runs)


def test_brighton_gives_the_published_means(data):
    runs = brighton(data, threads=1)
    assert runs["minutes"].tolist() == pytest.approx(runs["published"].tolist(), abs=1e-6)
