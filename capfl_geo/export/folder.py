"""Output folders, written whole or not at all.

A folder's summary.json lists the files that capfl wrote there. New files are made in a hidden work folder and
then renamed into place; only listed files are ever replaced or removed.
"""

import contextlib
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path, PureWindowsPath
from typing import Any

import psutil

from capfl_geo.errors import InputError
from capfl_geo.wording import some_of

FORMAT = 1
SUMMARY = "summary.json"
_WORK = ".capfl-"


def read_summary(folder: Path) -> dict[str, Any]:
    """The summary of a folder that capfl wrote."""
    _recover(folder)
    if not (folder / SUMMARY).is_file():
        why = f"it has no {SUMMARY}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder} is not a capfl result: {why}.")
    if (summary := _summary_in(folder)) is None:
        raise InputError(f"{folder / SUMMARY} is damaged, or was not written by capfl.")
    if summary["format"] > FORMAT:
        raise InputError(f"{folder} has format {summary['format']}, from a later capfl. Upgrade to open it.")
    return summary


def require_free(folder: Path, names: Iterable[str], inputs: Collection[Path] = ()) -> None:
    """Refuse, before any work, a folder where writing `names` would harm an input or another's file."""
    _recover(folder)
    with _explained(folder):
        _refuse_clashes(folder, {SUMMARY, *names}, _listed(folder), inputs)
        _try_writing(folder)


def require_free_file(path: Path, inputs: Collection[Path] = ()) -> None:
    """Refuse, before any work, a file that cannot be written or is an input."""
    with _explained(path):
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give --out the name of a file.")
        _refuse_inputs([path], inputs)
        _try_writing(path.parent)


def write_folder(
    folder: Path,
    fill: Callable[[Path], Mapping[str, Any]],
    *,
    inputs: Collection[Path] = (),
    keep: Collection[str] = (),
) -> list[str]:
    """Replace what capfl wrote in `folder` before, and return the new summary's list of files.

    `fill` writes the new files into the empty folder that it is given, and returns the summary, to which
    "format" and "files" are added. Earlier files named in `keep` stay, unless `fill` writes them anew.
    """
    _recover(folder)
    with _explained(folder), _work_folder(folder if folder.is_dir() else folder.parent) as work:
        (new := work / "new").mkdir()
        summary = fill(new)
        written = {SUMMARY, *_files_in(new)}
        earlier = _listed(folder)
        kept = {name for name in earlier.intersection(keep) - written if (folder / name).exists()}
        files = sorted(written | kept)
        text = json.dumps({"format": FORMAT, **summary, "files": files}, indent=2, ensure_ascii=False)
        (new / SUMMARY).write_text(text + "\n", encoding="utf-8")
        for name in written:
            _flush(new / name)
        _refuse_clashes(folder, written, earlier - kept, inputs)
        if folder.is_dir():
            _swap(folder, work, earlier - kept, written)
        else:
            new.rename(folder)
    return files


def write_file(path: Path, fill: Callable[[Path], object], *, inputs: Collection[Path] = ()) -> None:
    """Write one file whole or not at all. `fill` gets the path to write, and may add files beside it."""
    require_free_file(path, inputs)
    _recover(path.parent)
    with _explained(path), _work_folder(path.parent) as work:
        (new := work / "new").mkdir()
        fill(new / path.name)
        names = _files_in(new)
        _refuse_inputs([path.parent / name for name in names], inputs)
        for name in names:
            _flush(new / name)
            _move(new / name, path.parent / name)


def _summary_in(folder: Path) -> dict[str, Any] | None:
    try:
        summary = json.loads((folder / SUMMARY).read_text(encoding="utf-8-sig"))
    except (OSError, ValueError):
        return None
    ours = isinstance(summary, dict) and isinstance(summary.get("format"), int)
    return summary if ours and isinstance(summary.get("files"), list) else None


def _listed(folder: Path) -> set[str]:
    """The files of the earlier result. The list could have been edited, so no name may lead outside."""
    if (summary := _summary_in(folder)) is None:
        return set()
    return {SUMMARY, *(name for name in summary["files"] if _lies_inside(folder, name))}


def _lies_inside(folder: Path, name: object) -> bool:
    if not isinstance(name, str) or "\0" in name:
        return False
    spelt = PureWindowsPath(name)  # the stricter reading: both kinds of slash, and drive letters
    if spelt.anchor or ".." in spelt.parts or (folder / name).is_dir():
        return False
    return (folder / name).parent.resolve().is_relative_to(folder.resolve())


