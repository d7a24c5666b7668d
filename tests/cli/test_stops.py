"""Ctrl-C, --stop-file and stop= end the work with the best that there is, and --progress json tells of it."""

import contextlib
import json
import os
import signal
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import capfl_geo
from capfl_geo.tasks import locate
from capfl_geo.tasks.sweep import workers
from tests.signals import ctrl_c_heeded

HARD = "homes.csv plots.csv --demand d --capacity 260 --opening-cost 3000 --gap 0 --time-limit 600"
AS_KEYWORDS = {"demand": "d", "capacity": 260, "opening_cost": 3000, "gap": 0, "time_limit": 600}
needs_signals = pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process")


@pytest.fixture(autouse=True)
def _hard_problem(capfl):
    """Whole clients fill the sites so tightly that no method proves the optimum soon."""
    rng = np.random.default_rng(3)
    for name, count in (("homes", 150), ("plots", 40)):
        places = {"lon": rng.uniform(7, 8, count), "lat": rng.uniform(50, 51, count)}
        pd.DataFrame(places | {"d": rng.uniform(20, 60, count)}).to_csv(f"{name}.csv", index_label="id")


def stopped_when(is_time, line, stop=lambda process: os.killpg(process.pid, signal.SIGINT)):
    """Run a real process, and stop it at the first event that `is_time`. Return its status and events."""
    command = [sys.executable, "-m", "capfl_cli", *line.split(), "--progress", "json", "--formats", "none"]
    with (
        ctrl_c_heeded(),
        subprocess.Popen(command, stderr=subprocess.PIPE, start_new_session=True) as process,
    ):
        try:
            events, is_stopped = [], False
            for text in process.stderr:
                events.append(json.loads(text))
                if not is_stopped and events[-1]["event"] == "progress" and is_time(events):
                    is_stopped = True
                    stop(process)
            return process.wait(), events
        finally:
            process.kill()


def is_deep_in_the_search(events):
    """Later reports come from the waiting thread, while compiled code runs in another."""
    return sum(event.get("cost") is not None for event in events) >= 3


@needs_signals
@pytest.mark.parametrize("method", ["best", "mip"])
def test_a_real_ctrl_c_during_a_kernel_or_highs_gives_the_best_plan(capfl, method):
    status, events = stopped_when(is_deep_in_the_search, f"solve {HARD} --method {method} --out plan")
    summary = json.loads(Path("plan/summary.json").read_text())
    assert (status, summary["stopped"]) == (0, "interrupt")
    assert 0 < summary["cost"]["total"] <= min(filter(None, (each.get("cost") for each in events))) * 1.000001
    assert capfl("verify plan").status == 0


def test_a_stop_file_does_the_same():
    status, events = stopped_when(
        is_deep_in_the_search, f"solve {HARD} --stop-file stop --out plan", lambda _: Path("stop").touch()
    )
    assert (status, json.loads(Path("plan/summary.json").read_text())["stopped"]) == (0, "interrupt")
    assert {tuple(each) for each in events if each["event"] == "progress"} == {
        ("event", "step", "done", "total", "cost", "lower_bound")
    }


@needs_signals
@pytest.mark.parametrize("threads", [1, 2])
def test_a_real_ctrl_c_during_a_sweep_says_how_to_resume(threads):
    status, events = stopped_when(
        lambda events: events[-1]["step"].startswith("Solving"),
        f"sweep {HARD} --vary rate=1,2 --threads {threads} --out swept",
    )
    assert (status, events[-1]["event"]) == (130, "error")
    assert "To resume" in events[-1]["message"]


CTRL_C_DURING_AN_IMPORT = """
import signal, sys
from capfl_cli.__main__ import main
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(lambda event, what: event == "import" and what[0] == "typer" and signal.raise_signal(2))
main()
"""


def test_ctrl_c_during_the_first_imports_is_one_line():
    ran = subprocess.run([sys.executable, "-c", CTRL_C_DURING_AN_IMPORT], capture_output=True, text=True)
    assert (ran.returncode, ran.stderr) == (130, "Interrupted: The command was stopped before it was done.\n")


def press_ctrl_c(*_):
    raise KeyboardInterrupt


def test_the_message_after_ctrl_c_says_which_result_is_there(solve, monkeypatch):
    monkeypatch.setattr("capfl_cli.summaries.plan.show_plan", press_ctrl_c)
    ran = solve()
    assert (ran.status, "the new plan is already written" in ran.err) == (0, True)
    monkeypatch.setattr(locate, "result_of", press_ctrl_c)
    ran = solve()
    assert (ran.status, "Nothing was written, and plan is as it was" in ran.err) == (130, True)


