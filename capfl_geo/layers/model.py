"""Clients and sites as they come out of the planner's files."""

from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from capfl_geo.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Layer:
    """Rows with ids and, where the source has them, places. Rows keep the source's order."""

    name: str
    """What messages call the source: the file as the planner wrote it, or "clients" for one in memory."""
    ids: tuple[str, ...]
    cells: pd.DataFrame
    """The planner's own columns, none of them named geometry. Index 0, 1, ..."""
    crs: CRS | None
    xy: Floats | None
    """Rows x 2 in the source's own `crs`."""
    lon_lat: Floats | None
    """Rows x 2 in WGS 84; None if the source has no places. NaN marks a row without one."""
    source_columns: dict[str, str]
    """The column that each of our fields was read from, such as {"id": "LSOA", "demand": "pop"}."""
    warnings: tuple[str, ...]

    @cached_property
    def table(self) -> gpd.GeoDataFrame:
        """The cells with a point, or null, for each row. Points are slow to make, and seldom needed."""
        points = np.full(len(self.ids), None)
        if self.xy is not None:
            placed = ~np.isnan(self.xy).any(axis=1)
            points[placed] = shapely.points(self.xy[placed])
        return gpd.GeoDataFrame(self.cells.copy(), geometry=points, crs=self.crs)


@dataclass(frozen=True, eq=False)
class Clients(Layer):
    demand: Floats
    penalty: Floats | None
    """inf for a client that must be served."""


@dataclass(frozen=True, eq=False)
class Sites(Layer):
    capacity: Floats
    """inf where unlimited."""
    opening_cost: Floats
    required: Ints
    forbidden: Ints


@dataclass(frozen=True, eq=False)
class Shapes:
    """A layer whose lines or polygons are kept as they are: road centre-lines, allowed areas."""

    name: str
    table: gpd.GeoDataFrame
    """In the source's CRS, which is never None; flat (no Z), and without the rows that have no geometry."""
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Matrix:
    """The planner's own travel figures."""

    name: str
    table: Floats
    """Clients x sites, in the order of their layers; inf where there is no route."""
    value_column: str | None
    """The column of a long table that held the figures; None for a wide table."""
    unit: str | None
    """ "km" or "minutes" if that column is so named."""
    warnings: tuple[str, ...]
