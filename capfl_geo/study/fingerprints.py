"""Hashes of a study's inputs, by which a later run knows whether they have changed."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from capfl_geo.export.hashes import file_sha256
from capfl_geo.export.summary import Fingerprint
from capfl_geo.layers import files_of
from capfl_geo.scenario.scenario import Scenario

IN_MEMORY = "(in memory)"


def fingerprints(scenario: Scenario, rows: Mapping[str, int]) -> dict[str, Fingerprint]:
    """The summary's `inputs`. `rows` has the number of rows of each input that is a layer or a table."""
    found = {role: fingerprint(source) for role, source in scenario.sources().items()}
    return {role: {**each, "rows": rows.get(role)} for role, each in found.items()}


def fingerprint(source: Any) -> Fingerprint:
    """The hashes of a file and its companions, such as a shapefile's .dbf, or of an object in memory."""
    if not isinstance(source, str):
        return {"name": IN_MEMORY, "rows": None, "sha256": None, "content_sha256": _of_content(source)}
    named, *others = files_of(source)
    found: Fingerprint = {
        "name": Path(source).name,
        "rows": None,
        "sha256": file_sha256(named) if named.is_file() else None,
    }
    if parts := {file.name: file_sha256(file) for file in others if file.is_file()}:
        found["parts"] = parts
    return found


def are_same(first: Fingerprint, second: Fingerprint) -> bool:
    if "content_sha256" in first and "content_sha256" in second:
        return first["content_sha256"] == second["content_sha256"]
    return first.get("sha256") == second.get("sha256") and first.get("parts") == second.get("parts")


def _of_content(source: Any) -> str:
    digest = hashlib.sha256()

    def add(*values: object) -> None:
        digest.update(" ".join(map(str, values)).encode(errors="backslashreplace") + b"\0")

    if not isinstance(source, pd.DataFrame):
        add(source.graph.get("crs"))
        for *ends, attributes in (*source.nodes(data=True), *source.edges(data=True)):
            add(*ends, *attributes, *attributes.values())
        return digest.hexdigest()
    for name, column in source.items():
        add(name, getattr(column, "crs", None) if column.dtype.name == "geometry" else None)
        cells = column.to_wkb(hex=True) if column.dtype.name == "geometry" else column
        # Cells of mixed types, and lists, can only be hashed as text.
        cells = cells.map(repr) if cells.dtype == object else cells
        digest.update(pd.util.hash_pandas_object(cells).to_numpy().tobytes())
    return digest.hexdigest()
