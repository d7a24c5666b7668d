"""The sites that a matrix names, for a planner who has no file of sites."""

import re
from dataclasses import dataclass

import numpy as np

from capfl_geo.layers.cells import column_names, vocabulary
from capfl_geo.layers.cells.ids import loose_id
from capfl_geo.layers.cells.numerals import looks_like_number
from capfl_geo.layers.cells.units import SPELLINGS
from capfl_geo.layers.findings import as_options
from capfl_geo.layers.formats.responses import OSRM
from capfl_geo.layers.layer import Layer
from capfl_geo.layers.matrix.amounts import kind_of_text
from capfl_geo.layers.matrix.axes import Axis, Labels, answer_for, header_labels
from capfl_geo.layers.matrix.layout import candidate_columns, may_hold_ids, name_fit
from capfl_geo.layers.matrix.mentions import near_spelling
from capfl_geo.layers.matrix.options import MatrixOptions
from capfl_geo.layers.table import Table
from capfl_geo.names import folded
from capfl_geo.wording import some_quoted

_NO_SITES = (
    vocabulary.PLACES - {"x", "y"} | vocabulary.LIKE_DEMAND | vocabulary.TOTAL | vocabulary.ID
) | vocabulary.word_set("min max minimum maximum mean average nearest")
"""Names that a column of a wide matrix may have without being a site."""
_TRAVEL_WORDS = vocabulary.TRAVEL | SPELLINGS.keys() | vocabulary.word_set("total network road dist p")


@dataclass(frozen=True)
class SiteNames:
    ids: tuple[str, ...]
    are_clients: bool
    """Whether they are places of the clients' own file, as in a distance chart."""


@dataclass(frozen=True, eq=False)
class _Reading:
    clients: Axis
    sites: Labels
    ids: list[str]


def site_names(table: Table, clients: Layer, options: MatrixOptions) -> SiteNames:
    """The labels on the axis that does not hold the clients. Reading the matrix then checks both axes."""
    if table.findings.facts.get("Format") == OSRM:
        return SiteNames(clients.ids, are_clients=True)
    options = options.checked(table)
    readings = _readings(table, clients, options)
    if not readings:
        raise table.findings.error(
            f"It does not have the ids of {clients.name}, such as {some_quoted(clients.ids[:3])}, beside ids "
            f"of sites. Its columns are {some_quoted(table.columns, 10)}. Give both files the same ids, or "
            "name the columns with --client-id, --matrix-client and --matrix-site."
        )
    best = max(map(_merit, readings))
    readings = [reading for reading in readings if _merit(reading) == best]
    first = readings[0]
    if _is_chart(first, clients):
        return SiteNames(tuple(dict.fromkeys([*clients.ids, *first.ids])), are_clients=True)
    as_clients = Axis(Labels(None, first.ids, np.arange(len(first.ids))), clients)
    answers = [answer_for(each.clients.labels, each.sites) for each in readings]
    if len({frozenset(each.ids) for each in readings}) > 1:
        shown = ", or ".join(
            f"clients in {each.clients.labels} and sites in {each.sites}" for each in readings[:4]
        )
        table.findings.ask(f"It could have {shown}.", answers)
    elif _may_lack_an_origin(first, as_clients, table) and not (
        options.rows or options.client or options.site
    ):
        lacking = [clients.ids[row] for row in np.flatnonzero(as_clients.absent)]
        table.findings.ask(
            f"{first.sites} may hold the sites, or the clients without {some_quoted(lacking)}. If it holds "
            "the clients, add those.",
            answers[:1],
            advice=f"If it holds the sites, give {as_options(answers[0])}.",
        )
    table.findings.close()
    are_clients = not as_clients.unknown and not as_clients.may_match_by_chance
    return SiteNames(tuple(first.ids), are_clients)


def _readings(table: Table, clients: Layer, options: MatrixOptions) -> list[_Reading]:
    columns = candidate_columns(table, options, clients)
    has_travel = options.value is not None or any(map(_is_only_travel, table.columns))
    found = []
    for labels in columns:
        axis = Axis(labels, clients)
        if not axis.share or labels.column == options.site or options.client not in (None, labels.column):
            continue
        if options.client is None and not may_hold_ids(axis):
            continue
        repeats = len(labels.distinct) <= 0.75 * len(table)
        if (repeats or has_travel or options.site) and not options.rows:
            others = [each for each in columns if each is not labels]
            found += [
                _Reading(axis, each, _ids(each, labels)) for each in _site_columns(others, labels, options)
            ]
        elif options.rows != "sites" and (ids := _site_headings(table, labels, clients)):
            found.append(_Reading(axis, header_labels(table, labels.column), ids))
    header = Axis(header_labels(table), clients)
    if header.share and not (options.client or options.value or options.rows == "clients"):
        figures = {column for column, row in zip(table.columns, header.positions, strict=True) if row >= 0}
        others = [each for each in columns if each.column not in figures]
        found += [_Reading(header, each, each.distinct) for each in _site_columns(others, None, options)]
    return found


def _ids(sites: Labels, clients: Labels) -> list[str]:
    """The sites of a long matrix, each once. Two spellings are one site unless a client has both."""
    spellings: dict[str, str] = {}
    for label in sites.distinct:
        spellings.setdefault(loose_id(label), re.sub(r"^(\d+)\.0$", r"\1", label))
    numbers = {key: number for number, key in enumerate(spellings)}
    codes = np.array([numbers[loose_id(label)] for label in sites.distinct])[sites.codes]
    merged = Labels(sites.column, list(spellings.values()), codes)
    return (merged if merged.pairs_with(clients) == sites.pairs_with(clients) else sites).distinct


