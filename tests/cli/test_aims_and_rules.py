"""Each aim and rule from the command line, on five towns along one road. The answers are worked by hand.

    km      0   1   2       7       10  11  12          30
    towns   a       b               c       d           e
    people  3       4               5       2           1
    sites       W           M           E               F

One site alone costs, in people x km: W 103, M 89, E 95, F 338. W and E together cost 33, and with F 14.
"""

import json
import re
from pathlib import Path

import pandas as pd
import pytest

TOWNS = """\
id,km,pop,limit,home,today
a,0,3,,,W
b,2,4,,,W
c,10,5,2,,W
d,12,2,,,E
e,30,1,,W,E
"""
SITES = """\
id,km,side,exit
W,1,West,
M,7,west,50
E,11,east,
F,30,east,
"""
SIZES = "size,capacity,opening_cost\nsmall,7,10\nlarge,20,25\n"


@pytest.fixture
def ask(capfl):
    Path("towns.csv").write_text(TOWNS)
    Path("depots.csv").write_text(SITES)
    Path("sizes.csv").write_text(SIZES)
    towns, sites = pd.read_csv("towns.csv", index_col=0), pd.read_csv("depots.csv", index_col=0)
    pd.DataFrame({site: abs(towns["km"] - km) for site, km in sites["km"].items()}).to_csv("km.csv")

    def run(options, command="solve"):
        study = "towns.csv depots.csv --matrix km.csv --matrix-unit km --demand pop --gap 0 --threads 1"
        return capfl(f"{command} {study} --formats none --out plan {options}")

    return run


def saved(name="summary.json"):
    return json.loads(Path("plan", name).read_text())


def column(name, layer="sites"):
    return [feature["properties"][name] for feature in saved(f"{layer}.geojson")["features"]]


@pytest.mark.parametrize(
    ("options", "sites", "value", "total", "answer"),
    [
        (
            "--aim coverage --max-travel 5 --max-sites 1",
            "M",
            11,
            45,
            "1 site brings 73.3% of the demand within 5 km; no other site can reach more.",
        ),
        (
            "--aim coverage --max-travel 1500m --max-sites 2",
            "WE",
            14,
            14,
            "2 sites bring 93.3% of the demand within 1500 m; no 2 can reach more.",
        ),
        (
            "--aim fewest-sites --max-travel 7",
            "MF",
            2,
            66,
            "2 sites bring all of the demand within 7 km; no plan can do with fewer.",
        ),
        (
            "--aim longest-trip --max-sites 1",
            "E",
            19,
            95,
            "1 site brings all of the demand within 19 km; no other site can make the longest trip shorter.",
        ),
        (
            "--aim longest-trip --max-sites 1 --outliers 1",
            "M",
            7,
            66,
            "1 site brings 93.3% of the demand within 7 km; no other site can make the longest trip shorter.",
        ),
    ],
)
def test_each_aim_is_met_first_and_leads_the_terminal(ask, capfl, options, sites, value, total, answer):
    shown, summary = ask(options).out, saved()
    assert (summary["open_sites"], summary["cost"]["total"]) == (list(sites), total)
    assert summary["aim"] == {"name": options.split()[1], "value": value, "bound": value, "gap": 0}
    assert shown.strip().splitlines()[:2] == [summary["question"], answer]
    assert capfl("verify plan").status == 0


@pytest.mark.parametrize(
    ("options", "sites", "cost"),
    [
        ("--max-sites 1 --service 45pct:1", "E", {"travel": 95}),
        ("--min-sites 2 --opening-cost 100", "WE", {"opening": 200, "travel": 33}),
        ("--min-load 2", "WE", {"travel": 33}),
        ("--sizes sizes.csv", "WEF", {"opening": 30, "travel": 14}),
        ("--site-group side --per-group west=2 --per-group EAST=..1", "WMF", {"travel": 32}),
        ("--max-sites 1 --handling-cost km", "W", {"handling": 15, "travel": 103}),
        ("--closing-cost exit --opening-cost 20", "WMF", {"opening": 60, "travel": 32}),
        ("--closing-cost exit --max-sites 2 --forbid M", "WE", {"closing": 50, "travel": 33}),
        ("--max-sites 1 --max-travel limit", "E", {"travel": 95}),
        ("--max-sites 3 --pinned home --outliers 1", "WE", {"travel": 43}),
    ],
)
def test_each_rule_gives_its_plan_and_a_folder_that_runs_again(ask, capfl, options, sites, cost):
    summary = ask(f"{options} --json").summary
    assert summary["open_sites"] == list(sites)
    assert {part: paid for part, paid in summary["cost"].items() if paid} == cost | {
        "total": sum(cost.values())
    }
    assert capfl("verify plan").status == 0
    assert capfl("run plan/scenario.toml --out again --json").summary["cost"] == summary["cost"]


