import json
import re
import subprocess
import sys
from types import SimpleNamespace
from urllib.parse import unquote

import pytest

import capfl_geo
import capfl_maps
from capfl_geo.errors import InputError
from capfl_maps import plan_pages
from tests.maps import plans


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()
    }


def summary(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))


@pytest.fixture
def folder(tmp_path):
    return plans.saved(plans.two_depots(title="First title"), tmp_path / "plan")


def test_draw_adds_the_pages_lists_them_and_leaves_the_rest(folder):
    (folder / "notes.txt").write_text("mine")
    before, figures = contents(folder), summary(folder)
    assert capfl_maps.draw(str(folder), formats="svg, PDF") == [
        "map.html",
        "report.html",
        "map.svg",
        "report.pdf",
    ]
    after = contents(folder)
    hashes = {key: summary(folder)[key] for key in ("file_sha256", "summary_sha256")}
    assert summary(folder) == figures | hashes | {"files": sorted(after.keys() - {"notes.txt"})}
    assert all(after[name] == before[name] for name in before.keys() - {"summary.json"})
    assert b"First title" in after["map.html"]

    capfl_maps.draw(folder)
    assert contents(folder) == after, "the same result gives the same bytes"

    capfl_maps.draw(folder, title="Second title")
    for name in ("map.html", "report.html", "map.svg", "report.pdf"):
        assert b"Second title" in (folder / name).read_bytes(), name


def test_a_failure_half_way_changes_nothing(folder, monkeypatch):
    def disk_full(*_):
        raise OSError(28, "No space left on device")

    before = contents(folder)
    monkeypatch.setattr(plan_pages, "plan_report", disk_full)
    with pytest.raises(InputError, match="No space left"):
        capfl_maps.draw(folder)
    assert contents(folder) == before


def test_a_file_of_the_planners_is_never_overwritten(folder):
    (folder / "map.png").write_text("mine")
    before = contents(folder)
    with pytest.raises(InputError, match=r"map\.png"):
        capfl_maps.draw(folder, formats=["png"])
    assert contents(folder) == before


def test_bad_requests_are_explained(folder, tmp_path):
    with pytest.raises(InputError, match="png, svg, pdf, but not as 'jpg'"):
        capfl_maps.draw(folder, formats=["jpg"])
    with pytest.raises(InputError, match="not a capfl result"):
        capfl_maps.draw(tmp_path)
    with pytest.raises(InputError, match="result of locate"):
        capfl_maps.interactive_map(str(folder))


def test_without_places_the_report_comes_without_the_map(tmp_path, caplog):
    tables = plans.without_places(plans.two_depots())
    folder = plans.saved(tables, tmp_path / "plan")
    assert capfl_maps.draw(folder, formats=["png", "pdf"]) == ["report.html", "report.pdf"]
    assert "No map.png is drawn" in caplog.text
    assert "map.html" not in (folder / "report.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="no map to draw"):
        capfl_maps.interactive_map(SimpleNamespace(tables=tables))


def test_rows_without_a_place_are_counted_on_the_map(tmp_path):
    tables = plans.two_depots()
    tables.clients.loc[[0, 4], "geometry"] = None
    tables.sites.loc[1, "geometry"] = None
    capfl_maps.write_pages(tables, tmp_path)
    assert "2 clients with no place cannot be drawn" in (tmp_path / "map.html").read_text(encoding="utf-8")


def test_formats_none_writes_nothing(tmp_path):
    assert capfl_maps.write_pages(plans.two_depots(), tmp_path, formats=["none"]) == []
    assert not list(tmp_path.iterdir())


def test_importing_the_package_loads_no_heavy_library():
    code = "import sys, capfl_maps; sys.exit(bool({'folium', 'matplotlib', 'pandas'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


def test_results_of_the_real_pipeline_and_their_sweep_can_be_drawn(tmp_path):
    layers = plans.two_depots()
    clients, sites = (layer[["name", "geometry"]] for layer in (layers.clients, layers.sites))
    capfl_geo.sweep(clients, sites, vary={"max_sites": [1, 2]}, method="mip", formats=["none"], out=tmp_path)
    first, *of_runs = capfl_maps.draw(tmp_path)
    assert first == "sweep.html"
    assert first in summary(tmp_path)["files"]
    page = (tmp_path / first).read_text(encoding="utf-8")
    assert sorted(map(unquote, re.findall(r'href="(runs/[^"]*)"', page))) == sorted(of_runs)
    assert [(tmp_path / name).is_file() for name in of_runs] == [True] * 4
