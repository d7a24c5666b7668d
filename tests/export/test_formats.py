"""Each format, read back by another reader than ours."""

import csv
import datetime
import json
from xml.etree import ElementTree

import geopandas as gpd
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import capfl_geo as capfl
from capfl_geo.export import write_csv
from capfl_geo.export.formats import workbook, xlsx_file
from capfl_geo.export.formats.csv_files import guarded, unguarded
from capfl_geo.progress import silent
from capfl_geo.results.result_folder import read_tables

IDS = ["=1+1", "007", "-7", "2024-01-01", 'Köln <"&>', "#N/A", "@home", "NA"]
EASTINGS = [600_000 + 1000 * step for step in range(len(IDS))]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    columns = {
        "id": IDS,
        "population_2020": 1,
        "population_2021": 2.5,
        "fid": 3,
        "Geom": "x",
        "名前と住所": "東京",
        "since": datetime.date(2020, 2, 29),
        "bell": "a\x07b",
        "rich": "<r><t>x</t></r>",
        "long number": 2**60 + 1,
    }
    layer = gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(EASTINGS, [5_760_000] * 8), crs=25832)
    result = capfl.locate(layer, layer, require=IDS)
    return result.save(tmp_path_factory.mktemp("plan"), formats=["gpkg", "shp", "xlsx"])


def test_geojson_is_wgs_84_with_ids_as_text(folder):
    content = json.loads((folder / "clients.geojson").read_text(encoding="utf-8"))
    assert "crs" not in content
    assert [feature["properties"]["client_id"] for feature in content["features"]] == IDS
    assert content["features"][0]["geometry"]["coordinates"] == pytest.approx([10.456, 51.981], abs=1e-3)


def test_csv_has_no_formulas_and_reads_back_to_the_same_ids(folder):
    with (folder / "assignments.csv").open(encoding="utf-8-sig", newline="") as file:
        written = [row["client_id"] for row in csv.DictReader(file)]
    assert written == ["'=1+1", *IDS[1:6], "'@home", "NA"]
    assert read_tables(folder).assignments["client_id"].tolist() == IDS


@given(st.text("'=+-@\t\r 1.a", max_size=6))
def test_the_guard_can_always_be_taken_off(text):
    assert unguarded(guarded(text)) == text
    assert not guarded(text).lstrip().startswith(("=", "@"))


@given(st.lists(st.tuples(st.text('a,;"\n\r é'), st.floats(allow_infinity=False)), min_size=2, max_size=4))
def test_csv_in_parts_reads_back_exactly(tmp_path_factory, rows):
    path, table = tmp_path_factory.getbasetemp() / "parts.csv", pd.DataFrame(rows, columns=["id", "km"])
    write_csv([table[:1], table[:0], table[1:]], path)
    with path.open(encoding="utf-8-sig", newline="") as file:
        heading, *read = csv.reader(file)
    assert heading == ["id", "km"]
    assert [unguarded(text) for text, _ in read] == table["id"].tolist()
    assert pd.Series([float(number or "nan") for _, number in read]).equals(table["km"])


def test_xlsx_holds_text_as_text(folder):
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    assert book.sheetnames == ["Summary", "Sites", "Clients", "Assignments", "Settings"]
    columns = {column[0].value: column[1:] for column in book["Clients"].columns}
    assert [cell.value for cell in columns["client_id"]] == IDS
    assert columns["rich"][0].value == "<r><t>x</t></r>"
    assert columns["long number"][0].value == str(2**60 + 1)
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n", "b", "d"}


def test_awkward_text_comes_back_from_a_sheet_as_it_was(tmp_path, monkeypatch):
    monkeypatch.setattr(xlsx_file, "_CELLS_AT_ONCE", 4)
    texts = ["=1+1", " a ", "a\x07b", "_x0041_", "<r>&amp;</r>", "two\r\nlines", "😀"]
    table = pd.DataFrame({"<r>text</r>": texts, "=row": range(len(texts))})
    xlsx_file.write_sheets([xlsx_file.Sheet("Odd", table, [9, 9])], tmp_path / "odd.xlsx", silent)
    read = pd.read_excel(tmp_path / "odd.xlsx", engine="calamine")
    assert read.to_dict("list") == table.to_dict("list")


def test_a_table_longer_than_a_sheet_goes_on_in_the_next(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 5)
    workbook.write_workbook(read_tables(folder), tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert [cell.value for cell in book["Clients 2"]["A"]] == ["client_id", *IDS[5:]]


@pytest.mark.parametrize(("file", "layer"), [("plan.gpkg", "sites"), ("sites.shp", None)])
def test_gis_files_keep_the_clients_crs_and_the_ids(folder, file, layer):
    sites = gpd.read_file(folder / file, layer=layer)
    assert sites.crs.to_epsg() == 25832
    assert sites.geometry.x.tolist() == pytest.approx(EASTINGS, abs=1e-3)
    assert sites["site_id"].tolist() == IDS
    assert sites["fid"].tolist() == [3] * 8


def test_shapefile_fields_are_short_distinct_and_explained(folder):
    key = (
        pd.read_csv(folder / "shapefile_fields.csv").query("file == 'sites.shp'").set_index("column")["field"]
    )
    sites = gpd.read_file(folder / "sites.shp")
    assert key.tolist() == list(sites.columns[:-1])
    assert key[["opening_cost", "population_2020", "population_2021"]].tolist() == [
        "open_cost",
        "population",
        "populati_2",
    ]
    assert sites[key["名前と住所"]][0] == "東京"
    assert (folder / "sites.cpg").read_text() == "UTF-8"


def test_each_geopackage_layer_has_a_default_style_with_a_symbol_for_each_site(folder):
    styles = gpd.read_file(folder / "plan.gpkg", layer="layer_styles")
    assert set(styles["f_table_name"]) == {"sites", "clients", "routes", "catchments"}
    assert styles["useAsDefault"].all()
    for qml in map(ElementTree.fromstring, styles["styleQML"]):
        categories = qml.findall(".//category")
        assert [each.get("value") for each in categories][: len(IDS)] == IDS
        assert [each.get("symbol") for each in categories] == [
            each.get("name") for each in qml.iter("symbol")
        ]