def _site_columns(columns: list[Labels], clients: Labels | None, options: MatrixOptions) -> list[Labels]:
    """The columns that could hold the sites. Of a code and a name for the same sites, one is kept."""
    if options.site is not None:
        return [labels for labels in columns if labels.column == options.site]

    def merit(labels: Labels) -> tuple[bool, int, bool]:
        name = labels.column or ""
        shared = column_names.words(name) & column_names.words(clients.column or "" if clients else "")
        return not column_names.is_counter(name), len(shared), _is_named(labels)

    def could_be(labels: Labels) -> bool:
        name, rows = labels.column or "", len(labels.codes)
        if column_names.is_rank_or_size(name) or column_names.is_travel(name) or "" in labels.distinct:
            return False
        if clients is None:
            return labels.is_unique
        is_figure = column_names.is_coordinate(name) or column_names.is_counter(name)
        is_key = labels.pairs_with(clients) > 0.75 * rows
        return is_key and not is_figure and (len(clients.distinct) == 1 or not labels.is_alias_of(clients))

    kept: list[Labels] = []
    for labels in sorted(filter(could_be, columns), key=merit, reverse=True):
        if not any(labels.is_alias_of(other) for other in kept):
            kept.append(labels)
    return [*filter(_is_named, kept)] or [each for each in kept if not each.is_unique] or kept


def _is_named(labels: Labels) -> bool:
    """Whether the name or the text of a column shows that it holds ids and not figures."""
    name = labels.column or ""
    is_text = not any(map(_is_figure, labels.distinct[:20]))
    return is_text or column_names.is_trip_end(name) or column_names.is_id(name)


def _site_headings(table: Table, ids: Labels, clients: Layer) -> list[str]:
    """The names of the columns of figures, without those that describe the clients."""
    own = {folded(column) for column in clients.source_columns.values()}
    if clients.name != table.findings.name:
        own |= {folded(str(column)) for column in clients.cells}
    known = set(map(loose_id, clients.ids))

    def is_site(column: str) -> bool:
        name = folded(column)
        if loose_id(column) in known:
            return True
        if name in own or name in _NO_SITES or (column_names.is_counter(column) and len(name) > 1):
            return False
        cells = table.first_texts(column, 20)
        is_shape_size = column_names.is_rank_or_size(column) and name.startswith(("shape", "rank"))
        return not is_shape_size and (not cells or any(map(_is_figure, cells)) or _all_missing(cells))

    found = [column for column in table.columns if column != ids.column and is_site(column)]
    return list(dict.fromkeys(table.repeated.get(column, column) for column in found))


def _all_missing(cells: list[str]) -> bool:
    return set(map(folded, cells)) <= vocabulary.NOTHING | {"", "inf"}


def _is_figure(text: str) -> bool:
    return looks_like_number(text) or kind_of_text(text) is not None


def _is_only_travel(column: str) -> bool:
    """Whether the name says travel and nothing else. A site may be called Mile End or Park Drive."""
    words = {word for word in column_names.words(column) if not word.isdecimal()}
    return column_names.is_travel(column) and words <= _TRAVEL_WORDS


def _merit(reading: _Reading) -> tuple[bool, float, int]:
    """A key that ranks readings: by the share of clients found, and then by the columns' names.

    A counter ranks below all others, since it holds any small numbers.
    """
    axis = reading.clients
    is_counter = axis.may_match_by_chance and column_names.is_counter(axis.labels.column or "x")
    return (
        not is_counter or (axis.labels.column or "").startswith("column_"),
        axis.share,
        _fit_of_names(reading),
    )


def _fit_of_names(reading: _Reading) -> int:
    return (
        name_fit(reading.clients.labels.column, for_clients=True)
        + name_fit(reading.sites.column, for_clients=False)
        + reading.clients.has_layers_name
        + column_names.is_trip_end(reading.clients.labels.column or "")
    )


def _is_chart(reading: _Reading, clients: Layer) -> bool:
    """Whether both axes are meant to list the same places, though a triangle or a misspelling hides it."""
    one, other = (
        {*map(loose_id, labels)} - {""} for labels in (reading.clients.labels.distinct, reading.ids)
    )
    if reading.clients.labels.column is None:
        one &= other | set(map(loose_id, clients.ids))
    if one == other or other == set(map(loose_id, clients.ids)):
        return True
    is_triangle = (
        len(one - other) == len(other - one) == 1 and reading.clients.share < 1 and bool(one & other)
    )
    is_misspelt = (
        len(one & other) >= len(one) / 2 and near_spelling([*one - other], [*other - one]) is not None
    )
    return is_triangle or is_misspelt


def _may_lack_an_origin(reading: _Reading, as_clients: Axis, table: Table) -> bool:
    """Whether the sites are nearly all the clients, and stand where clients usually do: first."""
    column, other = reading.sites.column, reading.clients.labels.column
    is_first = column is not None and (
        other is None or table.columns.index(column) < table.columns.index(other)
    )
    is_first = is_first and not column_names.words(other or "") & vocabulary.ORIGIN
    lacks_few = as_clients.share >= 0.9 or np.count_nonzero(as_clients.absent) == 1
    is_named = name_fit(column, for_clients=False) > 0 or name_fit(other, for_clients=True) > 0
    return (
        is_first
        and lacks_few
        and not is_named
        and (not as_clients.unknown or bool(reading.clients.unknown[1:]))
    )