def test_the_terminal_and_the_tables_show_sizes_service_and_every_part_of_cost(ask):
    shown = ask("--sizes sizes.csv --max-sites 2 --service 90%:1 --handling-cost 2 --closing-cost 1").out
    assert column("size") == ["small", None, "large", None]
    assert (column("capacity"), column("opening_cost")) == ([7, None, 20, None], [10, 0, 25, 0])
    assert saved()["service"] == [{"travel": 1, "share": 0.9, "reached": 14 / 15}]
    assert saved()["inputs"]["sizes"]["rows"] == 2
    assert "Open 2 of 4 sites" in shown and "large" in shown
    assert "93.3% of the demand is within 1 km, where 90% is asked for." in shown
    assert "Cost 100 = opening 35 + closing 2 + handling 30 + travel 33" in shown


def test_supply_comes_from_the_nearest_source(capfl):
    """A degree along the equator is 111.3195 km."""
    Path("clients.csv").write_text("id,lon,lat\nshop,1.0,0\n")
    Path("sites.csv").write_text("id,lon,lat\nby shop,1.0,0\nby port,0.1,0\n")
    Path("ports.csv").write_text("id,lon,lat\nnear,0,0\nfar,3,0\n")
    solve = "solve clients.csv sites.csv --supply ports.csv --max-sites 1 --formats none --out plan --json"
    summary = capfl(f"{solve} --supply-rate 2").summary
    assert summary["open_sites"] == ["by port"]
    assert (summary["cost"]["inbound"], summary["cost"]["travel"]) == pytest.approx((22.2639, 100.18754))
    assert column("supply_id") == ["near", "near"]
    assert capfl("verify plan").status == 0
    assert capfl(f"{solve} --supply-rate 0.5").summary["open_sites"] == ["by shop"]
    Path("ports.csv").write_text("id,lon,lat\nnear,0.01,0\n")
    assert "ports.csv is not the file that the plan was made from" in capfl("verify plan").err


def test_a_site_that_serves_nobody_stays_open_if_closing_costs_more(ask, capfl):
    ran = ask("--closing-cost exit --max-sites 4 --json")
    assert ran.summary["open_sites"] == list("WMEF")
    assert "nobody" in ran.err
    assert capfl("verify plan").status == 0


def test_a_refusal_prints_changes_that_give_a_plan(ask):
    asked = "--sizes sizes.csv --max-sites 1 --max-travel 7"
    changes = re.findall(r"^- (--\S+ \S+)", ask(asked).err, re.MULTILINE)
    assert changes == ["--outliers 1", "--max-sites 2", "--max-travel 19"]
    assert [ask(f"{asked} {change}").status for change in changes] == [0, 0, 0]


