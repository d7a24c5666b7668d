"""Arrays kept between runs, under a digest of everything that they were made from.

An entry is a zip of arrays, whose checksums expose damage. Nothing is pickled. A cache that cannot be read or
written costs time and nothing else.
"""

import contextlib
import hashlib
import logging
import os
import re
import secrets
import shutil
import time
import zipfile
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np
import platformdirs

from capfl_geo.travel.rules import ROAD_RULES

MOST_BYTES = 20 * 10**9
"""Beyond this, or beyond half of the disk's free room, the entries that were used longest ago are removed."""

_OURS = re.compile(r"[0-9a-f]{40}\.(npz|\w+\.part)")
_DAMAGE = (OSError, EOFError, ValueError, KeyError, RuntimeError, zipfile.BadZipFile, zlib.error)
_log = logging.getLogger(__name__)

Arrays = dict[str, np.ndarray]


def cache_folder() -> Path:
    return (
        Path(os.environ.get("CAPFL_CACHE") or platformdirs.user_cache_dir("capfl", appauthor=False))
        / "travel"
    )


def key_of(*parts: object) -> str:
    """A digest of arrays, of the content of paths, and of other values by their `repr`."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, Path):
            with part.open("rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        elif isinstance(part, np.ndarray):
            digest.update(f"{part.dtype}{part.shape}".encode())
            digest.update(np.ascontiguousarray(part).reshape(-1).data)
        else:
            digest.update(f"{part!r}\0".encode())
    return digest.hexdigest()[:40]


def code_key() -> str:
    """A digest of the road rules and of the code that applies them, so that no older figure is served."""
    return key_of(ROAD_RULES, _source_key())


@cache
def _source_key() -> str:
    package = Path(__file__).parent
    beside = [package.parent / "ragged.py", *(package.parent / "layers").rglob("*.py")]
    return key_of(*sorted([*package.rglob("*.py"), *beside]))


def remembered(key: str | None, make: Callable[[], Arrays], *, days: float = np.inf) -> Arrays:
    """The entry of that key, made and saved if there is no sound one younger than `days`.

    Without a key, the arrays are made and not saved.
    """
    if (arrays := recalled(key, days=days)) is None:
        keep(key, arrays := make())
    return arrays


def recalled(key: str | None, *, days: float = np.inf) -> Arrays | None:
    if key is None:
        return None
    path = cache_folder() / f"{key}.npz"
    try:
        arrays, saved_at = _load(path)
    except _DAMAGE as error:
        _log.debug("No usable cache entry %s: %s", path, error)
        return None
    with contextlib.suppress(OSError):
        os.utime(path)
    return arrays if time.time() - saved_at < days * 86400 else None


def keep(key: str | None, arrays: Arrays) -> None:
    if key is not None:
        try:
            _save(cache_folder() / f"{key}.npz", arrays)
        except OSError as error:
            _log.info("The cache in %s cannot be written: %s", cache_folder(), error)


def subkey(key: str | None, *parts: object) -> str | None:
    """The key of what is made from an entry's inputs and these. None, for no cache, stays None."""
    return key and key_of(key, *parts)


def _load(path: Path) -> tuple[Arrays, float]:
    with zipfile.ZipFile(path) as archive:
        if archive.testzip() is not None:  # This comes first, since numpy would believe a damaged header.
            raise ValueError("a checksum is wrong")
    with np.load(path, allow_pickle=False) as entry:
        return {str(name): entry[name] for name in entry["contents"]}, float(entry["saved_at"])


def _save(path: Path, arrays: Arrays) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    ours = {file: file.stat() for file in path.parent.iterdir() if _OURS.fullmatch(file.name)}
    free = shutil.disk_usage(path.parent).free + sum(facts.st_size for facts in ours.values())
    if (room := min(MOST_BYTES, free / 2) - sum(array.nbytes for array in arrays.values())) < 0:
        return
    for file in sorted(ours.keys() - {path}, key=lambda file: -ours[file].st_mtime):
        room -= ours[file].st_size
        if room < 0:
            file.unlink(missing_ok=True)
    # On Windows, tempfile would try for ever in a folder that cannot be written.
    part = path.with_suffix(f".{secrets.token_hex(8)}.part")
    try:
        with part.open("xb") as new:
            np.savez(new, contents=list(arrays), saved_at=time.time(), **arrays)  # type: ignore[arg-type]
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)
