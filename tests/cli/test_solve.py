import json
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from capfl_cli.progress import describe
from capfl_geo import NoPlanFound, Progress


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_the_closing_table_names_sites_loads_outliers_cost_and_proof(solve):
    ran = solve("--outliers 1")
    rows = [line.split() for line in ran.out.splitlines()]
    assert ran.status == 0
    assert "Warning" not in ran.err
    assert "Open 2 of 3 sites" in ran.out
    assert ["007", "2", "7", "10", "70%"] in [row[:5] for row in rows]
    assert "Served 93.3% of demand: 14 of 15, at 4 of 5 clients" in ran.out
    assert "weighted by demand" in ran.out
    assert ["far", "Far", "Farm", "Outlier", "7", "27.1", "1"] in rows
    assert "= opening 10 + travel 5.05" in ran.out
    assert "Optimal. Every limit is kept" in ran.out


def test_the_closing_table_shows_the_farthest_left_out_for_each_reason(solve):
    rows = [f"c{step},{11 + step / 10},52,1" for step in range(20)]
    Path("clients.csv").write_text("\n".join(["id,lon,lat,pop", *rows]))
    out = solve("--penalty 1 --max-travel 45 --require 007").out
    assert "Left out 19 clients, with a demand of 19 (too far: 11, penalty paid: 8)" in out
    assert re.findall(r"^c\d+", out, re.MULTILINE) == ["c19", "c18", "c17", "c16", "c8", "c7", "c6", "c5"]
    assert "and 11 more, the nearest 6.53 km from an open site" in out


def test_a_full_run_writes_the_documented_files_and_lists_them(solve):
    summary = solve("--formats xlsx --json").summary
    assert summary == json.loads(Path("plan/summary.json").read_text())
    assert summary["files"] == sorted(path.name for path in contents("plan"))
    assert set(summary["files"]) == {
        *("summary.json", "scenario.toml", "assignments.csv", "plan.xlsx", "map.html", "report.html"),
        *("sites.geojson", "clients.geojson", "routes.geojson", "catchments.geojson"),
    }


def test_quiet_prints_warnings_and_nothing_else(solve):
    ran = solve("--quiet --outliers 0.5")
    assert (ran.status, ran.out) == (0, "")
    assert ran.err.startswith("Warning: --outliers 0.5")


def test_saved_warnings_do_not_tell_where_the_files_were(capfl, tmp_path):
    Path("clients.csv").write_text("id,lon,lat,demand\na,11,52,3\n")
    ran = capfl("solve --formats none --out plan --json --max-sites 1", tmp_path / "clients.csv", "sites.csv")
    assert str(tmp_path) in ran.err
    assert ran.summary["warnings"][0].startswith("clients.csv: ")


def test_the_certificate_is_said_in_a_planners_words(solve):
    ran = solve("--method rounding --outliers 1 --capacity 8 --split")
    assert "The guarantee holds (theorem cflpo, epsilon 0.25)" in ran.out
    assert "% where 125% is allowed." in ran.out
    assert "times the lower bound where 26 times is promised." in ran.out


def test_a_required_site_is_marked(solve):
    assert "dear (required)" in solve("--require dear").out


def test_lists_may_be_given_in_pieces(solve):
    assert solve("--require dear --require 7,007 --json").summary["open_sites"] == ["007", "7", "dear"]


def test_names_reach_the_terminal_as_text(solve):
    Path("sites.csv").write_text('id,lon,lat,room,rent\n"[bold]x:smile:\x1b[2Jy",11,52,99,1\n')
    ran = solve()
    assert "[bold]x:smile:\\x1b[2Jy" in ran.out
    assert "\x1b" not in ran.out + ran.err


