"""The types of the planner's own columns, for the formats that have dates and numbers.

GeoJSON has no dates and CSV has no types at all. So the types are noted in the summary when a result is
saved, and `capfl report` can apply them later without the inputs.
"""

import datetime
import re
from collections.abc import Callable, Mapping
from typing import Any, Literal

import pandas as pd

from capfl_geo.export.cells import plain_values

Guess = Literal["nothing", "dates", "all"]
"""What text may stand for: nothing but itself, dates alone, or dates and numbers."""

_DAY = r"\d{4}-\d\d-\d\d"
_FROM_TEXT: dict[str, tuple[str, Callable[[str], Any]]] = {
    "date": (_DAY, datetime.date.fromisoformat),
    "datetime": (rf"{_DAY}[T ]\d\d:\d\d(:\d\d(\.\d+)?)?(Z|[+-]\d\d:?\d\d)?", datetime.datetime.fromisoformat),
    # A number with a leading zero or more digits than a spreadsheet keeps is a code, and stays text.
    "integer": (r"0|-?[1-9]\d{0,14}", int),
    "number": (r"-?(0|[1-9]\d{0,14})(\.\d+(e[+-]\d\d?)?)?", float),
}
_KINDS_TRIED = {"nothing": (), "dates": ("date", "datetime"), "all": tuple(_FROM_TEXT)}


def types_of(table: pd.DataFrame, guess: Guess) -> dict[str, str]:
    """The true type of each column of dates or numbers that GeoJSON would hold as text."""
    found = {}
    for name, column in table.items():
        if column.dtype.kind in "biuf" or (cells := column.dropna()).empty:
            continue
        are_dates = guess == "nothing" and all(isinstance(cell, datetime.date) for cell in cells)
        kinds = _KINDS_TRIED["dates" if are_dates else guess]
        texts = set(plain_values(cells)) - {None, ""} if kinds else set()
        for kind in kinds:
            if texts and all(_parsed(text, kind) is not None for text in texts):
                found[str(name)] = kind
                break
    return found


def with_types(table: pd.DataFrame, types: Mapping[str, str]) -> pd.DataFrame:
    """A copy in which these columns hold Python's dates and numbers."""
    table = table.copy()
    for name, kind in types.items():
        if name in table and kind in _FROM_TEXT:
            cells = [
                (cell or None) if (typed := _parsed(cell, kind)) is None else typed
                for cell in plain_values(table[name])
            ]
            table[name] = pd.Series(cells, table.index, dtype=object)
    return table


def _parsed(text: Any, kind: str) -> Any:
    """The value that the text stands for, or None if it is not of that kind."""
    pattern, parse = _FROM_TEXT[kind]
    try:
        return parse(text) if isinstance(text, str) and re.fullmatch(pattern, text, re.ASCII) else None
    except ValueError:
        return None
