"""What a file holds and how it is read, for a look before any planning."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pyarrow.compute as pc
import shapely

from capfl_geo.errors import InputError
from capfl_geo.layers.cells import column_names, vocabulary
from capfl_geo.layers.cells.ids import read_ids
from capfl_geo.layers.cells.numerals import looks_like_number, parse_numbers
from capfl_geo.layers.files.sources import SeveralLayers, split_layer
from capfl_geo.layers.formats import open_table
from capfl_geo.layers.geometry.coordinate_pairs import holds_pairs
from capfl_geo.layers.geometry.crs import UNKNOWN_CRS, place_options
from capfl_geo.layers.geometry.places import read_places
from capfl_geo.layers.layer import CAPACITY, Clients, Sites
from capfl_geo.layers.quantities import likely_columns, read_quantity
from capfl_geo.layers.roles import has_places, roles_of
from capfl_geo.layers.shapes import check_shapes
from capfl_geo.layers.table import Table, where
from capfl_geo.wording import quoted, some_quoted

_MOST_LAYERS = 20
_MOST_COLUMNS = 60
_NETWORKS = {".pbf": "OpenStreetMap extract", ".osm": "OpenStreetMap extract", ".graphml": "GraphML network"}
_QUANTITIES = {"clients": Clients.QUANTITIES, "sites": Sites.QUANTITIES}


@dataclass(frozen=True)
class ColumnSummary:
    name: str
    empty: int
    distinct: int
    examples: tuple[str, ...]
    span: tuple[float, float] | None = None
    """The least and the most, if every cell that is not empty is a number."""
    total: float | None = None
    """The sum, for a column named like a demand or a capacity."""


@dataclass(frozen=True)
class Inspection:
    source: str
    role: str
    """What the file seems to hold: clients, sites, the places of either, sizes, supply, a matrix or roads."""
    rows: int | None
    """None for a road network, which is not read until it is used."""
    facts: dict[str, str]
    """How it was read: format, encoding, separator, CRS and so on."""
    columns: tuple[ColumnSummary, ...] = ()
    options: dict[str, str] = field(default_factory=dict)
    """The options that it seems to need, such as {"--demand": "population"}."""
    warnings: tuple[str, ...] = ()
    problems: tuple[str, ...] = ()
    """What would stop `capfl solve`."""
    reasons: dict[str, str] = field(default_factory=dict)
    """For each fact that was a choice, why it was made."""


def inspect_files(
    sources: Sequence[str | os.PathLike[str]], *, encoding: str | None = None, **placing: Any
) -> list[Inspection]:
    """An inspection for each layer of each file. Only a file that cannot be read at all raises.

    `placing` holds --crs, --decimal and --coordinate-order, by their keywords.
    """
    opened = [layer for source in sources for layer in _layers(source, encoding)]
    tables = [layer for layer in opened if isinstance(layer, Table)]
    roles = dict(zip(tables, roles_of(tables), strict=True))
    return [
        _inspect(layer, roles[layer], **placing) if isinstance(layer, Table) else layer for layer in opened
    ]


def _layers(source: str | os.PathLike[str], encoding: str | None) -> list[Table | Inspection]:
    """The file's tables. A network, or a layer that cannot be read, is described at once."""
    path, name = split_layer(source)[0], os.fspath(source)
    if path.is_file() and (found := _NETWORKS.keys() & {suffix.lower() for suffix in path.suffixes[-2:]}):
        facts = {"Format": _NETWORKS[found.pop()], "Size": f"{path.stat().st_size / 1e6:,.1f} MB"}
        return [Inspection(name, "roads", None, facts)]
    try:
        return [open_table(source, "the table", encoding)]
    except SeveralLayers as several:
        if len(several.layers) > _MOST_LAYERS:
            raise
        layers: list[Table | Inspection] = []
        for layer in several.layers:
            try:
                layers += _layers(f"{name}::{layer}", encoding)
            except InputError as error:
                layers.append(Inspection(f"{name}::{layer}", "", 0, {}, problems=(str(error),)))
        return layers


