"""Clients and sites as they come out of the planner's files."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, ClassVar, Self

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from capfl_geo.arrays import Bools, Floats, Ints
from capfl_geo.layers.cells import vocabulary
from capfl_geo.layers.findings import Choice
from capfl_geo.pairs import PairTable
from capfl_geo.spelling import option_name


@dataclass(frozen=True, eq=False)
class Layer:
    """Rows with ids and, where the source has them, places. Rows keep the source's order.

    Every array and table in a layer has one row for each id, which is what `take` relies on.
    """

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
    outlines: np.ndarray | None
    """For drawing: each row's area in WGS 84, or None. None in all if no row is an area."""
    source_columns: dict[str, str]
    """The column that each of our fields was read from, such as {"id": "LSOA", "demand": "pop"}."""
    warnings: tuple[str, ...]
    read_as: tuple[Choice, ...]
    """The choices that were made for the planner in reading it."""

    def __len__(self) -> int:
        return len(self.ids)

    def take(self, rows: Ints) -> Self:
        """The layer with only these rows, in this order."""
        taken: dict[str, Any] = {"ids": tuple(self.ids[row] for row in rows.tolist())}
        for field in fields(self):
            values = getattr(self, field.name)
            if isinstance(values, np.ndarray):
                taken[field.name] = values[rows]
            elif isinstance(values, pd.DataFrame | pd.Series):
                taken[field.name] = values.iloc[rows].reset_index(drop=True)
        return replace(self, **taken)

    @cached_property
    def table(self) -> gpd.GeoDataFrame:
        """The cells with a point, or null, for each row. Points are slow to make, and seldom needed."""
        points = np.full(len(self.ids), None)
        if self.xy is not None:
            placed = ~np.isnan(self.xy).any(axis=1)
            points[placed] = shapely.points(self.xy[placed])
        return gpd.GeoDataFrame(self.cells.copy(), geometry=points, crs=self.crs)


@dataclass(frozen=True)
class Quantity:
    """A figure that each row of a layer has. Its keyword names both the option and the layer's field."""

    keyword: str
    usual_names: frozenset[str]
    default: float
    by_default: str
    """What the default means, for a warning."""
    may_be_empty: bool = False
    """Whether an empty cell takes the default."""
    none_if_unset: bool = False
    """Whether the layer's field is None when the option is not given."""
    like: frozenset[str] = frozenset()
    """Words that make a column of numbers look like this figure, though it has no usual name."""

    @property
    def option(self) -> str:
        return f"--{option_name(self.keyword)}"


DEMAND = Quantity("demand", vocabulary.DEMAND, 1, "each client's demand is 1", like=vocabulary.LIKE_DEMAND)
PENALTY = Quantity(
    "penalty", vocabulary.PENALTY, math.inf, "no penalty applies", may_be_empty=True, none_if_unset=True
)
CAPACITY = Quantity("capacity", vocabulary.CAPACITY, math.inf, "capacity is unlimited")
OPENING_COST = Quantity("opening_cost", vocabulary.OPENING_COST, 0, "sites cost nothing to open")
MAX_TRAVEL = Quantity(
    "max_travel",
    frozenset({"maxtravel"}),
    math.inf,
    "no client has a limit of its own",
    may_be_empty=True,
    none_if_unset=True,
)
MIN_LOAD = Quantity("min_load", frozenset({"minload"}), 0, "no site has a least load", may_be_empty=True)
HANDLING_COST = Quantity("handling_cost", frozenset({"handlingcost"}), 0, "handling costs nothing")
CLOSING_COST = Quantity(
    "closing_cost", frozenset({"closingcost"}), 0, "sites cost nothing to close", may_be_empty=True
)


@dataclass(frozen=True, eq=False)
class Clients(Layer):
    QUANTITIES: ClassVar = (DEMAND, PENALTY, MAX_TRAVEL)
    TEXTS: ClassVar = ("pinned",)
    """Options that name a column of text. Each is also a field, which is None if the option is not given."""

    demand: Floats
    penalty: Floats | None
    """inf for a client that must be served."""
    max_travel: Floats | None
    """Each client's own limit; inf for none. None unless --max-travel names a column."""
    pinned: np.ndarray | None


@dataclass(frozen=True, eq=False)
class Sites(Layer):
    QUANTITIES: ClassVar = (CAPACITY, OPENING_COST, MIN_LOAD, HANDLING_COST, CLOSING_COST)
    TEXTS: ClassVar = ("site_group",)

    capacity: Floats
    """inf where unlimited."""
    opening_cost: Floats
    min_load: Floats
    handling_cost: Floats
    closing_cost: Floats
    site_group: np.ndarray | None
    is_required: Bools
    is_forbidden: Bools

    @property
    def required(self) -> Ints:
        return np.flatnonzero(self.is_required)

    @property
    def forbidden(self) -> Ints:
        return np.flatnonzero(self.is_forbidden)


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
    pairs: PairTable
    """Clients x sites, in the order of their layers; inf where there is no route."""
    value_column: str | None
    """The column of a long table that held the figures; None for a wide table."""
    unit: str | None
    """The unit that the column's name or its cells state, such as "km"; None if they state none."""
    warnings: tuple[str, ...]
    read_as: tuple[Choice, ...] = ()
