"""Other tools get dates as dates, lines that stay on the map, and a warning of what a format cannot hold."""

import codecs
import datetime
import json
import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import capfl_geo as capfl
from capfl_geo.export import write_csv
from capfl_geo.export.formats import csv_files, workbook
from capfl_geo.export.formats.antimeridian import cut_at_antimeridian
from capfl_geo.export.formats.limits import Limits
from capfl_geo.results.result_folder import add_formats

PLACES = {"lon": [7.0, 7.1], "lat": [50.0, 50.0]}
DAY, MOMENT = datetime.date(2020, 2, 29), datetime.datetime(2021, 3, 4, 5, 6, 7)


def in_geopackage(folder):
    """Each column's declared type and its values, as SQLite gives them."""
    with closing(sqlite3.connect(folder / "plan.gpkg")) as database:
        columns = database.execute("select name, type from pragma_table_info('clients')").fetchall()
        rows = database.execute("select * from clients").fetchall()
    return {name: (kind, [row[at] for row in rows]) for at, (name, kind) in enumerate(columns)}


def in_workbook(folder):
    return {
        name: cells
        for name, *cells in openpyxl.load_workbook(folder / "plan.xlsx")["Clients"].iter_cols(
            values_only=True
        )
    }


@pytest.fixture(params=["at once", "by report"])
def saved(request, tmp_path):
    def save(clients):
        formats = ["gpkg", "xlsx", "shp"]
        at_once = request.param == "at once"
        capfl.locate(clients, max_sites=1, out=tmp_path / "plan", formats=formats if at_once else ())
        add_formats(tmp_path / "plan", () if at_once else formats)
        return tmp_path / "plan"

    return save


def test_a_table_in_memory_keeps_its_types(saved):
    columns = {
        "day": [DAY, None],
        "moment": pd.to_datetime([MOMENT, None]),
        "zoned": pd.to_datetime([MOMENT, None]).tz_localize("Europe/Paris"),
        "count": pd.array([2**60 + 1, None], dtype="Int64"),
        "flag": [True, None],
        "code": ["2020-02-29", "2020-03-01"],
        "huge": [2**70, 1],
    }
    folder = saved(pd.DataFrame(PLACES | columns))
    layer, sheet = in_geopackage(folder), in_workbook(folder)
    assert {name: (layer[name][0], layer[name][1][0]) for name in columns} == {
        "day": ("DATE", "2020-02-29"),
        "moment": ("DATETIME", "2021-03-04T05:06:07.000"),
        "zoned": ("DATETIME", "2021-03-04T04:06:07.000Z"),
        "count": ("INTEGER", 2**60 + 1),
        "flag": ("BOOLEAN", 1),
        "code": ("TEXT", "2020-02-29"),
        "huge": ("TEXT", str(2**70)),
    }
    assert [layer[name][1][1] for name in ("day", "moment", "count", "flag")] == [None] * 4
    assert [sheet[name][0] for name in ("day", "moment", "zoned", "code")] == [
        datetime.datetime(2020, 2, 29),
        MOMENT,
        "2021-03-04T05:06:07+01:00",
        "2020-02-29",
    ]


def test_a_csv_file_gives_numbers_and_dates_but_codes_stay_text(saved, tmp_path):
    (tmp_path / "c.csv").write_text(
        "id,lon,lat,beds,share,since,zip,never\n1,7,50,0,0.5,2020-02-29,01067,2021-02-30\n2,7.1,50,,2,,80331,\n"
    )
    folder = saved(tmp_path / "c.csv")
    layer, sheet = in_geopackage(folder), in_workbook(folder)
    names = ["client_id", "id", "beds", "share", "since", "zip", "never"]
    assert [layer[name][0] for name in names] == ["TEXT", "TEXT", "INTEGER", "REAL", "DATE", "TEXT", "TEXT"]
    assert [sheet[name] for name in ("beds", "share", "zip")] == [[0, None], [0.5, 2], ["01067", "80331"]]


