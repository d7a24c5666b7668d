"""Workbooks of other kinds, awkward paths, GeoPackages that are open elsewhere, and doubtful places."""

import shutil
import sqlite3
import unicodedata
from contextlib import closing
from pathlib import Path, PureWindowsPath

import geopandas as gpd
import pandas as pd
import pyogrio
import pytest

from capfl_geo.layers import files_of, read_clients
from capfl_geo.layers.formats.gdal import sqlite_uri

WORKBOOKS = Path(__file__).parent.parent / "cases" / "workbooks"


@pytest.mark.parametrize("name", ["towns.xls", "towns.xlsb", "towns.ods"])
def test_other_workbooks_are_read_like_xlsx(name):
    clients = read_clients(WORKBOOKS / name, demand="demand")
    assert (clients.ids, clients.demand.tolist()) == (("007", "8"), [1200, 35.5])
    assert clients.lon_lat.tolist() == [[6.95, 50.94], [7.09, 50.73]]


@pytest.mark.parametrize("suffix", [".gpkg", ".shp", ".fgb"])
@pytest.mark.parametrize("stem", ["new!", "a;b", "Köln #1?", "50% off"])
def test_any_sign_may_stand_in_a_path(towns, stem, suffix):
    Path("plain").mkdir()
    towns.to_file(f"plain/t{suffix}")
    stored = unicodedata.normalize("NFD", stem.replace("?", ""))
    Path(stored).mkdir()
    for part in Path("plain").iterdir():
        shutil.copy(part, f"{stored}/{stored}{part.suffix}")
    typed = unicodedata.normalize("NFC", f"{stored}/{stored}{suffix}")
    assert sorted(read_clients(typed).ids) == sorted(towns["id"])
    assert all(file.is_file() for file in files_of(typed))


def test_a_share_is_spelt_as_sqlite_takes_it():
    assert sqlite_uri(PureWindowsPath(r"\\server\gis\a b#.gpkg")) == "file:////server/gis/a%20b%23.gpkg"
    assert sqlite_uri(PureWindowsPath(r"C:\gis\a.gpkg")) == "file:///C:/gis/a.gpkg"


@pytest.mark.parametrize("name", ["t.gpkg", "t!.gpkg"])
def test_edits_in_the_log_of_a_geopackage_count_until_they_are_checkpointed(towns, name):
    pyogrio.write_dataframe(towns, "plain.gpkg", layer="t", spatial_index=False)
    Path("plain.gpkg").rename(name)
    with closing(sqlite3.connect(name, isolation_level=None)) as editor:
        editor.execute("pragma journal_mode=wal")
        editor.execute("select * from t").fetchall()
        assert Path(f"{name}-wal").exists()
        assert files_of(name) == [Path(name)]
        editor.execute("update t set demand = 30")
        assert [file.name for file in files_of(name)] == [name, f"{name}-wal"]
        assert read_clients(name, demand="demand").demand.tolist() == [30] * 3
        editor.execute("pragma wal_checkpoint(passive)")
        assert Path(f"{name}-wal").stat().st_size > 0
        assert files_of(name) == [Path(name)]
        editor.execute("update t set demand = 12")
        assert len(files_of(name)) == 2
        assert read_clients(name, demand="demand").demand.tolist() == [12] * 3


@pytest.mark.parametrize(
    ("column", "cell", "options"),
    [
        ("Coordinates", "(50.5, -96.25)", {}),
        ("GPS", "-96.25 50.5", {}),
        ("where", "50°30'N 96°15'W", {}),
        ("Position (lat, lon)", "50,5; -96,25", {}),
        ("geopoint", "50.5 -96.25 310.0 4.5", {}),
        ("p", "50.50,-96.25", {"wkt": "p"}),
    ],
)
def test_both_coordinates_may_share_a_cell(column, cell, options):
    assert read_clients(pd.DataFrame({column: [cell]}), **options).lon_lat.tolist() == [[-96.25, 50.5]]


def test_the_order_in_a_cell_is_asked_where_both_fit(refusal):
    table = pd.DataFrame({"Coordinates": ["50.5, 7.25"]})
    assert "--coordinate-order lat-lon" in refusal(read_clients, table)
    assert read_clients(table, order="lat-lon").lon_lat.tolist() == [[7.25, 50.5]]


@pytest.mark.parametrize("first", [{"home": "POINT (7 50)"}, {"home_lon": 7, "home_lat": 50}])
def test_a_second_geometry_is_asked_about_unless_it_agrees(refusal, first):
    for columns in (first | {"work": "POINT (8 51)"}, {"work": "POINT (8 51)"} | first):
        assert "--client-wkt 'work'" in refusal(read_clients, pd.DataFrame([columns]), default_crs=4326)
    outline = {"outline": "POLYGON ((6 49, 8 49, 8 51, 6 51, 6 49))"}
    assert read_clients(pd.DataFrame([first | outline]), default_crs=4326).lon_lat.tolist() == [[7, 50]]


def test_a_datum_with_no_known_shift_is_warned_of():
    grid = "+proj=tmerc +lat_0=49 +lon_0=-2 +k=0.9996012717 +x_0=400000 +y_0=-100000 +ellps=airy +units=m"

    def warnings(crs):
        return read_clients(
            gpd.GeoDataFrame(geometry=gpd.points_from_xy([530000], [180000]), crs=crs)
        ).warnings

    assert "--client-crs" in warnings(grid)[0]
    assert warnings(27700) == warnings(grid.replace("airy", "GRS80")) == ()


@pytest.mark.parametrize("cells", ["unknown,unknown", "n/a,tbd", "near Bonn,see map"])
def test_a_first_row_with_words_for_numbers_is_refused_and_not_taken_for_labels(write, refusal, cells):
    assert "row 2" in refusal(read_clients, write(f"id,lon,lat\na,{cells}\nb,7,50\nc,8,51\n"))


def test_rows_of_labels_and_of_tags_may_both_follow_the_header(write):
    content = "id,lon,lat\nCode,Longitude of camp,Latitude of camp\n#loc,#geo+lon,#geo+lat\nb,7,50\nc,8,51\n"
    assert read_clients(write(content)).ids == ("b", "c")
