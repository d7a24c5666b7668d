"""The planner's values, of whatever type they arrived in, as values that every format can hold."""

import datetime
import json
import math
from decimal import Decimal
from typing import Any, cast

import numpy as np
import pandas as pd


def plain_values(column: pd.Series) -> list[Any]:
    """Each cell as None, bool, int, a finite float or text."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "biu":
        return cast(list[Any], column.tolist())
    if isinstance(column.dtype, np.dtype) and column.dtype.kind == "f":
        finite = np.where(np.isfinite(column), column.to_numpy(dtype=object), np.array(None))
        return cast(list[Any], finite.tolist())
    cells = (
        column.to_numpy(object, na_value=None).tolist()
        if isinstance(column.dtype, pd.StringDtype)
        else column.tolist()
    )
    return [value if value is None or type(value) is str else _plain(value) for value in cells]


def _plain(value: Any) -> Any:
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, bool | int | None):
        return value
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return value.hex() if isinstance(value, bytes) else str(value)


def one_type_each(table: pd.DataFrame, *, dates: bool = False) -> pd.DataFrame:
    """A copy for formats with typed columns: any that is not all numbers, or all booleans, becomes text.

    With `dates`, a column of Python's dates, or of its datetimes, stays as it is.
    """
    table = table.copy()
    for name, column in table.items():
        if column.dtype.name == "geometry" or (
            column.dtype.kind in "biuf" and column.dtype.name.lower() != "uint64"
        ):
            continue
        if dates and set(map(type, column.dropna())) in ({datetime.date}, {datetime.datetime}):
            continue
        values = plain_values(column)
        kinds = {type(value) for value in values if value is not None}
        fits = not any(type(value) is int and abs(value) >= 2**63 for value in values)
        if kinds and fits and (kinds == {bool} or kinds <= {int, float}):
            table[name] = pd.array(values)
        else:
            table[name] = as_text(values, table.index)
    return table


def as_text(values: list[Any], index: pd.Index) -> pd.Series:
    """What `plain_values` gave, as a column of text and nulls."""
    return pd.Series([None if value is None else str(value) for value in values], index, dtype=object)
