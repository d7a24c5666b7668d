"""What sites and clients are called, and which of the planner's columns an option means."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
import pandas as pd

from capfl_geo.errors import InputError
from capfl_geo.export.result_tables import ResultTables
from capfl_geo.names import did_you_mean, folded

_ADDRESSES = ("town", "city", "place", "village", "suburb", "street", "address", "addrstreet")
"""Columns that tell two sites of one name apart better than their ids do."""


def names_of(tables: ResultTables, layer: Literal["sites", "clients"]) -> np.ndarray:
    """Each row's name, or else its id. Sites that share a name get their town, address or id after it."""
    table = getattr(tables, layer)
    ids = table[f"{layer.removesuffix('s')}_id"].to_numpy(object)
    if (column := planners_column(table, tables.page_settings.get("label", "name"))) is None:
        return np.asarray(ids)
    names = texts_of(table[column])
    names = np.where(names == "", ids, names)
    return names if layer == "clients" else _told_apart(names, ids, table)


def _told_apart(names: np.ndarray, ids: np.ndarray, table: pd.DataFrame) -> np.ndarray:
    by_name = {folded(str(column)): column for column in table.columns}
    marks = [texts_of(table[by_name[word]]) for word in _ADDRESSES if word in by_name]
    full_names = pd.Series(names, dtype=object)
    for mark in (*marks, ids):
        tried = pd.Series(names + " (" + mark + ")", dtype=object)
        helps = (mark != "") & (mark != names) & ~tried.duplicated(keep=False)
        is_repeated = (full_names == names) & pd.Series(names).duplicated(keep=False)
        full_names = full_names.mask(is_repeated & helps, tried)
    return np.asarray(full_names.to_numpy(object))


def texts_of(column: pd.Series) -> np.ndarray:
    """Cells as they are written; "" for an empty one."""

    def text(cell: object) -> str:
        if isinstance(cell, float) and cell.is_integer():
            return str(int(cell))  # a column of whole numbers becomes floats when it has an empty cell
        return "" if pd.isna(cell) is True or not str(cell).strip() else str(cell)

    return np.array([text(cell) for cell in column.tolist()], dtype=object)


def planners_column(columns: Iterable[object], typed: str) -> str | None:
    """The planner's column of that name, in any letter case, even if it was renamed to ``input_NAME``."""
    names = [str(column) for column in columns if column != "geometry"]
    for wanted in (f"input_{typed}", typed):
        if matches := [name for name in names if name.casefold() == wanted.strip().casefold()]:
            return wanted if wanted in matches else matches[0]
    return None


def require_columns(
    sites: pd.DataFrame, clients: pd.DataFrame, *, label: str | None, group_by: str | None
) -> None:
    """Refuse a --label or a --group-by that names no column."""
    for option, typed, columns, lack in (
        ("--label", label, [*sites, *clients], "neither the sites nor the clients have a"),
        ("--group-by", group_by, [*clients], "the clients have no"),
    ):
        if typed and planners_column(columns, typed) is None:
            choices = [str(column) for column in columns if column != "geometry"]
            hint = did_you_mean(typed, choices, listing="columns")
            raise InputError(f"{option}: {lack} column {typed!r}.{hint}")
