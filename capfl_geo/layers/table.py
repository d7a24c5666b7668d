"""What every format is read into: named columns, numbered rows and, in a layer, geometry."""

from collections import Counter
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from capfl_geo.arrays import Bools, Ints
from capfl_geo.layers import limits
from capfl_geo.layers.findings import Findings, rows_named
from capfl_geo.names import did_you_mean, folded
from capfl_geo.wording import quoted, some_quoted

Geometries = NDArray[np.object_]

SPACES = " \t\n\r\v\f\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
_DBF_NAME_BYTES = 10


@dataclass(eq=False)
class Table:
    cells: pd.DataFrame
    """The planner's columns. The index holds the row numbers that messages give."""
    findings: Findings
    geometry: Geometries | None = None
    crs: Any = None
    """What the file itself states."""
    degrees_by_default: bool = False
    """The format implies WGS 84, though files often hold something else."""
    row_noun: str = "row"
    usual_decimal: str | None = "."
    """The decimal mark that the format suggests; None where both are common."""
    names_cut: bool = False
    """The format cuts column names to ten letters."""
    is_trimmed: bool = False
    """Every cell is text already, with no spaces around it."""
    repeated: dict[str, str] = field(init=False)
    """For each column whose name occurs more than once, that name."""

    def __post_init__(self) -> None:
        names = [
            text_of(name) or f"column_{number}" for number, name in enumerate(self.cells.columns, start=1)
        ]
        distinct, counts = _distinct(names), Counter(names)
        self.cells = self.cells.set_axis(distinct, axis="columns")
        self.repeated = {new: name for new, name in zip(distinct, names, strict=True) if counts[name] > 1}

    def __len__(self) -> int:
        return len(self.cells)

    @cached_property
    def columns(self) -> list[str]:
        return list(self.cells.columns)

    def named(self, names: Iterable[str]) -> list[str]:
        """The columns with one of these folded names."""
        wanted = set(names)
        return [column for column in self.columns if folded(self.repeated.get(column, column)) in wanted]

    def column(self, typed: str, option: str) -> str | None:
        """The column that an option names, in any case or spacing; or None, and a problem is recorded."""
        found = [column for column in self.columns if self.repeated.get(column, column) == typed]
        found = found or (
            [typed] if typed in self.columns else self.named([folded(typed)]) or self._cut(typed)
        )
        if len(found) == 1:
            return found[0]
        if found:
            problem = f"{option} {quoted(typed)} could mean any of {some_quoted(found)}. Rename all but one."
        else:
            hint = did_you_mean(typed, self.columns, listing="columns") or " It has no columns at all."
            problem = f"There is no column {quoted(typed)} for {option}.{hint}"
        self.findings.problems.append(problem)
        return None

    def text(self, column: str) -> pa.Array:
        return texts_of(self.cells[column], is_trimmed=self.is_trimmed)

    def first_texts(self, column: str, num_rows: int) -> list[str]:
        """The cells that are not empty in the column's first rows, by which to judge what it holds."""
        return [text for text in map(text_of, self.cells[column].head(num_rows)) if text]

    def take(self, rows: Ints | slice) -> "Table":
        """The table with only the rows at these positions. They keep their numbers."""
        taken = copy(self)
        taken.cells = self.cells.iloc[rows]
        taken.geometry = None if self.geometry is None else self.geometry[rows]
        return taken

    def on_trial(self) -> "Table":
        """The same table with findings of its own, so that a reading can be tried and leave no problems."""
        trial = copy(self)
        trial.findings = Findings(self.findings.name)
        return trial

    def rows(self, which: Bools) -> str:
        """``rows 3, 9``, for a message."""
        return rows_named(self.cells.index[which].tolist(), self.row_noun)

    def rows_showing(self, which: Bools, column: str) -> str:
        """``rows 3 ('abc'), 9 ('-')``."""
        first = self.cells[column][which].head(5)
        shown = [f"{row} ({quoted(text_of(cell), 30)})" for row, cell in first.items()]
        return rows_named([*shown, *range(np.count_nonzero(which) - len(shown))], self.row_noun)

    def _cut(self, typed: str) -> list[str]:
        """The columns that a long name may have become: opening_co and, after a clash, opening__1."""
        cut = typed.encode(errors="replace")[:_DBF_NAME_BYTES].decode(errors="ignore")
        if not self.names_cut or cut == typed or not (found := self.named([folded(cut)])):
            return []
        return found + [name for name in self.columns if name.casefold() == f"{cut[:-2]}_1".casefold()]


def require_rows(table: Table) -> None:
    if len(table) == 0:
        header = f" below its header ({some_quoted(table.columns)})" if table.geometry is None else ""
        raise table.findings.error(f"It has no {table.row_noun}s{header}.")
    limits.require_within(table.findings.name, len(table), limits.MAX_ROWS, "rows")


def own_columns(cells: pd.DataFrame, wkt: str | None) -> pd.DataFrame:
    """The cells indexed from 0. A column called geometry is dropped if it was the `wkt`, or else renamed."""
    cells = cells.reset_index(drop=True)
    if wkt == "geometry":
        return cells.drop(columns=wkt)
    return cells.rename(columns={"geometry": _distinct([*cells.columns, "input_geometry"])[-1]})


def text_of(cell: object) -> str:
    """A cell as its owner would write it: 7 and not 7.0, and nothing for a null."""
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, float | np.floating):
        return "" if np.isnan(cell) else np.format_float_positional(cell, trim="-")
    return str(cell).strip(SPACES).encode(errors="replace").decode()


def texts_of(column: pd.Series, *, is_trimmed: bool = False) -> pa.Array:
    """`text_of` for each cell."""
    if pd.api.types.is_integer_dtype(column) or isinstance(column.dtype, pd.StringDtype):
        texts = pa.table({"cells": pa.array(column)})["cells"]  # chunked, whichever pandas hands over
        texts = texts.cast(pa.large_string()).fill_null("")
        texts = texts if is_trimmed else pc.utf8_trim(texts, SPACES)
        return texts.chunk(0) if texts.num_chunks == 1 else texts.combine_chunks()  # which copies
    return pa.array([text_of(cell) for cell in column.to_numpy()], pa.large_string())


def where(condition: pa.Array | pa.ChunkedArray) -> Bools:
    """An Arrow condition as a numpy mask that may be changed."""
    return np.array(condition.to_numpy(zero_copy_only=False), dtype=bool)


def _distinct(names: list[str]) -> list[str]:
    """Repeated names get _2, _3 and so on, so that no column is lost."""
    taken = set(names)
    last: dict[str, int] = {}
    distinct = []
    for name in names:
        new = name
        while name in last and new in taken:
            last[name] += 1
            new = f"{name}_{last[name]}"
        last.setdefault(name, 1)
        taken.add(new)
        distinct.append(new)
    return distinct
