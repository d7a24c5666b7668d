"""CSV and its relatives: text with commas, semicolons, tabs, bars or spaces between the cells."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from capfl_geo.arrays import Ints
from capfl_geo.layers import limits
from capfl_geo.layers.cells.numerals import looks_like_number
from capfl_geo.layers.findings import Findings, rows_named
from capfl_geo.layers.formats.grid import find_table
from capfl_geo.layers.table import SPACES, Table

_SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma", " ": "space"}  # ties go to the first
_SAMPLE_CHARACTERS = 300_000
_LONGEST_HEADER = 3_000_000
_BATCH_CELLS = 20_000
_BLOCK_BYTES = 4_000_000
"""Small blocks reuse their memory. A file with a row longer than this is read by `_split_any`."""


def read_delimited(text: str, findings: Findings) -> Table:
    stated = re.match(r'"?sep=([,;|\t])"?[,;|\t]*\n', text, re.IGNORECASE)
    text = text[stated.end() :] if stated else text  # Excel neither shows nor counts that line
    with _long_cells_allowed():
        separator = stated[1] if stated else _find_separator(text)
        regular = _split_regular(text, separator, findings)
        columns, lengths = (regular, None) if regular else _split_any(text, separator, findings)
    findings.facts["Format"] = "text table"
    reason = "the first line says so" if stated else "it splits the rows most evenly"
    findings.choose("Separator", _SEPARATORS[separator], reason)

    # Looking for each kind of space once is quicker than trimming every cell. Quotes may hide one.
    is_bare = not any(sign in text for sign in f'"{SPACES}' if sign not in (separator, "\n"))
    trimmed = columns if is_bare else [pc.utf8_trim(column, SPACES) for column in columns]
    if is_guarded := '"' in text and '="' in text:  # how exporters make Excel keep the zeros of ="007"
        trimmed = [pc.replace_substring_regex(column, r'^="([^"]*)"$', r"\1") for column in trimmed]
    grid = pa.table(trimmed, names=[str(number) for number in range(len(columns))]).to_pandas()
    grid.index += 1
    cells, header_row = find_table(grid, findings)
    if lengths is not None:
        _check_lengths(grid.loc[cells.index], lengths, lengths[header_row - 1], findings)
    return Table(cells, findings, usual_decimal=None if separator == ";" else ".", is_trimmed=not is_guarded)


@contextmanager
def _long_cells_allowed() -> Iterator[None]:
    """Lift the csv module's limit on a cell, which the outline of a district as WKT would exceed."""
    usual = csv.field_size_limit(limits.MAX_TEXT_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(usual)


def _records(text: str, separator: str, *, strict: bool = False) -> Any:
    # Unlike StringIO, this does not take four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8", newline="\n")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _find_separator(text: str) -> str:
    """The separator that gives the most rows of equal length and the most whole cells of numbers."""
    scores: dict[str, int] = {}
    for separator in _SEPARATORS:
        sample = itertools.islice(_records(text[:_SAMPLE_CHARACTERS], separator), 60)
        rows = [row for row in sample if len(row) > (2 if separator == " " else 1)]
        if rows and not (separator == " " and scores):
            equal = Counter(map(len, rows)).most_common(1)[0][1]
            scores[separator] = equal + sum(looks_like_number(cell.strip()) for row in rows for cell in row)
    if " " in scores and len({len(line.split()) for line in text[:10_000].splitlines()[:-1]} - {0}) > 1:
        return ","  # one column, of names with spaces in them
    return max(scores, key=lambda separator: scores[separator], default=",")


def _split_regular(text: str, separator: str, findings: Findings) -> list[pa.ChunkedArray] | None:
    """Split quickly a file that has one row to each line, all of one length. Any other gives None."""
    width = len(next(_records(text[:_LONGEST_HEADER], separator), []))
    if width < 2 or separator == " " or ('"' in text and re.search(f'[{separator}\n] +"', text)):
        return None
    data = text.encode(errors="replace")
    lines = _count_lines(data) + (not text.endswith("\n"))
    limits.require_shape(findings.name, lines, width)
    names = [str(number) for number in range(width)]
    block_bytes = max(_BLOCK_BYTES, 100 * len(data) // lines)
    try:
        table = pyarrow.csv.read_csv(
            pa.py_buffer(data),
            pyarrow.csv.ReadOptions(
                column_names=names, block_size=min(block_bytes, 1 << 30), use_threads=False
            ),
            pyarrow.csv.ParseOptions(delimiter=separator, ignore_empty_lines=False, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    return table.columns if table.num_rows == lines else None


def _count_lines(data: bytes) -> int:
    """The number of line ends. Counting in blocks that fit the processor's cache is several times faster."""
    codes, step = np.frombuffer(data, np.uint8), 1 << 18
    return sum(int(np.count_nonzero(codes[at : at + step] == ord("\n"))) for at in range(0, len(codes), step))


def _split_any(text: str, separator: str, findings: Findings) -> tuple[list[pa.ChunkedArray], Ints]:
    """The columns, with short rows filled up, and the number of cells that each row had."""
    _require_closed_quotes(text, separator, findings)
    records = _records(text, separator)
    batches, rows, width = [], 0, 1
    while batch := list(itertools.islice(records, max(_BATCH_CELLS // width, 1))):
        rows, width = rows + len(batch), max(width, *map(len, batch))
        limits.require_shape(findings.name, rows, width)
        batches.append(pa.array(batch, pa.large_list(pa.large_string())))
    ragged = pa.chunked_array(batches, pa.large_list(pa.large_string())).combine_chunks()
    starts, lengths = np.array(ragged.offsets[:-1]), np.diff(ragged.offsets)
    columns = [
        pa.chunked_array(
            [ragged.values.take(pa.array(starts + number, mask=lengths <= number)).fill_null("")]
        )
        for number in range(width)
    ]
    return columns, lengths


def _require_closed_quotes(text: str, separator: str, findings: Findings) -> None:
    """A stray quote would swallow the rows after it into one cell."""
    if '"' not in text:
        return
    records = _records(text, separator, strict=True)
    for row in itertools.count(1):
        first_line = records.line_num + 1
        try:
            if next(records, None) is None:
                return
        except csv.Error:
            if records.line_num > first_line:
                raise findings.error(
                    f'A quote (") opens in row {row} and is not closed there, so the rows after it cannot '
                    "be told apart. Close it or remove it."
                ) from None


def _check_lengths(grid: pd.DataFrame, lengths: Ints, width: int, findings: Findings) -> None:
    """A row of another length than the header may have its values under the wrong names."""
    lengths = lengths[grid.index - 1]
    spilling = (grid.iloc[:, width:] != "").any(axis="columns").to_numpy()
    if spilling.any():
        findings.problems.append(
            f"There are more cells than the header's {width} in {rows_named(grid.index[spilling].tolist())}. "
            "Put quotes around text and numbers that hold the separator, or name the extra column."
        )
    if (uneven := (lengths != width) & ~spilling).any() and not (lengths == lengths[0]).all():
        findings.warnings.append(
            f"The header has {width} cells, unlike {rows_named(grid.index[uneven].tolist())}. Missing cells "
            "were read as empty; check that the values stand in the right columns."
        )
