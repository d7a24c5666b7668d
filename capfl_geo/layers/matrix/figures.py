"""The figures of a matrix, each put in its place."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.layers.matrix.layout import Layout
from capfl_geo.layers.numerals import parse_numbers
from capfl_geo.layers.table import Table, text_of
from capfl_geo.wording import counted, quoted, some_of


def read_figures(table: Table, layout: Layout, column: str | None, decimal: str | None) -> Floats:
    """Clients x sites, with inf for no route. `column` holds the figures of a long matrix."""
    cells = _wide_cells(table, layout) if column is None else _long_cells(table, layout, column)
    clients, sites, findings = layout.clients.layer.ids, layout.sites.layer.ids, table.findings

    def pairs_named(which: Bools) -> str:
        shown = []
        for index in np.flatnonzero(which)[:5]:
            client, site = divmod(cells.pairs[index], len(sites))
            row, text = cells.written.index[index], text_of(cells.written.iloc[index])
            shown.append(
                f"client {quoted(clients[client])} and site {quoted(sites[site])} "
                f"({table.row_noun} {row}: {quoted(text, 20)})"
            )
        return some_of([*shown, *range(np.count_nonzero(which) - len(shown))])

    numbers = parse_numbers(cells.written, table, decimal)
    values = np.where(np.isnan(numbers.values), np.inf, numbers.values)
    if numbers.unreadable.any():
        findings.problems.append(
            f"The figure is not a number for {pairs_named(numbers.unreadable)}. "
            "Write a plain number, or leave the cell empty where there is no route."
        )
    if (negative := values < 0).any():
        findings.problems.append(
            f"The figure is negative for {pairs_named(negative)}. "
            "Leave the cell empty where there is no route."
        )
    travel = np.full(len(clients) * len(sites), np.inf)
    travel[cells.pairs] = values
    if (clashing := travel[cells.pairs] != values).any():
        findings.problems.append(f"There are two different figures for {pairs_named(clashing)}. Keep one.")
    if no_route := np.count_nonzero(np.isinf(travel)):
        findings.warnings.append(
            f"No route is assumed for {no_route:,} of {counted(travel.size, 'pair')}, whose figure is empty, "
            "NA, infinite or not listed."
        )
    return travel.reshape(len(clients), len(sites))


@dataclass(frozen=True, eq=False)
class _Cells:
    """The cells that concern the two layers, in one run."""

    written: pd.Series
    """Indexed by row number."""
    pairs: Ints
    """Each cell's position in the flattened clients x sites table."""


def _long_cells(table: Table, layout: Layout, column: str) -> _Cells:
    clients, sites = layout.clients.positions, layout.sites.positions
    known = (clients >= 0) & (sites >= 0)
    pairs = clients * len(layout.sites.layer.ids) + sites
    return (
        _Cells(table.cells[column], pairs)
        if known.all()
        else _Cells(table.cells[column][known], pairs[known])
    )


def _wide_cells(table: Table, layout: Layout) -> _Cells:
    clients, sites = layout.clients.positions, layout.sites.positions
    by_row = layout.sites.labels.column is None
    rows, columns = (clients, sites) if by_row else (sites, clients)
    columns = np.where(np.isin(table.columns, layout.id_columns), -1, columns)
    block = table.cells.loc[rows >= 0, columns >= 0]
    if block.dtypes.nunique() > 1 and not all(kind.kind in "iuf" for kind in block.dtypes):
        block = block.astype(object)
    rows, columns, width = rows[rows >= 0], columns[columns >= 0, None], len(layout.sites.layer.ids)
    pairs = rows * width + columns if by_row else columns * width + rows
    return _Cells(pd.concat([cells for _, cells in block.items()]).rename("the figures"), pairs.ravel())