def test_the_dates_of_a_geopackage_stay_dates(saved, tmp_path):
    layer = gpd.GeoDataFrame(
        {"moment": [MOMENT] * 2, "zip": "80331"}, geometry=shapely.points([[7, 50], [8, 50]]), crs=4326
    )
    layer.to_file(tmp_path / "c.gpkg")
    sheet = in_workbook(saved(tmp_path / "c.gpkg"))
    assert (sheet["moment"], sheet["zip"]) == ([MOMENT] * 2, ["80331"] * 2)


def test_what_a_format_cannot_hold_is_warned_of_and_costs_nothing_else(tmp_path, monkeypatch):
    columns = {"essay": "é" * 40_000, "vast": 1.5e30, "faint": 1e-20} | {f"c{at}": at for at in range(2000)}
    monkeypatch.setattr(workbook, "WORKBOOK_LIMITS", Limits(100, 32_767))
    sites = pd.DataFrame(PLACES)
    result = capfl.locate(
        pd.DataFrame(PLACES | columns), sites, max_sites=1, out=tmp_path, formats="gpkg,shp,xlsx"
    )
    said = "\n".join(result.warnings)
    assert json.loads((tmp_path / "summary.json").read_bytes())["warnings"] == result.warnings
    for warning in (
        "plan.gpkg can hold only 1,998 columns",
        "clients.shp can hold only 255 columns",
        "plan.xlsx can hold only 100 columns",
        "first 254 bytes of the text in 'essay'",
        "first 32,767 characters of the text in 'essay'",
        "clients.shp holds 'vast', 'faint' as text",
    ):
        assert warning in said
    first = gpd.read_file(tmp_path / "clients.shp").iloc[0]
    assert (first["essay"], float(first["vast"]), float(first["faint"])) == ("é" * 127, 1.5e30, 1e-20)


def test_routes_are_cut_at_the_antimeridian(tmp_path):
    clients, site = (
        pd.DataFrame({"lon": [-179.0], "lat": [-17.0]}),
        pd.DataFrame({"lon": [179.0], "lat": [-16.0]}),
    )
    capfl.locate(clients, site, out=tmp_path, formats="gpkg,shp")
    for file, layer in (("routes.geojson", None), ("routes.shp", None), ("plan.gpkg", "routes")):
        (route,) = gpd.read_file(tmp_path / file, layer=layer).geometry
        assert route.wkt == "MULTILINESTRING ((179 -16, 180 -16.5), (-180 -16.5, -179 -17))"


@given(st.lists(st.tuples(st.integers(-3, 3), st.integers(-2, 2)), min_size=2, max_size=6, unique=True))
def test_a_cut_line_keeps_its_length_and_stays_on_the_map(steps):
    true = np.array(steps, dtype=float)
    wrapped = np.c_[true[:, 0] % 360 - 180, true[:, 1]]
    (cut,) = cut_at_antimeridian(gpd.GeoDataFrame(geometry=[shapely.LineString(wrapped)], crs=4326)).geometry
    assert cut.length == pytest.approx(shapely.LineString(true).length)
    assert np.abs(shapely.get_coordinates(cut)[:, 0]).max() <= 180


@pytest.mark.parametrize(("last", "mark"), [("Cologne", b""), ("Köln", codecs.BOM_UTF8)])
def test_only_a_csv_file_that_excel_would_garble_has_a_byte_order_mark(tmp_path, monkeypatch, last, mark):
    monkeypatch.setattr(csv_files, "_BLOCK_BYTES", 4)
    write_csv([pd.DataFrame({"id": [name]}) for name in ("Bonn", last, last)], tmp_path / "x.csv")
    assert (tmp_path / "x.csv").read_bytes() == mark + f"id\r\nBonn\r\n{last}\r\n{last}\r\n".encode()
    assert pd.read_csv(tmp_path / "x.csv")["id"].tolist() == ["Bonn", last, last]
