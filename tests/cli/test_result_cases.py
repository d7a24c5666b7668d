"""Inputs and mishaps that once gave a false claim or cost a result."""

import errno
import json
import re
import shutil
import subprocess
import sys
import tempfile
import unicodedata
from pathlib import Path

import geopandas as gpd
import pytest

from capfl_geo.export import swap
from capfl_geo.tasks import locate, outcome

CASES = Path(__file__).parents[1] / "cases" / "results"
SWEEP = "sweep clients.csv sites.csv --threads 1 --formats none --out swept"


def snapshot(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("case", "options", "cost"),
    [
        ("mip_false_optimum", "--matrix m.csv --opening-cost 100", 105),
        ("mip_passes_limit", "--demand d --capacity 2000000000 --opening-cost 1 --rate 1e-6", 71_697.36),
    ],
)
def test_mip_gives_the_true_optimum(capfl, case, options, cost):
    shutil.copytree(CASES / case, ".", dirs_exist_ok=True)
    summary = capfl(f"solve c.csv s.csv {options} --method mip --formats none --out o --json").summary
    assert (summary["status"], summary["cost"]["total"]) == ("optimal", pytest.approx(cost, abs=0.005))
    assert capfl("verify o").status == 0


def test_evaluate_says_why_it_takes_no_rounding(capfl):
    ran = capfl("evaluate clients.csv sites.csv --open 007 --method rounding --out o")
    assert (ran.status, "cannot evaluate sites that are given" in ran.err) == (2, True)


@pytest.mark.parametrize("option", ["max-sites", "budget"])
def test_a_sweep_does_not_vary_what_open_sets_aside(capfl, option):
    ran = capfl(f"{SWEEP} --open 007,7 --vary {option}=1..2")
    assert (ran.status, f"--vary {option} would change nothing" in ran.err) == (2, True)


def test_no_result_replaces_one_of_another_kind(capfl, solve):
    solve()
    capfl(f"{SWEEP} --vary max-sites=1..2")
    capfl("compare plan swept/runs/max-sites-1 --out change")
    before = snapshot(".")
    for ran, said in [
        (solve("--out swept"), "holds a sweep"),
        (solve("--out change"), "holds a comparison"),
        (capfl(f"{SWEEP} --vary max-sites=1..2 --out plan"), "holds a plan"),
        (capfl("compare plan plan --out swept"), "holds a sweep"),
    ]:
        assert (ran.status, said in ran.err) == (2, True)
    assert snapshot(".") == before


def test_verify_names_any_file_that_is_changed_or_gone(capfl, solve):
    files = solve("--alternatives 1 --formats xlsx,gpkg,shp --json").summary["files"]
    assert {"report.html", "routes.geojson", "alternatives.csv", "plan.xlsx"} <= set(files)
    for name in set(files) - {"summary.json", "scenario.toml"}:
        sound = (path := Path("plan", name)).read_bytes()
        path.write_bytes(sound + b"\n")
        assert f"{name} has been changed" in (ran := capfl("verify plan")).err
        assert ran.status == 1
        path.unlink()
        assert name in (ran := capfl("verify plan")).err
        assert ran.status
        path.write_bytes(sound)
    assert capfl("verify plan").status == 0


def test_verify_sees_an_edit_to_any_key_of_the_summary_also_after_report(capfl, solve):
    sound, path = solve("--json").summary, Path("plan/summary.json")
    edits = [{key: 9999} for key in ("total_demand", "outlier_limit", "lower_bound")]
    for edit in [*edits, {"file_sha256": {}}, {"files": []}, {"stopped": "done"}, {"warnings": ["None"]}]:
        path.write_text(json.dumps(sound | edit))
        assert "summary.json has been changed" in capfl("verify plan").err
    assert capfl("report plan --formats xlsx").status == 0
    assert capfl("verify plan").status == 1


def test_report_records_what_it_writes_and_hides_no_other_edit(capfl, solve):
    solve("--formats gpkg")
    Path("plan/report.html").unlink()
    assert capfl("report plan --formats xlsx --title Other").status == capfl("verify plan").status == 0
    Path("plan/plan.gpkg-wal").write_text("an edit in a GIS")
    assert "plan.gpkg has been changed" in capfl("verify plan").err
    Path("plan/plan.gpkg-wal").replace("plan/plan.gpkg")
    assert capfl("report plan").status == 0
    assert "plan.gpkg has been changed" in capfl("verify plan").err


def test_a_folder_of_release_1_0_is_checked_as_far_as_it_can_be(capfl, specimens):
    folder = specimens / "result"
    assert "recorded no hashes" in capfl("verify", folder).out
    sites, summary = (json.loads((folder / name).read_bytes()) for name in ("sites.geojson", "summary.json"))
    sites["features"][0]["geometry"]["coordinates"] = [9, 48]
    (folder / "sites.geojson").write_text(json.dumps(sites))
    edits = {"total_demand": 9999, "outlier_limit": 5000, "files": [*summary["files"], "plan.xlsx"]}
    (folder / "summary.json").write_text(json.dumps(summary | edits))
    ran = capfl("verify", folder)
    assert ran.status == 1
    assert all(
        each in ran.err for each in ("wrong place", "total_demand", "outlier_limit", "xlsx is missing")
    )