def test_coverage_says_why_each_client_is_left_out(ask):
    ask("--aim coverage --max-travel 5 --max-sites 1 --capacity 9")
    assert saved()["open_sites"] == ["M"]
    assert column("reason", "clients") == ["too_far", None, None, "no_room", "too_far"]
    assert column("extra_cost", "clients") == [None, None, None, 10, None]


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("--aim cover", 2, "--aim must be cost, coverage, fewest-sites or longest-trip"),
        ("--aim longest-trip --penalty 5", 2, "would leave everyone out"),
        ("--service 90:30", 2, "--service must be a share up to 100% and a travel"),
        ("--service 90%:30min", 2, "--service 30 minutes is a time, but travel is in km"),
        ("--min-sites 3 --max-sites 2", 2, "--min-sites 3 is above --max-sites 2"),
        ("--min-sites 5 --sizes sizes.csv", 3, "only 4 sites can open"),
        ("--per-group 1..2", 2, "--per-group needs --site-group"),
        ("--site-group side --per-group 2..1", 2, "the least first"),
        (
            "--site-group side --per-group wset=1",
            2,
            "no group 'wset' in the column 'side' of depots.csv. Did you",
        ),
        ("--site-group side --per-group 3..", 3, "3 sites in the group 'West', where only 2 can open"),
        ("--site-group side --per-group 1.. --max-sites 1", 3, "needs 2 sites in all, but --max-sites is 1"),
        ("--site-group side --per-group ..1 --min-sites 3", 3, "allows 2 sites in all, but --min-sites is 3"),
        ("--site-group side --per-group ..1 --require W,M", 3, "which has 2 required sites (W, M)"),
        ("--supply depots.csv", 2, "give it as --handling-cost"),
        ("--max-travel limt", 2, "no column 'limt' for --max-travel. Did you mean 'limit'?"),
        ("--pinned limit", 2, "sends 1 client to sites that are not in depots.csv: c to '2'"),
        ("--pinned home --forbid W", 2, "sends 1 client to sites that may not open: e to 'W'"),
        ("--pinned home --max-travel 9 --outliers 5", 3, "beyond the --max-travel of 1 client: e (29 km)"),
        ("--pinned today --capacity 11", 3, "a demand of 12 to site W, which holds at most 11"),
        ("--pinned today --max-sites 1", 3, "2 required or pinned sites (W, E) must open"),
        ("--min-load 9 --capacity 8 --require M", 3, "site M must open, but its least load of 9 is above"),
        ("--sizes sizes.csv --require W,M --max-sites 1", 3, "2 sites are required (W, M)"),
        ("--sizes sizes.csv --capacity 3 --split", 3, "the sites hold 12"),
        ("--sizes sizes.csv --method rounding", 2, "cannot choose between --sizes"),
        ("--pinned home --outliers 1 --method rounding", 2, "covers --pinned together with --outliers"),
    ],
)
def test_bad_values_and_contradictions_are_refused_in_the_planners_words(ask, options, status, message):
    ran = ask(options)
    assert (ran.status, Path("plan").exists()) == (status, False)
    assert message in ran.err


@pytest.mark.parametrize(
    ("file", "old", "new", "fault"),
    [
        ("sites.geojson", '"large"', '"small"', "sites are overloaded"),
        ("sites.geojson", '"small"', '"tiny"', "sites.geojson has the wrong size for W"),
        ("summary.json", '"handling": 30.0', '"handling": 3.0', "gives cost as"),
        ("summary.json", '"reached": 0.9', '"reached": 0.99', "gives service as"),
        ("summary.json", '"bound": 19.0', '"bound": 25.0', "beats the bound of 25 on the aim"),
        ("scenario.toml", '"90%:1"', '"95%:1"', "is served within 1 where 14.25 is needed"),
        ("scenario.toml", "max-sites = 2", "min-sites = 3", "2 sites open where 3 are needed"),
        ("scenario.toml", "max-sites = 2", "min-load = 8", "less than their least load"),
        ("scenario.toml", "max-sites = 2", 'pinned = "home"', "use a site that they cannot reach: e"),
    ],
)
def test_verify_checks_the_aim_and_each_rule(ask, capfl, file, old, new, fault):
    ask("--aim longest-trip --sizes sizes.csv --max-sites 2 --service 90%:1 --handling-cost 2 --method mip")
    path = Path("plan", file)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    ran = capfl("verify plan")
    assert ran.status == 1 and fault in ran.err


def test_evaluate_chooses_the_sizes_of_the_given_sites_and_sets_counts_aside(ask):
    ran = ask("--open W,E --sizes sizes.csv --min-sites 3 --site-group side --per-group 2 --json", "evaluate")
    assert (ran.summary["cost"]["total"], column("size")) == (68, ["small", None, "large", None])
    assert "--min-sites 3 is set aside" in ran.err and "--per-group is set aside" in ran.err


