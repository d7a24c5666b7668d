"""CSV that a spreadsheet cannot mistake for formulas."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

# Text that already starts with apostrophes gets one more, so that the guard can be taken off again.
_FORMULA = re.compile(r"'*(?![+-]\d+(\.\d+)?\Z)(\s*[=+\-@]|[\t\r])")


def guarded(text: str) -> str:
    """An apostrophe before text that a spreadsheet would run; all other text, and ``-7``, as it is."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(parts: Iterable[pd.DataFrame], path: Path) -> None:
    """One table, which may come in parts, as UTF-8."""
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        for index, part in enumerate(parts):
            texts = {name: _guarded_column(part[name]) for name in part if part[name].dtype.kind == "O"}
            header = [guarded(name) for name in part] if index == 0 else False
            part.assign(**texts).to_csv(file, index=False, header=header, lineterminator="\r\n")


def _guarded_column(column: pd.Series) -> pd.Series:
    changes = {
        text: guarded(text) for text in column.unique() if isinstance(text, str) and _FORMULA.match(text)
    }
    return column.astype(object).map(lambda cell: changes.get(cell, cell)) if changes else column
