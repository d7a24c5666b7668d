"""Workbooks that openpyxl does not read: .xls, .xlsb and .ods."""

import datetime
from pathlib import Path
from typing import Any

from capfl_geo.layers import limits
from capfl_geo.layers.findings import Findings
from capfl_geo.layers.formats.sheets import SheetRows, choose_sheet
from capfl_geo.layers.table import SPACES


def read_rows(path: Path, wanted: str | None, findings: Findings) -> SheetRows:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    # An open file is recognised by its content, and a path only by its extension.
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:

        def rows_of(name: str, most: int | None = None) -> SheetRows:
            sheet = book.get_sheet_by_name(name)
            limits.require_shape(findings.name, sheet.height, sheet.width)
            rows = enumerate(sheet.to_python(skip_empty_area=False, nrows=most), start=1)
            return {number: [*map(_value, row)] for number, row in rows if any(cell != "" for cell in row)}

        sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        visible = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
        names = [each.name for each in sheets]
        return rows_of(
            choose_sheet(names, visible, lambda name: rows_of(name, 200).values(), wanted, findings)
        )


def _value(cell: Any) -> Any:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
        return int(cell)
    if type(cell) is datetime.date:
        return datetime.datetime.combine(cell, datetime.time())  # as openpyxl gives a date
    return cell.strip(SPACES) if isinstance(cell, str) else cell
