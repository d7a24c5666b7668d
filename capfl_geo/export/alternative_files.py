"""The summary's two lists of other plans, as tables."""

import csv
import io
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from capfl_geo.export.formats.csv_files import write_csv

ALTERNATIVE_FILES = {"alternatives": "alternatives.csv", "without_site": "without_site.csv"}
_ID_LISTS = ["closes", "opens", "open_sites"]
_COLUMNS = {
    "alternatives": ["total", "extra_cost", "unserved_demand", *_ID_LISTS],
    "without_site": [
        "site_id",
        "status",
        "total",
        "extra_cost",
        "lower_bound",
        "unserved_demand",
        *_ID_LISTS,
    ],
}


def alternatives_table(summary: Mapping[str, Any], key: str) -> pd.DataFrame | None:
    if key not in summary:
        return None
    of_aim = [] if summary.get("aim", {}).get("name", "cost") == "cost" else ["aim_value"]
    return pd.DataFrame(summary[key], columns=[*_COLUMNS[key], *of_aim])


def write_alternatives(summary: Mapping[str, Any], folder: Path) -> None:
    for key, name in ALTERNATIVE_FILES.items():
        if (table := alternatives_table(summary, key)) is not None:
            write_csv([table.assign(**{ids: table[ids].map(id_list) for ids in _ID_LISTS})], folder / name)


def id_list(ids: Iterable[str]) -> str:
    """Ids in one cell, as ``--open`` reads them."""
    text = io.StringIO()
    csv.writer(text, lineterminator="").writerow(ids)
    return text.getvalue()
