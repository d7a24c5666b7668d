"""GeoJSON by RFC 7946. GDAL is not used, since it takes any text that looks like a date for a date."""

import json
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from capfl_geo.export.cells import plain_values

_DECIMALS = 7  # the last of these decimals of a degree is about a centimetre
_ROWS_AT_ONCE = 50_000
_PLAIN_SHAPES = (
    (shapely.GeometryType.POINT, 1, '{"type":"Point","coordinates":[%r,%r]}'),
    (shapely.GeometryType.LINESTRING, 2, '{"type":"LineString","coordinates":[[%r,%r],[%r,%r]]}'),
)


def write_geojson(table: gpd.GeoDataFrame, path: Path) -> None:
    """Write a layer in WGS 84, with one feature on each line. Text is made by the column, for speed."""
    names = [name for name in table.columns if name != table.geometry.name]
    properties = ",".join(
        json.dumps(str(name), ensure_ascii=False).replace("%", "%%") + ":%s" for name in names
    )
    feature = '\n{"type":"Feature","properties":{' + properties + '},"geometry":%s}'
    with path.open("w", encoding="utf-8", errors="replace", newline="\n") as file:
        file.write('{"type":"FeatureCollection","features":[')
        for start in range(0, len(table), _ROWS_AT_ONCE):
            part = table.iloc[start : start + _ROWS_AT_ONCE]
            rows = zip(
                *(_cells(part[name]) for name in names), _geometries(part.geometry.to_numpy()), strict=True
            )
            file.write("," * (start > 0) + ",".join([feature % row for row in rows]))
        file.write("\n]}\n")


def _cells(column: pd.Series) -> list[str]:
    """Each cell as JSON. The column is dumped at once, and split at line breaks, which no value can hold."""
    text = json.dumps(plain_values(column), ensure_ascii=False, allow_nan=False, separators=("\n", ":"))
    return text[1:-1].split("\n")


def _geometries(shapes: np.ndarray) -> list[str]:
    """Points and straight lines come by the million, and GEOS is slow to write them."""
    kinds, sizes = shapely.get_type_id(shapes), shapely.get_num_coordinates(shapes)
    for kind, size, template in _PLAIN_SHAPES:
        if ((kinds == kind) & (sizes == size)).all():
            places = shapely.get_coordinates(shapes).round(_DECIMALS).reshape(len(shapes), -1)
            if np.isfinite(places).all():
                return [template % tuple(row) for row in places.tolist()]
    rounded = shapely.transform(shapes, lambda xy: xy.round(_DECIMALS))
    return [text or "null" for text in shapely.to_geojson(rounded)]


def read_geojson(path: Path, types: dict[str, str]) -> gpd.GeoDataFrame:
    """Read what `write_geojson` wrote. `types` gives the columns that it must have, even if all null."""
    features = json.loads(path.read_text(encoding="utf-8-sig"))["features"]
    table = pd.DataFrame(
        [feature["properties"] for feature in features], columns=None if features else list(types)
    )
    for name in table.columns.difference(list(types)):
        # pandas turns whole numbers into floats if their column has a null.
        if table[name].dtype.kind == "f" and table[name].hasnans:
            cells = [feature["properties"].get(name) for feature in features]
            if not any(isinstance(cell, float) for cell in cells):
                table[name] = pd.Series(cells, dtype=object)
    shapes = _shapes([feature["geometry"] for feature in features])
    numeric = {name: kind for name, kind in types.items() if kind != "text"}
    if missing := [name for name in types if name not in table]:
        raise KeyError(missing[0])
    return gpd.GeoDataFrame(table.astype(numeric), geometry=shapes, crs=4326)


def _shapes(geometries: list[dict[str, Any] | None]) -> np.ndarray:
    if geometries and all(geometry and geometry["type"] == "Point" for geometry in geometries):
        return np.asarray(shapely.points([geometry["coordinates"] for geometry in geometries if geometry]))
    texts = [geometry and json.dumps(geometry) for geometry in geometries]
    return np.asarray(shapely.from_geojson(np.array(texts, dtype=object)))
