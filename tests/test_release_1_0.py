"""What release 1.0 (commit 04e2ecc) offered keeps working, and what it wrote keeps opening."""

import inspect
import json
import pkgutil
from dataclasses import fields
from pathlib import Path

import pytest
from typer.main import get_command

import capfl_geo as capfl
import capfl_maps
from capfl_cli.app import app
from capfl_geo.scenario.scenario import Scenario

SURFACE = json.loads((Path(__file__).parent / "specimens" / "surface-1.0.json").read_text(encoding="utf-8"))
COMMANDS = get_command(app).commands
PLANS = ["result", "roads", "rounding", "evaluated", "matrix", "sweep/runs/max-sites-2_outliers-5pct"]


def summary_in(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", SURFACE["functions"])
def test_functions_keep_their_arguments_in_place_with_their_defaults(name):
    now = [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(pkgutil.resolve_name(name)).parameters.values()
    ]
    then = SURFACE["functions"][name]
    positional = [each for each in then if each[1] != "KEYWORD_ONLY"]
    assert now[: len(positional)] == positional
    assert [each for each in then if each not in now] == []
    assert [each for each in now if each not in then and each[2] is None] == []


@pytest.mark.parametrize("name", SURFACE["attributes"])
def test_classes_keep_their_attributes(name):
    kind = pkgutil.resolve_name(name)
    assert set(SURFACE["attributes"][name]) <= {*dir(kind), *(field.name for field in fields(kind))}


@pytest.mark.parametrize("name", SURFACE["errors"])
def test_errors_keep_their_bases(name):
    assert set(SURFACE["errors"][name]) <= {base.__name__ for base in pkgutil.resolve_name(name).__mro__}


def test_options_keep_their_names_and_defaults():
    assert {keyword: repr(getattr(Scenario(), keyword)) for keyword in SURFACE["options"]} == SURFACE[
        "options"
    ]


@pytest.mark.parametrize("command", SURFACE["flags"])
def test_commands_keep_their_arguments_and_flags(command):
    parameters = COMMANDS[command].params
    assert set(SURFACE["flags"][command]) <= {
        flag for each in parameters for flag in each.opts + each.secondary_opts
    }
    now = [each.required for each in parameters if each.param_type_name == "argument"]
    then = [required for _, required in SURFACE["arguments"][command]]
    assert len(now) >= len(then)
    assert all(was or not required for required, was in zip(now, [*then, *[False] * len(now)], strict=False))


@pytest.mark.parametrize("plan", PLANS)
def test_a_saved_plan_verifies_compares_and_is_drawn(specimens, plan):
    saved = summary_in(specimens / plan)
    assert capfl.verify(specimens / plan)["cost"] == saved["cost"]
    figures = capfl.compare(specimens / "result", specimens / plan).figures
    assert figures.loc["total_cost", "after"] == saved["cost"]["total"]
    assert capfl_maps.draw(specimens / plan) == ["map.html", "report.html"]
    assert capfl.verify(specimens / plan)["open_sites"] == saved["open_sites"]


@pytest.mark.parametrize("plan", PLANS)
def test_a_saved_scenario_runs_again(specimens, plan):
    as_then = {"delays": "none"} if plan == "roads" else {}
    saved, again = (
        summary_in(specimens / plan),
        capfl.locate(specimens / plan / "scenario.toml", **as_then).summary,
    )
    assert again["open_sites"] == saved["open_sites"]
    assert again["cost"] == pytest.approx(saved["cost"] | {"closing": 0, "handling": 0, "inbound": 0})
    assert again.keys() >= saved.keys() - {"run_sha256"}


def test_a_saved_sweep_is_drawn_and_can_be_widened(specimens):
    assert "sweep.html" in capfl_maps.draw(specimens / "sweep")
    totals = [run["total"] for run in summary_in(specimens / "sweep")["runs"]]
    vary = {"max_sites": [1, 2, 3], "outliers": [0, "5%"]}
    wider = capfl.sweep(specimens / "scenario.toml", vary=vary, out=specimens / "sweep", threads=1)
    assert wider.runs["total"][:4].tolist() == pytest.approx(totals)


def test_a_saved_comparison_is_replaced_by_the_same_figures(specimens):
    saved = summary_in(specimens / "comparison")
    capfl.compare(specimens / "evaluated", specimens / "result", out=specimens / "comparison")
    again = summary_in(specimens / "comparison")
    assert (again["sites"], again["clients"]) == (saved["sites"], saved["clients"])
    assert all(again["figures"][name] == pytest.approx(row) for name, row in saved["figures"].items())


def test_a_plan_of_older_road_rules_is_checked_as_far_as_it_can_be(specimens, caplog):
    folder = specimens / "roads"
    capfl.verify(folder)
    assert "road rules have changed" in caplog.text
    again = capfl.locate(folder / "scenario.toml")
    assert any("road rules have changed" in warning for warning in capfl.compare(folder, again).warnings)

    (folder / "summary.json").write_text(json.dumps(summary_in(folder) | {"unserved_demand": 0.0}))
    with pytest.raises(capfl.CheckFailed, match="unserved_demand"):
        capfl.verify(folder)
