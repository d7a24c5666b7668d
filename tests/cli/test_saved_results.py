"""The commands that open a result folder, and `distances`, whose table opens as a matrix."""

import json
from pathlib import Path

import pandas as pd
import pytest


def edit(file, old, new):
    text = Path(file).read_text()
    assert old in text
    Path(file).write_text(text.replace(old, new, 1))


@pytest.mark.parametrize(
    "options",
    ["--outliers 1", "--capacity 6 --split --penalty 30", "--method rounding --capacity 7 --outliers 1"],
)
def test_a_saved_plan_passes(capfl, solve, options):
    assert solve(options).status == 0
    ran = capfl("verify plan")
    assert ran.status == 0, ran.err
    assert "plan is sound" in ran.out


@pytest.mark.parametrize(
    ("file", "old", "new", "said"),
    [
        ("plan/assignments.csv", "c,7,", "c,007,", "sites are overloaded: 007"),
        ("plan/assignments.csv", "c,7,", "c,8,", "not in the input: 8"),
        ("plan/assignments.csv", "c,7,5,", "c,7,4,", "clients are split: c"),
        ("plan/assignments.csv", "c,7,5,0.", "c,7,5,1.", "assignments.csv has the wrong travel for c"),
        ("plan/summary.json", '"opening": 10.0', '"opening": 9.0', "gives cost as"),
        ("plan/summary.json", '"lower_bound": ', '"lower_bound": 9', "is above the cost"),
        ("plan/sites.geojson", '"load":7.0', '"load":6.0', "sites.geojson has the wrong load for 007"),
        ("plan/clients.geojson", '"outlier"', '"too_far"', "clients.geojson has the wrong reason for far"),
        ("plan/scenario.toml", "outliers = 1", "outliers = 0", "must be served but are not: far"),
        ("clients.csv", "Alder", "Ash", "clients.csv is not the file that the plan was made from"),
        ("clients.csv", "pop", "people", "clients.csv is not the file that the plan was made from"),
    ],
)
def test_a_changed_plan_or_input_fails(capfl, solve, file, old, new, said):
    solve("--outliers 1")
    edit(file, old, new)
    ran = capfl("verify plan")
    assert ran.status == 1
    assert said in ran.err


@pytest.mark.parametrize("command", ["verify", "report"])
@pytest.mark.parametrize("file", ["summary.json", "sites.geojson", "assignments.csv", "scenario.toml"])
def test_a_damaged_file_is_named(capfl, solve, command, file):
    solve()
    Path("plan", file).write_text("{")
    ran = capfl(f"{command} plan")
    assert ran.status == 2
    assert file in ran.err


def test_report_draws_and_adds_formats_without_the_inputs(capfl, solve):
    solve()
    Path("clients.csv").unlink()
    assert capfl("verify plan").status == 2
    assert capfl("report plan --formats gpkg --title Depots-2030").status == 0
    assert "Depots-2030" in Path("plan/report.html").read_text(encoding="utf-8")
    listed = json.loads(Path("plan/summary.json").read_text())["files"]
    assert {"plan.gpkg", "map.html", "sites.geojson"} <= set(listed)
    assert listed == sorted(path.name for path in Path("plan").iterdir())


def test_distances_read_back_to_the_same_plan(capfl, solve):
    edit("clients.csv", "far,", "=far,")
    assert capfl("distances clients.csv sites.csv --digits 15 --out km.csv").status == 0
    table = pd.read_csv("km.csv", dtype=str)
    assert list(table) == ["client_id", "site_id", "km", "minutes"]
    assert table["site_id"].tolist() == ["007", "7", "dear"] * 5
    direct, read_back = solve("--json").summary, solve("--json --matrix km.csv").summary
    assert read_back["cost"] == pytest.approx(direct["cost"], rel=1e-9)
    assert read_back["travel_unit"] == "km"


def test_the_nearest_distances_name_every_site_and_read_back(capfl):
    ran = capfl("distances clients.csv sites.csv --nearest 1 --out km.csv")
    assert ran.status == 0 and "is not used" not in ran.err
    table = pd.read_csv("km.csv", dtype={"site_id": str})
    assert table["km"].count() == 5 and table["km"].equals(table["km"].round(3))
    assert set(table["site_id"]) == {"007", "7", "dear"}
    summary = capfl("solve clients.csv sites.csv --matrix km.csv --json --out near").summary
    assert summary["cost"]["total"] == pytest.approx(table["km"].sum())


def test_distances_do_not_replace_an_input(capfl):
    ran = capfl("distances clients.csv sites.csv --out sites.csv")
    assert ran.status == 2
    assert Path("sites.csv").read_text().startswith("id,lon")


def test_report_finds_a_folder_under_a_tilde_that_no_shell_has_expanded(capfl, solve, tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    solve()
    assert capfl("report ~/plan --formats xlsx").status == 0
    assert (tmp_path / "plan" / "plan.xlsx").is_file()
