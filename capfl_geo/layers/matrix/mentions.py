"""The ids that a matrix lacks or has too many, and what would mend that."""

import difflib

import numpy as np
import pyarrow.compute as pc

from capfl_geo.arrays import Bools
from capfl_geo.layers.findings import as_options
from capfl_geo.layers.ids import are_numbers, match_ids
from capfl_geo.layers.layer import Layer
from capfl_geo.layers.matrix.axes import Axis, Layout, id_like_columns
from capfl_geo.layers.table import Table, text_of, texts_of
from capfl_geo.wording import counted, quoted, some_quoted


def check_mentions(layout: Layout, table: Table, *, is_triangle: bool = False) -> None:
    """Refuse a matrix that lacks an id. In a triangle, an id counts on either axis."""
    for noun, axis, mirrored in zip(("client", "site"), layout.axes, layout.mirror.axes, strict=True):
        absent = axis.absent & mirrored.absent if is_triangle else axis.absent
        if absent.any():
            _refuse(axis, noun, absent, layout, table)
        else:
            _check_rest(axis, noun, table)
    table.findings.close()


def id_column_in(table: Table, layer: Layer) -> str | None:
    """For a layer with no column named id: its only column of text whose values the matrix all names."""
    found = [column for column in _keys_within(layer, _all_labels(table)) if not _is_numeric(layer, column)]
    return found[0] if len(found) == 1 else None


def near_spelling(missing: list[str], unknown: list[str]) -> tuple[str, str] | None:
    """An id and a label that are likely one name spelt two ways. Codes that differ in a digit are not."""
    for known in missing[:5]:
        for label in difflib.get_close_matches(known, unknown[:2000], n=3, cutoff=0.75):
            if [*filter(str.isdigit, known)] == [*filter(str.isdigit, label)]:
                return known, label
    return None


def _refuse(axis: Axis, noun: str, absent: Bools, layout: Layout, table: Table) -> None:
    layer, unknown = axis.layer, axis.unknown
    missing = [layer.ids[index] for index in np.flatnonzero(absent)]
    lack = f"It does not mention {counted(len(missing), noun)} of {layer.name}: {some_quoted(missing)}."
    # Another column of ids helps only if this very axis has its values, or if the axis itself is a guess.
    other = layout.sites if axis is layout.clients else layout.clients
    within = (
        [axis.labels.distinct] if axis.share else _all_labels(table, without=other if other.share else None)
    )
    stripped = {label.lstrip("0") for label in unknown}
    if columns := _keys_within(layer, within):
        answers = [{f"--{noun}-id": column} for column in columns]
        advice = f"It has the values of {quoted(columns[0])}: give {as_options(answers[0])}."
        table.findings.ask(lack, answers, advice=advice)
        return
    if any(known.lstrip("0") in stripped for known in missing):
        advice = "Leading zeros differ between the files; ids are text, so 007 is not 7."
    elif near := near_spelling(missing, unknown):
        advice = f"In {axis.labels} it has {quoted(near[1])}. If that is {quoted(near[0])}, spell them alike."
    elif unknown and not axis.share:
        advice = f"In {axis.labels} it has {some_quoted(unknown, 3)}. Give both files the same ids."
    else:
        advice = f"Add their figures, or leave those {noun}s out with --{noun}-where."
        advice += f" In {axis.labels} it has {some_quoted(unknown, 3)} instead." if unknown else ""
    table.findings.problems.append(f"{lack} {advice}")


def _check_rest(axis: Axis, noun: str, table: Table) -> None:
    layer, findings = axis.layer, table.findings
    if "id" not in layer.source_columns:
        if columns := _keys_within(layer, [axis.labels.distinct]):
            findings.ask(
                f"Its {noun}s could be the row numbers of {layer.name} or the values of "
                f"{quoted(columns[0])}.",
                ({f"--{noun}-id": column} for column in columns),
                advice=f"Say which column holds the ids with --{noun}-id.",
            )
        findings.warnings.append(f"{layer.name} has no id column, so its rows were matched as 1, 2, 3...")
    if unknown := axis.unknown:
        is_header = axis.labels.column is None
        count = len(unknown) if is_header else int(np.count_nonzero(axis.positions < 0))
        findings.warnings.append(
            f"Not used: {counted(count, 'column' if is_header else table.row_noun)} for "
            f"{some_quoted(unknown)} in {axis.labels}, since {layer.name} has no such {noun}."
        )


def _all_labels(table: Table, without: Axis | None = None) -> list[list[str]]:
    columns = [None, *id_like_columns(table, with_fractions=True)]
    return [
        table.columns if column is None else pc.unique(table.text(column)).to_pylist()
        for column in columns
        if without is None or column != without.labels.column
    ]


def _keys_within(layer: Layer, written: list[list[str]]) -> list[str]:
    """The layer's unused columns that tell its rows apart, and whose values all occur in one of the lists."""
    found = []
    lists = [labels for labels in written if len(labels) >= len(layer.ids)]
    for column in layer.cells.columns.difference(list(layer.source_columns.values()), sort=False)[:200]:
        first = [text_of(layer.cells[column].iloc[0])]
        if holding := [labels for labels in lists if (match_ids(labels, first) >= 0).any()]:
            values = tuple(texts_of(layer.cells[column]).to_pylist())
            is_key = values != layer.ids and len(set(values) - {""}) == len(values)
            if is_key and any(
                len({-1, *match_ids(labels, values).tolist()}) > len(values) for labels in holding
            ):
                found.append(str(column))
    return found


def _is_numeric(layer: Layer, column: str) -> bool:
    texts = texts_of(layer.cells[column]).to_pylist()
    return are_numbers([text.replace(".", "") for text in texts], 5)
