"""evaluate, compare, sweep, candidates and example at the prompt."""

import json
from pathlib import Path

import pandas as pd
import pytest

FILES = "clients.csv sites.csv --demand pop --capacity room --opening-cost rent"
PLAIN = f"{FILES} --formats none"


def add_column(file, name, cells):
    pd.read_csv(file, dtype=str).assign(**{name: cells}).to_csv(file, index=False)


def saved(folder):
    return json.loads(Path(folder, "summary.json").read_text())


def test_given_sites_all_open_and_the_bound_is_theirs(capfl):
    ran = capfl(f"evaluate {PLAIN} --open 007,7,dear --max-sites 1 --out today")
    today = saved("today")
    assert (today["open_sites"], today["status"], today["cost"]["opening"]) == (
        ["007", "7", "dear"],
        "optimal",
        910,
    )
    assert "with these sites" in ran.out
    assert "--max-sites 1 is set aside" in ran.err
    assert capfl("verify today").status == 0
    assert capfl("run today/scenario.toml --out again --json").summary["cost"] == today["cost"]


@pytest.mark.parametrize(("option", "sites"), [("", ["007", "7", "dear"]), ("--open Today", ["007", "dear"])])
def test_the_open_sites_may_be_a_column_or_the_whole_file(capfl, option, sites):
    add_column("sites.csv", "today", ["Y", "", "yes"])
    assert capfl(f"evaluate {PLAIN} {option} --out today --json").summary["open_sites"] == sites


def test_sites_that_cannot_hold_the_demand_say_by_how_much(capfl):
    ran = capfl(f"evaluate {PLAIN} --open 7 --out today")
    assert ran.status == 3
    assert "short by 5" in ran.err


def test_todays_assignment_is_priced_with_its_overloads(capfl):
    add_column("clients.csv", "depot", ["007", "007", "007", "7", "7"])
    ran = capfl(f"evaluate {PLAIN} --assigned depot --out today")
    today = saved("today")
    best = capfl(f"evaluate {PLAIN} --open 007,7 --out best --json").summary
    assert "overloads 1 site: 007 by 2 (load 12, capacity 10)" in ran.err
    assert (today["status"], today["gap"], today["max_utilisation"]) == ("relaxed", None, 1.2)
    assert today["lower_bound"] == pytest.approx(best["lower_bound"])
    # Cedar's 5 go 13.4 km to 007 in place of 0.36 km to 7.
    assert today["cost"]["total"] - best["cost"]["total"] == pytest.approx(5 * (13.393 - 0.361), abs=0.02)
    assert capfl("verify today").status == 0
    assert capfl("run today/scenario.toml --out again --json").summary["cost"] == today["cost"]


def test_verify_sees_an_assignment_that_is_not_the_columns(capfl):
    add_column("clients.csv", "depot", ["007", "7", "007", "7", "7"])
    assert capfl(f"evaluate {PLAIN} --assigned depot --out today --json").summary["status"] == "feasible"
    capfl(f"evaluate {PLAIN} --open 007,7 --out best")
    Path("today/scenario.toml").replace("best/scenario.toml")
    ran = capfl("verify best")
    assert (ran.status, "not the assignment in the column 'depot'" in ran.err) == (1, True)


@pytest.mark.parametrize(
    ("cells", "options", "message"),
    [
        (["7", "7", "9", "7", "7"], "--assigned depot", "c to '9'"),
        (["7", "7", "007", "7", "7"], "--assigned depot --open 7", "--open does not name: c to '007'"),
        (["7", "7", "007", "007", ""], "--assigned depot", "is empty for 1 client: far"),
        (["7"] * 5, "--assigned depots", "Did you mean 'depot'"),
        (["7"] * 5, "--assigned depot --alternatives 2", "cannot go with --assigned"),
        (["7"] * 5, "--open 7,deer", "has no site 'deer'. Did you mean 'dear'"),
        (["7"] * 5, "--open rent", "must hold yes or no"),
    ],
)
def test_a_network_that_makes_no_sense_is_refused(capfl, cells, options, message):
    add_column("clients.csv", "depot", cells)
    ran = capfl(f"evaluate {PLAIN} {options} --out today")
    assert (ran.status, Path("today").exists()) == (2, False)
    assert message in ran.err


def test_a_client_with_no_site_today_pays_its_penalty(capfl):
    add_column("clients.csv", "depot", ["007", "007", "7", "7", ""])
    today = capfl(f"evaluate {PLAIN} --assigned depot --penalty 4 --out today --json").summary
    assert (today["unserved_demand"], today["cost"]["penalty"], today["status"]) == (1, 4, "optimal")


