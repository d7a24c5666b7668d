"""Which sheet of a workbook holds the table."""

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any

from capfl_geo.layers.files.sources import choose_layer
from capfl_geo.layers.findings import Findings
from capfl_geo.wording import quoted, some_quoted

SheetRows = dict[int, list[Any]]
"""The rows that hold anything, by number. An empty cell is ""."""


def choose_sheet(
    names: Sequence[str],
    visible: Sequence[str],
    rows_of: Callable[[str], Iterable[list[Any]]],
    wanted: str | None,
    findings: Findings,
) -> str:
    """The sheet that is wanted, or the only one that is not hidden, empty, or just lines of notes."""
    if wanted:
        return choose_layer(names, wanted, findings, "sheet")
    widths = {
        name: [sum(cell != "" for cell in row) for row in islice(rows_of(name), 50)] for name in visible
    }
    filled = [name for name, counts in widths.items() if counts]
    tables = [name for name in filled if max(widths[name]) > 1] or filled
    if notes := [name for name in filled if name not in tables]:
        findings.warnings.append(
            f"Only {quoted(tables[0])} was read, as {some_quoted(notes)} holds no table."
        )
    return choose_layer(tables, None, findings, "sheet")
