"""Zip and gzip files. Only the chosen data is unpacked, into a folder that is removed afterwards."""

import gzip
import lzma
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from capfl_geo.layers import limits
from capfl_geo.layers.files.sources import SHAPEFILE_PARTS, choose_layer
from capfl_geo.layers.findings import Findings

DAMAGED = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, UnicodeDecodeError)
"""What a broken or locked archive raises."""

_DATA = (".shp", ".gpkg", ".geojson", ".kml", ".fgb", ".parquet", ".csv", ".tsv", ".xlsx")
_OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods")
_LAYERED = (".gpkg", ".gdb", ".kml", ".xlsx", *_OTHER_WORKBOOKS)
_PERHAPS_DATA = (".json", ".txt", ".dbf")
_GZIP, _ZIP = b"\x1f\x8b", b"PK"


def is_archive(path: Path) -> bool:
    """Whether it is a zip or gzip file. Workbooks are zip files too, but have a reader of their own."""
    start = _start(path) if path.is_file() else b""
    return start == _GZIP or (start == _ZIP and path.suffix.lower() in (".zip", ".kmz", ".shz"))


def require_modest(members: Sequence[zipfile.ZipInfo], name: str) -> None:
    """Refuse too large an archive. Its stated sizes can be trusted, as `zipfile` never unpacks more."""
    limits.require_within(name, len(members), limits.MAX_ARCHIVE_FILES, "files of an archive")
    size = sum(member.file_size for member in members)
    limits.require_within(name, size, limits.MAX_UNPACKED_BYTES, "unpacked bytes")


@contextmanager
def unpacked(path: Path, layer: str | None, findings: Findings) -> Iterator[tuple[Path, str | None]]:
    """The file to read and the layer within it. `layer` may name a file, a layer, or ``FILE::LAYER``."""
    with tempfile.TemporaryDirectory(prefix="capfl-") as folder:
        try:
            if _start(path) == _GZIP:
                chosen = _gunzip(path, Path(folder), findings), layer
            else:
                chosen = _unzip(path, layer, Path(folder), findings)
        except DAMAGED as error:
            raise findings.error(f"The archive is damaged, or locked with a password ({error}).") from None
        yield chosen


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(2)


def _gunzip(path: Path, folder: Path, findings: Findings) -> Path:
    target = folder / f"data{Path(path.stem).suffix}"
    with gzip.open(path) as packed, target.open("wb") as file:
        while block := packed.read(1 << 24):
            file.write(block)
            limits.require_within(findings.name, file.tell(), limits.MAX_TEXT_BYTES, "unpacked bytes of gzip")
    return target


def _unzip(path: Path, layer: str | None, folder: Path, findings: Findings) -> tuple[Path, str | None]:
    with zipfile.ZipFile(path) as archive:
        listed = {PurePosixPath(info.filename.replace("\\", "/")): info for info in archive.infolist()}
        members = {name: info for name, info in listed.items() if not (info.is_dir() or _is_clutter(name))}
        chosen, layer = _choose(_data_sets(list(members)), layer, findings)
        parts = {name: info for name, info in members.items() if _belongs(name, chosen)}
        require_modest(list(parts.values()), findings.name)
        target = folder / f"data{chosen.suffix.lower()}"
        for name, info in parts.items():
            # No path from the archive is used, so nothing can land outside the folder.
            if name.parent == chosen:
                target.mkdir(exist_ok=True)
                copy = target / name.name.replace(":", "_")
            else:
                copy = target.with_suffix(name.suffix.lower())
            with archive.open(info) as packed, copy.open("wb") as file:
                shutil.copyfileobj(packed, file)
    return target, layer


def _is_clutter(name: PurePosixPath) -> bool:
    return "__MACOSX" in name.parts or name.name.startswith((".", "~$"))


def _data_sets(names: list[PurePosixPath]) -> list[PurePosixPath]:
    found = [name for name in names if name.suffix.lower() in _DATA]
    found += dict.fromkeys(name.parent for name in names if name.parent.suffix.lower() == ".gdb")
    found = found or [name for name in names if name.suffix.lower() in _OTHER_WORKBOOKS]
    return found or [name for name in names if name.suffix.lower() in _PERHAPS_DATA]


def _choose(
    data_sets: list[PurePosixPath], layer: str | None, findings: Findings
) -> tuple[PurePosixPath, str | None]:
    names = [str(name) for name in data_sets]
    wanted, _, within = (layer or "").partition("::")
    called = [name for name in data_sets if wanted in (str(name), name.name, name.stem)]
    if len(names) == 1 and (
        not called or (wanted == called[0].stem and called[0].suffix.lower() in _LAYERED)
    ):
        wanted, within = "", layer or ""  # a layer of the only file
    elif len(called) == 1:
        wanted = str(called[0])
    return PurePosixPath(choose_layer(names, wanted or None, findings, "file")), within or None


def _belongs(name: PurePosixPath, data_set: PurePosixPath) -> bool:
    if data_set.suffix.lower() in SHAPEFILE_PARTS and name.suffix.lower() in SHAPEFILE_PARTS:
        return str(name.with_suffix("")).lower() == str(data_set.with_suffix("")).lower()
    return data_set in (name, name.parent)
