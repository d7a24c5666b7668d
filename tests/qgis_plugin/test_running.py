"""Finding, installing, running and stopping capfl. None of this needs QGIS."""

import ast
import configparser
import json
import os
import sys
import zipfile
from pathlib import Path
from unittest.mock import Mock, call

import pytest

from capfl_geo.version import VERSION
from capfl_qgis.installation import Installation, usable_capfl
from capfl_qgis.messages import Messages
from capfl_qgis.processes import Failure, answer_of, run
from tools.qgis_zip import PLUGIN, write_zip


@pytest.fixture
def own(tmp_path):
    """An installation whose wheel holds a stand-in for capfl, which needs no other package."""
    wheel = tmp_path / "capfl-1.1.0-py3-none-any.whl"
    with zipfile.ZipFile(wheel, "w") as archive:
        archive.writestr("stand_in.py", "def main(): print('capfl 1.1.0')")
        for name, text in {
            "METADATA": "Metadata-Version: 2.1\nName: capfl\nVersion: 1.1.0\n",
            "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n",
            "entry_points.txt": "[console_scripts]\ncapfl = stand_in:main\n",
            "RECORD": "",
        }.items():
            archive.writestr(f"capfl-1.1.0.dist-info/{name}", text)
    return Installation(wheel, tmp_path / "Umgebung für capfl")


def test_the_wheel_is_installed_with_no_index_and_again_after_an_update(own, monkeypatch):
    monkeypatch.setenv("PIP_NO_INDEX", "1")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent))
    own.install(print, lambda: False)
    assert usable_capfl("", own) == str(own.command)
    own.wheel.write_bytes(b"the next release")
    assert not own.is_complete


def test_a_cancelled_installation_leaves_nothing(own):
    with pytest.raises(Failure, match="cancelled"):
        own.install(print, lambda: True)
    assert not own.folder.exists()


@pytest.mark.skipif(os.name == "nt", reason="the stand-in is a shell script")
def test_only_a_capfl_that_is_new_enough_is_used(own, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(Failure, match="not installed yet"):
        usable_capfl("", own)
    with pytest.raises(Failure, match="does not run as capfl"):
        usable_capfl(str(tmp_path / "nothing"), own)
    (command := tmp_path / "capfl").touch(0o755)
    command.write_text("#!/bin/sh\necho capfl 1.0.0")
    with pytest.raises(Failure, match=r"is capfl 1\.0\.0, and the plugin needs 1\.1"):
        usable_capfl("", own)
    command.write_text("#!/bin/sh\necho capfl 1.10.0")
    assert usable_capfl("", own) == usable_capfl(f' "{command}" ', own) == str(command)


def test_the_variables_of_qgis_do_not_reach_another_python(monkeypatch):
    for name in ("PYTHONHOME", "PROJ_DATA", "GDAL_DATA", "CAPFL_CACHE"):
        monkeypatch.setenv(name, "/of/qgis")
    script = "import os; print('東京', *(name for name, value in os.environ.items() if value == '/of/qgis'))"
    assert answer_of([sys.executable, "-c", script]) == "東京 CAPFL_CACHE"


def test_cancel_writes_the_stop_file_and_waits_for_the_end(tmp_path):
    script = "import os, sys; print(1, flush=True)\nwhile not os.path.exists(sys.argv[1]): pass\nprint(2)"
    lines, stop_file = [], tmp_path / "stop"
    assert run([sys.executable, "-c", script, stop_file], lines.append, lambda: bool(lines), stop_file) == 0
    assert lines == ["1", "2"]


def test_events_become_steps_warnings_and_the_error(tmp_path):
    feedback = Mock(spec=["setProgress", "setProgressText", "pushWarning", "pushConsoleInfo"])
    messages = Messages(feedback, {"--max-snap": "Farthest from a road"}, tmp_path)
    figures = {"event": "progress", "done": None, "total": None, "cost": None, "lower_bound": None}
    for event in [
        figures | {"step": "Routing", "done": 1, "total": 4},
        figures | {"step": "Searching", "cost": 1204.4, "lower_bound": 998.126},
        *[{"event": "warning", "message": f"{tmp_path / 'Homes.gpkg'}: odd."}] * 2,
        {"event": "error", "message": "Give --max-snap 1200 or --crs."},
        7,
    ]:
        messages.read(json.dumps(event))
    assert feedback.mock_calls == [
        *(call.setProgressText("Routing"), call.setProgress(25)),
        *(call.setProgressText("Searching: cost 1,204, bound 998.13"), call.setProgress(0)),
        *(call.pushWarning("Homes.gpkg: odd."), call.pushConsoleInfo("7")),
    ]
    assert messages.error.endswith('--crs.\nIn this tool, --max-snap is "Farthest from a road".')


def test_the_zip_holds_one_folder_with_the_wheel_and_the_release(own, tmp_path):
    write_zip(own.wheel, tmp_path / "plugin.zip")
    (folder,) = zipfile.Path(tmp_path / "plugin.zip").iterdir()
    assert {own.wheel.name, "__init__.py", "parameters.json", "LICENSE"} <= {
        each.name for each in folder.iterdir()
    }
    (metadata := configparser.ConfigParser()).read_string((folder / "metadata.txt").read_text())
    assert metadata["general"]["version"] == VERSION


@pytest.mark.parametrize("module", sorted(PLUGIN.glob("*.py")), ids=lambda path: path.name)
def test_the_plugin_suits_python_3_9_and_imports_only_qgis(module):
    nodes = list(ast.walk(ast.parse(module.read_text(encoding="utf-8"), feature_version=(3, 9))))
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
    assert {name.partition(".")[0] for name in names} <= sys.stdlib_module_names | {
        "qgis",
        "processing",
        "osgeo",
    }
