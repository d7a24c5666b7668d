"""Which column of a long matrix holds the travel."""

import re

import numpy as np

from capfl_geo.layers.cells import column_names, vocabulary
from capfl_geo.layers.cells.numerals import looks_like_number
from capfl_geo.layers.cells.units import Kind, measure_in_name, unit_called
from capfl_geo.layers.matrix.amounts import kind_of_text
from capfl_geo.layers.matrix.axes import Layout, column_labels
from capfl_geo.layers.table import Table
from capfl_geo.names import folded
from capfl_geo.wording import quoted, some_quoted

_NOT_TRAVEL = vocabulary.NOT_AMOUNT - {"mean", "avg", "median"} | vocabulary.word_set(
    "departure depart arrival arrive date mode speed score snap"
)
_QNEAT3 = ("entrycost", "networkcost", "exitcost", "totalcost")
"""The OD matrices of this QGIS plugin give a total and its three parts."""


def value_column(table: Table, layout: Layout, measure: str | None) -> str:
    rest = [column for column in table.columns if column not in layout.id_columns]
    if not rest:
        raise table.findings.error("It has ids, but no column of distances or times.")
    column, reason = _by_exact_name(rest, measure) or _by_evidence(table, rest, layout, measure)
    table.findings.choose("Travel", f"from {quoted(column)}", reason)
    return column


def _by_exact_name(columns: list[str], measure: str | None) -> tuple[str, str] | None:
    names = {folded(column): column for column in columns}
    for name in [measure] if measure else ["km", "minutes"]:
        if name in names:
            return names[name], "--measure asks for it" if measure else f"it is named {name}"
    if names.keys() >= set(_QNEAT3):
        return names["totalcost"], "it is the sum of the entry, network and exit costs"
    return None


def _by_evidence(table: Table, rest: list[str], layout: Layout, measure: str | None) -> tuple[str, str]:
    """A column that is named for travel or has its units, or else the only one that could be travel."""
    usable = [column for column in rest if not _is_something_else(column)]
    samples = {column: table.first_texts(column, 1000) for column in usable}
    numeric = [column for column in usable if any(map(looks_like_number, samples[column]))]
    written = {column: next(filter(None, map(kind_of_text, samples[column][:20])), None) for column in usable}
    kinds = {column: written[column] or measure_in_name(column)[0] for column in usable}
    # Services give one figure twice, as 48200 and as "48.2 km". The plain number is the exact one.
    twins = {kinds[column] for column in numeric if not written[column]}
    figures = [
        column for column in usable if (kinds[column] not in twins if written[column] else column in numeric)
    ] or usable

    likely = [column for column in figures if written[column] or _is_surely_travel(column)]
    reason = "it is the only column that is named for travel or has its units"
    if (wanted := unit_called(measure)) is not None:
        fitting = [column for column in figures if kinds[column] == wanted.kind]
        exact = [column for column in fitting if measure_in_name(column)[1] == wanted]
        if fitting:
            likely, reason = exact or fitting, f"--measure asks for a {wanted.kind}"
        elif stated := [column for column in figures if written[column] or measure_in_name(column)[1]]:
            likely = [column for column in likely if column not in stated and not kinds[column]]
            if not likely:
                raise _doubt(table, f"It has no column named {measure}, and no {wanted.kind}s.", figures)
    if len(likely) == 1:
        if len(figures) > 1:
            table.findings.warnings.append(
                f"Travel was read from {quoted(likely[0])}. For another column, give --matrix-value."
            )
        return likely[0], reason
    if len(figures) == 1 and not _counts(table, figures[0], layout, is_alone=len(rest) == 1):
        return figures[0], "no other column could hold it"
    if len(figures) > 1:
        raise _doubt(table, "It has no single column of travel.", likely or figures, kinds)
    raise _doubt(
        table,
        f"It has no column of distances or times: {some_quoted(figures or rest, 10)} "
        f"{'seems' if len(figures or rest) == 1 else 'seem'} to count, rank or describe its rows. Add one.",
        [],
    )


def _is_something_else(column: str) -> bool:
    """Whether the name is that of a counter, a rank, an id, a coordinate or a demand."""
    if column_names.is_travel(column):
        return bool(column_names.words(column) & _NOT_TRAVEL)
    return (
        column_names.is_counter(column)
        or column_names.is_rank_or_size(column)
        or column_names.is_id(column)
        or "year" in column_names.words(column)
        or (column_names.is_coordinate(column) and not re.fullmatch("[xy]", column))
        or column_names.is_amount(column, vocabulary.LIKE_DEMAND - {"weight"})
    )


def _is_surely_travel(column: str) -> bool:
    """Whether the name says travel. A length with no unit may be the one that a GIS gives each line."""
    is_bare_length = "length" in column_names.words(column) and measure_in_name(column)[1] is None
    return column_names.is_travel(column) and not is_bare_length


def _counts(table: Table, column: str, layout: Layout, *, is_alone: bool) -> bool:
    """Whether the numbers are those of a counter, or of a rank among each client's or site's rows."""
    labels = column_labels(table, column)
    if len(labels.codes) < 3 or not labels.is_run or min(map(float, labels.distinct)) > 1:
        return False
    if is_alone:  # the rows must then be in order, or any small table of 1, 2 and 3 would be doubted
        return labels.is_unique and bool((np.diff([*map(float, labels.distinct)]) == 1).all())
    return any(labels.pairs_with(axis.labels) == len(labels.codes) for axis in layout.axes)


def _doubt(
    table: Table, doubt: str, columns: list[str], kinds: dict[str, Kind | None] | None = None
) -> Exception:
    if not columns:
        return table.findings.error(f"{doubt} If one of them is the travel, name it with --matrix-value.")
    advice = f"Choose from {some_quoted(columns, 10)} with --matrix-value"
    measured = sorted(str(kinds[column]) for column in columns) if kinds else []
    is_one_of_each = measured == ["length", "time"]
    advice += ", or give --measure km or --measure minutes." if is_one_of_each else "."
    table.findings.ask(doubt, ({"--matrix-value": column} for column in columns), advice=advice)
    return table.findings.refusal()
