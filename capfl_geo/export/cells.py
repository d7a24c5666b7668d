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
        return cast(
            list[Any], np.where(np.isfinite(column), column.to_numpy(dtype=object), np.array(None)).tolist()
        )
    return [value if type(value) is str else _plain(value) for value in column.tolist()]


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


def one_type_each(table: pd.DataFrame) -> pd.DataFrame:
    """A copy for formats with typed columns: any that is not all numbers, or all booleans, becomes text."""
    table = table.copy()
    for name, column in table.items():
        if column.dtype.kind not in "biuf" and column.dtype.name != "geometry":
            values = plain_values(column)
            kinds = {type(value) for value in values if value is not None}
            if kinds and (kinds == {bool} or kinds <= {int, float}):
                table[name] = pd.array(values)
            else:
                texts = [None if value is None else str(value) for value in values]
                table[name] = pd.Series(texts, table.index, dtype=object)
    return table
