"""Clients and sites as they come out of the planner's files."""

from dataclasses import dataclass

import geopandas as gpd

from capfl_geo.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Layer:
    """Rows with ids and, where the source has them, places. Rows keep the source's order."""

    name: str
    """What messages call the source: the file as the planner wrote it, or "clients" for one in memory."""
    ids: tuple[str, ...]
    table: gpd.GeoDataFrame
    """The planner's own columns, and one point (or null) for each row in the source's CRS. Index 0, 1, ..."""
    lon_lat: Floats | None
    """Rows x 2 in WGS 84; None if the source has no places. NaN marks a row without one."""
    source_columns: dict[str, str]
    """The column that each of our fields was read from, such as {"id": "LSOA", "demand": "pop"}."""
    warnings: tuple[str, ...]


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
