"""Each GIS format gives the same clients."""

import gzip
import json
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

from capfl_geo.layers import files_of, read_clients, read_sites


def assert_are(towns, source, **options):
    clients = read_clients(source, demand="demand", **options)
    assert clients.ids == tuple(towns["id"])
    assert clients.table.rename(columns=str.lower)["name"].tolist() == towns["name"].tolist()
    assert clients.demand.tolist() == towns["demand"].tolist()
    np.testing.assert_allclose(clients.lon_lat, towns.get_coordinates(), atol=1e-7)
    return clients


def zipped(name, files, folder=""):
    with zipfile.ZipFile(name, "w") as archive:
        for file in files:
            archive.write(file, f"{folder}{file}")
    return name


@pytest.mark.parametrize("crs", [4326, 25832])
@pytest.mark.parametrize("name", ["t.shp", "t.gpkg", "t.geojson", "t.fgb", "t.gdb", "t.parquet"])
@pytest.mark.filterwarnings("ignore:Field demand of type Integer64")
def test_layers_in_any_crs_and_folder(towns, name, crs):
    saved = towns.to_crs(crs)
    Path("plain").mkdir()
    if name == "t.parquet":
        saved.to_parquet(f"plain/{name}")
    else:
        options = {"t.gdb": {"driver": "OpenFileGDB"}, "t.fgb": {"SPATIAL_INDEX": "NO"}}
        saved.to_file(f"plain/{name}", **options.get(name, {}))
    assert assert_are(towns, f"plain/{name}").table.crs.equals(crs, ignore_axis_order=True)
    assert_are(towns, shutil.make_archive("packed", "zip", ".", "plain"))
    assert_are(towns, Path("plain").rename("new! #2 (北京)") / name)


def test_kml_and_kmz(towns):
    towns.to_file("t.kml", driver="KML")
    assert_are(towns, "t.kml")
    assert_are(towns, zipped("t.kmz", ["t.kml"]))


def test_kml_with_undeclared_prefixes_plain_data_and_areas(write):
    square = "<coordinates>7,50,0 8,50,0\n 8,51,0 7, 51, 0 7,50,0</coordinates>"
    kml = f"""<kml><Document xsi:schemaLocation="x"><Placemark id="north">
        <ExtendedData><Data name="demand"><value>12</value></Data></ExtendedData>
        <MultiGeometry><Polygon><outerBoundaryIs><LinearRing>{square}</LinearRing></outerBoundaryIs></Polygon>
        </MultiGeometry></Placemark></Document></kml>"""
    clients = read_clients(write(kml, "t.kml"), demand="demand")
    assert (clients.ids, clients.demand.tolist(), clients.lon_lat.tolist()) == (
        ("north",),
        [12],
        [[7.5, 50.5]],
    )


def test_geojson_in_its_other_forms(towns, write):
    features = json.loads(towns.set_index("id").to_json())["features"]
    lines = "\n".join(map(json.dumps, features))
    assert_are(towns, write(lines, "t.geojsonl"))
    assert_are(towns, write(gzip.compress(json.dumps({"features": features}).encode("utf-16")), "t.json.gz"))
    records = pd.DataFrame(towns.drop(columns="geometry")).assign(lon=towns.geometry.x, lat=towns.geometry.y)
    assert_are(towns, write(records.to_json(orient="records"), "t.json"))


def test_esri_json(towns, write, refusal):
    kinds = {"id": "String", "name": "String", "demand": "Integer"}
    layer = {
        "geometryType": "esriGeometryPoint",
        "spatialReference": {"wkid": 102100, "latestWkid": 3857},
        "fields": [{"name": name, "type": f"esriFieldType{kind}"} for name, kind in kinds.items()],
        "features": [
            {"attributes": {name: row[name] for name in kinds}, "geometry": {"x": point.x, "y": point.y}}
            for row, point in zip(towns.to_dict("records"), towns.to_crs(3857).geometry, strict=True)
        ],
    }
    assert_are(towns, write(json.dumps(layer), "t.json"))
    cut_short = write(json.dumps(layer | {"exceededTransferLimit": True}), "t.json")
    assert "only the first features" in refusal(read_clients, cut_short)


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_without_its_small_files(towns, refusal, encoding):
    towns.to_file("t.shp", encoding=encoding)
    Path("t.cpg").write_text("UTF-8")
    assert_are(towns, "t.shp")
    Path("t.cpg").unlink()
    Path("t.dbf").rename("T.Dbf")
    assert_are(towns, "t.shp")
    assert [file.name for file in files_of("t.shp")[:2]] == ["t.shp", "T.Dbf"]
    Path("t.prj").unlink()
    assert "does not say which CRS" in refusal(read_clients, "t.shp")
    assert_are(towns, "t.shx", default_crs=4326)
    Path("t.shx").unlink()
    assert ".shx file is missing" in refusal(read_clients, "t.shp")


