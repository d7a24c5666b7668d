"""Geometry from a table's columns: longitude and latitude, x and y, or WKT."""

import re
from dataclasses import dataclass, field
from itertools import chain, product
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
import shapely
from pyproj import CRS

from capfl_geo.arrays import Floats
from capfl_geo.layers.cells import vocabulary
from capfl_geo.layers.cells.numerals import parse_numbers
from capfl_geo.layers.geometry.coordinate_pairs import holds_pairs, split_pairs
from capfl_geo.layers.geometry.degrees import parse_degrees
from capfl_geo.layers.geometry.globe import pairs
from capfl_geo.layers.table import Geometries, Table, text_of, where
from capfl_geo.names import folded, words_of
from capfl_geo.wording import quoted, some_quoted

_WKT = re.compile(r"(?i)(SRID=\d+;)?\s*(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)\s*[ZM]*\s*\(")
_HEX_WKB = re.compile(r"0[01][0-9A-Fa-f]{40,}")
_SAME_PLACE_DEGREES, _SAME_PLACE_METRES = 0.002, 200

Reading = tuple[str, ...]
"""The columns of x and y, or the one column that holds both."""


@dataclass(frozen=True)
class PlaceOptions:
    """What the planner said about a source's places."""

    prefix: str
    """How the options begin in messages: "--client-" for --client-x and --client-crs."""
    x: str | None = None
    y: str | None = None
    wkt: str | None = None
    crs: CRS | None = None
    """It overrules the CRS that the file states."""
    default_crs: CRS | None = None
    """It serves a file that states no CRS."""
    decimal: str | None = None
    order: str | None = None
    """Which coordinate comes first in a cell that holds both: "lat-lon" or "lon-lat"."""


@dataclass(frozen=True, eq=False)
class Drawn:
    """A source's geometry as it is written, before any check."""

    shapes: Geometries = field(default_factory=lambda: np.empty(0, dtype=object))
    crs: Any = None
    degrees_by_default: bool = False
    columns: dict[str, str] = field(default_factory=dict)
    """Where it came from: {"x": "lon", "y": "lat"} or {"wkt": "geometry"}."""
    xy: Floats | None = None
    """Where columns hold the coordinates, these take the place of shapes."""


def find_geometry(table: Table, options: PlaceOptions, *, outlines_only: bool = False) -> Drawn | None:
    """From the columns that were named, else the layer's own geometry, else columns with the usual names."""
    if options.wkt is not None:
        if (column := table.column(options.wkt, f"{options.prefix}wkt")) is None:
            return None
        return (
            _from_joined(table, column, options) if holds_pairs(table, column) else _from_wkt(table, column)
        )
    if options.x is not None or options.y is not None:
        return _from_named_columns(table, options)
    if table.geometry is not None and not shapely.is_missing(table.geometry).all():
        table.findings.choose("Places", "from the geometry", "the layer has its own")
        return Drawn(table.geometry, table.crs, table.degrees_by_default)
    return _from_usual_columns(table, options, outlines_only)


def _from_named_columns(table: Table, options: PlaceOptions) -> Drawn | None:
    if options.x is None or options.y is None:
        table.findings.problems.append(f"Give both {options.prefix}x and {options.prefix}y.")
        return None
    x, y = table.column(options.x, f"{options.prefix}x"), table.column(options.y, f"{options.prefix}y")
    if x is None or y is None:
        return None
    if x == y:
        return _from_joined(table, x, options)
    if _mentions(x, vocabulary.LATITUDE) and _mentions(y, vocabulary.LONGITUDE):
        table.findings.warnings.append(
            f"{options.prefix}x is {quoted(x)}, but x is the longitude and y the latitude. Check the order."
        )
    return _from_pair(table, x, y, options)


