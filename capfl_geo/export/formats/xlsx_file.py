"""Tables as the sheets of an xlsx file, in which text is never a formula.

XlsxWriter makes the workbook with its headings, widths and styles. It is slow with many cells, so the rows
under the headings are made here, a column at a time, and put into its sheets.
"""

import datetime
import io
import re
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.utility import xl_col_to_name

from capfl_geo.export.cells import plain_values
from capfl_geo.progress import OnProgress, Progress

_CELLS_AT_ONCE = 200_000
_EXACT_IN_EXCEL = 10**15
_LONGEST_TEXT = 32_767
"""Counted in UTF-16, where an emoji takes two places."""
_DAY_ZERO = datetime.datetime(1899, 12, 30)
_DAY_STYLE, _MOMENT_STYLE = 2, 3
"""XlsxWriter numbers the styles in the order of their first use. The headings have the first."""
_NEEDS_ESCAPE = re.compile("[&<>\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9a-fA-F]{4}_)")
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


@dataclass(frozen=True, eq=False)
class Sheet:
    title: str
    table: pd.DataFrame
    """It has at least two columns."""
    widths: Sequence[int]
    has_filter: bool = False


def write_sheets(sheets: Sequence[Sheet], path: Path, progress: OnProgress) -> None:
    """Rows go to a temporary file as they are made, so memory does not grow with them."""
    by_part = {f"xl/worksheets/sheet{number}.xml": sheet for number, sheet in enumerate(sheets, 1)}
    with (
        zipfile.ZipFile(_without_rows(sheets)) as frame,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as book,
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
    ):
        for part in frame.namelist():
            xml = frame.read(part)
            with (filled := Path(scratch, "part.xml")).open("wb") as file:
                if part in by_part:
                    file.write(xml[: xml.index(b"</row>")] + b"</row>")
                    file.writelines(_rows(by_part[part], progress))
                    xml = xml[xml.index(b"</sheetData>") :]
                file.write(xml)
            book.write(filled, part)


def _without_rows(sheets: Sequence[Sheet]) -> io.BytesIO:
    with Workbook(file := io.BytesIO(), {"in_memory": True}) as book:
        bold = book.add_format({"bold": True})
        dates = [book.add_format({"num_format": each}) for each in ("yyyy-mm-dd", "yyyy-mm-dd h:mm:ss")]
        for sheet in sheets:
            page = book.add_worksheet(sheet.title)
            page.freeze_panes(1, 0)
            for column, (heading, width) in enumerate(zip(sheet.table, sheet.widths, strict=True)):
                page.set_column(column, column, width)
                page.write_string(0, column, heading.encode(errors="replace").decode(), bold)
            # These blanks make the sheet state its full size, and put the styles of dates in the file.
            for column, style in enumerate(dates):
                page.write_blank(max(1, len(sheet.table)), column, None, style)
            if sheet.has_filter:
                page.autofilter(0, 0, len(sheet.table), len(sheet.widths) - 1)
    return file


def _rows(sheet: Sheet, progress: OnProgress) -> Iterator[bytes]:
    table, step = sheet.table, max(1, _CELLS_AT_ONCE // len(sheet.widths))
    for start in range(0, len(table), step):
        progress(Progress(f"Writing the sheet {sheet.title}", start, len(table)))
        part = table.iloc[start : start + step]
        numbers = [str(start + 2 + row) for row in range(len(part))]
        columns = [
            _cells(column, xl_col_to_name(index), numbers) for index, (_, column) in enumerate(part.items())
        ]
        rows = zip(numbers, map("".join, zip(*columns, strict=True)), strict=True)
        yield "".join([f'<row r="{number}">{cells}</row>' for number, cells in rows]).encode()


def _cells(column: pd.Series, letter: str, row_numbers: list[str]) -> list[str]:
    values = plain_values(column)
    if column.dtype.kind in "OM" and not isinstance(column.dtype, pd.StringDtype):
        values = [value and (_as_date(cell) or value) for cell, value in zip(column, values, strict=True)]
    return [
        "" if value is None else f'<c r="{letter}{row}"{_content(value)}</c>'
        for row, value in zip(row_numbers, values, strict=True)
    ]


def _as_date(cell: Any) -> datetime.date | None:
    """The cell as a date of Excel's, if it is one. Excel has no time zones, and nothing before March 1900."""
    if not isinstance(cell, datetime.date) or cell.isoformat() < "1900-03":
        return None
    if isinstance(cell, datetime.datetime):
        return None if cell.utcoffset() else cell.replace(tzinfo=None)
    return cell


def _content(value: Any) -> str:
    """The XML of a cell, from after its address to before its closing tag."""
    kind = type(value)
    if kind is float or (kind is int and abs(value) < _EXACT_IN_EXCEL):
        return f"><v>{value:.16G}</v>"
    if kind is bool:
        return f' t="b"><v>{value:d}</v>'
    if isinstance(value, datetime.date):
        time = value.time() if isinstance(value, datetime.datetime) else None
        days = (datetime.datetime.combine(value, time or datetime.time()) - _DAY_ZERO) / datetime.timedelta(1)
        return f' s="{_DAY_STYLE if time is None else _MOMENT_STYLE}"><v>{days:.16G}</v>'
    if len(text := str(value)) > _LONGEST_TEXT // 2:
        text = text.encode("utf-16-le", "replace")[: 2 * _LONGEST_TEXT].decode("utf-16-le", "ignore")
    spaces = ' xml:space="preserve"' if text != text.strip() else ""
    return f' t="inlineStr"><is><t{spaces}>{_NEEDS_ESCAPE.sub(_escaped, text)}</t></is>'


def _escaped(found: re.Match[str]) -> str:
    """Excel spells a control character as ``_x0007_``, so text that looks like that is escaped too."""
    character = found[0]
    return "?" if "\ud800" <= character <= "\udfff" else _ENTITIES.get(character, f"_x{ord(character):04X}_")
