"""CSV that a spreadsheet cannot mistake for formulas."""

import re
from collections.abc import Iterable
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

# Text that already starts with apostrophes gets one more, so that the guard can be taken off again.
_FORMULA = re.compile(r"'*(?![+-]\d+(\.\d+)?\Z)(\s*[=+\-@]|[\t\r])")
# A spreadsheet set to another locale splits at semicolons or tabs, which could start a cell in mid-text.
_NEEDS_QUOTES = re.compile('[,;\t"\r\n]')


def guarded(text: str) -> str:
    """An apostrophe before text that a spreadsheet would run; all other text, and ``-7``, as it is."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(parts: Iterable[pd.DataFrame], path: Path) -> None:
    """One table, which may come in parts, as UTF-8. Numbers keep all their digits; a null is an empty cell.

    Arrow formats numbers several times faster than pandas, but its own writer would quote every id.
    """
    with path.open("w", encoding="utf-8", newline="") as file:
        for index, part in enumerate(parts):
            if index == 0:
                file.write(",".join(map(_field, part.columns)) + "\r\n")
            rows = pc.binary_join_element_wise(*(_fields(column) for _, column in part.items()), ",")
            file.write("\r\n".join([*rows.to_pylist(), ""]))


def _fields(column: pd.Series) -> pa.Array:
    if column.dtype.kind in "iuf":
        return pa.array(column, from_pandas=True).cast(pa.string()).fill_null("")
    codes, distinct = pd.factorize(column)
    return pa.array(["", *map(_field, distinct)]).take(codes + 1)


def _field(cell: object) -> str:
    text = guarded(cell).encode(errors="replace").decode() if isinstance(cell, str) else str(cell)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