def _from_usual_columns(table: Table, options: PlaceOptions, outlines_only: bool) -> Drawn | None:
    """Columns with a usual name (lat, geometry) go first. Those that rank alike must agree on the places."""
    outlines = [name for name in table.columns[:200] if _holds_wkt(table, name)]
    named = [name for name in table.named(vocabulary.WKT) if _holds_wkt(table, name)]
    if outlines_only:
        return _from_one_of(table, [(name,) for name in named or outlines], options, "it holds shapes")
    if readings := _pairs_of_columns(table, options, whole=True) + [(name,) for name in named]:
        return _from_one_of(table, readings, options, "that is the usual name for them")
    joined = table.named(vocabulary.LAT_THEN_LON | vocabulary.LON_THEN_LAT)
    readings = _pairs_of_columns(table, options, whole=False) + [(name,) for name in outlines + joined]
    readings = readings or [(name,) for name in table.columns[:200] if holds_pairs(table, name)]
    return _from_one_of(table, readings, options, "no other column gives other places")


def _pairs_of_columns(table: Table, options: PlaceOptions, *, whole: bool) -> list[Reading]:
    """The columns named as x and y, wholly or in part. Degrees go first, unless the CRS is a grid."""
    axes = [(vocabulary.LONGITUDE, vocabulary.LATITUDE), (vocabulary.EASTING, vocabulary.NORTHING)]
    if options.crs is not None and options.crs.is_projected:
        axes.reverse()
    for pair in axes:
        xs, ys = (
            table.named(names) if whole else [name for name in table.columns if _mentions(name, names)]
            for names in pair
        )
        both = set(xs) & set(ys)  # such as lat_lon, which holds the two in one cell
        xs, ys = [x for x in xs if x not in both], [y for y in ys if y not in both]
        if xs and ys:
            return list(zip(xs, ys, strict=True) if len(xs) == len(ys) else product(xs[:3], ys[:3]))
    return []


def _from_one_of(table: Table, readings: list[Reading], options: PlaceOptions, reason: str) -> Drawn | None:
    if not readings:
        return None
    first, *others = readings
    if others and not _agree(table, first, others, options):
        parts = {1: ("wkt",), 2: ("x", "y")}
        table.findings.ask(
            f"Several columns could be the coordinates: {some_quoted([*chain(*readings)], 8)}.",
            (
                {options.prefix + part: name for part, name in zip(parts[len(each)], each, strict=True)}
                for each in readings
            ),
        )
        return None
    table.findings.choose("Places", f"from {some_quoted(first)}", reason)
    return _drawn(table, first, options)


def _drawn(table: Table, reading: Reading, options: PlaceOptions) -> Drawn | None:
    if len(reading) == 2:
        return _from_pair(table, reading[0], reading[1], options)
    is_wkt = _holds_wkt(table, reading[0])
    return _from_wkt(table, reading[0]) if is_wkt else _from_joined(table, reading[0], options)


