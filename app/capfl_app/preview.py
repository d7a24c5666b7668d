"""What the page shows of the files before there is a plan: their columns and their points."""

import contextlib
import json
from functools import lru_cache
from typing import Any

import numpy as np

from capfl_app.options import FILES, RECORDS, file_of
from capfl_app.question import DOWNLOAD, Options, stamps
from capfl_geo.errors import InputError
from capfl_geo.layers import inspect_files
from capfl_geo.layers.inspection import ColumnSummary
from capfl_geo.progress import silent
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.study.inputs import clients_of
from capfl_maps.words import quantity

MOST_POINTS = 10_000
"""A layer with more points than this is shown by an even sample of them."""


def described_files(options: Options) -> dict[str, Any]:
    """The rows and columns of each file that is in use, by the option that names it."""
    return {
        name: _described(source, options.get("encoding"), json.dumps(stamps({name: source})))
        for name, source in options.items()
        if name in FILES and isinstance(source, str) and source != DOWNLOAD
    }


def points_of(options: Options) -> dict[str, list[list[float]]]:
    """The latitude and longitude of clients and of sites, as far as each can be read."""
    points = {}
    for layer in ("clients", "sites"):
        # The sites are read as if they were clients, since only their places are wanted.
        of_layer = {
            name.replace("site", "client"): value
            for name, value in options.items()
            if RECORDS[name].changes == "travel"
            and (name == layer or name.startswith(f"{layer[:-1]}-") or _is_for_any_file(name))
        }
        with contextlib.suppress(InputError):  # solving will say what is wrong
            lon_lat = clients_of(Scenario().with_options(of_layer), silent).lon_lat
            if lon_lat is not None:
                points[layer] = np.round(lon_lat[:: 1 + len(lon_lat) // MOST_POINTS, ::-1], 6).tolist()
    return points


def _is_for_any_file(name: str) -> bool:
    return RECORDS[name].group == "files" and file_of(name) is None


@lru_cache(maxsize=32)
def _described(source: str, encoding: str | None, stamp: str) -> dict[str, Any]:
    """`stamp` only keeps the cache from answering for a file that has been edited."""
    try:
        layer = inspect_files([source], encoding=encoding)[0]
    except InputError:
        return {"rows": None, "columns": [], "hasMore": True}
    return {
        "rows": layer.rows,
        "columns": [
            {"name": column.name, "isNumber": column.span is not None, "holds": _holds(column)}
            for column in layer.columns
        ],
        "hasMore": "Columns" in layer.facts,
    }


def _holds(column: ColumnSummary) -> str:
    if column.span is None:
        return f"{', '.join(column.examples):.30}" or "empty"
    return " to ".join(dict.fromkeys(map(quantity, column.span)))
