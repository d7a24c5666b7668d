"""The planner's own table of travel, joined to the layers by id."""

from typing import cast

import numpy as np
import pandas as pd

from capfl_geo.arrays import Floats
from capfl_geo.layers import vocabulary
from capfl_geo.layers.formats import open_table
from capfl_geo.layers.layer import Layer, Matrix, Sites
from capfl_geo.layers.matrix.figures import read_figures
from capfl_geo.layers.matrix.layout import Axis, Layout, likeliest_layouts
from capfl_geo.layers.numerals import looks_like_number
from capfl_geo.layers.sources import Source
from capfl_geo.layers.table import Table, text_of, texts_of
from capfl_geo.machine import require_memory
from capfl_geo.names import folded, words_of
from capfl_geo.wording import counted, quoted, some_quoted

_UNITS = ("km", "minutes")


def read_matrix(
    source: Source,
    clients: Layer,
    sites: Layer,
    *,
    value: str | None = None,
    measure: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Matrix:
    """A long or wide table of travel. `value` is --matrix-value, and `measure` is --measure."""
    require_memory(len(clients.ids), len(sites.ids))
    table = open_table(_with_index(source, sites), "the matrix", encoding)
    findings = table.findings
    if len(table) == 0:
        raise findings.error("It has no rows below its header.")
    column = None if value is None else table.column(value, "--matrix-value")
    findings.close()

    layout, *rivals = likeliest_layouts(table, clients, sites, column)
    _check_ids(layout.clients, "client", layout.id_columns, table)
    _check_ids(layout.sites, "site", layout.id_columns, table)
    findings.close()
    if rivals and not _is_mirror(layout, rivals):
        raise findings.error(_tie(layout, rivals[0]))
    if not layout.is_wide:
        column = column or _value_column(table, layout, measure)
    travel = read_figures(table, layout, column, decimal)
    if rivals and not _is_symmetric(travel, clients, sites):
        raise findings.error(_tie(layout, rivals[0]))
    unit = folded(column) if column is not None and folded(column) in _UNITS else None
    return Matrix(findings.name, travel, column, unit, findings.close())


def _with_index(source: Source, sites: Layer) -> Source:
    """A data frame with nothing but a column for each site has the clients in its index, even if 0, 1, 2."""
    if not isinstance(source, pd.DataFrame) or source.index.names != [None]:
        return source
    only_sites = set(map(text_of, source.columns)) <= set(sites.ids)
    return source.rename_axis(index="client_id") if only_sites else source


def _check_ids(axis: Axis, noun: str, id_columns: list[str], table: Table) -> None:
    layer, labels, findings = axis.layer, axis.labels, table.findings
    absent = np.ones(len(layer.ids), dtype=bool)
    absent[axis.matches[axis.matches >= 0]] = False
    if isinstance(layer, Sites):
        absent[layer.forbidden] = False
    unknown = [labels.distinct[index] for index in np.flatnonzero(axis.matches < 0)]
    if labels.column is None:
        unknown = [label for label in unknown if label not in id_columns]
    if absent.any():
        missing = [layer.ids[index] for index in np.flatnonzero(absent)]
        findings.problems.append(
            f"It does not mention {counted(len(missing), noun)} of {layer.name}: {some_quoted(missing)}. "
            f"{_advice(axis, noun, missing, unknown, table)}"
        )
    elif "id" not in layer.source_columns and (column := _column_of_ids(layer, [labels.distinct])):
        findings.problems.append(
            f"Its {noun}s could be the row numbers of {layer.name} or the values of {quoted(column)}. "
            f"Say which column holds the ids with --{noun}-id."
        )
    else:
        if "id" not in layer.source_columns:
            findings.warnings.append(f"{layer.name} has no id column, so its rows were matched as 1, 2, 3...")
        if unknown:
            findings.warnings.append(
                f"Passed over in {labels}, as no {noun}s of {layer.name}: {some_quoted(unknown)}."
            )


def _advice(axis: Axis, noun: str, missing: list[str], unknown: list[str], table: Table) -> str:
    written = [table.columns, *(table.text(column).unique().to_pylist() for column in table.columns[:6])]
    if column := _column_of_ids(axis.layer, written):
        return f"It has the values of {quoted(column)}: give --{noun}-id {quoted(column)}."
    stripped = {label.lstrip("0") for label in unknown}
    if any(known.lstrip("0") in stripped for known in missing):
        return "Leading zeros differ between the files; ids are text, so 007 is not 7."
    others = f" In {axis.labels} it has {some_quoted(unknown, 3)} instead." if unknown and axis.share else ""
    return f"Add the missing {noun}s, or name the right ids with --{noun}-id.{others}"


def _column_of_ids(layer: Layer, written: list[list[str]]) -> str | None:
    """Another column that tells the rows apart, and whose values all occur in one of the lists."""
    lists = [set(labels) for labels in written]
    quantities = set(layer.source_columns.values())
    for column in layer.cells:
        if column not in quantities and any(text_of(layer.cells[column].iloc[0]) in one for one in lists):
            values = tuple(texts_of(layer.cells[column]).to_pylist())
            distinct = set(values)
            if values != layer.ids and len(distinct) == len(values) and any(distinct <= one for one in lists):
                return cast(str | None, column)
    return None


def _is_mirror(layout: Layout, rivals: list[Layout]) -> bool:
    """The only doubt is which way round it is, which does not matter if the figures are symmetric."""
    swapped = (
        rivals[0].clients.labels is layout.sites.labels and rivals[0].sites.labels is layout.clients.labels
    )
    return len(rivals) == 1 and swapped and set(layout.clients.layer.ids) == set(layout.sites.layer.ids)


def _is_symmetric(travel: Floats, clients: Layer, sites: Layer) -> bool:
    square = travel[:, pd.Index(sites.ids).get_indexer(clients.ids)]
    return np.array_equal(square, square.T)


def _tie(one: Layout, other: Layout) -> str:
    naming = "the first column client_id or site_id" if one.is_wide else "the columns client_id and site_id"
    return f"It could have {one}, or {other}. Name {naming}."


def _value_column(table: Table, layout: Layout, measure: str | None) -> str:
    rest = [column for column in table.columns if column not in layout.id_columns]
    by_unit = {folded(column): column for column in rest if folded(column) in _UNITS}
    if by_unit and (wanted := by_unit.get(measure or "km") or (None if measure else by_unit["minutes"])):
        return wanted
    figures = [
        column
        for column in rest
        if column not in by_unit.values()
        and any(looks_like_number(text_of(cell)) for cell in table.cells[column].head(1000))
    ]
    if not by_unit and 1 in (len(figures), len(rest)):
        return (figures or rest)[0]
    if len(likely := [name for name in figures if vocabulary.TRAVEL.intersection(words_of(name))]) == 1:
        table.findings.warnings.append(
            f"Travel was read from {quoted(likely[0])}. For another column, give --matrix-value."
        )
        return likely[0]
    if not rest:
        raise table.findings.error("It has ids, but no column of distances or times.")
    wanted = f"no column named {measure}" if by_unit else "no single column of travel"
    raise table.findings.error(f"It has {wanted}. Choose from {some_quoted(rest, 10)} with --matrix-value.")
