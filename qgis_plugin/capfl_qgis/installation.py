"""Finding the capfl command, and installing the wheel that the plugin carries."""

from __future__ import annotations

import hashlib
import os
import re
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .processes import Failure, answer_of, run

_HOW_TO_GET_IT = (
    'Run the tool "Install capfl", or name your own capfl command under '
    "Settings > Options > Processing > Providers > capfl."
)
_IS_SUITABLE = "import sys, ensurepip, venv; print(sys.version_info >= (3, 11))"


@dataclass(frozen=True)
class Installation:
    """The plugin's own capfl, in a private environment."""

    wheel: Path
    folder: Path

    @property
    def command(self) -> Path:
        return self._program("capfl")

    @property
    def is_complete(self) -> bool:
        """Whether this very wheel is installed. After an update of the plugin, it is not."""
        return self._receipt.is_file() and self.command.is_file()

    def install(self, on_line: Callable[[str], None], is_cancelled: Callable[[], bool]) -> None:
        # The wheel is named by its path. The name capfl, in a package index, may be a stranger's.
        steps = [
            [*_environment_maker(), str(self.folder)],
            [str(self._program("python")), "-m", "pip", "install", "--prefer-binary", str(self.wheel)],
        ]
        shutil.rmtree(self.folder, ignore_errors=True)
        for step in steps:
            if run(step, on_line, is_cancelled) != 0:
                shutil.rmtree(self.folder, ignore_errors=True)
                why = "It was cancelled." if is_cancelled() else "The lines above say why."
                raise Failure(f"capfl is not installed. {why}")
        self._receipt.touch()

    @property
    def _receipt(self) -> Path:
        return self.folder / f"installed-{hashlib.sha256(self.wheel.read_bytes()).hexdigest()[:16]}"

    def _program(self, name: str) -> Path:
        return self.folder / (f"Scripts/{name}.exe" if os.name == "nt" else f"bin/{name}")


def find_capfl(setting: str, own: Installation) -> str | None:
    """The command that the setting names, else the plugin's own, else the one on the path."""
    if setting := setting.strip().strip('"'):
        return str(Path(setting).expanduser())
    return str(own.command) if own.is_complete else shutil.which("capfl")


def usable_capfl(setting: str, own: Installation) -> str:
    """The command, once it is known to run and to have the options that the plugin offers."""
    if (command := find_capfl(setting, own)) is None:
        raise Failure(f"capfl is not installed yet. {_HOW_TO_GET_IT}")
    answer = answer_of([command, "--version"]) or ""
    if not re.match(r"capfl \d+\.\d+", answer):
        raise Failure(f"{command} does not run as capfl. {_HOW_TO_GET_IT}")
    if _release(answer) < (needed := _release(own.wheel.name)):
        raise Failure(
            f"{command} is {answer}, and the plugin needs {needed[0]}.{needed[1]}. {_HOW_TO_GET_IT}"
        )
    return command


def _release(text: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", text)[:2]))


def _environment_maker() -> list[str]:
    """The start of a command that makes an environment with pip and Python 3.11 or later."""
    # On Windows and macOS, sys.executable may be QGIS itself, so its Python is sought by its folder.
    of_qgis = [Path(sys.prefix, "python.exe"), Path(sys.prefix, "bin", "python3")]
    for name in ["python3.13", "python3.12", "python3.11", "py", "python3", *map(str, of_qgis)]:
        if (python := shutil.which(name)) and answer_of([python, "-c", _IS_SUITABLE]) == "True":
            return [python, "-m", "venv"]
    if uv := shutil.which("uv"):
        return [uv, "venv", "--seed", "--no-project", "--python", "3.12"]
    raise Failure(
        "capfl needs Python 3.11 or later with its module venv, and none was found. Install Python from "
        "python.org (on Debian and Ubuntu, the package python3-venv) or install uv, and start QGIS again."
    )
