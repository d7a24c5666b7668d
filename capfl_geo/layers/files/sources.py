"""How the planner names an input: a path, ``FILE::LAYER``, or a table in memory."""

import os
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from capfl_geo.errors import InputError
from capfl_geo.layers.files.write_ahead_log import pending_log
from capfl_geo.layers.findings import Findings
from capfl_geo.names import did_you_mean, folded
from capfl_geo.wording import quoted, some_quoted

Source = str | os.PathLike[str] | pd.DataFrame

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


class SeveralLayers(InputError):
    """The file holds several layers, sheets or files, and none was chosen."""

    def __init__(self, message: str, layers: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.layers = tuple(layers)


def split_layer(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """``FILE::LAYER`` as the file and the layer (None if there is none)."""
    file, _, layer = os.fspath(source).partition("::")
    return _as_stored(Path(file)), layer or None


def _as_stored(path: Path) -> Path:
    """The path as the disk spells it. A Mac may store é as e and an accent, though it is typed as one."""
    if str(path).isascii() or os.path.lexists(path) or path.parent == path:
        return path
    folder = _as_stored(path.parent)
    spellings = (folder / unicodedata.normalize(form, path.name) for form in ("NFC", "NFD"))
    return next(filter(os.path.lexists, spellings), folder / path.name)


def files_of(source: str | os.PathLike[str]) -> list[Path]:
    """Every file that holds the source's data, the named one first. They are hashed, and never replaced."""
    path = split_layer(source)[0]
    if path.is_dir():
        return [path, *sorted(file for file in path.iterdir() if file.is_file() and file.suffix != ".lock")]
    if path.suffix.lower() in SHAPEFILE_PARTS and path.is_file():
        return list(dict.fromkeys([path, *shapefile_parts(path).values()]))
    return [path, log] if path.is_file() and (log := pending_log(path)) else [path]


def shapefile_parts(path: Path) -> dict[str, Path]:
    """The files of a shapefile by lower-case extension. As on Windows, letter case is of no account."""
    parts = [
        file
        for file in path.parent.iterdir()
        if _plain_stem(file) == _plain_stem(path) and file.suffix.lower() in SHAPEFILE_PARTS
    ]
    parts.sort(key=lambda file: (file.stem == path.stem, file.name))  # the exact name wins
    return {file.suffix.lower(): file for file in parts}


def _plain_stem(path: Path) -> str:
    return unicodedata.normalize("NFC", path.stem).lower()


def require_file(path: Path, findings: Findings) -> None:
    if path.is_file() or path.is_dir():
        return
    if re.match(r"\w{2,}:[/\\]", str(path)):
        raise findings.error("capfl reads no web addresses. Download the file, and give its path.")
    if path.exists():
        raise findings.error("This is a pipe or a device. Save its data as a file, and give that.")
    neighbours = [file.name for file in path.parent.iterdir()] if path.parent.is_dir() else []
    raise InputError(f"{path} does not exist.{did_you_mean(path.name, neighbours)}")


def choose_layer(names: Sequence[str], wanted: str | None, findings: Findings, noun: str = "layer") -> str:
    """The layer that was asked for, or the only one. Taking the first of several would be a silent guess."""
    if not names:
        raise findings.error(f"It holds no {noun} that capfl can read.")
    if wanted is None and len(names) > 1:
        raise SeveralLayers(
            f"{findings.name} holds {len(names)} {noun}s: {some_quoted(names, 15)}. "
            f"Choose one, as in {quoted(f'{findings.name}::{names[0]}', 300)}.",
            names,
        )
    if wanted is None or wanted in names:
        chosen = wanted or names[0]
    elif len(alike := [name for name in names if folded(name) == folded(wanted)]) == 1:
        chosen = alike[0]
    else:
        hint = did_you_mean(wanted, names, listing=f"{noun}s")
        raise findings.error(f"There is no {noun} {quoted(wanted)}.{hint}")
    if wanted is None:
        findings.choose(noun.capitalize(), chosen, f"it is the only {noun} with data")
    else:
        findings.facts[noun.capitalize()] = chosen
    return chosen