def _inspect(
    table: Table, role: str, crs: Any = None, decimal: str | None = None, coordinate_order: str | None = None
) -> Inspection:
    findings = table.findings
    columns = tuple(_summary(table, column, decimal) for column in table.columns[:_MOST_COLUMNS])
    if len(table.columns) > _MOST_COLUMNS:
        findings.facts["Columns"] = f"{len(table.columns):,}, of which the first {_MOST_COLUMNS} are shown"
    if table.geometry is not None:
        kinds = Counter(shapely.get_type_id(table.geometry).tolist())
        findings.facts["Geometry"] = ", ".join(f"{count:,} {_kind(kind)}" for kind, count in kinds.items())
    prefix = "--roads-" if role == "roads" else f"--{role.partition(' ')[0].removesuffix('s')}-"
    placing = place_options(prefix, default_crs=crs, decimal=decimal, order=coordinate_order)
    options: dict[str, str] = {}
    if len(table) == 0:
        findings.problems.append("It has no rows.")
    elif role == "roads":
        check_shapes(table, placing)
        if oneway := table.named(["oneway"]):
            options["--road-oneway"] = oneway[0]
    elif role in _QUANTITIES:
        if not has_places(table):
            findings.warnings.append(
                f"No coordinates were found. Give {prefix}x and {prefix}y, {prefix}places, or a --matrix."
            )
        elif places := read_places(table, placing, needed=True):
            (west, south), (east, north) = places.lon_lat.min(axis=0), places.lon_lat.max(axis=0)
            findings.facts["Extent"] = (
                f"longitude {west:.4f} to {east:.4f}, latitude {south:.4f} to {north:.4f}"
            )
        options = _options(table, role, columns, decimal)
    if findings.facts.get("CRS") == UNKNOWN_CRS:
        answers = [answer for question in findings.questions for answer in question.answers]
        options |= next((answer for answer in answers if f"{prefix}crs" in answer), {f"{prefix}crs": "CRS"})
    return Inspection(
        findings.name,
        role,
        len(table),
        findings.facts,
        columns,
        options,
        tuple(dict.fromkeys(findings.warnings)),
        tuple(dict.fromkeys(findings.problems)),
        {choice.topic: choice.reason for choice in findings.read_as},
    )


def _kind(type_id: int) -> str:
    return "without geometry" if type_id < 0 else shapely.GeometryType(type_id).name.lower()


def _summary(table: Table, column: str, decimal: str | None) -> ColumnSummary:
    texts = table.text(column)
    filled = texts.filter(pc.not_equal(texts, ""))
    distinct = pc.unique(filled)
    examples = tuple(distinct[:3].to_pylist())
    summary = ColumnSummary(column, len(texts) - len(filled), len(distinct), examples)
    # A column with leading zeros holds codes, not amounts.
    if not any(map(looks_like_number, examples)) or where(pc.match_substring_regex(filled, r"^0\d")).any():
        return summary
    trial = table.on_trial()  # its problems matter only if the column is used
    numbers = parse_numbers(table.cells[column], trial, decimal)
    values = numbers.values[np.isfinite(numbers.values)]
    if numbers.unreadable.any() or trial.findings.problems or len(values) == 0:
        return summary
    adds_up = column_names.is_amount(column, vocabulary.LIKE_DEMAND | vocabulary.LIKE_CAPACITY)
    span = float(values.min()), float(values.max())
    return replace(summary, span=span, total=float(values.sum()) if adds_up else None)


def _options(
    table: Table, role: str, columns: tuple[ColumnSummary, ...], decimal: str | None
) -> dict[str, str]:
    options, id_option = {}, f"--{role[:-1]}-id"
    id_column = read_ids(table, None, id_option)[1]
    keys = [column for column in columns if column.distinct == len(table) and not column.empty]
    if id_column not in [column.name for column in keys]:
        named = [column for column in keys if column_names.words(column.name) & {"id", "code", "geoid"}]
        texts = [column for column in keys if column.span is None and len(column.examples[0]) < 80]
        counters = [column for column in keys if column_names.words(column.name) & {"objectid"}]
        for column in named + texts + counters:
            if not column_names.is_coordinate(column.name) and not holds_pairs(table, column.name):
                options[id_option] = column.name
                table.findings.choose("Ids", f"from {quoted(column.name)}", "it tells the rows apart")
                break
    for quantity in _QUANTITIES[role]:
        like = vocabulary.LIKE_CAPACITY if quantity is CAPACITY else quantity.usual_names - {"cost"}
        if found := likely_columns(table, quantity, like):
            options[quantity.option] = found[0]
            read_quantity(table, quantity, found[0], decimal)
            if found[1:]:
                table.findings.warnings.append(
                    f"For {quantity.option}, {quoted(found[0])} is suggested, but {some_quoted(found[1:])} "
                    "could be meant."
                )
    return options
