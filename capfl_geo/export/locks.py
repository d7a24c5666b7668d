"""One writer at a time for each result.

The lock is the operating system's, so it ends with its process and is seen by other computers on a share.
Whoever holds it knows that any work folder of that result was left by a run that has died.
"""

import contextlib
import errno
import hashlib
import logging
import secrets
import unicodedata
from collections.abc import Iterator
from pathlib import Path

import filelock

from capfl_geo.export.swap import clear, remove_if_empty

log = logging.getLogger(__name__)

PATIENCE_S = 20.0
_OF_RELEASE_1_0 = ".capfl-[0-9]*-*-*"


class Busy(OSError):
    """Another run holds the lock."""


@contextlib.contextmanager
def locked(key: Path, *, wait: bool = True) -> Iterator[None]:
    """Lock a result, whose main file is `key`, against other writers. A thread may nest these locks."""
    folder = key.parent.resolve()
    created = [place for place in (folder, *folder.parents) if not place.exists()]
    try:
        for tries_left in reversed(range(10)):
            try:
                folder.mkdir(parents=True, exist_ok=True)
                _try_writing(folder)
                lock = _acquired(folder / f"{_prefix(key)}.lock", key, wait)
                break
            except (FileNotFoundError, FileExistsError):  # another run has just removed the empty folder
                if not tries_left:
                    raise
        is_outermost = lock.lock_counter == 1
        try:
            for work in work_folders(key) if is_outermost else ():
                clear(work, key.name)
            yield
        finally:
            if is_outermost:
                with contextlib.suppress(OSError):  # on Windows, filelock removes it
                    Path(lock.lock_file).unlink()
            lock.release()
    finally:
        remove_if_empty(created)


@contextlib.contextmanager
def work_folder(key: Path) -> Iterator[Path]:
    """A hidden folder beside `key`, with an empty folder ``new`` in it. The lock is held meanwhile."""
    with locked(key):
        # A folder from tempfile would be private, and on Windows its files would stay so when they are moved.
        work = key.parent / f"{_prefix(key)}-{secrets.token_hex(3)}"
        try:
            (work / "new").mkdir(parents=True)
            yield work
        finally:
            clear(work, key.name)


def work_folders(key: Path) -> list[Path]:
    old = key.parent.glob(_OF_RELEASE_1_0) if key.name == "summary.json" else ()
    return [work for work in (*key.parent.glob(f"{_prefix(key)}-*"), *old) if not work.is_symlink()]


def _prefix(key: Path) -> str:
    """Names that Windows or macOS takes for one file get one prefix."""
    name = unicodedata.normalize("NFC", key.name).casefold()
    return f".capfl-w{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:6]}"


def _try_writing(folder: Path) -> None:
    """Fail at once if the folder cannot be written. On Windows, filelock would wait and try again."""
    probe = folder / f".capfl-{secrets.token_hex(6)}"
    try:
        probe.touch(exist_ok=False)
    finally:
        with contextlib.suppress(OSError):
            probe.unlink()


def _acquired(path: Path, key: Path, wait: bool) -> filelock.BaseFileLock:
    lock: filelock.BaseFileLock = filelock.FileLock(path, is_singleton=True)
    try:
        try:
            lock.acquire(timeout=0)
        except filelock.Timeout:
            if not wait:
                raise
            log.warning(f"Another run of capfl is writing in {key.parent}. This one waits for it.")
            lock.acquire(timeout=PATIENCE_S)
    except filelock.Timeout:
        raise Busy(errno.EBUSY, "another run of capfl is writing there") from None
    except OSError as error:
        if error.errno not in (errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP):
            raise
        # Some network drives have no locks. There, the file itself is the lock.
        with contextlib.suppress(OSError):
            path.unlink()
        lock = filelock.SoftFileLock(path.with_suffix(".soft"), is_singleton=True)
        try:
            lock.acquire(timeout=PATIENCE_S if wait else 0)
        except filelock.Timeout:
            raise Busy(errno.EBUSY, f"another run of capfl has left its lock {lock.lock_file}") from None
    return lock
