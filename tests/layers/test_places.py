"""Coordinates, their CRS, and the checks on both."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from capfl_geo.layers import check_together, read_clients, read_shapes, read_sites

COLOGNE = [6.9583, 50.9413]
COLOGNE_UTM = [356558.2, 5645279.0]


def table(**columns):
    return pd.DataFrame(
        {name: cells if isinstance(cells, list) else [cells] for name, cells in columns.items()}
    )


def layer(*shapes, crs=4326):
    return gpd.GeoDataFrame(
        geometry=[shapely.Point(one) if isinstance(one, list) else one for one in shapes], crs=crs
    )


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"Lat": 50.9413, "Lng": 6.9583}, {}),
        ({"lat": 50.9413, "lon": 6.9583}, {"default_crs": 27700}),
        ({"storeLatitude": "50,9413", "storeLongitude": "6,9583"}, {}),
        ({"lat": "50°56'28.68\"N", "lon": "6º 57′ 29,88″ E"}, {}),
        ({"lat": "N 50 56.478", "lon": "6:57:29.88"}, {}),
        ({"lat": "50d56m28.68sN", "lon": "6 57 29.88 E"}, {}),
        ({"lat, lon": "50.9413, 6.9583"}, {}),
        ({"X": 6.9583, "Y": 50.9413}, {"default_crs": "epsg 4326"}),
        ({"Easting": "356,558.2", "Northing": "5,645,279"}, {"default_crs": 25832}),
        ({"lon": COLOGNE_UTM[0], "lat": COLOGNE_UTM[1]}, {"default_crs": 25832}),
        ({"lon": 1, "lat": 1, "x": COLOGNE_UTM[0], "y": COLOGNE_UTM[1]}, {"crs": 25832}),
        ({"a": 6.9583, "b": 50.9413}, {"x": "A", "y": "B", "crs": "4326"}),
        ({"geometry": "POINT Z (6.9583 50.9413 55)"}, {"default_crs": 4326}),
        ({"place": "SRID=25832;POINT(356558.2 5645279.0)"}, {}),
        (
            {"geom": shapely.to_wkb(shapely.set_srid(shapely.Point(COLOGNE), 4326), True, include_srid=True)},
            {},
        ),
    ],
)
def test_places_are_found_under_their_usual_names(columns, options):
    clients = read_clients(table(**columns), **options)
    np.testing.assert_allclose(clients.lon_lat, [COLOGNE], atol=1e-4)
    assert not clients.table.has_z.any()


def test_west_and_south_are_negative():
    clients = read_clients(table(lon=["0°30'W", "-0°30'", "0.5 w"], lat=["S 1 15", "-1:15", "1.25°S"]))
    assert clients.lon_lat.tolist() == [[-0.5, -1.25]] * 3


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (table(lon="50°56'N", lat="6°57'E"), "'lon' is not a coordinate in row 1"),
        (table(lon="6°75'", lat=50), "not a coordinate"),
        (table(lon=37.7, lat=-122.4), "Longitude and latitude seem to be swapped"),
        (table(lon=[7, 7.1, 69583], lat=[50, 50, 50]), "row 3, such as (69583, 50), are not on Earth"),
        (table(lon=[7, 7.1, 7.2, 50], lat=[50, 50, 50, 7]), "row 4 is far from the rest"),
        (table(lon=[7, 0], lat=[50, 0]), "row 2 is (0, 0)"),
        (table(x=6.9, y=50.9), "Give --client-crs or --crs: EPSG:4326 if"),
        (
            table(from_lon=1, from_lat=1, to_lon=2, to_lat=2),
            "Give --client-x 'from_lon' --client-y 'from_lat', or",
        ),
        (table(address="1 High Street"), "It has no coordinates"),
        (table(wkt=["SRID=4326;POINT (7 50)", "POINT (7)"]), "not valid WKT in row 2"),
        (layer(COLOGNE_UTM), "look like metres or feet. Give their true CRS with --client-crs"),
        (layer(COLOGNE_UTM, crs=None), "does not say which CRS"),
        (layer(COLOGNE_UTM, [0, 0], crs=25832), "row 2 is (0, 0)"),
        (layer(COLOGNE, None, shapely.Point()), "no place for rows 2, 3"),
    ],
)
def test_places_that_cannot_be_right_are_refused(refusal, source, cause):
    assert cause in refusal(read_clients, source)


@pytest.mark.parametrize(
    ("source", "doubt"),
    [
        (layer(COLOGNE, crs=25832), "look like degrees"),
        (layer([7, 50], [7.1, 50], [7.2, 50], [-70, 40]), "row 4 is far from the rest"),
        (layer([0, 0], [0.1, 0]), "row 1 is (0, 0)"),
    ],
)
def test_places_that_may_be_right_are_warned_of(source, doubt):
    assert doubt in " ".join(read_clients(source).warnings)


def test_the_override_beats_the_file_and_the_default_does_not(refusal):
    np.testing.assert_allclose(read_clients(layer(COLOGNE_UTM), crs=25832).lon_lat, [COLOGNE], atol=1e-4)
    assert read_clients(layer(COLOGNE), default_crs=25832).lon_lat.tolist() == [COLOGNE]
    assert "--site-crs 'EPSG:1' is not a CRS" in refusal(read_sites, layer(COLOGNE), crs="EPSG:1")


def test_with_a_matrix_bad_places_cost_only_the_map():
    clients = read_clients(table(x=6.9, y=50.9), need_places=False)
    assert clients.lon_lat is None
    assert "left off the map" in clients.warnings[0]
    some = read_clients(layer(COLOGNE, None), need_places=False)
    np.testing.assert_array_equal(some.lon_lat, [COLOGNE, [np.nan, np.nan]])


def test_a_shape_becomes_a_point_on_it():
    horseshoe = shapely.box(7, 50, 7.3, 50.3) - shapely.box(7.05, 50.05, 7.25, 50.4)
    shapes = [horseshoe, shapely.LineString([(7, 50), (7.5, 50)]), shapely.MultiPoint([(7, 50), (7.5, 50)])]
    clients = read_clients(layer(*shapes))
    assert shapely.intersects(shapes, clients.table.geometry).all()
    assert clients.lon_lat[1].tolist() == [7.25, 50]
    assert "(3 rows) were each replaced by one point" in clients.warnings[0]


def test_the_antimeridian_is_no_edge():
    island = shapely.Polygon([(179.9, -17), (-179.7, -17), (-179.7, -16), (179.9, -16)])
    clients, sites = read_clients(layer(island, [180.5, -16], [179, -16])), read_sites(layer([179.9, -16]))
    np.testing.assert_allclose(clients.lon_lat[:, 0], [-179.9, -179.5, 179])
    assert len(clients.warnings) == 1
    assert check_together(clients, sites) == ()


def test_a_column_named_geometry_survives():
    assert read_clients(table(lon=7, lat=50, geometry="round")).table["input_geometry"].tolist() == ["round"]


def test_layers_far_apart_are_refused_with_the_likely_cause(refusal):
    def apart(client, site, crs=4326, **options):
        return check_together(
            read_clients(layer(client, crs=crs)), read_sites(layer(site, crs=crs)), **options
        )

    assert "Swapping the axes" in refusal(apart, [52, 11], [11, 52])
    assert "Swapping the axes" in refusal(apart, [530000, 180000], [181000, 531000], 27700)
    assert "A minus sign" in refusal(apart, [122.4, 37.7], [-122.4, 37.7])
    assert "at least 556 km away" in apart([7, 50], [7, 55])[0]
    assert "Swapping the axes" in apart([52, 11], [11, 52], need_places=False)[0]


def test_shapes_are_kept_flat_and_whole(refusal):
    line = shapely.LineString([(7, 50, 1), (7.5, 50, 2)])
    shapes = read_shapes(layer(None, line))
    assert shapes.table.geometry.tolist() == [shapely.force_2d(line)]
    assert "no geometry in row 1" in shapes.warnings[0]
    assert read_shapes(table(wkt=line.wkt), default_crs=4326).table.crs == 4326
    assert "--roads-crs" in refusal(read_shapes, layer(line, crs=None), crs_option="--roads-crs")
    assert "no geometry" in refusal(read_shapes, table(lon=7, lat=50))
