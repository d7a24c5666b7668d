"""New files take the place of old ones all together or not at all, even if the process is killed."""

import contextlib
import errno
import json
import os
import shutil
import signal
import threading
import time
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path, PureWindowsPath

RETRY_PAUSES_S = (0.05, 0.1, 0.2, 0.4, 0.8)
"""A virus scanner or a syncing program holds a file for a moment. A spreadsheet holds it for longer."""
_INDEXES = {".shp": (".qix", ".sbn", ".sbx"), ".gpkg": (".gpkg-wal", ".gpkg-shm")}
"""What a GIS adds beside a file. Left beside a new one, it would hide features or corrupt the file."""


class Held(PermissionError):
    """Another program has the file open."""


def has_logged_edits(path: Path) -> bool:
    """Whether this is a GeoPackage with edits that a GIS has so far saved only to the log beside it."""
    log = path.with_suffix(".gpkg-wal")
    return path.suffix.casefold() == ".gpkg" and log.is_file() and log.stat().st_size > 0


def require_closed(path: Path) -> None:
    """Raise `Held` if the file could not be replaced just now."""
    if has_logged_edits(path):
        raise Held(errno.EBUSY, f"a GIS has edits in {path.name}-wal", str(path))
    if path.is_file():
        move(path, path)  # Windows refuses even this for a file that is open


def swap(folder: Path, work: Path, outgoing: Collection[str], incoming: Collection[str], key: str) -> None:
    """Replace `outgoing` with the `incoming` files of ``work/new``. `clear` undoes a swap that fails.

    The file `key` leaves first and arrives last, so that a half-changed set never passes for a whole one.
    """
    indexes = [
        Path(name).with_suffix(suffix).as_posix()
        for name in outgoing
        for suffix in _INDEXES.get(Path(name).suffix.casefold(), ())
    ]
    for name in outgoing:
        if name.casefold().endswith(".gpkg"):
            require_closed(folder / name)
    with _uninterrupted():
        (work / "old").mkdir()
        for name in [*sorted(outgoing, key=lambda name: name != key), *indexes]:
            if os.path.lexists(folder / name):
                move(folder / name, work / "old" / name)
        (work / "incoming.json").write_text(json.dumps(sorted(incoming)), encoding="utf-8")
        for name in sorted(incoming, key=lambda name: name == key):
            move(work / "new" / name, folder / name)
    remove_if_empty(
        sorted({folder / up for name in outgoing for up in Path(name).parents[:-1]}, reverse=True)
    )


def clear(work: Path, key: str) -> None:
    """Remove a work folder, after undoing its swap if that was begun and not finished."""
    folder = work.parent
    with _uninterrupted():
        if (work / "old").is_dir() and (work / "new" / key).exists():
            with contextlib.suppress(FileNotFoundError, ValueError):  # nothing had arrived yet
                for name in json.loads((work / "incoming.json").read_text(encoding="utf-8")):
                    if lies_inside(folder, name) and not (work / "new" / name).exists():
                        move(folder / name, work / "new" / name)
            for name in sorted(files_in(work / "old"), key=lambda name: name == key):
                move(work / "old" / name, folder / name)
            shutil.rmtree(work / "old")
        shutil.rmtree(work, ignore_errors=True)


def move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    for pause in (*RETRY_PAUSES_S, None):
        try:
            source.replace(target)
            return
        except OSError as error:
            if error.errno not in (errno.EACCES, errno.EBUSY):
                raise
            if pause is None:
                raise Held(error.errno, error.strerror, str(source)) from None
            time.sleep(pause)


def lies_inside(folder: Path, name: object) -> bool:
    """Whether `name` is a file within the folder. It comes from a list that could have been edited."""
    if not isinstance(name, str) or "\0" in name:
        return False
    spelt = PureWindowsPath(name)  # the stricter reading: both kinds of slash, and drive letters
    if spelt.anchor or ".." in spelt.parts or (folder / name).is_dir():
        return False
    return (folder / name).parent.resolve().is_relative_to(folder.resolve())


def files_in(folder: Path) -> list[str]:
    found = (path for path in folder.rglob("*") if path.is_symlink() or path.is_file())
    return [path.relative_to(folder).as_posix() for path in found]


def remove_if_empty(folders: Sequence[Path]) -> None:
    for folder in folders:
        with contextlib.suppress(OSError):
            folder.rmdir()


@contextlib.contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C back until the block has ended. Only the main thread ever sees it."""
    usual = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield
        return
    pressed = []
    signal.signal(signal.SIGINT, lambda *details: pressed.append(details))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)
        if pressed:
            usual(*pressed[0])