@pytest.mark.filterwarnings("ignore:Column names longer", "ignore:Normalized/laundered")
def test_field_names_cut_to_ten_letters(towns, refusal):
    towns.assign(opening_cost=5, capacity_summer=1, capacity_winter=2).to_file("t.shp")
    assert read_sites("t.shp", opening_cost="opening_cost").opening_cost.tolist() == [5, 5, 5]
    towns.assign(throughput_2024=1, throughput_2025=2).to_file("t.shp")
    assert "could mean any of" in refusal(read_sites, "t.shp", capacity="throughput_2025")


def test_a_shapefile_with_the_blemishes_of_old_exporters(towns):
    towns.assign(day=pd.to_datetime(["2024-01-02"] * 3).date, street="Straße").to_file(
        "t.shp", use_arrow=True
    )
    table = Path("t.dbf").read_bytes().replace(b"20240102", b"00000101", 1)
    Path("t.dbf").write_bytes(table.replace("Straße".encode(), b"Stra\xc3  ", 1))
    Path("t.prj").write_bytes(Path("t.prj").read_bytes().replace(b"GCS_WGS_1984", "Géo".encode("cp1252")))
    clients = assert_are(towns, "t.shp")
    assert clients.cells["day"][1] == "2024-01-02"
    assert clients.cells["street"][:2].tolist() == ["Stra\ufffd", "Straße"]
    assert "cut short" in clients.warnings[0]


def test_a_shapefile_whose_table_was_edited_alone_is_refused(towns, refusal):
    towns.to_file("t.shp")
    towns.head(2).to_file("short.shp")
    shutil.copy("short.dbf", "t.dbf")
    assert "3 shapes, but the .dbf file has 2 rows" in refusal(read_clients, "t.shp")


def test_one_of_several_layers_must_be_chosen(towns, refusal):
    towns.to_file("t.gpkg", layer="homes")
    towns.head(1).to_file("t.gpkg", layer="depots")
    towns.to_file("t.shp")
    assert "2 layers: 'homes', 'depots'" in refusal(read_clients, "t.gpkg")
    assert_are(towns, "t.gpkg::Homes")
    assert_are(towns, zipped("one.zip", ["t.gpkg"]) + "::homes")
    both = zipped("both.zip", sorted(Path().glob("t.*")), "export/")
    assert "2 files: 'export/t.gpkg', 'export/t.shp'" in refusal(read_clients, both)
    assert_are(towns, f"{both}::t.shp")
    assert_are(towns, f"{both}::export/t.gpkg::homes")


def test_whole_numbers_keep_their_digits_beside_nulls_and_as_the_tables_key(towns):
    big = 2**60 + 1
    towns.assign(id=[30, 40, 50], code=pd.array([big, None, 7])).to_file("t.gpkg", FID="id")
    clients = read_clients("t.gpkg")
    assert clients.ids == ("30", "40", "50")
    assert clients.table["code"].tolist() == [big, pd.NA, 7]


def test_metres_in_geojson_need_a_crs(towns, write, refusal):
    metres = write(json.dumps(shapely.geometry.mapping(towns.to_crs(25832).geometry[0])), "t.geojson")
    assert "look like metres" in refusal(read_clients, metres)
    np.testing.assert_allclose(read_clients(metres, default_crs=25832).lon_lat, [[6.9583, 50.9413]])


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("t.geojson", '{"features": [\n{},]}', "not valid JSON at line 2"),
        ("t.geojson", '{"features": []}', "no features"),
        ("t.geojson", '{"type": "Point", "coordinates": [null, 5]}', "feature 1 is not valid GeoJSON"),
        ("t.kml", "<kml><Document></kml>", "not valid XML"),
        ("t.xls", b"\xd0\xcf\x11\xe0", "cannot be read as an Excel workbook"),
        ("t.xlsx", b"PK\x03\x04...", "cannot be read as an Excel workbook"),
        ("t.zip", b"PK\x03\x04...", "archive is damaged"),
        ("t.gpkg", b"SQLite format 3\0" + b"?" * 200, "damaged"),
        ("t.parquet", b"PAR1...", "cannot be read as Parquet"),
        ("t.shp", "", "empty, damaged"),
    ],
    ids=range(10),
)
def test_a_broken_file_is_refused_by_name(write, refusal, name, content, cause):
    message = refusal(read_clients, write(content, name))
    assert message.startswith(name)
    assert cause in message


def test_a_missing_file_gets_the_nearest_name(write, refusal):
    write("", "clients.csv")
    assert refusal(read_clients, "client.csv") == "client.csv does not exist. Did you mean 'clients.csv'?"
    assert "This is a folder" in refusal(read_clients, ".")
