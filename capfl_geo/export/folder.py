"""Output folders and files, written whole or not at all.

A folder's summary.json lists the files that capfl wrote there, with their hashes. New files are made in a
hidden work folder and then renamed into place. Only listed files are ever replaced or removed.
"""

import contextlib
import errno
import json
import os
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from capfl_geo.errors import InputError
from capfl_geo.export import hashes
from capfl_geo.export.locks import Busy, locked, work_folder, work_folders
from capfl_geo.export.swap import Held, files_in, lies_inside, require_closed, swap
from capfl_geo.wording import some_of

FORMAT = 1
SUMMARY = "summary.json"
_KINDS = {"method": "plan", "runs": "sweep", "compared": "comparison"}
"""What a folder holds, by a key that only such a summary has."""


class InUse(InputError):
    """A file of the result is open in another program."""


def read_summary(folder: Path) -> dict[str, Any]:
    """The summary of a folder that capfl wrote."""
    with contextlib.suppress(OSError):
        # Taking the lock undoes the swap of a run that was killed, or waits for one that is under way.
        if work_folders(folder / SUMMARY):
            with locked(folder / SUMMARY, wait=not (folder / SUMMARY).exists()):
                pass
    if not (folder / SUMMARY).is_file():
        why = f"it has no {SUMMARY}" if folder.is_dir() else "there is no such folder"
        raise InputError(f"{folder} is not a capfl result: {why}.")
    if (summary := _summary_in(folder)) is None:
        raise InputError(f"{folder / SUMMARY} is damaged, or was not written by capfl.")
    if summary["format"] > FORMAT:
        raise InputError(f"{folder} has format {summary['format']}, from a later capfl. Upgrade to open it.")
    return summary


@contextlib.contextmanager
def reserved(folder: Path) -> Iterator[None]:
    """Keep other runs from writing the folder, for work that reads it first or writes it several times."""
    with contextlib.ExitStack() as stack:
        with _explained(folder):
            if folder.is_file() or (folder.is_symlink() and not folder.exists()):
                raise InputError(f"{folder} is a file. Give --out the name of a folder.")
            stack.enter_context(locked(folder / SUMMARY))
        yield


def require_free(
    folder: Path, names: Iterable[str], inputs: Collection[Path] = (), *, kind: str | None = None
) -> None:
    """Refuse a folder where `names` cannot be written, or would replace files that are not ours.

    Call this before the work starts. Give `kind` (plan, sweep or comparison) if the new result will replace
    all of an earlier one, which must then be of the same kind.
    """
    with reserved(folder), _explained(folder):
        names, earlier = {SUMMARY, *names}, _listed(folder)
        _refuse_clashes(folder, names, earlier, inputs)
        _refuse_other_kind(folder, kind)
        for name in sorted(earlier if kind else earlier & names):
            require_closed(folder / name)


def require_free_file(path: Path, inputs: Collection[Path] = ()) -> None:
    """Refuse, before any work, a file that cannot be written or is an input."""
    with _explained(path):
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give --out the name of a file.")
        _refuse_inputs([path], inputs)
        with locked(path):
            require_closed(path)


def write_folder(
    folder: Path,
    fill: Callable[[Path], Mapping[str, Any]],
    *,
    inputs: Collection[Path] = (),
    keep: Collection[str] = (),
) -> list[str]:
    """Replace what capfl wrote in `folder` before, and return the new summary's list of files.

    `fill` writes the new files into the empty folder that it is given, and returns the summary, to which the
    format, the files and their hashes are added. Earlier files named in `keep` stay, unless written anew.
    """
    with reserved(folder), _explained(folder), work_folder(folder / SUMMARY) as work:
        summary = {"format": FORMAT, **fill(new := work / "new")}
        written, earlier = files_in(new), _listed(folder)
        kept = {name for name in earlier.intersection(keep) if (folder / name).exists()} - {SUMMARY, *written}
        # What stays keeps its old hash, so that drawing a result again does not hide an edit.
        before = (_summary_in(folder) or {}) if keep else {}
        of_files = {name: each for name, each in hashes.recorded(before).items() if name in kept}
        of_files |= {name: hashes.file_sha256(new / name) for name in written}
        summary["files"] = files = sorted({SUMMARY, *written, *kept})
        summary[hashes.OF_FILES] = dict(sorted(of_files.items()))
        summary[hashes.OF_SUMMARY] = None if hashes.is_edited(before) else hashes.content_sha256(summary)
        text = json.dumps(summary, indent=2, ensure_ascii=False)
        (new / SUMMARY).write_text(text + "\n", encoding="utf-8", errors="backslashreplace")
        _refuse_other_kind(folder, _kind_of(summary))
        _refuse_clashes(folder, {SUMMARY, *written}, earlier - kept, inputs)
        swap(folder, work, earlier - kept, _flushed(new), SUMMARY)
    return files


def write_file(path: Path, fill: Callable[[Path], object], *, inputs: Collection[Path] = ()) -> None:
    """Write one file whole or not at all. `fill` gets the path to write, and may add files beside it."""
    require_free_file(path, inputs)
    with _explained(path), work_folder(path) as work:
        fill(work / "new" / path.name)
        names = _flushed(work / "new")
        _refuse_inputs([path.parent / name for name in names], inputs)
        if folders := [name for name in names if (path.parent / name).is_dir()]:
            raise InputError(f"{path.parent / folders[0]} is a folder, and in the way. Choose another --out.")
        swap(path.parent, work, names, names, path.name)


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
    return {SUMMARY, *(name for name in summary["files"] if lies_inside(folder, name))}


def _kind_of(summary: Mapping[str, Any] | None) -> str | None:
    return next((kind for key, kind in _KINDS.items() if key in (summary or {})), None)


def _refuse_other_kind(folder: Path, kind: str | None) -> None:
    if kind and (held := _kind_of(_summary_in(folder))) not in (None, kind):
        raise InputError(f"{folder} holds a {held}, which this {kind} would replace. Choose another --out.")


def _refuse_clashes(folder: Path, names: set[str], earlier: set[str], inputs: Collection[Path]) -> None:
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


@contextlib.contextmanager
def _explained(target: Path) -> Iterator[None]:
    try:
        yield
    except Held as error:
        raise InUse(
            f"{error.filename} cannot be replaced, most likely because another program has it open "
            f"({error.strerror}). Nothing there has changed. Close any program that uses it, "
            "or choose another --out."
        ) from None
    except OSError as error:
        advice = "Choose another --out."
        if isinstance(error, Busy):
            advice = "Wait until that run has ended, or choose another --out."
        elif error.errno == errno.ENOSPC:
            advice = "Free some space, or choose another --out."
        raise InputError(
            f"{target} cannot be written: {error.strerror or error}. Nothing there has changed. {advice}"
        ) from None


def _flushed(folder: Path) -> list[str]:
    """The names of a folder's files, once they are on the disk. Some systems report a full disk only now."""
    for name in (names := files_in(folder)):
        with (folder / name).open("rb+") as file:
            os.fsync(file.fileno())
    return names