def _refuse_clashes(folder: Path, names: set[str], earlier: set[str], inputs: Collection[Path]) -> None:
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out the name of a folder.")
    _refuse_inputs([folder / name for name in names | earlier], inputs)
    in_the_way = {name for name in names - earlier if os.path.lexists(folder / name)}
    for subfolder in {parent for name in names for parent in Path(name).parents[:-1]}:
        if (folder / subfolder).is_symlink() or (folder / subfolder).is_file():
            in_the_way.add(subfolder.as_posix())
    if in_the_way:
        raise InputError(
            f"{folder} holds files that are not part of an earlier result, and would be overwritten: "
            f"{some_of(sorted(in_the_way))}. Move them, or choose another --out."
        )


def _refuse_inputs(targets: Iterable[Path], inputs: Collection[Path]) -> None:
    present = [path for path in inputs if path.exists()]
    for target in sorted(targets):
        if target.exists() and any(target.samefile(path) for path in present):
            raise InputError(f"{target} is an input, and the result would replace it. Choose another --out.")


def _try_writing(folder: Path) -> None:
    nearest = next(place for place in (folder, *folder.absolute().parents) if place.exists())
    tempfile.TemporaryFile(dir=nearest).close()


def _swap(folder: Path, work: Path, outgoing: set[str], incoming: set[str]) -> None:
    """The summary leaves first and arrives last, so a half-changed folder never passes for a result."""
    (work / "old").mkdir()
    for name in sorted(outgoing, key=lambda name: name != SUMMARY):
        if os.path.lexists(folder / name):
            _move(folder / name, work / "old" / name)
    (work / "incoming.json").write_text(json.dumps(sorted(incoming)), encoding="utf-8")
    for name in sorted(incoming, key=lambda name: name == SUMMARY):
        _move(work / "new" / name, folder / name)
    for subfolder in sorted(
        {parent for name in outgoing for parent in Path(name).parents[:-1]}, reverse=True
    ):
        with contextlib.suppress(OSError):  # it is not empty
            (folder / subfolder).rmdir()


def _clear(work: Path) -> None:
    """Remove a work folder, after undoing its swap if that was begun and not finished."""
    folder = work.parent
    if (work / "old").is_dir() and (work / "new" / SUMMARY).exists():
        with contextlib.suppress(FileNotFoundError, ValueError):  # nothing had arrived yet
            for name in json.loads((work / "incoming.json").read_text(encoding="utf-8")):
                if _lies_inside(folder, name) and not (work / "new" / name).exists():
                    _move(folder / name, work / "new" / name)
        for name in sorted(_files_in(work / "old"), key=lambda name: name == SUMMARY):
            _move(work / "old" / name, folder / name)
        shutil.rmtree(work / "old")
    shutil.rmtree(work, ignore_errors=True)


@contextlib.contextmanager
def _work_folder(place: Path) -> Iterator[Path]:
    place.mkdir(parents=True, exist_ok=True)
    work = Path(tempfile.mkdtemp(prefix=f"{_WORK}{_mark_of(os.getpid())}-", dir=place))
    try:
        yield work
    finally:
        _clear(work)


def _recover(folder: Path) -> None:
    """Clear up after runs that were killed while they wrote `folder`."""
    with contextlib.suppress(OSError):
        for work in [*folder.glob(f"{_WORK}*-*-*"), *folder.parent.glob(f"{_WORK}*-*-*")]:
            pid = work.name.split("-")[1]
            if (
                pid.isdecimal()
                and not work.is_symlink()
                and not work.name.startswith(f"{_WORK}{_mark_of(int(pid))}-")
            ):
                _clear(work)


def _mark_of(pid: int) -> str | None:
    """A running process's id and age, since ids are used again; None if it has ended."""
    try:
        return f"{pid}-{round(psutil.Process(pid).create_time() - psutil.boot_time())}"
    except (psutil.Error, OverflowError):
        return None


@contextlib.contextmanager
def _explained(target: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        advice = (
            " Close any program that holds its files open, or choose another --out."
            if isinstance(error, PermissionError)
            else ""
        )
        raise InputError(
            f"{target} cannot be written: {error.strerror or error}. Nothing there has changed.{advice}"
        ) from None


def _files_in(folder: Path) -> list[str]:
    return [
        path.relative_to(folder).as_posix()
        for path in folder.rglob("*")
        if path.is_symlink() or path.is_file()
    ]


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    source.replace(target)


def _flush(path: Path) -> None:
    """Some file systems report a full disk only now."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())
