"""The most that is read. Each limit lies far above real use, and is checked before the work is done."""

from capfl_geo.errors import InputError

MAX_ROWS = 10_000_000
"""Rows of a layer: clients, sites, road lines or areas."""
MAX_COLUMNS = 100_000
MAX_CELLS = 300_000_000
"""Rows times columns of a table, which also bounds the pairs of a matrix."""
MAX_TEXT_BYTES = 2_000_000_000
"""A file that is parsed as text: CSV, JSON or KML."""
MAX_UNPACKED_BYTES = 4_000_000_000
"""What is taken out of a zip, gz, kmz or xlsx file, and the data of a Parquet file."""
MAX_ARCHIVE_FILES = 50_000
MAX_SCENARIO_BYTES = 1_000_000


def require_within(name: str, count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(
            f"{name} is too large: capfl reads at most {limit:,} {what}, and this has {count:,} or more. "
            "Check that it is the right file, or cut it down to what the study needs."
        )


def require_shape(name: str, rows: int, columns: int) -> None:
    require_within(name, columns, MAX_COLUMNS, "columns")
    require_within(name, rows * columns, MAX_CELLS, "cells")
