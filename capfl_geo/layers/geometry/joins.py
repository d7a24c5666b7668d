"""Places that come from another layer, such as a national file of centroids, joined by id."""

from collections.abc import Sequence
from itertools import compress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from capfl_geo.arrays import Ints
from capfl_geo.layers.cells import column_names
from capfl_geo.layers.cells.ids import are_numbers, match_ids
from capfl_geo.layers.geometry.coordinates import PlaceOptions
from capfl_geo.layers.geometry.places import Places, read_places
from capfl_geo.layers.table import Table, require_rows, where
from capfl_geo.names import folded
from capfl_geo.wording import counted, quoted, some_quoted

_MOST_COLUMNS = 200


def joined_places(
    table: Table,
    ids: Sequence[str],
    own_column: str,
    given: str | None,
    options: PlaceOptions,
    *,
    needed: bool,
) -> Places | None:
    """A place for each id, from those rows of `table` that have it. Its other rows are not checked.

    `own_column` is what the ids are called in their own layer, and `given` is their column in `table`.
    """
    require_rows(table)
    findings, option = table.findings, f"{options.prefix}places-id"
    column = _key_column(table, ids, own_column, option) if given is None else table.column(given, option)
    if column is None:
        return None
    owners = _owners(table, column, ids)
    counts = np.bincount(owners[owners >= 0], minlength=len(ids))
    if repeated := list(compress(ids, counts > 1)):
        findings.problems.append(
            f"Ids in {quoted(column)} are repeated: {some_quoted(repeated)}. Keep one place for each, or "
            f"name another column with {option}."
        )
        return None
    if missing := list(compress(ids, counts == 0)):
        lack = f"{quoted(column)} lacks {counted(len(missing), 'id')}: {some_quoted(missing)}."
        if needed or len(missing) == len(ids):
            findings.problems.append(f"{lack} Add their places, or name another column with {option}.")
            return None
        findings.warnings.append(f"{lack} The map leaves them out.")
    rows = np.flatnonzero(owners >= 0)
    if (places := read_places(table.take(rows), options, needed=True)) is None:
        return None

    def in_order(found: np.ndarray, nothing: float | None = np.nan) -> np.ndarray:
        ordered = np.full((len(ids), *found.shape[1:]), nothing)
        ordered[owners[rows]] = found
        return ordered

    outlines = None if places.outlines is None else in_order(places.outlines, None)
    return Places(places.crs, in_order(places.xy), in_order(places.lon_lat), {}, outlines)


def _owners(table: Table, column: str, ids: Sequence[str]) -> Ints:
    """For each row, the position of its id, or -1. Other spellings are slow to try, so they come last."""
    texts = table.text(column)
    owners = np.array(pc.index_in(texts, pa.array(ids, texts.type)).fill_null(-1), dtype=np.int64)
    is_complete = len(np.unique(owners[owners >= 0])) == len(ids)
    return owners if is_complete else match_ids(texts.to_pylist(), ids)


def _key_column(table: Table, ids: Sequence[str], own_column: str, option: str) -> str | None:
    """The column that has the ids' own name, or else the only one that holds them."""
    wanted = pa.array(ids, pa.large_string())
    found = {
        column: count
        for column in table.columns[:_MOST_COLUMNS]
        if (count := np.count_nonzero(where(pc.is_in(wanted, _wanted_among(table.text(column), wanted)))))
    }
    same_name = table.named([folded(own_column)])[:1]
    if same_name and (same_name[0] in found or not found):
        table.findings.choose("Ids", f"from {quoted(same_name[0])}", "the ids have that name in both files")
        return same_name[0]
    best = [column for column, count in found.items() if count > len(ids) / 2]
    # Any counter or figure may hold small numbers, so for such ids the name must agree as well.
    likely = [column for column in best if column_names.is_id(column)] if are_numbers(ids, 5) else best
    if likely and all(
        np.array_equal(_owners(table, column, ids), _owners(table, likely[0], ids)) for column in likely[1:]
    ):
        table.findings.choose("Ids", f"from {quoted(likely[0])}", "it holds the ids")
        return likely[0]
    if best:
        table.findings.ask(
            f"It has no column {quoted(own_column)} of these ids, though {some_quoted(best)} could be one.",
            ({option: column} for column in best),
        )
    else:
        table.findings.problems.append(
            f"None of its columns ({some_quoted(table.columns, 10)}) holds ids such as "
            f"{some_quoted(ids[:3])}. Check that both files use the same ids, or give {option}."
        )
    return None


def _wanted_among(texts: pa.Array, wanted: pa.Array) -> pa.Array:
    """Those of the texts that are wanted. Looking this way round hashes only the shorter list."""
    return texts.filter(pc.is_in(texts, wanted))
