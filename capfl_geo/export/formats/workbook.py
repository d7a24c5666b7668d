"""A result as an xlsx workbook, in which text is never a formula."""

import datetime
import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
from xlsxwriter import Workbook
from xlsxwriter.exceptions import FileCreateError

from capfl_geo.export.cells import plain_values
from capfl_geo.export.formats.limits import WORKBOOK_LIMITS, fitted
from capfl_geo.export.question import question_and_answer
from capfl_geo.export.result_tables import ResultTables
from capfl_geo.export.row_names import names_of
from capfl_geo.export.verdict import verdict
from capfl_geo.progress import OnProgress, Progress, silent
from capfl_geo.spelling import as_typed

MOST_ROWS = 1_048_575
"""What a sheet holds under its heading. A longer table goes on in further sheets."""
_ROWS_AT_ONCE = 10_000
_EXACT_IN_EXCEL = 10**15


def write_workbook(
    tables: ResultTables, path: Path, progress: OnProgress = silent, groups: pd.DataFrame | None = None
) -> list[str]:
    """Write the workbook, and return warnings about what it cannot hold."""
    sheets = {
        "Sites": _with_places(tables.typed("sites")),
        "Clients": _with_places(tables.typed("clients")),
        "Assignments": _with_names(tables),
        **({} if groups is None else {"Groups": groups}),
    }
    settings = [
        (name, as_typed(value) if isinstance(value, list | dict) else value)
        for name, value in tables.settings.items()
    ]
    warnings = []
    with _new_book(path) as book:
        book.add_sheet("Summary", ["Figure", "Value"], _summary_rows(tables), widths=[36, 24])
        for title, whole in sheets.items():
            table, lost = fitted(whole, WORKBOOK_LIMITS, f"The sheet {title} of {path.name}")
            warnings += lost
            for page, start in enumerate(range(0, max(1, len(table)), MOST_ROWS), 1):
                part, name = table.iloc[start : start + MOST_ROWS], title if page == 1 else f"{title} {page}"
                widths = [min(40, max(12, len(heading) + 4)) for heading in part]
                rows = _rows(part, f"Writing the sheet {name}", progress)
                book.add_sheet(name, list(part), rows, widths).autofilter(0, 0, len(part), len(widths) - 1)
        book.add_sheet("Settings", ["Option", "Value"], settings, widths=[20, 50])
    return warnings


def _rows(table: pd.DataFrame, step: str, progress: OnProgress) -> Iterator[Sequence[Any]]:
    for start in range(0, len(table), _ROWS_AT_ONCE):
        progress(Progress(step, start, len(table)))
        yield from zip(
            *(_values(cells) for _, cells in table.iloc[start : start + _ROWS_AT_ONCE].items()), strict=True
        )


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
    answered = question_and_answer(summary, tables.settings)
    yield "Question", answered.question
    yield "Answer", answered.answer
    yield from (("Service", sentence) for sentence in answered.service)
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
    yield from (
        ("Open site", name) for name in names_of(tables, "sites")[tables.sites["open"].to_numpy(bool)]
    )


def _with_names(tables: ResultTables) -> pd.DataFrame:
    """The assignments, followed by the names of the clients and of the sites, if they have any."""
    assignments = tables.assignments.copy()
    for noun, layer, names in (
        ("client", tables.clients, names_of(tables, "clients")),
        ("site", tables.sites, names_of(tables, "sites")),
    ):
        if (names != (ids := layer[f"{noun}_id"].to_numpy(object))).any():
            assignments[f"{noun}_name"] = assignments[f"{noun}_id"].map(pd.Series(names, ids))
    return assignments


def _with_places(layer: gpd.GeoDataFrame) -> pd.DataFrame:
    table = pd.DataFrame(layer.drop(columns=layer.geometry.name))
    if layer.geometry.isna().all() or {"longitude", "latitude"} & {name.casefold() for name in table}:
        return table
    return table.copy().assign(longitude=layer.geometry.x.round(7), latitude=layer.geometry.y.round(7))


class _Book:
    def __init__(self, workbook: Workbook) -> None:
        self._workbook, self._bold = workbook, workbook.add_format({"bold": True})
        self._day = workbook.add_format({"num_format": "yyyy-mm-dd"})
        self._moment = workbook.add_format({"num_format": "yyyy-mm-dd h:mm:ss"})

    def add_sheet(
        self, title: str, headings: Sequence[str], rows: Iterable[Sequence[Any]], widths: Sequence[int]
    ) -> Any:
        sheet = self._workbook.add_worksheet(title)
        sheet.freeze_panes(1, 0)
        for column, (heading, width) in enumerate(zip(headings, widths, strict=True)):
            sheet.set_column(column, column, width)
            sheet.write_string(0, column, _encodable(heading), self._bold)
        for row, values in enumerate(rows, 1):
            for column, value in enumerate(values):
                if value is not None:
                    self._write(sheet, row, column, value)
        return sheet

    def _write(self, sheet: Any, row: int, column: int, value: Any) -> None:
        """Each type has its own call, since the general one would make formulas and links of text."""
        if isinstance(value, bool):
            sheet.write_boolean(row, column, value)
        elif (isinstance(value, float) and math.isfinite(value)) or (
            isinstance(value, int) and abs(value) < _EXACT_IN_EXCEL
        ):
            sheet.write_number(row, column, value)
        elif isinstance(value, datetime.date):
            sheet.write_datetime(
                row, column, value, self._moment if isinstance(value, datetime.datetime) else self._day
            )
        else:
            sheet.write_string(row, column, _encodable(str(value)))


def _encodable(text: str) -> str:
    return text if text.isascii() else text.encode(errors="replace").decode()


@contextmanager
def _new_book(path: Path) -> Iterator[_Book]:
    """Rows go to temporary files as they are written, so memory does not grow with them."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        workbook = Workbook(path, {"constant_memory": True, "tmpdir": scratch, "use_zip64": True})
        try:
            yield _Book(workbook)
            workbook.close()
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            for sheet in workbook.worksheets():
                sheet.row_data_fh.close()
