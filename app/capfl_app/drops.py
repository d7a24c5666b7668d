"""Dropped files. Each drop gets a folder of its own, so that Undo finds an earlier file as it was."""

import re
import shutil
from collections.abc import AsyncIterable
from pathlib import Path

from capfl_geo.errors import InputError
from capfl_geo.layers.files.sources import SHAPEFILE_PARTS, shapefile_parts
from capfl_geo.wording import quoted

MOST_BYTES = 2_000_000_000
"""The size of the largest file that can be dropped."""
MOST_FILES = 100
"""The most files in one drop."""

_NOT_IN_NAMES = re.compile(r'[\x00-\x1f<>:"/\\|?*\ud800-\udfff]|^[. ]|[. ]$')
_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\.|$)", re.IGNORECASE)


class TooLarge(InputError):
    """A file is beyond the limit for a drop."""


def plain_name(name: str) -> str:
    """The name, changed where needed so that it is a plain file name on every system."""
    plain = _NOT_IN_NAMES.sub("_", name)
    if not 0 < len(plain.encode()) <= 200:
        raise InputError(f"The name {quoted(name)} is {'too long' if plain else 'empty'}. Choose another.")
    return f"_{plain}" if _DEVICES.match(plain) else plain


def drops_in(home: Path) -> list[Path]:
    """The folders of all drops, newest first."""
    folders = [folder for folder in (home / "files").glob("*") if folder.name.isdecimal()]
    return sorted(folders, key=lambda folder: -int(folder.name))


def new_drop(home: Path) -> Path:
    latest = max((int(folder.name) for folder in drops_in(home)), default=0)
    (folder := home / "files" / str(latest + 1)).mkdir(parents=True)
    return folder


def require_small(name: str, size: int) -> None:
    if size > MOST_BYTES:
        raise TooLarge(
            f"{name} is larger than {MOST_BYTES / 1e9:g} GB, the most that the page takes. "
            "Name it in a scenario file, and start capfl app with that."
        )


async def receive(drop: Path, name: str, chunks: AsyncIterable[bytes]) -> None:
    """Store one file of a drop, whole or not at all."""
    path, size = drop / plain_name(name), 0
    if len(list(drop.iterdir())) >= MOST_FILES:
        raise TooLarge(f"The page takes at most {MOST_FILES} files at once.")
    if path.exists():
        raise InputError(f"Two of the files are called {name}. Rename one.")
    try:
        with path.open("xb") as file:
            async for chunk in chunks:
                require_small(name, size := size + len(chunk))
                file.write(chunk)
    except BaseException:
        path.unlink(missing_ok=True)
        raise


def complete_shapefiles(drop: Path, earlier_drops: list[Path]) -> None:
    """Fetch a shapefile's missing parts from an earlier drop. A new .shp never gets those of an old one."""
    for part in [file for file in drop.iterdir() if file.suffix.lower() in SHAPEFILE_PARTS]:
        parts = shapefile_parts(part)
        earlier: dict[str, Path] = next(
            filter(None, (shapefile_parts(folder / part.name) for folder in earlier_drops)), {}
        )
        if ".shp" not in parts.keys() & earlier.keys():
            for suffix in earlier.keys() - parts.keys():
                shutil.copyfile(earlier[suffix], drop / earlier[suffix].name)


def main_files(files: list[Path]) -> list[Path]:
    """The files, with one for each shapefile, and without what only accompanies another file."""
    main = []
    for file in sorted(files):
        if file.suffix.lower() in SHAPEFILE_PARTS:
            parts = shapefile_parts(file)
            main.append(parts.get(".shp") or parts.get(".dbf") or file)
        elif not re.search(r"\.(shp\.xml|sbn|sbx|qix|qpj|qml|qmd|md|gpkg-wal|gpkg-shm)$", file.name.lower()):
            main.append(file)
    return list(dict.fromkeys(main))
