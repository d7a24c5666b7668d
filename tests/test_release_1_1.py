"""What release 1.1 wrote keeps opening."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

import capfl_geo as capfl
import capfl_maps


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(Path(__file__).parent / "specimens" / "release-1.1", tmp_path / "copy") / "result"


def saved(folder, name="summary.json"):
    return json.loads((folder / name).read_text(encoding="utf-8"))


def test_the_plan_opens_whole_verifies_and_is_drawn(folder):
    catchments, groups = saved(folder, "catchments.geojson"), pd.read_csv(folder / "groups.csv")
    assert capfl.verify(folder)["aim"] == {"name": "coverage", "value": 190, "bound": 190, "gap": 0}
    assert capfl.compare(folder, folder).sites["size_after"].tolist() == ["large", "small"]
    assert capfl_maps.draw(folder) == ["map.html", "report.html"]
    assert "2 sites bring 97.4% of the demand within 8" in (folder / "report.html").read_text(
        encoding="utf-8"
    )
    assert saved(folder, "catchments.geojson") == catchments
    pd.testing.assert_frame_equal(pd.read_csv(folder / "groups.csv"), groups)
    assert capfl.verify(folder)["open_sites"] == ["W", "O"]


def test_the_scenario_runs_again(folder):
    again = folder.with_name("again")
    result, then = capfl.locate(folder / "scenario.toml", out=again), saved(folder)
    assert result.sites.query("open")[["site_id", "size"]].to_numpy().tolist() == [
        ["W", "large"],
        ["O", "small"],
    ]
    assert result.summary["service"][0]["reached"] == pytest.approx(145 / 195)
    assert {part: result.summary["cost"][part] for part in then["cost"]} == pytest.approx(then["cost"])
    assert saved(again).keys() >= then.keys()
    assert {*saved(again)["files"]} >= {*then["files"]} >= {"groups.csv", "catchments.geojson"}
    groups = pd.read_csv(folder / "groups.csv")
    pd.testing.assert_frame_equal(pd.read_csv(again / "groups.csv")[groups.columns], groups)
