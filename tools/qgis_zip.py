"""Build the QGIS plugin's zip, with capfl's wheel in it. Run it with ``make qgis-plugin``."""

import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from capfl_geo.version import VERSION

ROOT = Path(__file__).parent.parent
PLUGIN = ROOT / "qgis_plugin" / "capfl_qgis"


def write_zip(wheel: Path, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    files = [*(file for file in sorted(PLUGIN.iterdir()) if file.is_file()), ROOT / "LICENSE", wheel]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in files:
            name = f"{PLUGIN.name}/{file.name}"
            if file.name == "metadata.txt":
                archive.writestr(name, file.read_text(encoding="utf-8").format(version=VERSION))
            else:
                archive.write(file, name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
        write_zip(next(Path(folder).glob("*.whl")), ROOT / "dist" / f"{PLUGIN.name}.zip")
