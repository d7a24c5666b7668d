from dataclasses import replace

import geopandas as gpd
import numpy as np
import pytest
import shapely

from capfl_geo.geography.atlas import atlas_of
from capfl_geo.geography.features import shapes_of
from capfl_geo.geography.ground import ground_around
from capfl_geo.results.terrain import Terrain
from tests.maps import plans

GRID = np.mgrid[-10:10, -10:10].reshape(2, -1).T + 0.5


def covers(catchments, km, origin=plans.ORIGIN):
    return shapely.contains_xy(catchments.union_all(), *plans.lon_lat(km, origin).T)


def test_a_catchment_stops_at_the_coast():
    """The clients cover Malta, to the very edge of the sea."""
    malta = (14.44, 35.88)
    sea = shapely.union_all(shapes_of(atlas_of(ground_around(plans.lon_lat(GRID, malta)).window), "sea"))
    clients = GRID[~shapely.contains_xy(sea, *plans.lon_lat(GRID, malta).T)]
    catchments = Terrain(plans.plan(clients, [(0, 0)], [0] * len(clients), origin=malta)).catchments
    assert 150 < len(clients) < 250
    assert covers(catchments, clients, malta).all()
    assert catchments.geometry[0].intersection(sea).area < 0.002 * catchments.geometry[0].area


def test_clients_that_are_left_out_lie_in_no_catchment():
    is_served = np.hypot(*GRID.T) < 6
    catchments = Terrain(plans.plan(GRID, [(0, 0)], np.where(is_served, 0, -1))).catchments
    assert covers(catchments, GRID).tolist() == is_served.tolist()


def test_a_small_catchment_does_not_vanish_among_large_ones():
    clients = [*GRID * 50, *GRID / 20]
    site_of = [0] * len(GRID) + (1 + (GRID[:, 0] > 0)).tolist()
    catchments = Terrain(plans.plan(clients, [(100, 0), (-0.2, 0), (0.2, 0)], site_of)).catchments
    assert catchments["site_id"].tolist() == ["s0", "s1", "s2"]
    assert covers(catchments[1:2], [(-0.3, 0.3), (0.3, 0.3)]).tolist() == [True, False]


@pytest.mark.parametrize("origin", [(180, -17), (0, 0)])
def test_catchments_at_sea_and_across_180_degrees_are_whole_and_valid(origin):
    catchments = Terrain(plans.plan(GRID, [(0, 0)], [0] * len(GRID), origin=origin)).catchments
    assert catchments.is_valid.all()
    assert covers(catchments, GRID, origin).all()
    assert shapely.area(catchments.geometry.to_numpy()).sum() < 0.1, "it does not run round the world"


def test_a_catchment_can_hold_the_pole():
    tables = plans.plan([(0, 0)] * 12, [(0, 0)], [0] * 12)
    tables.clients.geometry = gpd.points_from_xy(np.arange(-170, 180, 30), [-88] * 12)
    tables.sites.geometry = gpd.points_from_xy([10], [-89.9])
    area = Terrain(tables).catchments.geometry[0]
    assert area.is_valid
    assert shapely.contains_xy(area, [-100, 80, 10, 10], [-89.95, -89.95, -88, -80]).tolist() == [
        True,
        True,
        True,
        False,
    ]


def test_the_catchments_of_areas_are_those_areas_joined():
    tables = plans.plan([(0, 0)] * 4, [(0, 0), (1, 1)], [0, 0, 1, -1])
    squares = [shapely.box(x, 48, x + 1, 49) for x in range(8, 12)]
    areas = gpd.GeoDataFrame(tables.clients[["client_id"]], geometry=squares, crs=4326)
    west, east = Terrain(replace(tables, client_areas=areas)).catchments.geometry
    assert west.symmetric_difference(shapely.box(8, 48, 10, 49)).area < 1e-9
    assert east.symmetric_difference(squares[2]).area < 1e-9
