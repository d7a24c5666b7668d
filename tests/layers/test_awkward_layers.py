"""Public files that are ordinary but awkward."""

import pandas as pd
import pytest

from capfl_geo.layers import read_clients

LAYERS = {"samples.kml": "::Placemarks", "made_two_layers.gpkg": "::clients"}


@pytest.fixture(scope="module")
def folder(data):
    return data / "geo" / "awkward_layers"


def read(folder, name, **options):
    return read_clients(f"{folder / name}{LAYERS.get(name, '')}", **{"default_crs": 4326} | options)


def test_rows_columns_and_crs_are_as_listed(folder, refusal):
    listed = pd.read_csv(folder / "expected.csv", keep_default_na=False)
    assert len(listed) == 24
    for file in listed.itertuples():
        clients = read(folder, file.file, need_places=False)
        assert len(clients.ids) == file.rows, file.file
        if not file.file.endswith(".kml"):  # the rest of its listed columns are GDAL's own
            assert ";".join(clients.table.columns[:-1]) == file.columns, file.file
        if file.crs != "none":
            assert clients.table.crs.equals(file.crs, ignore_axis_order=True), file.file
        elif file.geometry != "none":
            assert "does not say which CRS" in refusal(read, folder, file.file, default_crs=None)


@pytest.mark.parametrize(
    ("name", "column", "value"),
    [
        ("departs.shp", "NOMDéPART", "Frédéric"),
        ("chinese.dbf", "中国", "中国"),
        ("naturalearth_cities.shp", "name", "København"),
        ("MADE_UPPER.SHP", "name", "Lomé"),
        ("made_subfolder.zip", "name", "Lomé"),
        ("made_cp1252.shp", "name", "Reykjavík"),
        ("made_cp936.shp", "name", "上海"),
    ],
)
def test_text_is_decoded(folder, name, column, value):
    assert value in read(folder, name, need_places=False).table[column].tolist()


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("prjwithutf8bom.shp", (-100, 50)),
        ("testpointzm.shp", (1, 2)),
        ("testpointm.shp", (1, 2)),
        ("point_with_utf8bom.json", (100, 0)),
        ("esripoint.json", (2, 49)),
        ("made_legacy_crs.geojson", (-0.195439, 50.845107)),
    ],
)
def test_places_are_right(folder, name, place):
    assert read(folder, name).lon_lat[0] == pytest.approx(place, abs=1e-4)


def test_what_needs_a_decision_is_said(folder, refusal):
    assert "empty in feature 4" in refusal(read, folder, "test_gpkg_nulls.gpkg", demand="col_int32")
    assert "no place for feature 1" in refusal(read, folder, "null_geom.geojson")
    assert "no coordinates" in refusal(read, folder, "chinese.dbf")
    assert "far outside the area" in read(folder, "poly.shp").warnings[-1]
    for name in LAYERS:
        assert "Choose one" in refusal(read_clients, folder / name)
