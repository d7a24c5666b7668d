"""The figures of a matrix, each put in its place."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.layers.cells.numerals import parse_numbers, typed_number
from capfl_geo.layers.cells.units import Unit, measure_in_name, unit_called
from capfl_geo.layers.matrix.amounts import read_amounts
from capfl_geo.layers.matrix.axes import Layout
from capfl_geo.layers.matrix.options import MatrixOptions
from capfl_geo.layers.matrix.slots import Slots
from capfl_geo.layers.table import Table, text_of, texts_of, where
from capfl_geo.wording import quoted, some_of

_NO_ROUTE = ("zero_results", "not_found", "noroute", "no route", "route_not_found", "unreachable", "nat")
"""What routing services write in place of a figure."""
_DASHES = ("-", "--", "–", "—", "x")


@dataclass(frozen=True, eq=False)
class Cells:
    """The cells whose client and site are both in the layers, as one flat list."""

    table: Table
    layout: Layout
    written: pd.Series
    """Indexed by row number."""
    pairs: Ints
    """Each cell's position in the flattened clients x sites table."""

    def named(self, which: Bools) -> str:
        """The first few of these cells, for a message."""
        clients, sites = (axis.layer.ids for axis in self.layout.axes)
        shown = []
        for index in np.flatnonzero(which)[:5]:
            client, site = divmod(self.pairs[index], len(sites))
            row, text = self.written.index[index], text_of(self.written.iloc[index])
            shown.append(
                f"client {quoted(clients[client])} and site {quoted(sites[site])} "
                f"({self.table.row_noun} {row}: {quoted(text, 20)})"
            )
        return some_of([*shown, *range(np.count_nonzero(which) - len(shown))])


@dataclass(frozen=True, eq=False)
class Figures:
    travel: Slots
    unit: Unit | None
    cells: Cells
    dashes: Bools
    """The cells that hold a dash, which some mean as 0 and others as no route."""


def read_figures(table: Table, layout: Layout, column: str | None, options: MatrixOptions) -> Figures:
    """`column` holds the figures of a long matrix. Problems are recorded in the table's findings."""
    cells = _wide_cells(table, layout) if column is None else _long_cells(table, layout, column)
    values, unit, dashes = _values(cells, column, options)
    if (negative := values < 0).any():
        advice = "Leave the cell empty where there is no route."
        problem = f"The figure is negative for {cells.named(negative)}."
        if len(stand_ins := np.unique(values[negative])) <= 3:
            listed = ",".join([*options.no_route, *map(text_of, stand_ins)])
            advice = f"If that stands for no route, give --no-route {quoted(listed)}."
            table.findings.ask(problem, [{"--no-route": listed}], advice=advice)
        else:
            table.findings.problems.append(f"{problem} {advice}")
    travel = Slots.of(layout, cells.pairs, len(table))
    travel.values[slots := travel.slots_of(cells.pairs)] = values
    kept = travel.values[slots]
    if (clashing := (kept != values) & (np.isfinite(kept) | np.isfinite(values))).any():
        table.findings.problems.append(
            f"There are two different figures for {cells.named(clashing)}. Keep one."
        )
    return Figures(travel, unit, cells, dashes)


def _values(cells: Cells, column: str | None, options: MatrixOptions) -> tuple[Floats, Unit | None, Bools]:
    """Each cell as a number, their unit if it is known, and the cells that hold a dash."""
    table, written = cells.table, cells.written
    if written.dtype.kind == "m":
        written = written.astype(object)
    kind, unit = measure_in_name(column or "")
    numbers = parse_numbers(written, table, options.decimal)
    values, worded = numbers.values, numbers.unreadable.copy()
    no_route_figures = [each for each in map(typed_number, options.no_route) if each is not None]
    values[np.isin(values, no_route_figures)] = np.inf
    dashes = np.zeros(len(values), dtype=bool)
    if worded.any():
        texts = pc.utf8_lower(texts_of(written[worded]))
        no_route = np.zeros(len(values), dtype=bool)
        stand_ins = [*_NO_ROUTE, *(text.lower() for text in options.no_route)]
        no_route[worded] = where(pc.is_in(texts, pa.array(stand_ins, texts.type)))
        dashes[worded] = where(pc.is_in(texts, pa.array(_DASHES, texts.type)))
        values[no_route] = np.inf
        dashes &= ~no_route
        worded &= ~no_route & ~dashes
    if worded.any():
        is_bare = np.isfinite(values) & (values != 0)
        stated = unit_called(options.unit) or unit
        kind = stated.kind if stated else kind
        values[worded], own_unit = read_amounts(written, worded, stated, kind, table, options.decimal)
        if own_unit is not None and own_unit != stated and is_bare.any():
            odd = min(is_bare, worded, key=np.count_nonzero)
            table.findings.problems.append(
                f"Some figures have a unit and others none, as for {cells.named(odd)}. Write them all one "
                "way, or give the unit of the plain ones with --matrix-unit."
            )
        unit = own_unit or unit
    if (unreadable := worded & np.isnan(values)).any():
        table.findings.problems.append(
            f"The figure is not a number for {cells.named(unreadable)}. Write a number, in one kind of unit "
            "throughout; where there is no route, leave the cell empty or name its text with --no-route."
        )
    return values, unit, dashes


def _long_cells(table: Table, layout: Layout, column: str) -> Cells:
    pairs, written = layout.pairs, table.cells[column]
    known = pairs >= 0
    return Cells(table, layout, *((written, pairs) if known.all() else (written[known], pairs[known])))


def _wide_cells(table: Table, layout: Layout) -> Cells:
    clients, sites = layout.clients.positions, layout.sites.positions
    by_row = layout.sites.labels.column is None
    rows, columns = (clients, sites) if by_row else (sites, clients)
    block = table.cells.loc[rows >= 0, columns >= 0]
    if block.dtypes.nunique() > 1 and not all(kind.kind in "iuf" for kind in block.dtypes):
        block = block.astype(object)
    rows, columns, width = rows[rows >= 0], columns[columns >= 0, None], len(layout.sites.layer.ids)
    pairs = rows * width + columns if by_row else columns * width + rows
    written = pd.concat([cells for _, cells in block.items()] or [pd.Series(dtype=float)])
    return Cells(table, layout, written.rename("the figures"), pairs.ravel())
