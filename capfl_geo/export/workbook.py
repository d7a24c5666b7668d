"""A result as an xlsx workbook, in which text is never a formula."""

import datetime
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from capfl_geo.export.cells import plain_values
from capfl_geo.export.format_limits import WORKBOOK_LIMITS, fitted
from capfl_geo.export.result_tables import ResultTables
from capfl_geo.export.verdict import verdict
from capfl_geo.markup import NOT_IN_XML
from capfl_geo.spelling import as_typed

MOST_ROWS = 1_048_575
"""What a sheet holds under its heading. A longer table goes on in further sheets."""
_EXACT_IN_EXCEL = 10**15
# Excel reads _x0007_ as a control code, so text that happens to look like that has its underscore escaped.
_NEEDS_ESCAPE = re.compile(f"{NOT_IN_XML.pattern}|_(?=x[0-9A-Fa-f]{{4}}_)")


def write_workbook(tables: ResultTables, path: Path) -> list[str]:
    """Write the workbook, and return warnings about what it cannot hold."""
    book, warnings = Workbook(write_only=True), []
    _add_sheet(book, "Summary", ["Figure", "Value"], _summary_rows(tables), widths=[36, 24])
    sheets = {
        "Sites": _with_places(tables.typed("sites")),
        "Clients": _with_places(tables.typed("clients")),
        "Assignments": tables.assignments,
    }
    for title, whole in sheets.items():
        table, lost = fitted(whole, WORKBOOK_LIMITS, f"The sheet {title} of {path.name}")
        warnings += lost
        for page, start in enumerate(range(0, max(1, len(table)), MOST_ROWS), 1):
            part = table.iloc[start : start + MOST_ROWS]
            rows = zip(*(_values(part[name]) for name in part), strict=True)
            widths = [min(40, max(12, len(name) + 4)) for name in part]
            sheet = _add_sheet(book, title if page == 1 else f"{title} {page}", list(part), rows, widths)
            sheet.auto_filter.ref = f"A1:{get_column_letter(len(widths))}{len(part) + 1}"
    settings = [
        (name, as_typed(value) if isinstance(value, list | dict) else value)
        for name, value in tables.settings.items()
    ]
    _add_sheet(book, "Settings", ["Option", "Value"], settings, widths=[20, 50])
    book.save(path)
    return warnings


def _values(column: pd.Series) -> list[Any]:
    values = plain_values(column)
    if column.dtype.kind not in "OM":
        return values
    return [
        _as_date(cell) or value if value else value
        for cell, value in zip(column.tolist(), values, strict=True)
    ]


def _as_date(cell: Any) -> datetime.date | None:
    """The cell as a date of Excel's, if it is one. Excel has no time zones, and nothing before March 1900."""
    if not isinstance(cell, datetime.date) or cell.isoformat() < "1900-03":
        return None
    if isinstance(cell, datetime.datetime):
        return None if cell.utcoffset() else cell.replace(tzinfo=None)
    return cell


def _summary_rows(tables: ResultTables) -> Iterator[tuple[str, Any]]:
    summary, unit = tables.summary, tables.summary["travel_unit"]
    yield "Open sites", len(summary["open_sites"])
    yield from ((f"Cost: {part}", cost) for part, cost in summary["cost"].items())
    yield "Lower bound on the cost", summary["lower_bound"]
    yield "Demand", summary["total_demand"]
    yield "Demand left out", summary["unserved_demand"]
    yield f"Mean travel, by demand ({unit})", summary["mean_travel"]
    yield f"Longest travel ({unit})", summary["max_travel"]
    yield "Method", summary["method"]
    yield "Status", summary["status"]
    yield from (("Proof", sentence) for sentence in verdict(tables))
    yield from (("Warning", warning) for warning in summary["warnings"])
    yield from (("Credit", credit) for credit in summary["credits"])


def _with_places(layer: gpd.GeoDataFrame) -> pd.DataFrame:
    table = pd.DataFrame(layer.drop(columns=layer.geometry.name))
    if layer.geometry.isna().all() or {"longitude", "latitude"} & {name.casefold() for name in table}:
        return table
    return table.copy().assign(longitude=layer.geometry.x.round(7), latitude=layer.geometry.y.round(7))


def _add_sheet(
    book: Workbook, title: str, headings: Sequence[str], rows: Iterable[Sequence[Any]], widths: Sequence[int]
) -> Any:
    sheet = book.create_sheet(title)
    sheet.freeze_panes = "A2"
    for column, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(column)].width = width
    heading_cells = [_cell(sheet, heading) for heading in headings]
    for cell in heading_cells:
        cell.font = Font(bold=True)
    sheet.append(heading_cells)
    for row in rows:
        sheet.append([_cell(sheet, value) for value in row])
    return sheet


def _cell(sheet: Any, value: Any) -> Any:
    if isinstance(value, int) and abs(value) >= _EXACT_IN_EXCEL:
        value = str(value)
    if not isinstance(value, str):
        return value
    cell = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", value))
    cell.data_type = "s"  # openpyxl takes "=..." for a formula and "#N/A" for an error
    return cell