@pytest.mark.parametrize(
    ("options", "status", "said"),
    [
        ("--demand popp", 2, "'pop'"),
        ("--gap 1", 2, "--gap must be a fraction below 1"),
        ("--epsilon 2", 2, "--epsilon must be above 0 and at most 1"),
        ("--rate nan", 2, "--rate must be a number"),
        ("--rate 1e308", 2, "--rate must be at most 1e+18"),
        ("--max-sites 2.5", 2, "--max-sites must be a whole number"),
        ("--formats docx", 2, "--formats must be a list from gpkg"),
        ("--require 9", 2, "'9'"),
        ("--label nme", 2, "Did you mean 'name'?"),
        ("--matrix absent.csv", 2, "absent.csv"),
        ("--roads a.pbf --matrix b.csv", 2, "not both"),
        ("--measure minutes", 2, "needs --roads or --matrix"),
        ("--method rounding --budget 20 --roads absent.pbf", 2, "Use --method best"),
        ("--capacity 4.5 --split", 3, "Error: No plan exists: "),
        ("--max-travel 5", 3, "far (27.1"),
    ],
)
def test_a_refusal_is_one_message_and_leaves_the_earlier_result(solve, options, status, said):
    solve()
    before = contents("plan")
    ran = solve(f"--json {options}")
    assert (ran.status, ran.out) == (status, "")
    assert said in ran.err
    assert contents("plan") == before


def test_no_plan_in_time_is_status_4(solve, monkeypatch):
    def out_of_time(*_, **__):
        raise NoPlanFound("The time ran out.")

    monkeypatch.setattr("capfl_geo.tasks.locate.solve", out_of_time)
    assert solve().status == 4
    assert not Path("plan").exists()


def test_ctrl_c_outside_the_search_leaves_the_earlier_result(solve, monkeypatch):
    def interrupt(*_, **__):
        raise KeyboardInterrupt

    solve()
    before = contents("plan")
    monkeypatch.setattr("capfl_geo.results.save.write_tables", interrupt)
    ran = solve("--outliers 1")
    assert ran.status == 130
    assert "Interrupted" in ran.err
    assert contents("plan") == before


def test_a_folder_in_use_is_refused_before_any_file_is_read(capfl):
    Path("plan").mkdir()
    Path("plan/map.html").write_text("mine")
    ran = capfl("solve absent.csv sites.csv --out plan")
    assert ran.status == 2
    assert "map.html" in ran.err


def test_the_folder_must_be_named(capfl):
    ran = capfl("solve clients.csv sites.csv")
    assert ran.status == 2
    assert "--out" in ran.err


def test_the_saved_scenario_repeats_the_run_after_the_project_has_moved(capfl, solve, tmp_path, monkeypatch):
    first = solve("--outliers 10% --require dear --json").summary
    monkeypatch.chdir(tmp_path.parent)
    moved = tmp_path.rename(tmp_path.with_name(f"{tmp_path.name} moved"))
    again = capfl("run --json", moved / "plan/scenario.toml", "--out", moved / "again").summary
    assert again | {"seconds": {}} == first | {"seconds": {}}


def test_options_override_the_scenario_file(capfl, solve):
    solve("--split --max-sites 2")
    capfl("run plan/scenario.toml --no-split --max-sites 3 --out again")
    settings = tomllib.loads(Path("again/scenario.toml").read_text())
    assert (settings["split"], settings["max-sites"], settings["demand"]) == (False, 3, "pop")


def test_a_run_does_not_replace_its_own_scenario_file(capfl, solve):
    solve()
    ran = capfl("run plan/scenario.toml --out plan")
    assert ran.status == 2
    assert "is an input" in ran.err


def test_a_misspelt_scenario_key_gets_the_nearest(capfl):
    Path("s.toml").write_text('clients = "clients.csv"\nmax-site = 2\n')
    ran = capfl("run s.toml --out plan")
    assert ran.status == 2
    assert "s.toml: There is no option 'max-site'. Did you mean 'max-sites'?" in ran.err


def test_the_live_line_has_cost_bound_and_gap():
    assert describe(Progress("Searching", cost=2000, lower_bound=1990)) == (
        "Searching: cost 2,000, bound 1,990, gap 0.5%"
    )
    assert describe(Progress("Routing", done=1, total=4)) == "Routing: 25%"


def test_help_loads_no_heavy_library():
    code = "import sys, capfl_cli.app as a\ntry: a.main(['solve', '--help'])\nfinally: print(*sys.modules)"
    printed = subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.split()
    assert b"typer" in printed
    assert not {b"numpy", b"pandas", b"scipy", b"numba", b"folium", b"pyomo"} & set(printed)


def test_a_client_of_no_demand_does_not_make_the_longest_trip(solve):
    Path("clients.csv").write_text("id,lon,lat,pop\nnear,11.005,52.010,1\nempty,12,52,0\n")
    assert "; longest 1 km." in solve("--aim longest-trip --max-sites 1").out
