"""The mechanisms that a new feature goes through."""

import json
from dataclasses import dataclass, fields, replace

import numpy as np
import pandas as pd
import pytest

import capfl_geo as capfl
from capfl_geo import methods
from capfl_geo.layers import Sites, read_sites
from capfl_geo.problem import Problem, relaxes
from capfl_geo.results import columns
from capfl_geo.results.result_folder import read_tables
from tests.travel.toy_roads import points

PROBLEM = Problem([[1, 5], [4, 2]], 2, 4, 3, penalty=9, outliers=2, max_sites=2, budget=6, split=True)
TIGHTER = {
    "unit_cost": [[1, np.inf], [4, 2]],
    "capacity": [4, 3],
    "opening_cost": 4,
    "outliers": 1,
    "max_sites": 1,
    "budget": 5,
    "split": False,
    "required": [0],
    "forbidden": [1],
    "penalty": [9, np.inf],
    "min_sites": 1,
    "min_load": [0, 1],
    "closing_cost": [0, 1],
    "service": [(0.5, 2)],
    "groups": [([0, 1], 0, 1)],
    "_spending": np.array([3, 4]),
    "_rebate": -1,
}
UNRELATED = {"demand": 1, "aim": "coverage"}
OF_NO_ACCOUNT = {"metric": True, "client_ids": ["a", "b"], "site_ids": ["c", "d"], "travel": [[1, 2], [3, 4]]}


@pytest.mark.parametrize("name", [field.name for field in fields(Problem) if field.name != "_default_travel"])
def test_every_field_of_a_problem_is_in_the_rule_for_relaxing(name):
    other = replace(PROBLEM, **{name: (TIGHTER | UNRELATED | OF_NO_ACCOUNT)[name]})
    assert relaxes(PROBLEM, other) == (name not in UNRELATED)
    assert relaxes(other, PROBLEM) == (name in OF_NO_ACCOUNT)


def test_no_limit_relaxes_any_limit_but_no_outliers_is_the_tightest():
    assert relaxes(replace(PROBLEM, max_sites=None, budget=None, capacity=None, outliers=None), PROBLEM)
    assert not relaxes(replace(PROBLEM, penalty=None, outliers=None), PROBLEM)


def test_a_problem_says_which_features_it_uses():
    assert Problem([[1]]).features == {}
    assert list(Problem([[1, 2]], capacity=[1, np.inf], budget=0, required=[0]).features) == [
        "capacity",
        "budget",
        "required",
    ]


@pytest.mark.parametrize("method", methods.METHODS)
def test_a_method_refuses_a_feature_that_it_does_not_list(method, monkeypatch):
    monkeypatch.setitem(methods.SUPPORTED, method, methods.SUPPORTED[method] - {"forbidden"})
    with pytest.raises(capfl.InputError, match="forbidden sites"):
        capfl.solve(Problem([[1, 2]], forbidden=[0]), method)


def test_taking_rows_takes_them_of_every_column_that_a_layer_has():
    @dataclass(frozen=True, eq=False)
    class WithMore(Sites):
        height: np.ndarray
        owner: pd.Series

    sites = read_sites(
        points([(0, 0), (1, 0), (2, 0)], "s").assign(room=[5, 6, 7]), capacity="room", require=["s2"]
    )
    taken = WithMore(**vars(sites), height=np.arange(3), owner=pd.Series(list("xyz"))).take(np.array([2, 0]))
    assert (taken.ids, taken.capacity.tolist(), taken.required.tolist()) == (("s2", "s0"), [7, 5], [0])
    assert (taken.cells["room"].tolist(), taken.height.tolist(), taken.owner[0]) == ([7, 5], [2, 0], "z")
    assert taken.lon_lat.tolist() == sites.lon_lat[[2, 0]].tolist()


@pytest.fixture
def later_release(monkeypatch):
    """One that adds a column of the sites, under a name that the specimen's planner has used too."""
    added = (*columns.SITE_COLUMNS, columns.Column("name", "float", "7.0", lambda facts: 4.0))
    for module in ("results.tables", "results.result_folder", "tasks.verify"):
        monkeypatch.setattr(f"capfl_geo.{module}.SITE_COLUMNS", added)
    monkeypatch.setattr("capfl_geo.results.summary.VERSION", "7.0.0")


def test_a_new_column_is_written_and_older_folders_still_open(specimens, later_release):
    old = read_tables(specimens / "result").sites
    assert old["name"].isna().all()
    assert old["input_name"].tolist() == ["West", "Mitte", "Ost"]
    capfl.verify(specimens / "result")

    capfl.locate(specimens / "scenario.toml", out=specimens / "new")
    first = json.loads((specimens / "new" / "sites.geojson").read_text())["features"][0]["properties"]
    assert (first["name"], first["input_name"]) == (4, "West")
    capfl.verify(specimens / "new")


def test_a_folder_of_the_first_builds_of_1_1_opens_without_sizes(specimens):
    path = specimens / "result" / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"version": "1.1.0.dev0"}))
    assert read_tables(path.parent).sites["size"].isna().all()
    capfl.verify(path.parent)
