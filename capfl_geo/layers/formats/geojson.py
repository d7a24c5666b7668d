"""GeoJSON, whole or one feature to a line, and plain lists of records.

GDAL is not used here: it downloads a linked CRS, and rewrites ids that look like dates or numbers.
"""

import json
import re
from typing import Any

import numpy as np
import pandas as pd
import shapely
import shapely.geometry

from capfl_geo.layers import limits
from capfl_geo.layers.findings import Findings, rows_named
from capfl_geo.layers.formats.frames import numbered
from capfl_geo.layers.formats.gdal import read_esri_json
from capfl_geo.layers.formats.responses import read_response
from capfl_geo.layers.table import Geometries, Table
from capfl_geo.wording import quoted

_ESRI = re.compile(r'"geometryType"\s*:\s*"esri|"fieldAliases"\s*:|"attributes"\s*:\s*\{')
_BETWEEN_TEXTS = re.compile(r"[\s\x1e]*")
_CUT_SHORT = "The server sent only the first features (exceededTransferLimit). Download the whole layer."


def read_json(text: str, findings: Findings) -> Table:
    if '"coordinates"' not in text and _ESRI.search(text):
        if re.search(r'"exceededTransferLimit"\s*:\s*true', text):
            raise findings.error(_CUT_SHORT)
        return read_esri_json(text, findings)

    document = _parse(text, findings)
    if (response := read_response(document, findings)) is not None:
        return response
    items = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise findings.error("This JSON is neither GeoJSON, Esri JSON nor a list of records.")
    limits.require_within(findings.name, len(items), limits.MAX_ROWS, "rows")
    if items and not any(
        "geometry" in item or "coordinates" in item or "properties" in item for item in items
    ):
        if isinstance(document, dict):
            raise findings.error("This JSON holds no features. Export the layer as GeoJSON.")
        findings.facts["Format"] = "JSON records"
        return Table(records_as_cells(items, findings), findings, row_noun="record")

    findings.facts["Format"] = "GeoJSON"
    collection = document if isinstance(document, dict) else {}
    if any(each.get("exceededTransferLimit") for each in (collection, _members(collection, "properties"))):
        raise findings.error(_CUT_SHORT)
    crs = _stated_crs(collection)
    cells = records_as_cells([_properties(item) for item in items], findings)
    return Table(cells, findings, _shapes(items, findings), crs, crs is None, row_noun="feature")


def records_as_cells(records: list[dict[str, Any]], findings: Findings) -> pd.DataFrame:
    """A column gets a type only if all its values share it, so that 7 and "007" both stay as they are."""
    names = list(dict.fromkeys(name for record in records for name in record))
    limits.require_shape(findings.name, len(records), len(names))
    columns = {}
    for name in names:
        values = [record.get(name) for record in records]
        column = pd.Series(values, dtype=object)
        exact = not any(type(value) is int for value in values) or all(type(value) is int for value in values)
        columns[name] = column.infer_objects() if exact else column
    return numbered(pd.DataFrame(columns, index=range(len(records))))


def _parse(text: str, findings: Findings) -> Any:
    """The one value in the text, or a list of its several values."""
    decoder, values, at = json.JSONDecoder(strict=False), [], 0
    try:
        while (at := _BETWEEN_TEXTS.match(text, at).end()) < len(text):  # type: ignore[union-attr]
            value, at = decoder.raw_decode(text, at)
            values.append(value)
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - 20) : error.pos + 20]
        raise findings.error(
            f"It is not valid JSON at line {error.lineno}, column {error.colno}, near {quoted(near)}: "
            f"{error.msg}. JSON allows no comments, no code fence and no comma after the last item."
        ) from None
    except (RecursionError, ValueError):
        raise findings.error("This JSON is nested too deeply, or holds a number that is too long.") from None
    return values[0] if len(values) == 1 else values


def _members(holder: dict[str, Any], key: str) -> dict[str, Any]:
    return members if isinstance(members := holder.get(key), dict) else {}


def _stated_crs(collection: dict[str, Any]) -> str | None:
    """The `crs` member of older GeoJSON. One that links elsewhere is never followed, and fails as a CRS."""
    if not collection.get("crs"):
        return None
    stated = _members(_members(collection, "crs"), "properties")
    name = stated.get("name") or (f"EPSG:{stated['code']}" if "code" in stated else None)
    return str(name or collection["crs"])


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    properties = _members(feature, "properties")
    if "id" in feature and not any(name.casefold() == "id" for name in properties):
        return {"id": feature["id"], **properties}
    return properties


def _shapes(features: list[dict[str, Any]], findings: Findings) -> Geometries:
    shapes = np.full(len(features), None, dtype=object)
    points, broken = {}, []
    for index, feature in enumerate(features):
        shape = feature if "coordinates" in feature else feature.get("geometry")
        try:
            if (
                shape
                and shape["type"] == "Point"
                and isinstance(shape["coordinates"], list)
                and shape["coordinates"]
            ):
                x, y, *_ = shape["coordinates"]
                points[index] = float(x), float(y)
            elif shape:
                shapes[index] = shapely.geometry.shape(shape)
        except (
            shapely.errors.ShapelyError,
            ArithmeticError,
            AttributeError,
            LookupError,
            TypeError,
            ValueError,
        ):
            broken.append(index + 1)
    if points:  # together, which is many times quicker
        shapes[list(points)] = shapely.points(list(points.values()))
    if broken:
        raise findings.error(
            f"The geometry of {rows_named(broken, 'feature')} is not valid GeoJSON: it needs a known type, "
            "and coordinates that are numbers."
        )
    return shapes
