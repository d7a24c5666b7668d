"""All that is derived from the options' records is in step with them."""

import inspect
from dataclasses import fields

import pandas as pd
import pytest

import capfl_geo as capfl
from capfl_cli.app import COMMANDS
from capfl_geo.layers import Clients, Sites
from capfl_geo.scenario.scenario import OPTIONS, Scenario
from capfl_geo.travel import RoadOptions
from tests.travel.toy_roads import lines, points
from tools.generate import generated

CLIENTS = points([(0, 10), (300, 200), (1000, 10), (1400, 10), (3000, 10)], "c")
SITES = points([(100, 0), (1200, 0), (2900, 0)], "s")
STUDY = {"roads": lines([(0, 0), (3000, 0)]), "opening_cost": 0.3, "outliers": 1, "threads": 1}
VALUES = {
    "demand": [1, 3],
    "penalty": [0.01, 5],
    "outliers": [0, 2],
    "capacity": [0.5, 4],
    "opening_cost": [0.01, 2],
    "max_sites": [1, 3],
    "budget": [0.05, 1],
    "max_travel": [0.05, 2],
    "max_snap": [50, 500],
    "rate": [0.1, 3],
    "min_sites": [1, 3],
    "min_load": [0, 3],
    "handling_cost": [0, 0.05],
    "closing_cost": [0, 0.01],
    "supply_rate": [0, 0.01],
}
"""Two values of each option that a sweep can vary, which give plans of different cost."""


@pytest.mark.parametrize("path", generated(), ids=lambda path: path.name)
def test_generated_files_are_up_to_date(path):
    assert path.read_text(encoding="utf-8") == generated()[path], "Run: make generated"


def test_records_name_only_commands_that_exist():
    named = {command for declared in OPTIONS.values() for command in declared.commands}
    assert named <= {command.__name__ for command in COMMANDS}


def test_the_options_of_the_method_are_the_arguments_of_solve():
    parameters = inspect.signature(capfl.solve).parameters
    options = Scenario().values(changing="method")
    assert options == {keyword: parameters[keyword].default for keyword in options}


def test_whatever_is_read_with_a_layer_or_the_roads_is_read_again_when_it_changes():
    assert all(OPTIONS[each.keyword].changes_reading for each in Clients.QUANTITIES + Sites.QUANTITIES)
    assert {OPTIONS[field.name].changes for field in fields(RoadOptions)} == {"travel"}


@pytest.mark.parametrize(
    "keyword", [key for key, each in OPTIONS.items() if each.sweep in ("limit", "figure")]
)
def test_each_point_of_a_sweep_costs_what_it_does_alone(keyword):
    options = STUDY | {
        "outliers": None,
        "penalty": 0.18 if keyword != "max_snap" else 9,
        "opening_cost": 0.3 if keyword in ("min_sites", "closing_cost") else 0.05,
        "supply": SITES[:1] if keyword == "supply_rate" else None,
    }
    swept = capfl.sweep(CLIENTS, SITES, vary={keyword: VALUES[keyword]}, **options).runs["total"].tolist()
    alone = [capfl.locate(CLIENTS, SITES, **options | {keyword: value}) for value in VALUES[keyword]]
    assert swept == pytest.approx([result.plan.cost.total for result in alone])
    assert swept[0] != pytest.approx(swept[1])


def warnings_of(before, after):
    results = [
        capfl.locate(**{"clients": CLIENTS, "sites": SITES} | STUDY | each) for each in (before, after)
    ]
    return " ".join(capfl.compare(*results).warnings)


@pytest.mark.parametrize(
    ("changed", "said"),
    [
        ({"count_snap": True}, "--count-snap is off in before and on in after"),
        ({"join_tolerance": 5}, "--join-tolerance is 1 in before and 5 in after"),
        ({"direction": "to-site"}, "--direction is both in before and to-site in after"),
        ({"roads": lines([(0, 0), (1500, 90), (3000, 0)])}, "the roads come from two different tables"),
    ],
)
def test_a_comparison_warns_of_whatever_changes_costs(changed, said):
    assert said in warnings_of({}, changed)


def test_a_comparison_warns_of_other_speeds():
    roads = {"roads": lines([(0, 0), (3000, 0)], highway=["residential"]), "measure": "minutes"}
    assert "--speeds is not set in before and residential=5 in" in warnings_of(
        roads, roads | {"speeds": "residential=5"}
    )


def test_a_comparison_warns_of_other_costs_in_memory_but_not_of_other_limits():
    cheap, dear = ({"sites": SITES.assign(rent=rent), "opening_cost": "rent"} for rent in (1, 2))
    assert "the sites come from two different tables" in warnings_of(cheap, dear)
    assert warnings_of(cheap, cheap | {"sites": cheap["sites"].copy(), "max_sites": 2, "seed": 4}) == ""


def test_a_comparison_warns_of_another_matrix_in_memory():
    table = pd.DataFrame(1.0, CLIENTS["id"], SITES["id"].tolist()).reset_index()
    first, second = ({"roads": None, "matrix": each} for each in (table, table.assign(s1=2.0)))
    assert "the matrix comes from" in warnings_of(first, second)
