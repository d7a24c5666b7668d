"""What a planner is told when an island forces a site to open, and whether the advice works."""

import json
import re

import pytest

import capfl_geo as capfl
from capfl_cli.app import main
from capfl_cli.summaries.plan import show_plan
from capfl_maps import PAGES
from tests.travel.toy_roads import lines, points

MAIN = [(0, 0), (6000, 0)]


def plan(island_m=400, islands=1, task=capfl.locate, **options):
    norths = [1500 * (island + 1) for island in range(islands)]
    clients = points([(0, 0), (900, 0), *((100, north) for north in norths)], "c")
    sites = points([(500, 0), *((300, north) for north in norths)], "s")
    clients["people"], sites["Name"] = [50, 50, *[7] * islands], ["Centre", *["<b>Skerry</b>"] * islands]
    roads = lines(MAIN, *([(0, north), (island_m, north)] for north in norths))
    return task(clients, sites, roads=roads, demand="people", opening_cost=1000, **options)


def test_the_notice_comes_first_everywhere(tmp_path, capsys):
    result = plan()
    (notice,) = result.summary["notices"]
    assert notice.startswith("Site s1 (<b>Skerry</b>) is open to serve an island") and "(c2)" in notice
    assert result.warnings[0] == notice
    show_plan(result.tables, tmp_path, ())
    assert capsys.readouterr().out.strip().startswith(f"Check first: {notice}")
    report = (result.save(tmp_path / "plan", pages=PAGES) / "report.html").read_text(encoding="utf-8")
    assert report.index("is open to serve an island") < report.index("What to open")
    assert "<b>Skerry" not in report


@pytest.mark.parametrize("option", ["max-snap", "outliers"])
def test_each_remedy_saves_a_site(option):
    value = int(re.search(rf"--{option} (\d+)", plan().summary["notices"][0])[1])
    summary = plan(**{option.replace("-", "_"): value}).summary
    assert len(summary["open_sites"]) == 1 and "notices" not in summary


def test_no_snap_limit_is_offered_for_a_true_island():
    (notice,) = plan(island_m=5500).summary["notices"]
    assert "--max-snap" not in notice and "--outliers 7" in notice


def test_a_required_site_is_not_forced_open():
    assert "notices" not in plan(require=["s1"]).summary


def test_the_allowance_covers_every_island():
    notices = plan(islands=2).summary["notices"]
    assert ["--outliers 14" in notice for notice in notices] == [True, True]
    assert plan(islands=2, outliers=14).summary["open_sites"] == ["s0"]


def test_many_islands_share_one_notice():
    (notice,) = plan(islands=5).summary["notices"]
    assert "are open to serve 5 islands" in notice and "--outliers 35" in notice


def test_a_sweep_tells_of_the_island_too():
    sweep = plan(task=capfl.sweep, vary={"outliers": [7, 0]}, threads=1)
    assert "is open to serve an island" in sweep.warnings[0]


def test_other_programs_get_the_notice_as_a_warning(tmp_path, capsys):
    result = plan(formats="none", out=tmp_path / "plan")
    with pytest.raises(SystemExit):
        main(["run", f"{tmp_path}/plan/scenario.toml", "--out", f"{tmp_path}/again", "--progress", "json"])
    events = [json.loads(line) for line in capsys.readouterr().err.splitlines()]
    assert events.count({"event": "warning", "message": result.summary["notices"][0]}) == 1
