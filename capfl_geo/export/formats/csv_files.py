"""CSV that a spreadsheet cannot mistake for formulas."""

import codecs
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

# Text that already starts with apostrophes gets one more, so that the guard can be taken off again.
_FORMULA = re.compile(r"'*(?![+-]\d+(\.\d+)?\Z)(\s*[=+\-@]|[\t\r])")
# A spreadsheet set to another locale splits at semicolons or tabs, which could start a cell in mid-text.
_NEEDS_QUOTES = re.compile('[,;\t"\r\n]')
_BLOCK_BYTES = 2**24


def guarded(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run. Other text, and ``-7``, stays as it is."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_csv(parts: Iterable[pd.DataFrame], path: Path) -> None:
    """Write one table, which may come in parts, as UTF-8. Numbers keep all their digits, and a null is empty.

    Excel garbles accents unless the file starts with a byte-order mark, while some scripts take that mark for
    part of the first heading. So only a file that is not plain ASCII gets one.
    """
    with path.open("w+b") as file:
        is_marked = False
        for text in _lines(parts):
            if not (is_marked or text.isascii()):
                _insert_mark(file)
                is_marked = True
            file.write(text.encode())


def _lines(parts: Iterable[pd.DataFrame]) -> Iterator[str]:
    """The text of each part. Arrow formats the numbers, but its own CSV writer would quote every id."""
    for index, part in enumerate(parts):
        if index == 0:
            yield ",".join(map(_field, part.columns)) + "\r\n"
        rows = pc.binary_join_element_wise(*(_fields(column) for _, column in part.items()), ",")
        yield "\r\n".join([*rows.to_pylist(), ""])


def _insert_mark(file: BinaryIO) -> None:
    """Put a byte-order mark before what is written so far. That may be gigabytes, so it moves in blocks."""
    end = file.tell()
    for start in reversed(range(0, end, _BLOCK_BYTES)):
        file.seek(start)
        block = file.read(min(_BLOCK_BYTES, end - start))
        file.seek(start + len(codecs.BOM_UTF8))
        file.write(block)
    file.seek(0)
    file.write(codecs.BOM_UTF8)
    file.seek(0, os.SEEK_END)


def _fields(column: pd.Series) -> pa.Array:
    if column.dtype.kind in "iuf":
        return pa.array(column, from_pandas=True).cast(pa.string()).fill_null("")
    codes, distinct = pd.factorize(column)
    return pa.array(["", *map(_field, distinct)]).take(codes + 1)


def _field(cell: object) -> str:
    text = guarded(cell).encode(errors="replace").decode() if isinstance(cell, str) else str(cell)
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
