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


def write_geojson(table: gpd.GeoDataFrame, path: Path) -> None:
    """Write a layer in WGS 84, with one feature on each line."""
    names = [name for name in table.columns if name != table.geometry.name]
    rows = zip(*(plain_values(table[name]) for name in names), strict=True)
    shapes = shapely.to_geojson(shapely.transform(table.geometry.to_numpy(), lambda xy: xy.round(_DECIMALS)))
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode
    with path.open("w", encoding="utf-8", errors="replace", newline="\n") as file:
        file.write('{"type":"FeatureCollection","features":[')
        for index, (row, shape) in enumerate(zip(rows, shapes, strict=True)):
            properties = encode(dict(zip(names, row, strict=True)))
            file.write(",\n" if index else "\n")
            file.write(f'{{"type":"Feature","properties":{properties},"geometry":{shape or "null"}}}')
        file.write("\n]}\n")


def read_geojson(path: Path, types: dict[str, str]) -> gpd.GeoDataFrame:
    """Read what `write_geojson` wrote. `types` gives the columns that it must have, even if all null."""
    features = json.loads(path.read_text(encoding="utf-8-sig"))["features"]
    table = pd.DataFrame(
        [feature["properties"] for feature in features], columns=None if features else list(types)
    )
    for name in table.columns.difference(list(types)):
        if (
            table[name].dtype.kind == "f" and table[name].hasnans
        ):  # pandas turns whole numbers beside a null to floats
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
    return np.asarray(
        shapely.from_geojson(
            np.array([geometry and json.dumps(geometry) for geometry in geometries], dtype=object)
        )
    )
