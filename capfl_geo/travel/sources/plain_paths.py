"""Paths that libosmium can open.

On Windows it reads a path in the legacy code page, so it cannot find a file whose path holds an accent.
Reading from a buffer would avoid that, but libosmium then copies the whole file into memory.
"""

import ctypes
import os
import secrets
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from capfl_geo.errors import InputError

_ENCODING = "ascii" if sys.platform == "win32" else "utf-8"
_SHARED_FOLDERS = ("PROGRAMDATA", "PUBLIC")
"""These variables name folders of Windows in which any user may write, and which hold no user's name."""


@contextmanager
def plain_folder() -> Iterator[Path]:
    """A private temporary folder in which libosmium can read and write."""
    usual = tempfile.gettempdir()
    for parent in filter(None, [usual, *map(os.environ.get, _SHARED_FOLDERS)]):
        if (spelt := _plain_spelling(Path(parent))) is None:
            continue
        # On Windows, tempfile would try for ever in a folder that cannot be written.
        folder = spelt / f"capfl-{secrets.token_hex(8)}"
        try:
            folder.mkdir(mode=0o700)
        except OSError:
            continue
        try:
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)
        return
    raise InputError(
        f"OpenStreetMap files cannot be read with {usual} as the temporary folder. Set the environment "
        "variable TMPDIR to a folder that you can write in, and whose path has no accents."
    )


def plain_file(path: Path, folder: Path) -> Path:
    """The file under a name that libosmium can open. If it has none, it is copied into `folder`."""
    # libosmium would take a relative name like "-" or "http:..." for a stream or an address.
    return _plain_spelling(path.absolute()) or Path(shutil.copyfile(path, folder / "extract"))


def _plain_spelling(path: Path) -> Path | None:
    for text in (str(path), _short_name(path)):
        if text.encode(_ENCODING, "replace").decode(_ENCODING) == text:
            return Path(text)
    return None


def _short_name(path: Path) -> str:
    """The name of eight and three letters, on those drives of Windows that keep one."""
    name = ctypes.create_unicode_buffer(32_768)
    if sys.platform == "win32":
        ctypes.windll.kernel32.GetShortPathNameW(str(path), name, len(name))
    return name.value or str(path)
