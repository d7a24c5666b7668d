"""The rows that pass the planner's tests, such as ``grade=I,II`` and ``pop>=500``."""

import csv
import operator
import re
from collections.abc import Sequence

import numpy as np
import pyarrow.compute as pc

from capfl_geo.arrays import Bools, Ints
from capfl_geo.layers.cells.ids import loose_id
from capfl_geo.layers.cells.numerals import parse_numbers, typed_number
from capfl_geo.layers.table import Table
from capfl_geo.names import did_you_mean
from capfl_geo.wording import counted, quoted

_TEST = re.compile(r"(?P<column>.+?)\s*(?P<sign><=|>=|!=|<>|==|=|<|>)\s*(?P<value>.*)", re.DOTALL)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def passing_rows(table: Table, tests: Sequence[str], option: str, decimal: str | None) -> Ints:
    """The positions of the rows that pass every test."""
    passed = np.ones(len(table), dtype=bool)
    for test in tests:
        passed &= _passes(table, test, option, decimal)
    table.findings.close()
    shown = " and ".join(f"{option} {quoted(test)}" for test in tests)
    if not passed.any():
        hints = [warning for warning in table.findings.warnings if option in warning]
        raise table.findings.error(" ".join([f"No {table.row_noun} passes {shown}.", *hints]))
    if left_out := int(np.count_nonzero(~passed)):
        table.findings.warnings.append(
            f"Left out by {shown}: {left_out:,} of {counted(len(table), table.row_noun)}."
        )
    return np.flatnonzero(passed)


def _passes(table: Table, test: str, option: str, decimal: str | None) -> Bools:
    # A column may have a sign in its own name, as in "age>65".
    start = max((len(name) - 1 for name in table.columns if test.startswith(name)), default=0)
    if (parts := _TEST.fullmatch(test, start) or _TEST.fullmatch(test)) is None:
        raise table.findings.error(
            f"{option} {quoted(test)} is not a test. Write it as grade=I,II or grade!=III, or as "
            '"pop>=500" in quotes, without which a shell takes > and < for its own.'
        )
    if (column := table.column(test[: parts.end("column")].strip(), option)) is None:
        raise table.findings.refusal()
    if parts["sign"] in _ORDERS:
        return _compared(table, column, parts["sign"], parts["value"], option, decimal)
    is_among = _is_among(table, column, parts["value"], option)
    return is_among if parts["sign"] in ("=", "==") else ~is_among


def _is_among(table: Table, column: str, listed: str, option: str) -> Bools:
    cells = pc.dictionary_encode(table.text(column))
    written = cells.dictionary.to_pylist()
    keys = [loose_id(text) for text in written]
    whole = " ".join(listed.split())
    values = [whole] if loose_id(whole) in keys else next(csv.reader([whole], skipinitialspace=True)) or [""]
    for value in values:
        if loose_id(value) not in keys:
            hint = did_you_mean(value, written[:20_000], listing="values")
            table.findings.warnings.append(
                f"{option} names {quoted(value)}, which is nowhere in {quoted(column)}.{hint}"
            )
    wanted = set(map(loose_id, values))
    return np.asarray(np.array([key in wanted for key in keys])[np.array(cells.indices)])


def _compared(table: Table, column: str, sign: str, value: str, option: str, decimal: str | None) -> Bools:
    if (limit := typed_number(value)) is None:
        raise table.findings.error(
            f"In {option}, {sign} needs a number, with a point for decimals; it has {quoted(value)}."
        )
    numbers = parse_numbers(table.cells[column], table, decimal)
    if numbers.unreadable.any():
        table.findings.problems.append(
            f"{option} compares {quoted(column)} with a number, but it holds none in "
            f"{table.rows_showing(numbers.unreadable, column)}. Write a number there, or nothing."
        )
    if numbers.missing.any():
        table.findings.warnings.append(
            f"{quoted(column)} is empty in {table.rows(numbers.missing)}, which fails {option}."
        )
    return np.asarray(_ORDERS[sign](numbers.values, limit))
