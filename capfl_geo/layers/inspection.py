"""What a file holds and how it is read, for a look before any planning."""

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.compute as pc
import shapely

from capfl_geo.errors import InputError
from capfl_geo.layers import vocabulary
from capfl_geo.layers.crs import UNKNOWN_CRS, place_options
from capfl_geo.layers.findings import Findings
from capfl_geo.layers.formats import open_table
from capfl_geo.layers.ids import read_ids
from capfl_geo.layers.layer import CAPACITY, DEMAND, OPENING_COST, Clients, Quantity, Sites
from capfl_geo.layers.numerals import looks_like_number, parse_numbers
from capfl_geo.layers.places import read_places
from capfl_geo.layers.quantities import read_quantity
from capfl_geo.layers.shapes import check_shapes
from capfl_geo.layers.sources import SeveralLayers
from capfl_geo.layers.table import Table, where
from capfl_geo.names import words_of
from capfl_geo.wording import quoted

_MOST_LAYERS = 20
_MOST_COLUMNS = 60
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
    """What the file seems to hold: clients, sites, matrix or roads."""
    rows: int
    facts: dict[str, str]
    """How it was read: format, encoding, separator, CRS and so on."""
    columns: tuple[ColumnSummary, ...]
    options: dict[str, str]
    """The options that it seems to need, such as {"--demand": "population"}."""
    warnings: tuple[str, ...]
    problems: tuple[str, ...]
    """What would stop `capfl solve`."""