def test_a_moved_folder_verifies_once_its_advice_is_followed(capfl, solve):
    solve()
    Path("far").mkdir()
    scenario = Path("plan").rename("far/plan") / "scenario.toml"
    ran = capfl("verify far/plan")
    assert (ran.status, f"open {scenario} and correct the path of clients" in ran.err) == (2, True)
    scenario.write_text(scenario.read_text().replace('"../', '"../../'))
    assert capfl("verify far/plan").status == 0
    scenario.write_text(scenario.read_text().replace("seed = 0", "seed = 1"))
    assert capfl("verify far/plan").status == 1


@pytest.fixture
def held(monkeypatch):
    """The files that are open in another program. Windows refuses to move such a file."""
    files, replace = set(), Path.replace

    def move(source, target):
        if source in files and source.exists():
            raise PermissionError(errno.EACCES, "In use")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", move)
    monkeypatch.setattr(swap, "RETRY_PAUSES_S", ())
    return files


def test_an_open_file_is_found_before_the_search(solve, held, monkeypatch):
    solve()
    held.add(Path("plan/assignments.csv"))
    monkeypatch.setattr(locate, "prepare", lambda *_: pytest.fail("The work began."))
    ran = solve()
    assert (ran.status, "assignments.csv cannot be replaced" in ran.err) == (2, True)


def test_a_file_opened_during_the_search_does_not_cost_the_plan(capfl, solve, held, monkeypatch):
    solve()
    before, search = snapshot("plan"), locate.solve
    monkeypatch.setattr(
        locate, "solve", lambda *a, **k: held.add(Path("plan/assignments.csv")) or search(*a, **k)
    )
    ran = solve("--outliers 1")
    assert (ran.status, snapshot("plan")) == (2, before)
    kept = re.search(r"kept in '(.+)'", ran.err)[1]
    assert capfl("verify", kept).status == 0
    assert json.loads(Path(kept, "summary.json").read_text())["unserved_demand"] == 1


def test_an_open_table_does_not_stop_a_sweep(capfl, held, monkeypatch):
    search = outcome.solve
    with monkeypatch.context() as patch:
        patch.setattr(outcome, "solve", lambda *a, **k: held.add(Path("swept/sweep.csv")) or search(*a, **k))
        ran = capfl(f"{SWEEP} --vary rate=1,2,3 --opening-cost 9")
    assert (ran.status, "All runs are kept" in ran.err) == (2, True)
    assert len(list(Path("swept/runs").iterdir())) == 3
    held.clear()
    monkeypatch.setattr(outcome, "solve", lambda *_, **__: pytest.fail("A run was solved again."))
    assert len(capfl(f"{SWEEP} --vary rate=1,2,3 --opening-cost 9 --json").summary["runs"]) == 3


@pytest.mark.parametrize("name", ["wow!", "a;b", "old.zip!x", unicodedata.normalize("NFD", "Besançon é")])
def test_odd_names_of_folders_and_files_are_written(capfl, solve, monkeypatch, name):
    Path(name).mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(Path(name).absolute()))
    assert solve("--formats gpkg,shp,xlsx,none --out", Path(name, name)).status == 0
    assert capfl("verify", Path(name, name)).status == 0
    for suffix in (".shp", ".gpkg"):
        assert capfl("candidates clients.csv --count 2 --out", Path(name, name + suffix)).status == 0
    plain = Path(shutil.copytree(Path(name, name), "plain"))
    for file in Path(name).glob(f"{name}.*"):
        shutil.copy(file, plain / f"new{file.suffix}")
    layers = [gpd.read_file(plain / file) for file in ("sites.shp", "new.shp", "new.gpkg")]
    layers.append(gpd.read_file(plain / "plan.gpkg", layer="sites"))
    assert [len(layer) for layer in layers] == [3, 2, 2, 3]


WITH_LITTLE_ROOM = """
import resource, signal, sys
import capfl_geo as capfl
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
for suffix in (".shp", ".gpkg", ".csv", ".geojson"):
    for room in (0, 100, 1000, 2000):
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, resource.RLIM_INFINITY))
        try:
            capfl.candidates(sys.argv[1], 150, out="out/x" + suffix)
        except capfl.InputError as error:
            print(error)
"""


@pytest.mark.skipif(
    sys.platform == "win32", reason="a limit on the size of files stands in for the full disk"
)
def test_candidates_on_a_full_disk_keep_the_earlier_file(capfl):
    clients = CASES / "interrupt_messages" / "c200.csv"
    for suffix in (".shp", ".gpkg", ".csv", ".geojson"):
        assert capfl(f"candidates --count 100 --out out/x{suffix}", clients).status == 0
    before = snapshot("out")
    said = subprocess.check_output([sys.executable, "-B", "-c", WITH_LITTLE_ROOM, clients], text=True)
    assert said.count("cannot be written") == 16
    assert snapshot("out") == before