def test_a_ctrl_c_that_a_library_turns_into_an_error_is_no_bug(solve, monkeypatch):
    def like_matplotlib(*_):
        with contextlib.suppress(KeyboardInterrupt):
            signal.raise_signal(signal.SIGINT)
        raise ValueError("Invalid bounding box")

    monkeypatch.setattr(locate, "result_of", like_matplotlib)
    with ctrl_c_heeded():
        assert solve().status == 130


def test_a_ctrl_c_while_a_sweep_loads_the_search_ends_the_sweep(capfl, monkeypatch):
    monkeypatch.setattr(
        workers, "solve", lambda *a, **k: replace(capfl_geo.solve(*a, **k), stopped="interrupt")
    )
    assert capfl("sweep clients.csv sites.csv --vary rate=1,2 --threads 1 --out swept").status == 130


def test_a_ctrl_c_that_python_drops_still_counts(solve, monkeypatch):
    class Fragile:
        __del__ = press_ctrl_c

    prepare = locate.prepare
    monkeypatch.setattr(locate, "prepare", lambda *arguments: bool(Fragile()) and prepare(*arguments))
    assert solve().status == 130


@pytest.mark.parametrize(
    ("options", "status", "kinds", "said"),
    [
        ("--outliers 0.5", 0, {"progress", "warning"}, None),
        ("--capacity 1", 3, {"progress", "error"}, "No plan exists"),
        ("--capasity 1", 2, {"error"}, "--capasity"),
        ("--stop-file sites.csv", 130, {"progress", "error"}, "the stop file sites.csv exists"),
    ],
)
def test_with_progress_json_every_line_is_an_event(solve, options, status, kinds, said):
    ran = solve(f"{options} --progress json")
    events = [json.loads(line) for line in ran.err.splitlines()]
    assert (ran.status, {each["event"] for each in events}) == (status, kinds)
    assert said is None or said in events[-1]["message"]


def stop_when(is_time):
    stop = threading.Event()
    return {"stop": stop, "progress": lambda report: stop.set() if is_time(report) else None}


@pytest.mark.parametrize("method", ["best", "mip"])
def test_stop_gives_the_best_plan_and_it_is_still_saved(method):
    def has_a_plan(report):
        return report.cost is not None

    result = capfl_geo.locate(
        "homes.csv", "plots.csv", method=method, out="plan", **AS_KEYWORDS, **stop_when(has_a_plan)
    )
    assert capfl_geo.verify("plan")["stopped"] == "interrupt"
    assert (
        capfl_geo.solve(result.problem, method, gap=0, time_limit=600, **stop_when(has_a_plan)).stopped
        == "interrupt"
    )


def test_stop_during_the_alternatives_keeps_the_plan():
    stopping = stop_when(lambda report: "without each" in report.step)
    result = capfl_geo.locate("clients.csv", "sites.csv", max_sites=2, alternatives=2, **stopping)
    assert (result.plan.status, result.warnings[-1:]) == (
        "optimal",
        ["The search for alternatives was interrupted."],
    )


def test_stop_reaches_a_search_within_a_sweep():
    reports = []
    stopping = stop_when(lambda report: reports.append(report.step) or reports.count("Solving 2 runs") > 3)
    with pytest.raises(capfl_geo.NoPlanFound, match="stopped"):
        capfl_geo.sweep("homes.csv", "plots.csv", vary="rate=1,2", threads=1, **AS_KEYWORDS, **stopping)


@pytest.mark.parametrize(
    "call",
    [
        lambda stop: capfl_geo.solve(capfl_geo.Problem([[1, 2]]), "rounding", stop=stop),
        lambda stop: capfl_geo.evaluate("clients.csv", "sites.csv", out="new", stop=stop),
        lambda stop: capfl_geo.candidates("clients.csv", 2, out="new.csv", stop=stop),
        lambda stop: capfl_geo.distances("clients.csv", "sites.csv", out="new.csv", stop=stop),
        lambda stop: capfl_geo.verify("plan", stop=stop),
    ],
)
def test_stop_before_there_is_a_result_is_an_ordinary_error(solve, call):
    solve()
    (stop := threading.Event()).set()
    with pytest.raises(capfl_geo.NoPlanFound, match="stopped before it was done"):
        call(stop)
    assert list(Path().glob("new*")) == []
