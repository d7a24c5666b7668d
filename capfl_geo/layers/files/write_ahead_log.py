"""The ``-wal`` file beside a GeoPackage, where saved edits wait while QGIS has the layer open.

Its layout is given in section 4 of SQLite's "Database File Format".
"""

import struct
from pathlib import Path

_HEADER = struct.Struct(">8xI4x8s8x")
"""The page size and the salt."""
_FRAME = struct.Struct(">II8s8x")
"""The page number, the database's size if this frame ends a transaction, and the salt."""


def pending_log(database: Path) -> Path | None:
    """The database's log, if it holds a saved page that the database itself does not have yet."""
    target = database.resolve()
    log = target.with_name(f"{target.name}-wal")
    try:
        return log if log.is_file() and _differs(log, target) else None
    except FileNotFoundError:  # the other program has just closed the file, and removed its log
        return None
    except OSError:
        return log


def _differs(log: Path, database: Path) -> bool:
    with log.open("rb") as frames, database.open("rb") as pages:
        if len(header := frames.read(_HEADER.size)) < _HEADER.size:
            return False
        size, salt = _HEADER.unpack(header)
        saved: dict[int, int] = {}
        unsaved: dict[int, int] = {}
        for start in range(_HEADER.size, log.stat().st_size - _FRAME.size - size + 1, _FRAME.size + size):
            frames.seek(start)
            page, ends_transaction, own_salt = _FRAME.unpack(frames.read(_FRAME.size))
            if own_salt != salt or page == 0:  # the rest is left over from before the last checkpoint
                break
            unsaved[page] = start + _FRAME.size
            if ends_transaction:
                saved.update(unsaved)
                unsaved.clear()
                last_page = ends_transaction
        for page, start in saved.items():
            frames.seek(start)
            pages.seek((page - 1) * size)
            if page <= last_page and frames.read(size) != pages.read(size):
                return True
    return False
