"""The table in which every source of geography hands over what it knows."""

from collections.abc import Iterable
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from capfl_geo.arrays import Shapes

Kind = Literal["sea", "shore", "lake", "river", "border", "state", "town"]
"""A shore is ground beside the sea that is known to be dry."""

COLUMNS = {"kind": "text", "name": "text", "people": "float", "error_m": "float"}
"""Only towns have a name and people. The error is about the most by which a shape may be off."""

METRES_IN_A_DEGREE = 111_000.0


def features(
    kind: Kind, shapes: Any, *, error_m: float = 0.0, name: Any = "", people: Any = 0.0
) -> gpd.GeoDataFrame:
    shapes = np.asarray(shapes, object)
    columns = {"kind": kind, "name": name, "people": people, "error_m": error_m}
    table = gpd.GeoDataFrame(pd.DataFrame(columns, range(len(shapes))), geometry=shapes, crs=4326)
    return table[~shapely.is_empty(shapes)]


def joined(tables: Iterable[gpd.GeoDataFrame]) -> gpd.GeoDataFrame:
    return pd.concat([features("sea", []), *tables], ignore_index=True)


def shapes_of(table: gpd.GeoDataFrame, *kinds: Kind) -> Shapes:
    return np.asarray(table.geometry.to_numpy()[table["kind"].isin(kinds)])


def valid_areas(shapes: Any) -> Shapes:
    """Polygons that can be cut and joined, though simplifying or clipping has made them cross themselves."""
    shapes = np.array(shapes, object, ndmin=1)
    broken = ~shapely.is_valid(shapes)
    shapes[broken] = shapely.make_valid(shapes[broken], method="structure", keep_collapsed=False)
    return np.asarray(shapes)


def polygons_in(shapes: Any) -> Shapes:
    parts = shapely.get_parts(shapely.get_parts(shapes))
    return np.asarray(parts[shapely.area(parts) > 0])
