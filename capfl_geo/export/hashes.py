"""The hashes in a summary, by which `verify` knows that a folder is as capfl wrote it.

They show accidents and edits. They are no signature, since anyone can work them out again.
"""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

OF_FILES, OF_SUMMARY = "file_sha256", "summary_sha256"


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def content_sha256(content: Mapping[str, Any]) -> str:
    """The hash of what a JSON or TOML file says, however it is laid out.

    Timings are left out, so that two runs with one result have one hash.
    """
    said = {key: value for key, value in content.items() if key not in (OF_SUMMARY, "seconds")}
    return hashlib.sha256(json.dumps(said, sort_keys=True, default=str).encode()).hexdigest()


def is_edited(summary: Mapping[str, Any]) -> bool:
    """Whether a summary differs from its own hash. Those of release 1.0 have no hashes."""
    has_hashes = OF_FILES in summary or OF_SUMMARY in summary
    return has_hashes and summary.get(OF_SUMMARY) != content_sha256(summary)


def recorded(summary: Mapping[str, Any]) -> dict[str, Any]:
    """The hash of each file, by its name."""
    return hashes if isinstance(hashes := summary.get(OF_FILES), dict) else {}
