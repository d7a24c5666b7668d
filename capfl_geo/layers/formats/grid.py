"""The table within a sheet made for people, with titles above it, gaps in it and totals below it."""

import math
import re

import numpy as np
import pandas as pd

from capfl_geo.layers.cells import vocabulary
from capfl_geo.layers.cells.numerals import looks_like_number
from capfl_geo.layers.findings import Findings, rows_named
from capfl_geo.layers.formats.header import Rows, description, filled, first_text, header_row
from capfl_geo.layers.table import text_of
from capfl_geo.names import folded, words_of
from capfl_geo.wording import quoted

_EDGE_ROWS = 40
"""How far from the top the header may be, and how far from the bottom the totals."""
_NOTE = re.compile(r"(?i)(sources?|notes?|quelle|fuente|generated|exported)\b.*[:\d]|[*©]|# |```|\(\d+ rows?")


def find_table(grid: pd.DataFrame, findings: Findings) -> tuple[pd.DataFrame, int]:
    """The data under its column names, and the header's row number.

    `grid` has "" for empty cells, and row numbers as its index. A row with anything in it is never left
    out without a warning.
    """
    in_use = np.zeros(len(grid), dtype=bool)
    for _, column in grid.items():
        if (in_use := in_use | (column != "").to_numpy(dtype=bool)).all():
            break
    grid = grid if in_use.all() else grid[in_use]
    if grid.empty:
        raise findings.error("It holds no table: every cell is empty.")

    top = _texts(grid.head(_EDGE_ROWS))
    header, reason = header_row(top)
    names = top[header]
    findings.choose("Header", f"row {header}", reason)
    _warn_of_unread({row: cells for row, cells in top.items() if row < header}, "a title", findings)
    body = grid.loc[header + 1 :]
    under = [cells for row, cells in top.items() if row > header][:8]
    while len(under) > 1 and (what := description(names, under[0], under[1:])):
        _warn_of_unread(_texts(body.head(1)), what, findings)
        body, under = body.iloc[1:], under[1:]
    body = _without_foot(body, findings)

    kept = [number for number, name in enumerate(names) if name or (body.iloc[:, number] != "").any()]
    return body.iloc[:, kept].set_axis([names[number] for number in kept], axis="columns"), header


def _texts(rows: pd.DataFrame) -> Rows:
    cells = rows.to_numpy(dtype=object)
    return {number: [text_of(cell) for cell in row] for number, row in zip(rows.index, cells, strict=True)}


def _warn_of_unread(rows: Rows, what: str, findings: Findings) -> None:
    if rows:
        start = quoted(first_text(next(iter(rows.values()))), 40)
        findings.warnings.append(f"Not read as data: {rows_named(list(rows))} ({start}), taken for {what}.")


def _without_foot(body: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """The rows without the notes and totals at their end."""
    bottom = _texts(body.tail(_EDGE_ROWS))
    rows, notes = list(bottom), {}
    while (
        len(rows) > 1
        and filled(bottom[rows[-1]]) == 1
        and not looks_like_number(first_text(bottom[rows[-1]]))
    ):
        row = rows.pop()
        set_apart = row - 1 not in bottom and filled(bottom[rows[-1]]) > 1 and " " in first_text(bottom[row])
        if body.shape[1] > 1 and (set_apart or _NOTE.match(first_text(bottom[row]))):
            notes = {number: cells for number, cells in bottom.items() if number >= row}
    _warn_of_unread(notes, "notes", findings)
    body = body.iloc[: len(body) - len(notes)]
    if len(body) > 1 and _ends_in_totals(body):
        _warn_of_unread(_texts(body.tail(1)), "totals", findings)
        return body.iloc[:-1]
    return body


def _ends_in_totals(body: pd.DataFrame) -> bool:
    """Whether the last row holds totals. Its name is not enough: a filling station may be called Total."""
    *above, last = _texts(body.tail(_EDGE_ROWS)).values()
    has_gap = any(not cell and all(row[number] for row in above) for number, cell in enumerate(last))
    label = first_text(last)
    sums = (_is_sum(body.iloc[:, number]) for number, cell in enumerate(last[:30]) if looks_like_number(cell))
    if folded(label) in vocabulary.TOTAL:
        return has_gap or any(sums)
    if vocabulary.TOTAL.intersection(words_of(label)[:1]):
        return has_gap and any(sums)
    return has_gap and len(above) > 1 and not last[0] and looks_like_number(label) and all(sums)


def _is_sum(column: pd.Series) -> bool:
    """Whether the last cell is the sum of those above it, with either decimal mark."""
    for noise in (r"[^\d.-]", r"[^\d,-]"):
        digits = column.astype(str).str.replace(noise, "", regex=True).str.replace(",", ".")
        values = pd.to_numeric(digits, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
        if values[-1] != 0 and math.isclose(np.nansum(values[:-1]), values[-1], rel_tol=1e-4):
            return True
    return False
