"""The ids that a matrix lacks or has too many, and what would mend that."""

import difflib

import numpy as np
import pyarrow.compute as pc

from capfl_geo.arrays import Bools
from capfl_geo.layers.cells import column_names
from capfl_geo.layers.cells.ids import are_numbers, loose_id
from capfl_geo.layers.findings import as_options
from capfl_geo.layers.layer import Layer
from capfl_geo.layers.matrix.axes import Axis, Layout, id_like_columns
from capfl_geo.layers.table import Table, text_of, texts_of
from capfl_geo.wording import counted, quoted, some_quoted

_MOST_LABELS = 100_000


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
    """For a layer with no column named id: its only column of text that the matrix names, all or mostly."""
    labels = _all_labels(table, layer)
    for share in (1, 0.6):
        if found := [each for each in _keys_within(layer, labels, share) if not _is_numeric(layer, each)]:
            return found[0] if len(found) == 1 else None
    return None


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
    stripped = {label.lstrip("0") for label in unknown}
    if columns := _other_id_columns(axis, layout, table):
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


def _other_id_columns(axis: Axis, layout: Layout, table: Table) -> list[str]:
    """The columns of the axis's layer whose values the matrix has in place of the layer's ids."""
    layer, other = axis.layer, layout.sites if axis is layout.clients else layout.clients
    if axis.share:
        return _keys_within(layer, [axis.labels.distinct])
    # An axis that matches no id is only a guess, so the ids may be in any column. Small numbers must be on
    # an axis, though, since any counter or figure may hold them by chance.
    guessed = [each.labels for each in layout.axes if not each.share]
    if not layout.is_wide:
        guessed = [labels for labels in guessed if not column_names.is_counter(labels.column or "")]
    on_an_axis = _keys_within(layer, [labels.distinct for labels in guessed])
    anywhere = _keys_within(layer, _all_labels(table, layer, without=other if other.share else None))
    return [column for column in anywhere if column in on_an_axis or not _is_numeric(layer, column)]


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


def _all_labels(table: Table, layer: Layer, without: Axis | None = None) -> list[list[str]]:
    """The texts of the header and of each column, but for columns with too many to be this layer's ids."""
    skipped = [] if without is None else [without.labels.column]
    columns = [column for column in id_like_columns(table, with_fractions=True) if column not in skipped]
    distinct = (pc.unique(table.text(column)) for column in columns)
    most = max(_MOST_LABELS, 2 * len(layer.ids))
    header = [] if None in skipped else [table.columns]
    return header + [texts.to_pylist() for texts in distinct if len(texts) <= most]


def _keys_within(layer: Layer, written: list[list[str]], share: float = 1) -> list[str]:
    """The layer's unused columns that tell its rows apart, and have this share of values in one list."""
    found, needed = [], share * len(layer.ids)
    lists = [set(map(loose_id, labels)) for labels in written if len(labels) >= needed]
    for column in layer.cells.columns.difference(list(layer.source_columns.values()), sort=False)[:200]:
        first = [loose_id(text_of(cell)) for cell in layer.cells[column].head(20)]
        if holding := [labels for labels in lists if not labels.isdisjoint(first)]:
            values = tuple(texts_of(layer.cells[column]).to_pylist())
            is_key = values != layer.ids and len(set(values) - {""}) == len(values)
            if is_key and any(
                sum(loose_id(text) in labels for text in values) >= needed for labels in holding
            ):
                found.append(str(column))
    return found


def _is_numeric(layer: Layer, column: str) -> bool:
    texts = texts_of(layer.cells[column]).to_pylist()
    return are_numbers([text.replace(".", "") for text in texts], 5)
