"""Workbooks of Excel and LibreOffice."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from capfl_geo.errors import InputError
from capfl_geo.layers import limits
from capfl_geo.layers.findings import Findings
from capfl_geo.layers.formats import other_workbooks
from capfl_geo.layers.formats.archives import require_modest
from capfl_geo.layers.formats.grid import find_table
from capfl_geo.layers.formats.sheets import SheetRows, choose_sheet
from capfl_geo.layers.table import SPACES, Table

OLD_OFFICE = b"\xd0\xcf\x11\xe0"
"""How an .xls file begins."""
_EXCEL_ROWS = 1_048_576


def read_workbook(path: Path, sheet: str | None, findings: Findings) -> Table:
    try:
        parts = _parts(path, findings)
        findings.facts["Format"] = "OpenDocument workbook" if "content.xml" in parts else "Excel workbook"
        # Only openpyxl tells of formulas without results and of the zeros in 007, but it reads only .xlsx.
        is_other = not parts or "content.xml" in parts or "xl/workbook.bin" in parts
        rows = (other_workbooks.read_rows if is_other else _read_rows)(path, sheet, findings)
    except InputError:
        raise
    except Exception as error:  # noqa: BLE001  (the readers pass on whatever a damaged part raises)
        raise findings.error(
            f"It cannot be read as an Excel workbook ({error!s:.200}). It may be damaged, or locked with a "
            "password."
        ) from None
    width = max(map(len, rows.values()), default=0)
    grid = pd.DataFrame([row + [""] * (width - len(row)) for row in rows.values()], list(rows), dtype=object)
    cells = find_table(grid, findings)[0]
    return Table(cells.where(cells != "", None).infer_objects(), findings)


def _parts(path: Path, findings: Findings) -> list[str]:
    """The files within a workbook that is a zip file, as all are but .xls."""
    with path.open("rb") as file:
        if file.read(len(OLD_OFFICE)) == OLD_OFFICE:
            return []
    with zipfile.ZipFile(path) as archive:
        require_modest(archive.infolist(), findings.name)
        return archive.namelist()


@contextmanager
def _opened(path: Path, *, results: bool) -> Iterator[Any]:
    import openpyxl

    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are of no use here
        with closing(
            openpyxl.load_workbook(file, read_only=True, data_only=results, keep_links=False)
        ) as book:
            yield book


def _read_rows(path: Path, wanted: str | None, findings: Findings) -> SheetRows:
    """A formula with no saved result stays text, so that it is refused where a number is needed."""
    rows: SheetRows = {}
    formulas: dict[int, list[int]] = {}
    width = 0
    with _opened(path, results=False) as book:
        name = choose_sheet(
            [sheet.title for sheet in book.worksheets],
            [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"],
            lambda name: ([*map(_value, cells)] for _, cells in _filled_rows(book[name])),
            wanted,
            findings,
        )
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
    if isinstance(value, datetime.datetime) and not re.search("[dy]", cell.number_format.lower()):
        # A time of a day or more, such as 25:30, is stored as a date in the first days of Excel's calendar.
        return value - datetime.datetime(1899, 12, 31) if value.year == 1900 else value
    if type(value) is int and re.fullmatch("00+", cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # a postcode or an id, shown as 007
    return value
