"""Straight lines, the planner's matrix, and the table of distances."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from pyproj import Geod
from scipy.sparse import csr_array

from capfl_geo.errors import InputError
from capfl_geo.export.formats.csv_files import write_csv
from capfl_geo.layers import Matrix, read_clients, read_matrix, read_sites
from capfl_geo.pairs import DenseTable
from capfl_geo.travel import RoadOptions, batches, measure_distances, measure_travel
from tests.travel.toy_roads import block, layers


@pytest.mark.parametrize(("spread", "tolerance"), [(0.001, 1e-7), (2, 1e-8), (180, 3e-6)])
def test_straight_lines_are_geodesics(spread, tolerance, monkeypatch):
    monkeypatch.setattr(batches, "_STEPS_IN_A_BATCH", 1000)
    lon_lat = np.random.default_rng(0).uniform(-spread, spread, (150, 2)) * (1, 0.5)
    lon_lat = (
        np.add(lon_lat, (0, 55))
        if spread < 180
        else np.vstack([lon_lat, [(10, 0), (-170, 0), (0, 90), (0, -90)]])
    )
    table = gpd.GeoDataFrame(geometry=shapely.points(lon_lat), crs=4326)
    found = measure_travel(read_clients(table), read_sites(table))
    starts, ends = np.repeat(lon_lat, len(lon_lat), axis=0), np.tile(lon_lat, (len(lon_lat), 1))
    expected = Geod(ellps="WGS84").inv(*starts.T, *ends.T)[2] / 1000
    np.testing.assert_allclose(found.pairs.dense().ravel(), expected, rtol=tolerance, atol=1e-10)
    assert (found.unit, found.metric) == ("km", True)


@pytest.mark.parametrize(("nearest", "expected"), [(None, [0.5, np.inf, np.inf, 0.2]), (2, [0.5, 0.2])])
def test_distances_end_at_each_clients_limit(nearest, expected):
    pair = layers([(300, 400), (0, 800)], [(0, 0), (0, 1000)])
    found = measure_distances(*pair, max_travel=np.array([0.6, 0.7]), nearest=nearest)
    assert found.km.ravel() == pytest.approx(expected)


def test_straight_lines_are_drawn_from_site_to_client():
    clients, sites = layers([(300, 400), (0, 0), (5, 5)], [(9, 9), (0, 0)])
    routes = measure_travel(clients, sites).draw(csr_array([[0, 2.0], [0, 1], [0, 0]])).routes
    assert routes.drop(columns="geometry").to_dict("records") == [{"site_id": "s1", "demand": 2}]
    np.testing.assert_array_equal(routes.geometry[0].coords, [sites.lon_lat[1], clients.lon_lat[0]])


def test_straight_lines_have_no_minutes():
    with pytest.raises(InputError, match="needs --roads or --matrix"):
        measure_travel(*layers([(0, 0)], [(1, 1)]), measure="minutes")
    with pytest.raises(InputError, match="needs --roads: "):  # capfl distances takes no matrix
        measure_distances(*layers([(0, 0)], [(1, 1)]), measure="minutes")
    (part,) = measure_distances(*layers([(0, 0)], [(0, 500)])).parts()
    assert part.km[0] == pytest.approx(0.5) and part.minutes.isna().all()


def test_a_matrix_needs_no_places():
    clients = read_clients(pd.DataFrame({"id": ["a"]}), need_places=False)
    sites = read_sites(pd.DataFrame({"id": ["x", "y"]}), need_places=False)
    matrix = Matrix("m.csv", DenseTable(np.array([[3.0, 9]])), None, None, ())
    found = measure_travel(clients, sites, matrix=matrix)
    assert (found.pairs.dense().tolist(), found.unit, found.draw) == ([[3, 9]], "matrix units", None)
    assert measure_travel(clients, sites, matrix=matrix, matrix_unit="miles").unit == "miles"
    with pytest.raises(InputError, match="has no places"):
        measure_travel(clients, sites)


@pytest.mark.parametrize("measure", ["km", "minutes"])
def test_the_table_of_distances_reads_back_to_the_last_bit(tmp_path, measure):
    places = np.random.default_rng(0).uniform(0, 1000, (12, 2))
    clients, sites = layers([*places[3:], (0, 9000)], places[:3])
    roads = RoadOptions(block(oneway="yes", maxspeed="10").save(tmp_path))
    write_csv(
        measure_distances(clients, sites, roads=roads, measure=measure).parts(7), tmp_path / "table.csv"
    )
    assert (tmp_path / "table.csv").read_text().splitlines()[::30] == [
        "client_id,site_id,km,minutes",
        "c9,s2,,",
    ]
    matrix = read_matrix(tmp_path / "table.csv", clients, sites, measure=measure)
    read_back = measure_travel(clients, sites, matrix=matrix)
    np.testing.assert_array_equal(
        read_back.pairs.dense(), measure_travel(clients, sites, roads=roads, measure=measure).pairs.dense()
    )
    assert read_back.unit == measure
