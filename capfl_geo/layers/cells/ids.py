"""The planner's ids, which stay text, and how the ids of two files are matched."""

import re
import unicodedata
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from capfl_geo.arrays import Bools, Ints
from capfl_geo.layers.cells import column_names
from capfl_geo.layers.cells.numerals import looks_like_number
from capfl_geo.layers.table import Table, text_of, where
from capfl_geo.wording import quoted, some_of

_FORMULA_GUARD = re.compile(r"^'+ ?(?=[=+@-])")


def read_ids(table: Table, given: str | None, option: str) -> tuple[tuple[str, ...], str | None]:
    """The ids and their column: the one given, else one named id, else none and the rows count from 1."""
    column = table.column(given, option) if given is not None else _default_column(table, option)
    if column is None:
        table.findings.choose("Ids", "the row numbers", "no column named id holds any")
        return tuple(map(str, range(1, len(table) + 1))), None
    if given is None:
        table.findings.choose("Ids", f"from {quoted(column)}", "it is named id")
    ids, problems = table.text(column), table.findings.problems
    texts = tuple(ids.to_numpy(zero_copy_only=False))
    advice = f"Give each {table.row_noun} an id of its own, or name another column with {option}."
    if (empty := where(pc.equal(ids, ""))).any():
        problems.append(f"The id ({quoted(column)}) is empty in {table.rows(empty)}. {advice}")
    if _may_repeat(ids, texts) and (repeats := _repeats(ids, table)):
        problems.append(f"Ids in {quoted(column)} are repeated: {repeats}. {advice}")
    if (rounded := _rounded(table.cells[column], ids)).any():
        table.findings.warnings.append(
            f"The id has been stored as a number and may have lost digits in "
            f"{table.rows_showing(rounded, column)}. Store ids as text."
        )
    return texts, column


def only_key(table: Table, option: str, need: str) -> str:
    """The one column that can be the ids: it tells the rows apart, and is text or named like an id."""
    keys = [column for column in table.columns[:50] if len(pc.unique(table.text(column))) == len(table)]
    likely = [
        column
        for column in keys
        if column_names.is_id(column) or not looks_like_number(text_of(table.cells[column].iloc[0]))
    ]
    if len(likely) != 1:
        choices = likely or keys or table.columns
        table.findings.ask(f"{need}, and no column is named id.", ({option: column} for column in choices))
        raise table.findings.refusal()
    table.findings.choose("Ids", f"from {quoted(likely[0])}", "no other column could hold them")
    return likely[0]


def match_ids(written: Sequence[str], ids: Sequence[str], *, in_any_case: bool = False) -> Ints:
    """For each id as written elsewhere, its position in `ids`, or -1.

    An id that has no exact match may differ in letter case or spacing, if that leaves no doubt.
    ``007`` and ``7`` never match. Where both ``North`` and ``NORTH`` are written, they may be two places,
    so the second is matched only with `in_any_case`.
    """
    positions = {known: position for position, known in enumerate(ids)}
    found = np.array([positions.get(text, -1) for text in written], dtype=np.int64)
    for key_of in (_respaced, loose_id):
        if (found >= 0).all():
            break
        takes_all = key_of is _respaced or in_any_case
        pool = range(len(ids)) if takes_all else np.setdiff1d(range(len(ids)), found).tolist()
        keys: dict[str, int] = {}
        for position in pool:
            key = key_of(ids[position])
            keys[key] = -1 if key in keys else position
        for index in np.flatnonzero(found < 0).tolist():
            found[index] = keys.get(key_of(written[index]), -1)
    return found


def are_numbers(ids: Sequence[str], most_digits: int = 15) -> bool:
    """Whether the ids are all whole numbers, which a counter, a rank or a figure could hold by chance."""
    return all(text.isdecimal() and len(text) <= most_digits for text in ids)


def _respaced(text: str) -> str:
    """The id with single spaces, and without the apostrophe that keeps a CSV cell from being a formula."""
    return _FORMULA_GUARD.sub("", " ".join(unicodedata.normalize("NFC", text).split()))


def loose_id(text: str) -> str:
    """The respaced id in lower case, and without the .0 of a whole number that passed through a float."""
    return unicodedata.normalize("NFKC", _respaced(text)).casefold().removesuffix(".0")


def _default_column(table: Table, option: str) -> str | None:
    if not table.named(["id"]) or (column := table.column("id", option)) is None:
        return None
    # Desktop GIS gives each new shapefile an id column, and leaves it empty or 0.
    if (
        len(table) > 1
        and text_of(table.cells[column].iloc[0]) in ("", "0")
        and pc.all(pc.is_in(table.text(column), pa.array(["", "0"], pa.large_string()))).as_py()
    ):
        table.findings.warnings.append(
            f"The column {quoted(column)} holds no ids, so the {table.row_noun}s are numbered from 1. "
            f"To use another column, give {option}."
        )
        return None
    return column


def _may_repeat(ids: pa.Array, texts: Sequence[str]) -> bool:
    """A quick test for repeated ids. Sorting their hashes takes a third of the time of counting them."""
    if pc.all(pc.less(ids[:-1], ids[1:])).as_py():
        return False
    hashes = np.sort(np.fromiter(map(hash, texts), np.int64, len(texts)))
    return bool((hashes[1:] == hashes[:-1]).any())


def _repeats(ids: pa.Array, table: Table) -> str:
    """``'A' (rows 2, 7), 'B' (rows 3, 4)``, or nothing."""
    counted = pc.value_counts(ids)
    values = counted.field("values")
    repeated = values.filter(pc.and_(pc.greater(counted.field("counts"), 1), pc.not_equal(values, "")))
    shown = [
        f"{quoted(text)} ({table.rows(where(pc.equal(ids, text)))})" for text in repeated[:5].to_pylist()
    ]
    return some_of([*shown, *range(len(repeated) - len(shown))])


def _rounded(cells: pd.Series, ids: pa.Array) -> Bools:
    """The ids that are too long for a float, or that a spreadsheet has shortened to 5.00001E+11."""
    if pd.api.types.is_float_dtype(cells):
        return np.asarray(np.abs(cells.to_numpy(dtype=float, na_value=0)) >= 2**53)
    found = where(pc.match_substring(ids, "E+"))
    found[found] = where(pc.match_substring_regex(ids.filter(found), r"^\d([.,]\d+)?E\+\d\d$"))
    return found