def _agree(table: Table, first: Reading, others: list[Reading], options: PlaceOptions) -> bool:
    """Whether the readings give much the same places, as an outline and its centre do."""
    if any(len(other) == 2 for other in others):
        return False
    trial = table.take(np.arange(0, len(table), len(table) // 200 + 1)).on_trial()
    shapes = []
    for reading in (first, *others):
        if (drawn := _drawn(trial, reading, options)) is None:
            return False
        shapes.append(drawn.shapes if drawn.xy is None else shapely.points(drawn.xy))
    with np.errstate(all="ignore"):
        in_degrees = [
            bool((np.abs(shapely.get_coordinates(each)) <= 360).any(axis=0).all()) for each in shapes
        ]
        near = _SAME_PLACE_DEGREES if in_degrees[0] else _SAME_PLACE_METRES
        # Degrees and a grid cannot be compared before the CRS is known. They are the same places as a rule.
        return all(
            degrees != in_degrees[0] or np.mean(shapely.distance(shapes[0], other) > near) <= 0.2
            for other, degrees in zip(shapes[1:], in_degrees[1:], strict=True)
        )


def _mentions(column: str, names: frozenset[str]) -> bool:
    return not names.isdisjoint([folded(column), *words_of(column)])


def _from_pair(table: Table, x: str, y: str, options: PlaceOptions) -> Drawn:
    in_degrees = _mentions(x, vocabulary.LONGITUDE) and _mentions(y, vocabulary.LATITUDE)
    stated = options.crs or (None if in_degrees else options.default_crs)
    degrees = stated.is_geographic if stated else in_degrees
    xy = pairs(
        _read_axis(table, table.cells[x], "EW", options.decimal, degrees),
        _read_axis(table, table.cells[y], "NS", options.decimal, degrees),
    )
    return Drawn(degrees_by_default=in_degrees, columns={"x": x, "y": y}, xy=xy)


def _from_joined(table: Table, column: str, options: PlaceOptions) -> Drawn | None:
    """Both coordinates in one cell, such as ``50.94, 6.96``."""
    if (halves := split_pairs(table, column, options.order)) is None:
        return None
    lon, lat = halves
    xy = pairs(_read_axis(table, lon, "EW", None, True), _read_axis(table, lat, "NS", None, True))
    return Drawn(degrees_by_default=True, columns={"xy": column}, xy=xy)


def _read_axis(table: Table, cells: pd.Series, compass: str, decimal: str | None, degrees: bool) -> Floats:
    numbers = parse_numbers(cells, table, decimal, small=degrees)
    values = numbers.values
    values[numbers.unreadable] = [parse_degrees(text_of(cell), compass) for cell in cells[numbers.unreadable]]
    if (unreadable := (numbers.unreadable & np.isnan(values)) | np.isinf(values)).any():
        example = "6.9583 or 6°57'30\"E" if compass == "EW" else "50.9413 or 50°56'29\"N"
        table.findings.problems.append(
            f"{quoted(cells.name)} is not a coordinate in {table.rows_showing(unreadable, str(cells.name))}. "
            f"Write it as {example}."
        )
        values[unreadable] = np.inf  # not NaN, which would be reported a second time as missing
    return values


def _holds_wkt(table: Table, column: str) -> bool:
    first = next(filter(None, map(text_of, table.cells[column].head(100))), "")
    return bool(_WKT.match(first) or (folded(column) in vocabulary.WKT and _HEX_WKB.fullmatch(first)))


def _from_wkt(table: Table, column: str) -> Drawn:
    """WKT, or what PostGIS exports: the same after SRID=4326; or hexadecimal WKB."""
    texts = table.text(column)
    written = pc.replace_substring_regex(texts, r"(?i)^SRID=\d+;", "").to_numpy(zero_copy_only=False)
    binary = where(pc.match_substring_regex(texts, f"^{_HEX_WKB.pattern}$"))
    shapes = np.full(len(table), None, dtype=object)
    with np.errstate(all="ignore"):
        shapes[binary] = shapely.from_wkb(written[binary], on_invalid="ignore")
        try:
            shapes[~binary] = shapely.from_wkt(written[~binary], on_invalid="ignore")
        except NotImplementedError:
            table.findings.problems.append(
                f"{quoted(column)} holds curves. Export them as straight segments."
            )
    if (broken := shapely.is_missing(shapes) & (written != "")).any():
        table.findings.problems.append(
            f"{quoted(column)} is not valid WKT in {table.rows_showing(broken, column)}. "
            "Write it as POINT (6.9583 50.9413)."
        )
        shapes[broken] = shapely.Point(np.inf, np.inf)  # reported, so not to be reported again as missing
    prefixes = pc.unique(pc.extract_regex(texts, r"(?i)^SRID=(?P<code>\d{1,9});").flatten()[0].drop_null())
    codes = {*map(int, prefixes.to_pylist()), *shapely.get_srid(shapes[binary]).tolist()} - {0, -1}
    if len(codes) > 1:
        table.findings.problems.append(f"{quoted(column)} mixes several SRIDs. Export it in one CRS.")
    return Drawn(shapes, f"EPSG:{min(codes)}" if codes else None, False, {"wkt": column})
