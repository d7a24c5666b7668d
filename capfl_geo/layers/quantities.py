"""Reading a figure for each row, such as a capacity: from a column, one number for all, or the default."""

import math
from collections.abc import Collection

import numpy as np
import pyarrow.compute as pc

from capfl_geo.arrays import Floats
from capfl_geo.layers.cells import column_names
from capfl_geo.layers.cells.numerals import looks_like_number, parse_numbers, typed_number
from capfl_geo.layers.findings import as_options
from capfl_geo.layers.layer import Quantity
from capfl_geo.layers.table import Table, text_of, where
from capfl_geo.wording import quoted

NOT_USED = "is not used, and"
"""By these words, a command that reads no figures knows the warnings about unused columns."""
_MOST_COLUMNS = 200


def read_quantity(
    table: Table, quantity: Quantity, given: str | float | None, decimal: str | None
) -> tuple[Floats, str | None]:
    """A value for each row, and the column that held them. Problems are recorded in the table's findings."""
    if given is None:
        return np.full(len(table), float(quantity.default)), None
    typed = text_of(given)
    if typed not in table.columns and (number := typed_number(typed)) is not None:
        if not (0 <= number < math.inf or number == quantity.default):
            table.findings.problems.append(f"{quantity.option} must be a column, or a number of 0 or more.")
        return np.full(len(table), number), None
    if (column := table.column(typed, quantity.option)) is None:
        return np.full(len(table), np.nan), None
    return _read_column(table, column, quantity, decimal), column


def warn_if_unused(
    table: Table, quantity: Quantity, given: str | float | None, used: Collection[str]
) -> None:
    """Warn of a column that seems meant for the quantity. A forgotten --capacity gives a wrong plan."""
    named = table.named(quantity.usual_names) if given is not None else likely_columns(table, quantity)
    if unused := [column for column in named if column not in used]:
        instead = quantity.by_default if given is None else f"{quantity.option} is {text_of(given)} for all"
        table.findings.warnings.append(
            f"The column {quoted(unused[0])} {NOT_USED} {instead}. "
            f"To use it, give {as_options({quantity.option: unused[0]})}."
        )


def likely_columns(table: Table, quantity: Quantity, like: frozenset[str] = frozenset()) -> list[str]:
    """The columns that may have been meant for the quantity, the likeliest first. `like` adds words."""
    alike = [
        column
        for column in table.columns[:_MOST_COLUMNS]
        if column_names.is_amount(column, quantity.like | like) and _holds_amounts(table, column)
    ]
    alike.sort(key=lambda column: quantity.usual_names.isdisjoint(column_names.words(column)))
    return list(dict.fromkeys(table.named(quantity.usual_names) + alike))


def _holds_amounts(table: Table, column: str) -> bool:
    cells = table.first_texts(column, 50)
    return sum(map(looks_like_number, cells)) > len(cells) / 2


def _read_column(table: Table, column: str, quantity: Quantity, decimal: str | None) -> Floats:
    numbers = parse_numbers(table.cells[column], table, decimal)
    values, missing = numbers.values, numbers.missing
    name, problems = f"The {quantity.keyword.replace('_', ' ')} ({quoted(column)})", table.findings.problems
    if numbers.unreadable.any():
        problems.append(
            f"{name} is not a number in {table.rows_showing(numbers.unreadable, column)}. "
            "Write one number in each cell, without words or units."
        )
    if (negative := values < 0).any():
        problems.append(
            f"{name} is negative in {table.rows_showing(negative, column)}. It must be 0 or more."
        )
    if missing.any() and not quantity.may_be_empty:
        problems.append(f"{name} is empty in {table.rows(missing)}. Write a number there, or 0 for none.")
    means_no_limit = quantity.may_be_empty and quantity.default == np.inf
    if (infinite := values == np.inf).any() and not means_no_limit:
        problems.append(f"{name} is infinite in {table.rows(infinite)}. Write a finite number there.")
    if not quantity.may_be_empty:
        return values
    if (worded := missing & where(pc.not_equal(table.text(column), ""))).any():
        table.findings.warnings.append(f"{name} was read as empty in {table.rows_showing(worded, column)}.")
    return np.where(missing, quantity.default, values)
