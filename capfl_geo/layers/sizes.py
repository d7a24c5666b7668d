"""The table of the sizes in which sites can open."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from capfl_geo.arrays import Floats, Ints
from capfl_geo.layers.files.sources import Source
from capfl_geo.layers.findings import Choice
from capfl_geo.layers.formats import open_table
from capfl_geo.layers.layer import CAPACITY, HANDLING_COST, MIN_LOAD, OPENING_COST
from capfl_geo.layers.quantities import read_quantity
from capfl_geo.layers.table import Table, require_rows
from capfl_geo.names import folded
from capfl_geo.wording import some_quoted

_NEEDED = ("size", "capacity", "opening_cost")
_OPTIONAL = ("min_load", "handling_cost", "site_id")
_QUANTITIES = (CAPACITY, OPENING_COST, MIN_LOAD, replace(HANDLING_COST, may_be_empty=True))


@dataclass(frozen=True, eq=False)
class Sizes:
    name: str
    """What messages call the source."""
    rows: Ints
    """The numbers that messages give the rows."""
    size: np.ndarray
    site_id: np.ndarray
    """Empty in a row that is for all sites."""
    capacity: Floats
    opening_cost: Floats
    min_load: Floats
    handling_cost: Floats
    warnings: tuple[str, ...]
    read_as: tuple[Choice, ...]

    def __len__(self) -> int:
        return len(self.rows)


def read_sizes(source: Source, *, encoding: str | None = None, decimal: str | None = None) -> Sizes:
    """All the table's problems are raised together, as one `InputError`."""
    table = open_table(source, "sizes", encoding)
    require_rows(table)
    columns, findings = _columns(table), table.findings
    figures = {
        quantity.keyword: read_quantity(table, quantity, columns.get(quantity.keyword), decimal)[0]
        for quantity in _QUANTITIES
    }
    size, site_id = (
        table.text(columns[name]).to_numpy(zero_copy_only=False)
        if name in columns
        else np.full(len(table), "", object)
        for name in ("size", "site_id")
    )
    if (unnamed := size == "").any():
        findings.problems.append(
            f"The size is empty in {table.rows(unnamed)}. Give it a name, such as small."
        )
    repeated = pd.DataFrame({"size": size, "site": site_id}).duplicated(keep=False).to_numpy() & ~unnamed
    if repeated.any():
        findings.problems.append(
            f"A size is listed twice for the same sites, in {table.rows_showing(repeated, columns['size'])}. "
            "Keep one row for each size, or say in a column site_id which site each row is for."
        )
    if (unusable := figures["min_load"] > figures["capacity"]).any():
        findings.problems.append(
            f"The min_load is above the capacity in {table.rows_showing(unusable, columns['size'])}, "
            "so that size could never open. Correct one of the two."
        )
    rows = table.cells.index.to_numpy()
    return Sizes(
        findings.name, rows, size, site_id, **figures, warnings=findings.close(), read_as=findings.read_as
    )


def _columns(table: Table) -> dict[str, str]:
    """The planner's spelling of each of our names that the table has."""
    given = [name for name in (*_NEEDED, *_OPTIONAL) if table.named([folded(name)])]
    if lacking := [name for name in _NEEDED if name not in given]:
        raise table.findings.error(
            f"A table of sizes needs the columns size, capacity and opening_cost. "
            f"It lacks {' and '.join(lacking)}, and has {some_quoted(table.columns, 10)}."
        )
    columns = {name: column for name in given if (column := table.column(name, "--sizes"))}
    if len(columns) < len(given):
        raise table.findings.refusal()
    if unused := [
        name for name in table.columns if name not in columns.values() and table.first_texts(name, 50)
    ]:
        table.findings.warnings.append(
            f"Nothing is read from {some_quoted(unused)}. The columns that a table of sizes may have besides "
            "size, capacity and opening_cost are min_load, handling_cost and site_id."
        )
    return columns
