"""The planner's own table of travel, joined to the layers by id."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from capfl_geo.errors import InputError
from capfl_geo.layers.cells.units import unit_called
from capfl_geo.layers.files.sources import Source
from capfl_geo.layers.findings import Findings
from capfl_geo.layers.formats import open_table
from capfl_geo.layers.formats.responses import OSRM
from capfl_geo.layers.layer import Layer, Matrix
from capfl_geo.layers.matrix.axes import Layout
from capfl_geo.layers.matrix.charts import fill_chart
from capfl_geo.layers.matrix.doubts import doubts
from capfl_geo.layers.matrix.exports import joined_by_place, with_arcgis_names
from capfl_geo.layers.matrix.figures import Figures, read_figures
from capfl_geo.layers.matrix.layout import plausible_layouts, tie
from capfl_geo.layers.matrix.mentions import check_mentions
from capfl_geo.layers.matrix.options import MatrixOptions
from capfl_geo.layers.matrix.value_column import value_column
from capfl_geo.layers.table import Table, text_of
from capfl_geo.wording import counted, quoted

_MOST_LAYOUTS = 4


def open_matrix(source: Source, encoding: str | None = None) -> Table:
    """The matrix's rows, before it is known where its ids and its figures are."""
    table = open_table(source, "the matrix", encoding)
    if len(table) == 0:
        raise table.findings.error("It has no rows below its header.")
    return with_arcgis_names(table)


def read_matrix(
    source: Source | Table, clients: Layer, sites: Layer, *, encoding: str | None = None, **given: Any
) -> Matrix:
    """A long or wide table of travel. `given` holds the fields of `MatrixOptions`."""
    if isinstance(source, pd.DataFrame) and _has_only_sites(source, sites):
        source = source.rename_axis(index="client_id")
    table = source if isinstance(source, Table) else open_matrix(source, encoding)
    options = MatrixOptions(**given)
    if table.findings.facts.get("Format") == OSRM:
        table, options = joined_by_place(table, clients, sites, options), replace(options, rows=None)
    findings, typed, options = table.findings, options, options.checked(table)

    layout, *rivals = (each.in_any_case() for each in plausible_layouts(table, clients, sites, options))
    if rivals:
        _require_same_figures(table, [layout, *rivals], options)
    figures, column = _read(table, layout, options)
    _record_layout(layout, typed, options, bool(rivals), findings)
    travel = figures.travel
    travel.values[np.isnan(travel.values)] = np.inf
    if no_route := travel.num_pairs - np.count_nonzero(np.isfinite(travel.values)):
        if no_route == travel.num_pairs:
            within = "" if column is None else f" in {quoted(column)}"
            raise findings.error(f"No pair has a figure{within}. Check the run that made the matrix.")
        causes = "empty, NA, infinite" + ", named by --no-route" * bool(options.no_route)
        findings.warnings.append(
            f"No route is assumed for {no_route:,} of {counted(travel.num_pairs, 'pair')}, whose figure is "
            f"{causes} or not listed."
        )
    if figures.unit is not None and options.unit is None:
        findings.choose("Unit", figures.unit.name, "the column's name or its cells say so")
    unit = unit_called(options.unit) if options.unit else figures.unit or unit_called(options.measure)
    findings.warnings += doubts(travel, clients, sites, unit)
    name = figures.unit.name if figures.unit else None
    return Matrix(findings.name, travel.table(), column, name, findings.close(), findings.read_as)


def _has_only_sites(frame: pd.DataFrame, sites: Layer) -> bool:
    """A data frame with nothing but a column for each site has the clients in its index, even if 0, 1, 2."""
    return frame.index.names == [None] and set(map(text_of, frame.columns)) <= set(sites.ids)


def _read(table: Table, layout: Layout, options: MatrixOptions) -> tuple[Figures, str | None]:
    """The figures, with those of a chart filled in, and the column that held them."""
    if not layout.is_complete and not layout.is_square:
        check_mentions(layout, table)
    column = None if layout.is_wide else options.value or value_column(table, layout, options.measure)
    figures = read_figures(table, layout, column, options)
    is_triangle = fill_chart(
        figures.travel,
        layout,
        lambda: read_figures(table, layout.mirror, column, options).travel,
        table.findings,
    )
    is_empty = np.isnan(figures.travel.values[figures.travel.slots_of(figures.cells.pairs)])
    if (dashes := figures.dashes & is_empty).any():
        dash = text_of(figures.cells.written[dashes].iloc[0])
        table.findings.ask(
            f"The figure is not a number for {figures.cells.named(dashes)}.",
            [{"--no-route": dash}],
            advice=f"If that means no route, give --no-route {quoted(dash)}. If it means 0, write 0.",
        )
    check_mentions(layout, table, is_triangle=is_triangle)
    return figures, column


def _require_same_figures(table: Table, layouts: list[Layout], options: MatrixOptions) -> None:
    """Layouts that give the same figures are one reading, as the two ways round a symmetric chart are."""
    tables, refusals = [], []
    for layout in layouts[:_MOST_LAYOUTS]:
        try:
            figures = _read(table.on_trial(), layout, options)[0]
        except InputError as refusal:
            refusals.append(refusal)
        else:
            tables.append(figures.travel)
    if not tables:
        raise refusals[0]
    if len(tables) < len(layouts) or not all(map(tables[0].has_same_routes, tables[1:])):
        raise tie(layouts, table)


def _record_layout(
    layout: Layout, typed: MatrixOptions, options: MatrixOptions, has_rivals: bool, findings: Findings
) -> None:
    for noun, axis in zip(("client", "site"), layout.axes, strict=True):
        if getattr(typed, noun) is None and (typed.rows is None or axis.labels.column is not None):
            if getattr(options, noun) is not None:
                reason = f"it is named {noun}_id"
            elif has_rivals:
                reason = "the other readings give the same figures"
            else:
                reason = f"it has the {noun}s' ids, and no other reading fits"
            findings.choose(f"{noun.capitalize()}s", f"in {axis.labels}", reason)
