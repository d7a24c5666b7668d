"""What each of the planner's files seems to hold: clients, sites, their places, a matrix or roads."""

from collections.abc import Sequence
from itertools import combinations
from pathlib import Path

import pyarrow.compute as pc
import shapely

from capfl_geo.layers.cells import column_names, vocabulary
from capfl_geo.layers.cells.ids import are_numbers
from capfl_geo.layers.cells.numerals import looks_like_number
from capfl_geo.layers.formats.responses import GOOGLE, OSRM
from capfl_geo.layers.geometry.coordinates import PlaceOptions, find_geometry
from capfl_geo.layers.layer import CAPACITY, DEMAND, OPENING_COST
from capfl_geo.layers.quantities import likely_columns
from capfl_geo.layers.table import Table, text_of
from capfl_geo.names import words_of

_MOST_COLUMNS = 30
_SURELY = 2
"""A score of this size settles the role of a layer, whatever the other files are."""


def roles_of(tables: Sequence[Table]) -> list[str]:
    """For each table: roads, junctions, matrix, sizes, supply, clients, sites, client or site places."""
    roles = {table: _role_by_shape(table, tables) for table in tables}
    layers = [table for table in tables if not roles[table]]
    served = {table: owner for table in layers for owner in layers if _has_places_of(table, owner)}
    scores = {table: _likeness_to_sites(table) for table in layers if table not in served}
    ranked = sorted(scores, key=lambda table: (scores[table], -len(table)))
    roles |= {table: "sites" if score >= _SURELY else "clients" for table, score in scores.items()}
    if len(ranked) > 1 and scores[ranked[-1]] > -_SURELY:
        roles |= {ranked[0]: "clients", ranked[-1]: "sites"}
    roles |= {table: f"{roles[owner].removesuffix('s')} places" for table, owner in served.items()}
    return [roles[table] for table in tables]


def has_places(table: Table) -> bool:
    trial = table.take(slice(50)).on_trial()
    return find_geometry(trial, PlaceOptions("--")) is not None or bool(trial.findings.problems)


def _role_by_shape(table: Table, tables: Sequence[Table]) -> str:
    """The role of a table that is no layer of places; empty for one that is."""
    ends = [column for column in table.columns[:_MOST_COLUMNS] if column_names.is_trip_end(column)]
    if table.geometry is not None and len(table):
        if (shapely.get_dimensions(table.geometry) == 1).all():
            has_origins = any("origin" in column_names.words(column) for column in ends)
            return "matrix" if has_origins else "roads"
        if table.named(["streetcount"]) and table.named(["osmid"]):
            return "junctions"
    if table.findings.facts.get("Format") in (OSRM, GOOGLE):
        return "matrix"
    has_travel = any(map(column_names.is_travel, table.columns[:_MOST_COLUMNS]))
    if len(ends) > 1 and has_travel and any(_distinct(table, column) <= len(table) / 2 for column in ends):
        return "matrix"
    if has_places(table):
        return "supply" if len(tables) > 2 and _file_words(table) & {"supply", "suppliers"} else ""
    if _holds_sizes(table):
        return "sizes"
    is_named = len(table.named(["clientid", "siteid"])) == 2 or "matrix" in _file_words(table)
    return "matrix" if is_named or _is_long(table, has_travel) or _is_wide(table, tables) else ""


def _holds_sizes(table: Table) -> bool:
    """Whether it is a table of sizes. One of sites may have the same columns, but has ids as well."""
    has_ids = any(
        _distinct(table, column) == len(table) and pc.all(pc.not_equal(table.text(column), "")).as_py()
        for column in table.named(["id", "siteid", "name"])
    )
    return len(table.named(["size", "capacity", "openingcost"])) == 3 and not has_ids


def _distinct(table: Table, column: str) -> int:
    return len(pc.unique(table.text(column)))


def _is_long(table: Table, has_travel: bool) -> bool:
    """Whether two columns make every pair of their values once."""
    counts = [_distinct(table, column) for column in table.columns[:_MOST_COLUMNS]]
    repeating = [count for count in counts if count <= len(table) / 2]
    is_cross = any(one * other == len(table) for one, other in combinations(repeating, 2))
    return is_cross and (has_travel or not (len(table) in counts and _amounts(table)))


def _is_wide(table: Table, tables: Sequence[Table]) -> bool:
    """Whether its header holds the ids of some layer, or it has only figures beside its own ids."""
    figures = [column for column in table.columns[1:] if _holds_numbers(table, column)]
    for other in tables:
        for column in other.columns[:3]:
            ids = {text_of(cell) for cell in other.cells[column].head(1000)}
            if len(ids.intersection(figures)) >= max(2, min(len(ids), len(figures)) / 2):
                return True
    return len(table.columns) > 2 and len(figures) == len(table.columns) - 1 and not _amounts(table)


def _holds_numbers(table: Table, column: str) -> bool:
    cells = table.first_texts(column, 20)
    return sum(map(looks_like_number, cells)) >= len(cells) / 2


def _amounts(table: Table) -> list[str]:
    usual = table.named(OPENING_COST.usual_names - {"cost"})
    return likely_columns(table, DEMAND) + likely_columns(table, CAPACITY, vocabulary.LIKE_CAPACITY) + usual


def _file_words(table: Table) -> set[str]:
    return set(words_of(Path(table.findings.name).name.rpartition("::")[2]))


def _likeness_to_sites(table: Table) -> int:
    """Above 0 for a layer that seems to hold sites, and below 0 for one of clients."""
    words = _file_words(table)
    texts = [*table.columns[:_MOST_COLUMNS], *map(text_of, table.cells.iloc[:5, :5].to_numpy().ravel())]
    signs = (
        (4, table.named(CAPACITY.usual_names)),
        (2, likely_columns(table, CAPACITY, vocabulary.LIKE_CAPACITY)),
        (2, table.named(OPENING_COST.usual_names)),
        (2, words & vocabulary.LIKE_SITES),
        (1, words & vocabulary.SITE),
        (1, any(vocabulary.LIKE_SITES.intersection(words_of(text[:80])) for text in texts)),
        (-3, table.named(DEMAND.usual_names)),
        (-1, likely_columns(table, DEMAND)),
        (-3, words & vocabulary.LIKE_CLIENTS),
    )
    return sum(weight for weight, is_present in signs if is_present)


def _has_places_of(table: Table, owner: Table) -> bool:
    """Whether `table` has places for the rows of `owner`, which has none."""
    if len(table) < len(owner) or has_places(owner) or not has_places(table):
        return False
    keys = [owner.text(column) for column in owner.columns[:5] if _distinct(owner, column) == len(owner)]
    return any(
        pc.all(pc.is_in(key, table.text(column))).as_py()
        for key in keys
        if not are_numbers(key.to_pylist(), 4)
        for column in table.columns[:_MOST_COLUMNS]
    )
