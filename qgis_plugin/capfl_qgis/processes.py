"""Another program, started from within QGIS and read line by line."""

from __future__ import annotations

import os
import subprocess
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

_SECONDS_BETWEEN_LOOKS = 0.1
# QGIS points these at its own Python, GDAL and PROJ. Another Python crashes on them, or reads wrong data.
_OF_QGIS = ("PYTHON", "GDAL_", "OGR_", "PROJ_", "__PYVENV_LAUNCHER__")


class Failure(Exception):
    """What went wrong, in words for the planner."""


def run(
    command: Sequence[str | Path],
    on_line: Callable[[str], None],
    is_cancelled: Callable[[], bool] = lambda: False,
    stop_file: Path | None = None,
) -> int:
    """Pass on each line of both streams, and return the exit status.

    A cancelled program is asked to stop by its `stop_file`. One that has none is terminated.
    """
    environment = {name: value for name, value in os.environ.items() if not name.startswith(_OF_QGIS)}
    try:
        process = subprocess.Popen(
            [str(word) for word in command],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            env={**environment, "PYTHONIOENCODING": "utf-8"},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise Failure(f"{command[0]} cannot be started: {error.strerror}.") from None
    ended = threading.Event()

    def stop_if_cancelled() -> None:
        while not is_cancelled():
            if ended.wait(_SECONDS_BETWEEN_LOOKS):
                return
        if stop_file:
            stop_file.touch()
        else:
            process.terminate()

    watcher = threading.Thread(target=stop_if_cancelled, daemon=True)
    watcher.start()
    with process:
        try:
            for line in process.stdout or ():
                on_line(line.rstrip())
        except BaseException:
            process.terminate()
            raise
        finally:
            ended.set()
            watcher.join()
    return process.returncode


def answer_of(command: Sequence[str | Path]) -> str | None:
    """The last line that a quick command prints, or None if it fails."""
    lines = [""]
    try:
        return lines[-1] if run(command, lines.append) == 0 else None
    except Failure:
        return None
