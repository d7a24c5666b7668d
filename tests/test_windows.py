"""What only Windows shows. tools/wine.sh runs these on Linux, and provides a share and a locked folder."""

import os
import subprocess
import sys
from pathlib import Path

import geopandas as gpd
import pytest

import capfl_geo as capfl

pytestmark = pytest.mark.skipif(sys.platform != "win32", reason="needs Windows, or tools/wine.sh")

CLIENTS = gpd.GeoDataFrame(
    {"id": ["Köln", "Bonn"]}, geometry=gpd.points_from_xy([7, 7.1], [51, 50.7]), crs=4326
)


def folder_in(variable):
    return Path(os.environ.get(variable) or pytest.skip(f"needs a folder in {variable}"))


def test_a_file_that_is_open_is_found_before_any_work(tmp_path):
    capfl.locate(CLIENTS, max_sites=1, out=tmp_path)
    reports = []
    with (tmp_path / "assignments.csv").open(), pytest.raises(capfl.InputError, match="has it open"):
        capfl.locate(CLIENTS, max_sites=2, out=tmp_path, progress=reports.append)
    assert reports == []
    assert len(capfl.verify(tmp_path)["open_sites"]) == 1


def test_a_file_that_is_opened_later_does_not_cost_the_plan(tmp_path):
    capfl.locate(CLIENTS, max_sites=1, out=tmp_path / "plan")
    opened = []

    def open_it(_):
        opened.append((tmp_path / "plan" / "sites.geojson").open())

    with pytest.raises(capfl.InputError, match="is kept in"):
        capfl.locate(CLIENTS, max_sites=2, out=tmp_path / "plan", progress=open_it)
    for file in opened:
        file.close()
    assert [len(capfl.verify(folder)["open_sites"]) for folder in sorted(tmp_path.iterdir())] == [1, 2]


def test_a_batch_file_can_give_a_percentage(tmp_path):
    CLIENTS.to_file(tmp_path / "c.geojson")
    line = f'"{sys.executable}" -m capfl_cli solve c.geojson --max-sites 1 --outliers 50pct --out plan'
    (tmp_path / "plan.bat").write_text(f"{line} --formats none\n")
    subprocess.run(["cmd", "/c", "plan.bat"], cwd=tmp_path, check=True)
    assert capfl.verify(tmp_path / "plan")["outlier_limit"] == 1


def test_a_sweep_runs_in_several_processes(tmp_path):
    runs = capfl.sweep(CLIENTS, vary={"max_sites": [1, 2]}, threads=2, out=tmp_path).runs
    assert [len(capfl.verify(tmp_path / run)["open_sites"]) for run in runs["folder"]] == [1, 2]


def test_a_geopackage_on_a_share_is_written_and_read():
    share = folder_in("CAPFL_TEST_SHARE")
    capfl.candidates(CLIENTS, 2, out=share / "sites.gpkg")
    capfl.locate(share / "sites.gpkg", max_sites=1, out=share / "plan", formats="gpkg,shp")
    assert capfl.verify(share / "plan")["total_demand"] == 2


@pytest.mark.parametrize("below", ["", "plan"])
def test_a_folder_that_cannot_be_written_is_refused(below):
    with pytest.raises(capfl.InputError, match="cannot be written"):
        capfl.locate(CLIENTS, max_sites=1, out=folder_in("CAPFL_TEST_UNWRITABLE") / below)
