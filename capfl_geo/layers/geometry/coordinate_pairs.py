"""Both coordinates in one cell, such as ``(50.94, 6.96)``, and which of them comes first."""

import re

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from capfl_geo.layers.cells import column_names, vocabulary
from capfl_geo.layers.geometry.degrees import parse_degrees
from capfl_geo.layers.table import Table
from capfl_geo.names import folded, words_of
from capfl_geo.wording import quoted

_BETWEEN = (
    r"(?P<first>[^;/|]+?)\s*[;/|]\s*(?P<second>[^;/|]+?)",
    r"(?P<first>-?\d+,\d+),?\s+(?P<second>-?\d+,\d+)",
    r"(?P<first>-?\d+\.\d+)[, ]\s*(?P<second>-?\d+\.\d+)(?:[, ]\s*-?[\d.]+){1,2}",  # height and accuracy
    r"(?P<first>[^,]+?)\s*,\s*(?P<second>[^,]+?)",
    r"(?P<first>\d.*[NSEW])\s*(?P<second>\d.*[NSEW])",
    r"(?P<first>[NSEW].*?)\s+(?P<second>[NSEW].*?)",
    r"(?P<first>\S+?)\s+(?P<second>\S+?)",
)
"""The ways to set two coordinates apart. The first that fits a cell is taken."""
_PATTERNS = [rf"^[(\[]?\s*{between}\s*[)\]]?$" for between in _BETWEEN]
_NAMES = vocabulary.word_set("coordinates coordinate coords coord gps location position point geopoint")
_SAMPLE_CELLS = 2000


def holds_pairs(table: Table, column: str) -> bool:
    """Whether most cells are two angles. Without a name that says so, they need decimals or degrees."""
    cells = table.first_texts(column, 20)
    is_named = bool(column_names.words(column) & _NAMES) or _order_in_name(column) is not None

    def is_pair(text: str) -> bool:
        found = next(filter(None, (re.match(pattern, text[:100]) for pattern in _PATTERNS)), None)
        return found is not None and all(
            not np.isnan(parse_degrees(half, "NSEW"))
            and re.search(r"\d[.,]\d|°" if is_named else r"\d\.\d\d|°", half) is not None
            for half in found.groups()
        )

    is_usual = folded(column) in vocabulary.LAT_THEN_LON | vocabulary.LON_THEN_LAT
    return is_usual or sum(map(is_pair, cells)) > len(cells) / 2


def split_pairs(table: Table, column: str, order: str | None) -> tuple[pd.Series, pd.Series] | None:
    """The longitudes and the latitudes as text; None if their order is in doubt."""
    texts = table.text(column)
    found = [pc.extract_regex(texts, pattern).flatten() for pattern in _PATTERNS]
    first, second = (
        pc.coalesce(*(half.cast(texts.type) for half in halves), texts)
        .to_pandas()
        .set_axis(table.cells.index)
        .rename(column)
        for halves in zip(*found, strict=True)
    )
    if (single := ((first == texts.to_pylist()) & (first != "")).to_numpy(dtype=bool)).any():
        table.findings.problems.append(f"Two coordinates are needed in {table.rows_showing(single, column)}.")
    if order is None:
        order, reason = _order_in_name(column), "the column's name says so"
        if order is None:
            order, reason = _order_in_cells(first, second), "the other way round they are not on Earth"
        if order is None:
            example = quoted(next(filter(None, texts[:100].to_pylist()), ""))
            table.findings.ask(
                f"{quoted(column)} holds both coordinates, as in {example}. Either could be the latitude.",
                [{"--coordinate-order": "lat-lon"}, {"--coordinate-order": "lon-lat"}],
                advice="Give --coordinate-order lat-lon if it comes first, as in Google Maps, or else "
                "--coordinate-order lon-lat.",
            )
            return None
        table.findings.choose("Order of coordinates", order, reason)
    return (first, second) if order == "lon-lat" else (second, first)


def _order_in_name(column: str) -> str | None:
    found = []
    for word in [folded(column), *words_of(column)]:
        if word in vocabulary.LAT_THEN_LON | vocabulary.LON_THEN_LAT:
            return "lat-lon" if word in vocabulary.LAT_THEN_LON else "lon-lat"
        found += ["lat"] * (word in vocabulary.LATITUDE) + ["lon"] * (word in vocabulary.LONGITUDE)
    return "-".join(found) if sorted(found) == ["lat", "lon"] else None


def _order_in_cells(first: pd.Series, second: pd.Series) -> str | None:
    """A latitude is at most 90 degrees, and is never east or west. One stray row decides nothing."""
    step = len(first) // _SAMPLE_CELLS + 1
    misfits = [
        np.mean([not abs(parse_degrees(text, "NS")) <= 90 for text in half.iloc[::step] if text] or [False])
        for half in (first, second)
    ]
    if max(misfits) < 0.2 or min(misfits) > max(misfits) / 4:
        return None
    return "lat-lon" if misfits[0] < misfits[1] else "lon-lat"