def inspect_file(
    source: str | os.PathLike[str],
    *,
    crs: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> list[Inspection]:
    """One inspection, or one for each layer if the file has several. Only an unreadable file raises."""
    try:
        table = open_table(source, "the table", encoding)
    except SeveralLayers as several:
        if len(several.layers) > _MOST_LAYERS:
            raise
        found = []
        for layer in several.layers:
            try:
                found += inspect_file(f"{source}::{layer}", crs=crs, encoding=encoding, decimal=decimal)
            except InputError as error:
                found.append(Inspection(f"{source}::{layer}", "", 0, {}, (), {}, (), (str(error),)))
        return found
    return [_inspect(table, crs, decimal)]


def suggested_arguments(inspections: Sequence[Inspection]) -> list[str]:
    """What `capfl solve` would need for these files. A word in capitals stands for what is not known."""
    first = {inspection.role: inspection for inspection in reversed(inspections)}
    clients, sites = first.get("clients"), first.get("sites")
    arguments = [clients.source if clients else "CLIENTS", *([sites.source] if sites else [])]
    if not sites and (not clients or "matrix" in first):
        arguments.append("SITES")
    options = {name: value for layer in (clients, sites) if layer for name, value in layer.options.items()}
    if travel := first.get("matrix") or first.get("roads"):
        options |= {f"--{travel.role}": travel.source, **travel.options}
    elif any(layer and "CRS" not in layer.facts for layer in (clients, sites)):
        options["--matrix"] = "MATRIX"
    if OPENING_COST.option not in options:  # something must limit the sites
        options["--max-sites"] = "K"
    return arguments + [word for pair in options.items() for word in pair]


def _inspect(table: Table, crs: Any, decimal: str | None) -> Inspection:
    findings = table.findings
    columns = tuple(_summary(table, column, decimal) for column in table.columns[:_MOST_COLUMNS])
    if len(table.columns) > _MOST_COLUMNS:
        findings.facts["Columns"] = f"{len(table.columns):,}, of which the first {_MOST_COLUMNS} are shown"
    if table.geometry is not None:
        kinds = Counter(shapely.get_type_id(table.geometry).tolist())
        findings.facts["Geometry"] = ", ".join(f"{count:,} {_kind(kind)}" for kind, count in kinds.items())
    role = _role(table, columns)
    options: dict[str, str] = {}
    if len(table) == 0:
        findings.problems.append("It has no rows.")
    elif role == "roads":
        check_shapes(table, place_options("--roads-", default_crs=crs))
    elif role != "matrix":
        placing = place_options(f"--{role[:-1]}-", default_crs=crs, decimal=decimal)
        has_places = table.geometry is not None or bool(table.named(vocabulary.PLACES))
        if places := read_places(table, placing, needed=has_places):
            (west, south), (east, north) = places.lon_lat.min(axis=0), places.lon_lat.max(axis=0)
            findings.facts["Extent"] = (
                f"longitude {west:.4f} to {east:.4f}, latitude {south:.4f} to {north:.4f}"
            )
        elif "CRS" not in findings.facts and not has_places:
            findings.warnings.append(
                f"No coordinates were found. Give {placing.prefix}x and {placing.prefix}y, or a --matrix."
            )
        options = _options(table, role, columns, decimal)
    if findings.facts.get("CRS") == UNKNOWN_CRS:
        options[f"--{role.removesuffix('s') if role in _QUANTITIES else role}-crs"] = "CRS"
    return Inspection(
        findings.name,
        role,
        len(table),
        findings.facts,
        columns,
        options,
        tuple(dict.fromkeys(findings.warnings)),
        tuple(dict.fromkeys(findings.problems)),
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
    trial = replace(table, findings=Findings(""))  # its problems matter only if the column is used
    numbers = parse_numbers(table.cells[column], trial, decimal)
    values = numbers.values[np.isfinite(numbers.values)]
    if numbers.unreadable.any() or trial.findings.problems or len(values) == 0:
        return summary
    adds_up = _is_like(column, DEMAND) or _is_like(column, CAPACITY)
    span = float(values.min()), float(values.max())
    return replace(summary, span=span, total=float(values.sum()) if adds_up else None)


def _is_like(column: str, quantity: Quantity) -> bool:
    """As POP2000 and total_demand are like a demand."""
    return not quantity.usual_names.isdisjoint(words_of(column.rstrip("0123456789")))


def _role(table: Table, columns: tuple[ColumnSummary, ...]) -> str:
    words = set(words_of(Path(table.findings.name).name.rpartition("::")[2]))
    if table.geometry is not None and len(table) and (shapely.get_dimensions(table.geometry) == 1).all():
        return "roads"
    if table.geometry is None and not table.named(vocabulary.PLACES):
        repeating = [column for column in columns if column.distinct <= len(table) / 2]
        is_long = any(
            one.distinct * other.distinct == len(table) for one, other in combinations(repeating, 2)
        )
        is_wide = len(columns) > 2 and all(column.span for column in columns[1:])
        amounts = table.named(vocabulary.DEMAND | vocabulary.CAPACITY | vocabulary.OPENING_COST)
        if (
            len(table.named(["clientid", "siteid"])) == 2
            or "matrix" in words
            or is_long
            or (is_wide and not amounts)
        ):
            return "matrix"
    if table.named(vocabulary.CAPACITY):
        return "sites"
    if table.named(vocabulary.DEMAND) or words & vocabulary.CLIENT:
        return "clients"
    return "sites" if words & vocabulary.SITE or table.named(vocabulary.OPENING_COST) else "clients"


def _options(
    table: Table, role: str, columns: tuple[ColumnSummary, ...], decimal: str | None
) -> dict[str, str]:
    options, id_option = {}, f"--{role[:-1]}-id"
    id_column = read_ids(table, None, id_option)[1]
    keys = [column for column in columns if column.distinct == len(table)]
    if id_column not in [column.name for column in keys]:
        named = [column for column in keys if {"id", "code", "objectid"} & set(words_of(column.name))]
        texts = [column for column in keys if column.span is None and len(column.examples[0]) < 40]
        if usable := [
            column for column in named + texts if column.name not in table.named(vocabulary.PLACES)
        ]:
            options[id_option] = id_column = usable[0].name
    table.findings.facts["Ids"] = "the row numbers" if id_column is None else f"from {quoted(id_column)}"
    for quantity in _QUANTITIES[role]:
        alike = [column.name for column in columns if column.span and _is_like(column.name, quantity)]
        if found := table.named(quantity.usual_names) + alike:
            options[quantity.option] = found[0]
            read_quantity(table, quantity, found[0], decimal)
    return options
