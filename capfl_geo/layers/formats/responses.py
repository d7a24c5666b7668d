"""The JSON answers of routing services, as long tables with a row for each pair."""

from typing import Any

import numpy as np
import pandas as pd

from capfl_geo.layers import limits
from capfl_geo.layers.findings import Findings
from capfl_geo.layers.formats.frames import numbered
from capfl_geo.layers.table import Table

OSRM, GOOGLE = "OSRM table", "Google distance matrix"
_USUAL_SNAP_M = 350
"""For answers that do not say how far each point was moved to its road."""


def read_response(document: Any, findings: Findings) -> Table | None:
    """None if the document is no answer of Google's Distance Matrix or of OSRM's table service."""
    if not isinstance(document, dict):
        return None
    try:
        if {"origin_addresses", "destination_addresses", "rows"} <= document.keys():
            findings.facts["Format"], cells = GOOGLE, _from_google(document)
        elif isinstance(document.get("durations", document.get("distances")), list):
            findings.facts["Format"], cells = OSRM, _from_osrm(document, findings)
        else:
            return None
    except (AttributeError, LookupError, TypeError, ValueError):
        raise findings.error(
            "This answer of a routing service is not whole: it needs its origins, its destinations and a "
            "figure for each pair. Save the whole answer, or give a table with ids."
        ) from None
    return Table(numbered(cells), findings, row_noun="pair")


def _from_google(document: dict[str, Any]) -> pd.DataFrame:
    pairs = [
        (origin, destination, *(element.get(key, {}).get("value") for key in ("distance", "duration")))
        for origin, row in zip(document["origin_addresses"], document["rows"], strict=True)
        for destination, element in zip(document["destination_addresses"], row["elements"], strict=True)
    ]
    cells = pd.DataFrame(pairs, columns=["origin", "destination", "metres", "seconds"])
    return _in_our_units(cells)


def _from_osrm(document: dict[str, Any], findings: Findings) -> pd.DataFrame:
    """OSRM knows no ids, so each end of a pair is given by its number and its place."""
    counts = len(document["sources"]), len(document["destinations"])
    limits.require_shape(findings.name, counts[0] * counts[1], 10)
    columns: dict[str, Any] = {}
    for end, key, numbers in zip(
        ("origin", "destination"), ("sources", "destinations"), np.indices(counts), strict=True
    ):
        points = [
            (*point["location"][:2], point.get("distance", point.get("snapped_distance", _USUAL_SNAP_M)))
            for point in document[key]
        ]
        lon, lat, snap = np.array(points, dtype=float)[numbers.ravel()].T
        columns |= {end: numbers.ravel(), f"{end}_lon": lon, f"{end}_lat": lat, f"{end}_snap": snap}
    for name, key in (("metres", "distances"), ("seconds", "durations")):
        if key in document:
            columns[name] = np.array(document[key], dtype=float).reshape(counts).ravel()
    return _in_our_units(pd.DataFrame(columns))


def _in_our_units(cells: pd.DataFrame) -> pd.DataFrame:
    """The columns km and minutes, between which --measure chooses."""
    for theirs, ours, size in (("metres", "km", 1000), ("seconds", "minutes", 60)):
        if theirs in cells:
            cells[ours] = cells.pop(theirs).astype(float) / size
    return cells
