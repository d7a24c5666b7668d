"""A plan as tables keyed by the planner's ids."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from capfl_geo.layers import Layer
from capfl_geo.results.columns import ASSIGNMENT_COLUMNS, CLIENT_COLUMNS, SITE_COLUMNS, Column, out_of_the_way
from capfl_geo.results.facts import Facts


def tabulate(facts: Facts) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame, pd.DataFrame]:
    """The tables of sites, clients and assignments."""
    return (
        _beside_input(facts, SITE_COLUMNS, facts.study.sites),
        _beside_input(facts, CLIENT_COLUMNS, facts.study.clients),
        pd.DataFrame(_ours(facts, ASSIGNMENT_COLUMNS)),
    )


def _ours(facts: Facts, columns: Sequence[Column]) -> dict[str, Any]:
    return {column.name: values for column in columns if (values := column.values(facts)) is not None}


def _beside_input(facts: Facts, columns: Sequence[Column], layer: Layer) -> gpd.GeoDataFrame:
    """A table of our columns, followed by the planner's own.

    Letter case does not tell names apart, since it does not in GeoPackage, shapefiles or QGIS.
    """
    table, theirs = _ours(facts, columns), [(str(name), cells) for name, cells in layer.cells.items()]
    read_from = {each.name: layer.source_columns.get(each.repeats) for each in columns if each.repeats}
    if facts.study.scenario.sizes is not None:  # ours are then those of the size, so theirs are kept too
        read_from |= dict.fromkeys(("capacity", "opening_cost"))
    reserved = {*table, "geometry"}
    taken = reserved | {name.casefold() for name, _ in theirs}
    for name, cells in theirs:
        if name == read_from.get(name.casefold()):
            continue
        if name.casefold() in reserved or name in table:
            name = out_of_the_way(name, taken)
            taken.add(name.casefold())
        table[name] = cells
    return gpd.GeoDataFrame(table, geometry=_points(layer), crs=4326)


def _points(layer: Layer) -> np.ndarray:
    points = np.full(len(layer.ids), None, dtype=object)
    if layer.lon_lat is not None:
        placed = np.isfinite(layer.lon_lat).all(axis=1)
        points[placed] = gpd.points_from_xy(*layer.lon_lat[placed].T)
    return points
