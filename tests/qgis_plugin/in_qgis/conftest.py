"""A QGIS with no screen, and a new profile into which the plugin's zip is unpacked. See CONTRIBUTING.md."""

# ruff: noqa: E402
import os
import subprocess
import tempfile
import zipfile
from pathlib import Path

import pytest

HOME = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
os.environ |= {
    "QT_QPA_PLATFORM": "offscreen",
    "PROJ_NETWORK": "OFF",
    "QGIS_CUSTOM_CONFIG_PATH": HOME.name,
    "QGIS_PLUGINPATH": f"{HOME.name}/plugins",
    "CAPFL_CACHE": f"{HOME.name}/cache",
}

# QGIS reads those variables when it is imported.
from planner import scratch_layer
from qgis.core import QgsProject, QgsVectorLayer
from qgis.gui import QgsMessageBar
from qgis.testing import start_app
from qgis.testing.mocked import get_iface

ZIP = Path(__file__).parents[3] / "dist" / "capfl_qgis.zip"


@pytest.fixture(scope="session")
def capfl(tmp_path_factory):
    """Runs the command, as at a prompt. It is also put on the path, where the plugin finds it."""
    folder = tmp_path_factory.mktemp("bin")
    (folder / "capfl").symlink_to(os.environ["CAPFL_COMMAND"])
    os.environ["PATH"] = f"{folder}{os.pathsep}{os.environ['PATH']}"
    environment = {name: os.environ[name] for name in ("PATH", "HOME", "CAPFL_CACHE")}
    return lambda *arguments: subprocess.run(["capfl", *map(str, arguments)], env=environment, check=True)


@pytest.fixture(scope="session", autouse=True)
def plugin(capfl):
    with zipfile.ZipFile(ZIP) as archive:
        archive.extractall(os.environ["QGIS_PLUGINPATH"])
    start_app()
    import qgis.utils

    qgis.utils.iface = iface = get_iface()
    iface.browserModel.return_value = iface.activeLayer.return_value = None
    iface.messageBar.return_value = QgsMessageBar()
    from processing.core.Processing import Processing

    Processing.initialize()
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(os.environ["QGIS_PLUGINPATH"])
        from capfl_qgis import classFactory

        loaded = classFactory(iface)
        loaded.initGui()
        yield loaded
        loaded.unload()


@pytest.fixture(scope="session")
def example(capfl, tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    capfl("example", folder)
    return folder


@pytest.fixture(autouse=True)
def project():
    yield QgsProject.instance()
    QgsProject.instance().clear()


@pytest.fixture
def example_layers(example, project):
    return {
        name.upper(): project.addMapLayer(QgsVectorLayer(str(example / f"{name}.shp"), name, "ogr"))
        for name in ("clients", "sites")
    }


@pytest.fixture
def homes():
    rows = [(0, "007", 5, 1), (1, "Köln", 1, 1), (10, "=c", 2, 2), (11, "d", 4, 2), (40, "e", 1, 3)]
    return scratch_layer("Häuser: a/b", "id:string people:integer fid:integer", rows)


@pytest.fixture
def plots():
    return scratch_layer("Plots", "id:string rent:double", [(0, "west", 3), (11, "mid", 3), (40, "east", 3)])