def test_evaluate_says_how_much_the_given_sites_cover(ask):
    summary = ask("--open W,F --aim coverage --max-travel 5 --json", "evaluate").summary
    assert summary["question"] == "How much of the demand can these 2 sites bring within 5 km?"
    assert (summary["aim"]["value"], summary["aim"]["bound"]) == (8, 8)


def test_todays_assignment_takes_the_sizes_that_fit_and_its_broken_rules_are_told(ask, capfl):
    ran = ask("--assigned today --sizes sizes.csv --min-load 4 --service 90%:1 --json", "evaluate")
    assert column("size") == ["large", None, "small", None]
    assert (ran.summary["status"], ran.summary["cost"]["total"]) == ("relaxed", 35 + 73)
    assert ran.summary["lower_bound"] == 68
    assert "(load 3, least 4)" in ran.err and "9 within 1 km, where --service asks for 13.5" in ran.err
    assert capfl("verify plan").status == 0


def test_todays_assignment_gets_no_bound_on_cost_from_a_plan_that_does_better_on_the_aim(ask, capfl):
    Path("towns.csv").write_text(TOWNS.replace("W,E", "W,W"))
    summary = ask("--assigned today --aim longest-trip --json", "evaluate").summary
    assert (summary["aim"]["value"], summary["aim"]["bound"], summary["lower_bound"]) == (29, 19, 0)
    assert capfl("verify plan").status == 0


def test_alternatives_are_ranked_by_the_aim_and_lose_a_site_in_every_size(ask):
    shown = ask("--aim longest-trip --max-sites 1 --sizes sizes.csv --alternatives 2").out
    others = [(plan["open_sites"], plan["aim_value"], plan["extra_cost"]) for plan in saved()["alternatives"]]
    assert others == [(["M"], 23, -6), (["W"], 29, 8)]
    assert [(plan["site_id"], plan["opens"]) for plan in saved()["without_site"]] == [("E", ["M"])]
    assert "Longest km" in shown


def test_a_required_site_with_sizes_can_be_lost_too(ask):
    ask("--require F --max-sites 1 --sizes sizes.csv --alternatives 1")
    assert (saved()["alternatives"], saved()["without_site"][0]["total"]) == ([], 25 + 89)


@pytest.mark.parametrize(
    ("options", "values", "totals"),
    [
        ("--aim coverage --max-travel 5 --vary max-sites=1..3", [11, 14, 15], [45, 14, 14]),
        ("--opening-cost 100 --vary service=10%:3,45pct:1,90%:1", [189, 195, 233], [189, 195, 233]),
        ("--opening-cost 100 --max-sites 2 --vary min-sites=1..3", [189, 233, None], [189, 233, None]),
        ("--site-group side --vary per-group=..1,west=0,1..", [33, 76, 14], [33, 76, 14]),
    ],
)
def test_a_sweep_varies_aims_and_rules(ask, capfl, options, values, totals):
    runs = ask(f"{options} --json", "sweep").summary["runs"]
    assert ([run["aim_value"] for run in runs], [run["total"] for run in runs]) == (values, totals)
    assert all(run["status"] in ("optimal", "infeasible") for run in runs)
    assert capfl("verify", Path("plan", runs[0]["folder"])).status == 0


def test_a_sweep_shows_its_aim_and_takes_over_runs_with_sizes(ask):
    options = "--max-sites 1 --sizes sizes.csv --vary aim=longest-trip,cost"
    assert "Longest km" in ask(options, "sweep").out
    written = (run := Path("plan/runs/aim-cost/summary.json")).stat().st_mtime_ns
    assert ask(options, "sweep").status == 0
    assert run.stat().st_mtime_ns == written
    assert pd.read_csv("plan/sweep.csv")[["aim_value", "total"]].to_numpy().tolist() == [
        [19, 120],
        [114, 114],
    ]


def test_inspect_knows_a_table_of_sizes_and_the_supply(ask, capfl):
    Path("supply.csv").write_text("id,lon,lat\nport,11,52.1\n")
    command = capfl("inspect sizes.csv supply.csv clients.csv sites.csv").out.splitlines()[-1]
    assert "solve clients.csv sites.csv" in command and "--sizes sizes.csv --supply supply.csv" in command
    assert capfl(f"{command.split(maxsplit=1)[1]} --formats none").status == 0
