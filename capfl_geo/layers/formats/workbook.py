"""Excel workbooks."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from capfl_geo.errors import InputError
from capfl_geo.layers import limits
from capfl_geo.layers.findings import Findings
from capfl_geo.layers.formats.archives import require_modest
from capfl_geo.layers.formats.grid import find_table
from capfl_geo.layers.sources import choose_layer
from capfl_geo.layers.table import SPACES, Table
from capfl_geo.wording import quoted, some_quoted

_EXCEL_ROWS = 1_048_576


def read_workbook(path: Path, sheet: str | None, findings: Findings) -> Table:
    findings.facts["Format"] = "Excel workbook"
    try:
        with zipfile.ZipFile(path) as archive:
            require_modest(archive.infolist(), findings.name)
        rows = _read_rows(path, sheet, findings)
    except InputError:
        raise
    except Exception as error:  # noqa: BLE001  (openpyxl passes on whatever a damaged part raises)
        raise findings.error(f"It cannot be read as an Excel workbook ({error!s:.200}).") from None
    width = max(map(len, rows.values()), default=0)
    grid = pd.DataFrame([row + [""] * (width - len(row)) for row in rows.values()], list(rows), dtype=object)
    cells = find_table(grid, findings)[0]
    return Table(cells.where(cells != "", None).infer_objects(), findings)


@contextmanager
def _opened(path: Path, *, results: bool) -> Iterator[Any]:
    import openpyxl

    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are of no use here
        with closing(
            openpyxl.load_workbook(file, read_only=True, data_only=results, keep_links=False)
        ) as book:
            yield book


def _read_rows(path: Path, wanted: str | None, findings: Findings) -> dict[int, list[Any]]:
    """The rows that hold anything, by number. A formula with no saved result stays text, and is no number."""
    rows: dict[int, list[Any]] = {}
    formulas: dict[int, list[int]] = {}
    width = 0
    with _opened(path, results=False) as book:
        offered = (
            [sheet.title for sheet in book.worksheets] if wanted else _sheets_with_tables(book, findings)
        )
        name = choose_layer(offered, wanted, findings, "sheet")
        for number, cells in _filled_rows(book[name]):
            rows[number] = [_value(cell) for cell in cells]
            if found := [place for place, cell in enumerate(cells) if cell.data_type == "f"]:
                formulas[number] = found
            width = max(width, len(cells))
            limits.require_shape(findings.name, len(rows), width)
    if formulas:
        with _opened(path, results=True) as book:
            for number, cells in _numbered_rows(book[name]):
                for place in formulas.get(number, ()):
                    if cells[place].value is not None or cells[place].data_type == "str":
                        rows[number][place] = _value(cells[place])
    return rows


def _sheets_with_tables(book: Any, findings: Findings) -> list[str]:
    """Not the hidden sheets, the empty ones, or those with only lines of notes."""
    widths = {
        sheet.title: [
            sum(cell.value is not None for cell in cells) for _, cells in islice(_filled_rows(sheet), 50)
        ]
        for sheet in book.worksheets
        if sheet.sheet_state == "visible"
    }
    filled = [name for name, counts in widths.items() if counts]
    tables = [name for name in filled if max(widths[name]) > 1] or filled
    if notes := [name for name in filled if name not in tables]:
        findings.warnings.append(
            f"Only {quoted(tables[0])} was read, as {some_quoted(notes)} holds no table."
        )
    return tables


def _numbered_rows(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    sheet.reset_dimensions()  # many programs state a wrong size, which would cut the sheet short
    return zip(range(1, _EXCEL_ROWS + 1), sheet.iter_rows(), strict=False)


def _filled_rows(sheet: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    for number, cells in _numbered_rows(sheet):
        if filled := [place for place, cell in enumerate(cells) if cell.value is not None]:
            yield number, cells[: filled[-1] + 1]


def _value(cell: Any) -> Any:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return value.strip(SPACES)
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # a postcode or an id, shown as 007
    return value