def test_compare_says_what_opens_closes_and_moves(capfl):
    today = capfl(f"evaluate {PLAIN} --open 007,dear --out today --json").summary
    plan = capfl(f"solve {PLAIN} --outliers 1 --out plan --json").summary
    found = capfl("compare today plan --out change --json").summary
    assert found["sites"] == {"opened": ["7"], "closed": ["dear"], "kept": ["007"]}
    counts = {change: each["count"] for change, each in found["clients"].items() if each["count"]}
    assert counts == {"moved": 2, "newly_left_out": 1, "same": 2}
    assert found["figures"]["total_cost"]["change"] == plan["cost"]["total"] - today["cost"]["total"]
    assert found["figures"]["served_demand"] == {"before": 15, "after": 14, "change": -1}
    assert found["warnings"] == ["plan leaves out 1 more demand than today, at no cost."]
    assert "comparison.html" in saved("change")["files"]
    assert "Closed 1 site: dear" in capfl("compare today plan").out
    assert capfl("compare today plan --out plan").status == 2
    assert saved("plan") == plan


def test_compare_warns_when_the_inputs_differ(capfl):
    capfl(f"solve {PLAIN} --out old")
    Path("clients.csv").write_text(
        Path("clients.csv").read_text().replace("far,", "new,").replace(",3,", ",2,")
    )
    capfl(f"solve {PLAIN} --rate 2 --out new")
    ran = capfl("compare old new")
    for warning in (
        "two versions of clients.csv",
        "only old has 1 client",
        "demand of 1 client",
        "--rate is 1 in old",
    ):
        assert warning in ran.err
    assert "Clients that are only in the second result: 1" in ran.out
    assert "Warning" not in capfl("compare old old").err


def test_alternatives_are_in_the_folder_and_the_closing_table(solve, capfl):
    ran = solve("--alternatives 2")
    assert "without each site" in ran.out
    assert pd.read_csv("plan/alternatives.csv", dtype=str)["open_sites"].tolist() == ["7,dear", "007,dear"]
    assert pd.read_csv("plan/without_site.csv", dtype=str)["site_id"].tolist() == ["007", "7"]
    assert capfl("verify plan").status == 0
    solve()
    assert not Path("plan/alternatives.csv").exists()


@pytest.mark.parametrize(("values", "statuses"), [("1..2", ["infeasible", "optimal"]), ("1", ["infeasible"])])
def test_a_sweep_writes_its_table_and_page_whether_or_not_there_are_plans(capfl, values, statuses):
    ran = capfl(f"sweep {PLAIN} --vary max-sites={values} --threads 1 --out sweep")
    assert ran.status == 0
    assert "At max-sites 1:" in ran.out
    assert pd.read_csv("sweep/sweep.csv")["status"].tolist() == statuses
    assert saved("sweep")["files"] == ["summary.json", "sweep.csv", "sweep.html"]


def test_bad_input_leaves_an_earlier_sweep_as_it_was(capfl):
    capfl(f"sweep {PLAIN} --vary max-sites=1 --out sweep")
    before = saved("sweep")
    assert capfl(f"sweep {PLAIN} --vary max-sites=2 --penalty nothing --out sweep").status == 2
    assert saved("sweep") == before


@pytest.mark.parametrize("command", ["sweep --vary rate=1,2", "evaluate"])
def test_the_scenario_file_that_is_read_is_never_replaced(solve, capfl, command):
    solve()
    ran = capfl(f"{command} plan/scenario.toml --out plan")
    assert (ran.status, "is an input" in ran.err) == (2, True)


def test_candidates_never_replace_their_input(capfl):
    assert capfl("candidates clients.csv --count 2 --out clients.csv").status == 2
    ran = capfl("candidates clients.csv --count 9 --demand pop --out plots.csv")
    assert "only 5 different places" in ran.err
    assert pd.read_csv("plots.csv")["nearby"].tolist() == [5, 4, 3, 2, 1]


def test_the_example_is_written_again_but_never_over_a_changed_file(capfl):
    assert [capfl("example demo").status, capfl("example demo").status] == [0, 0]
    Path("demo/scenario.toml").write_text("mine")
    ran = capfl("example demo")
    assert (ran.status, Path("demo/scenario.toml").read_text()) == (2, "mine")
    assert "scenario.toml" in ran.err
