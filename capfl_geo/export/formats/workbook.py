"""A result as an xlsx workbook: its summary, its tables and its settings."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from capfl_geo.export.formats.limits import WORKBOOK_LIMITS, fitted
from capfl_geo.export.formats.xlsx_file import Sheet, write_sheets
from capfl_geo.export.question import question_and_answer
from capfl_geo.export.result_tables import ResultTables
from capfl_geo.export.row_names import names_of
from capfl_geo.export.verdict import verdict
from capfl_geo.progress import OnProgress, silent
from capfl_geo.spelling import as_typed

MOST_ROWS = 1_048_575
"""What a sheet holds under its heading. A longer table goes on in further sheets."""


def write_workbook(
    tables: ResultTables, path: Path, progress: OnProgress = silent, groups: pd.DataFrame | None = None
) -> list[str]:
    """Write the workbook, and return warnings about what it cannot hold."""
    whole_tables = {
        "Sites": _with_places(tables.typed("sites")),
        "Clients": _with_places(tables.typed("clients")),
        "Assignments": _with_names(tables),
        **({} if groups is None else {"Groups": groups}),
    }
    summary = pd.DataFrame(_summary_rows(tables), columns=["Figure", "Value"], dtype=object)
    sheets, warnings = [Sheet("Summary", summary, widths=[36, 24])], []
    for title, whole in whole_tables.items():
        table, lost = fitted(whole, WORKBOOK_LIMITS, f"The sheet {title} of {path.name}")
        warnings += lost
        widths = [min(40, max(12, len(heading) + 4)) for heading in table]
        for page, start in enumerate(range(0, max(1, len(table)), MOST_ROWS), 1):
            name = title if page == 1 else f"{title} {page}"
            sheets.append(Sheet(name, table.iloc[start : start + MOST_ROWS], widths, has_filter=True))
    settings = [
        (name, as_typed(value) if isinstance(value, list | dict) else value)
        for name, value in tables.settings.items()
    ]
    sheets.append(
        Sheet("Settings", pd.DataFrame(settings, columns=["Option", "Value"], dtype=object), [20, 50])
    )
    write_sheets(sheets, path, progress)
    return warnings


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
