"""Cells that several of the terminal's tables have."""

import math
from collections.abc import Iterable

import pandas as pd

from capfl_maps.words import figures


def id_and_name(rows: pd.DataFrame) -> pd.Series:
    """Each row's id, which options take, and its name beside it if it has one."""
    ids = rows["id"]
    names = [name.removesuffix(f" ({row_id})") for row_id, name in zip(ids, rows["name"], strict=True)]
    return ids.where(ids == names, ids + " " + pd.Series(names, rows.index, dtype=object))


def aim_column(aim: str, values: Iterable[float | None], travel_unit: str) -> dict[str, list[str]]:
    """The aim's values for several plans, under their heading. Cost gets none, as every table shows it."""
    headings = {"coverage": "Served", "fewest-sites": "Sites", "longest-trip": f"Longest {travel_unit}"}
    if aim not in headings:
        return {}
    return {headings[aim]: figures(math.nan if each is None else each for each in values)}
