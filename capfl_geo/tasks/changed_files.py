"""Checking the files of a result folder against the hashes in its summary."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from capfl_geo.errors import InputError
from capfl_geo.export import ResultTables, hashes
from capfl_geo.export.folder import SUMMARY
from capfl_geo.export.swap import has_logged_edits, lies_inside
from capfl_geo.results.result_folder import SCENARIO
from capfl_geo.results.save import OF_SETTINGS, settings_sha256


def changed_files(folder: Path, saved: ResultTables) -> Iterator[str]:
    """How the folder differs from what capfl wrote. Of release 1.0's files, only their presence is known."""
    summary: Mapping[str, Any] = saved.summary
    recorded = hashes.recorded(summary)
    if hashes.is_edited(summary) or (OF_SETTINGS in summary and not recorded):
        yield f"{SUMMARY} has been changed since capfl wrote it"
    for name in summary["files"]:
        if not lies_inside(folder, name) or not (folder / name).is_file():
            yield f"{name} is missing"
        elif name == SCENARIO and OF_SETTINGS in summary:
            if settings_sha256(saved.settings) != summary[OF_SETTINGS]:
                yield f"{SCENARIO} has been changed since capfl wrote it, not only in its paths"
        elif name in recorded:
            try:
                if hashes.file_sha256(folder / name) != recorded[name] or has_logged_edits(folder / name):
                    yield f"{name} has been changed since capfl wrote it"
            except OSError as error:
                raise InputError(f"{folder / name} cannot be read: {error.strerror}.") from None
