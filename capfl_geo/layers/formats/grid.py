"""The table within a sheet made for people, with titles above it, gaps in it and totals below it."""

import math
import re

import numpy as np
import pandas as pd

from capfl_geo.layers import vocabulary
from capfl_geo.layers.findings import Findings, rows_named
from capfl_geo.layers.numerals import looks_like_number
from capfl_geo.layers.table import text_of
from capfl_geo.names import folded, words_of
from capfl_geo.wording import quoted

_EDGE_ROWS = 40
"""How far from the top the header may be, and how far from the bottom the totals."""
_NOTE = re.compile(r"(?i)(sources?|notes?|quelle|fuente|generated|exported)\b.*[:\d]|[*©]|# |```|\(\d+ rows?")
_CAPTION = re.compile(r"# |.*:$|```")

Rows = dict[int, list[str]]
"""The text of a few rows, by their numbers."""


def find_table(grid: pd.DataFrame, findings: Findings) -> tuple[pd.DataFrame, int]:
    """The data under its column names, and the header's row number.

    `grid` has "" for empty cells, and row numbers as its index. A row with anything in it is never passed
    over without a warning.
    """
    filled = np.zeros(len(grid), dtype=bool)
    for _, column in grid.items():
        if (filled := filled | (column != "").to_numpy(dtype=bool)).all():
            break
    grid = grid if filled.all() else grid[filled]
    if grid.empty:
        raise findings.error("It holds no table: every cell is empty.")

    top = _texts(grid.head(_EDGE_ROWS))
    header = _header_row(top)
    names = top[header]
    findings.facts["Header"] = f"row {header}"
    _pass_over({row: cells for row, cells in top.items() if row < header}, "a title", findings)
    body = grid.loc[header + 1 :]
    if len(body) > 1 and _is_units(*_texts(body.head(2)).values()):
        _pass_over(_texts(body.head(1)), "units", findings)
        body = body.iloc[1:]
    body = _without_foot(body, findings)

    kept = [number for number, name in enumerate(names) if name or (body.iloc[:, number] != "").any()]
    return body.iloc[:, kept].set_axis([names[number] for number in kept], axis="columns"), header


def _texts(rows: pd.DataFrame) -> Rows:
    cells = rows.to_numpy(dtype=object)
    return {number: [text_of(cell) for cell in row] for number, row in zip(rows.index, cells, strict=True)}


def _count(cells: list[str]) -> int:
    return len(cells) - cells.count("")


def _first(cells: list[str]) -> str:
    return next(filter(None, cells), "")


def _pass_over(rows: Rows, what: str, findings: Findings) -> None:
    if rows:
        start = quoted(_first(next(iter(rows.values()))), 40)
        findings.warnings.append(f"Not read as data: {rows_named(list(rows))} ({start}), taken for {what}.")


def _header_row(top: Rows) -> int:
    """The first row that spans the table, unless a later row of names makes a better case."""
    most = max(map(_count, top.values()))
    spanning = [
        row
        for row, cells in top.items()
        if _usual_names(cells) > 1
        or (_count(cells) + (cells[0] == "" and most == 2) > 0.6 * most and not _CAPTION.match(_first(cells)))
    ] or list(top)
    first = spanning[0]
    rivals = [row for row in spanning[1:] if not any(map(looks_like_number, top[row]))]

    first_with_numbers = next((row for row, cells in top.items() if any(map(looks_like_number, cells))), None)

    def case_for(row: int) -> tuple[int, bool]:
        is_wider = _count(top[row]) > _count(top[first]) + (top[first][0] == "")
        opens_the_data = row - 1 not in top and (is_wider or row + 1 == first_with_numbers)
        return _usual_names(top[row]), opens_the_data

    return max([first, *rivals], key=case_for)


def _usual_names(cells: list[str]) -> int:
    return len(vocabulary.HEADINGS.intersection(map(folded, cells[:100])))


def _is_units(cells: list[str], below: list[str]) -> bool:
    over_numbers = any(cell and looks_like_number(value) for cell, value in zip(cells, below, strict=True))
    return over_numbers and all(
        folded(cell) in ("", *vocabulary.UNITS) or re.fullmatch(r"[(\[]\D*[)\]]", cell) for cell in cells
    )


def _without_foot(body: pd.DataFrame, findings: Findings) -> pd.DataFrame:
    """Without the notes and totals at the end."""
    bottom = _texts(body.tail(_EDGE_ROWS))
    rows, notes = list(bottom), {}
    while len(rows) > 1 and _count(bottom[rows[-1]]) == 1 and not looks_like_number(_first(bottom[rows[-1]])):
        row = rows.pop()
        set_apart = row - 1 not in bottom and _count(bottom[rows[-1]]) > 1 and " " in _first(bottom[row])
        if body.shape[1] > 1 and (set_apart or _NOTE.match(_first(bottom[row]))):
            notes = {number: cells for number, cells in bottom.items() if number >= row}
    _pass_over(notes, "notes", findings)
    body = body.iloc[: len(body) - len(notes)]
    if len(body) > 1 and _ends_in_totals(body):
        _pass_over(_texts(body.tail(1)), "totals", findings)
        return body.iloc[:-1]
    return body


def _ends_in_totals(body: pd.DataFrame) -> bool:
    """A name alone is not enough, since a filling station may be called Total."""
    *above, last = _texts(body.tail(_EDGE_ROWS)).values()
    has_gap = any(not cell and all(row[number] for row in above) for number, cell in enumerate(last))
    label = _first(last)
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
