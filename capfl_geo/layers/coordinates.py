"""Geometry from a table's columns: longitude and latitude, x and y, or WKT."""

import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc
import shapely
from pyproj import CRS

from capfl_geo.arrays import Floats
from capfl_geo.layers import vocabulary
from capfl_geo.layers.degrees import parse_degrees
from capfl_geo.layers.globe import pairs
from capfl_geo.layers.numerals import parse_numbers
from capfl_geo.layers.table import Geometries, Table, text_of, where
from capfl_geo.names import folded, words_of
from capfl_geo.wording import quoted, some_quoted

_WKT = re.compile(r"(?i)(SRID=\d+;)?\s*(MULTI)?(POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)\s*[ZM]*\s*\(")
_HEX_WKB = re.compile(r"0[01][0-9A-Fa-f]{40,}")


@dataclass(frozen=True)
class PlaceOptions:
    """What the planner said about a source's places."""

    prefix: str
    """How the options begin in messages: "--client-" for --client-x and --client-crs."""
    x: str | None = None
    y: str | None = None
    wkt: str | None = None
    crs: CRS | None = None
    """Overrides the file."""
    default_crs: CRS | None = None
    """For a file that does not say."""
    decimal: str | None = None


@dataclass(frozen=True, eq=False)
class Drawn:
    """A source's geometry as it is written, before any check."""

    shapes: Geometries = field(default_factory=lambda: np.empty(0, dtype=object))
    crs: Any = None
    degrees_by_default: bool = False
    columns: dict[str, str] = field(default_factory=dict)
    """Where it came from: {"x": "lon", "y": "lat"} or {"wkt": "geometry"}."""
    xy: Floats | None = None
    """In place of shapes, where columns hold the coordinates."""


def find_geometry(table: Table, options: PlaceOptions, *, outlines_only: bool = False) -> Drawn | None:
    """From the columns that were named, else the layer's own geometry, else columns with the usual names."""
    if options.wkt is not None:
        column = table.column(options.wkt, f"{options.prefix}wkt")
        return None if column is None else _from_wkt(table, column)
    if options.x is not None or options.y is not None:
        return _from_named_columns(table, options)
    if table.geometry is not None and not shapely.is_missing(table.geometry).all():
        return Drawn(table.geometry, table.crs, table.degrees_by_default)
    return _from_usual_columns(table, options, outlines_only)


def _from_named_columns(table: Table, options: PlaceOptions) -> Drawn | None:
    if options.x is None or options.y is None:
        table.findings.problems.append(f"Give both {options.prefix}x and {options.prefix}y.")
        return None
    x, y = table.column(options.x, f"{options.prefix}x"), table.column(options.y, f"{options.prefix}y")
    if x is None or y is None:
        return None
    if _mentions(x, vocabulary.LATITUDE) and _mentions(y, vocabulary.LONGITUDE):
        table.findings.warnings.append(
            f"{options.prefix}x is {quoted(x)}, but x is the longitude and y the latitude. Check the order."
        )
    return _from_pair(table, x, y, options)


def _from_usual_columns(table: Table, options: PlaceOptions, outlines_only: bool) -> Drawn | None:
    """Whole names (lat) go before parts of names (store_lat), and degrees first unless the CRS is a grid."""
    axes = [(vocabulary.LONGITUDE, vocabulary.LATITUDE), (vocabulary.EASTING, vocabulary.NORTHING)]
    if options.crs is not None and options.crs.is_projected:
        axes.reverse()
    whole = [(table.named(x_names), table.named(y_names)) for x_names, y_names in axes]
    parts = [
        tuple([name for name in table.columns if _mentions(name, names)] for names in pair) for pair in axes
    ]
    outlines = [name for name in table.named(vocabulary.WKT) if _holds_wkt(table, name)]
    pairs = whole if outlines else whole + parts
    for xs, ys in [] if outlines_only else pairs:
        if xs and ys and len(xs) + len(ys) > 2:
            table.findings.problems.append(
                f"Several columns could be the coordinates: {some_quoted([*xs, *ys], 8)}. "
                f"Choose with {options.prefix}x and {options.prefix}y."
            )
            return None
        if xs and ys and xs != ys:
            return _from_pair(table, xs[0], ys[0], options)
    if outlines := outlines or [name for name in table.columns[:200] if _holds_wkt(table, name)]:
        if len(outlines) > 1:
            table.findings.warnings.append(
                f"The places were read from {quoted(outlines[0])}. For others, give {options.prefix}wkt."
            )
        return _from_wkt(table, outlines[0])
    if joined := table.named(vocabulary.LAT_THEN_LON | vocabulary.LON_THEN_LAT):
        return _from_joined(table, joined[0])
    return None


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


def _from_joined(table: Table, column: str) -> Drawn:
    """``50.94, 6.96`` in one cell, in the order of the column's name."""
    pattern = r"^[(\[]?\s*(?P<first>[^,;]+?)\s*[,; ]\s*(?P<second>[^,;]+?)\s*[)\]]?$"
    texts = table.text(column)
    halves = [
        pc.coalesce(half.cast(texts.type), texts).to_pandas().set_axis(table.cells.index).rename(column)
        for half in pc.extract_regex(texts, pattern).flatten()
    ]
    if (single := where(pc.invert(pc.match_substring_regex(texts, f"^$|{pattern}")))).any():
        table.findings.problems.append(f"Two coordinates are needed in {table.rows_showing(single, column)}.")
    lon, lat = halves if folded(column) in vocabulary.LON_THEN_LAT else halves[::-1]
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
