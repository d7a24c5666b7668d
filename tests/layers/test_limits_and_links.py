"""Too much input is refused, and a file that names another is never followed."""

import gzip
import json
import sqlite3
import threading
import zipfile
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pandas as pd
import pytest

from capfl_geo.layers import limits, read_clients, read_toml

CSV = "id,lon,lat\n" + "".join(f"{number},7,50\n" for number in range(50))


@pytest.fixture
def server():
    """An address on loopback; the test fails if anything asks for it."""
    asked = []

    class Recorder(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

        do_HEAD = do_GET

    with HTTPServer(("127.0.0.1", 0), Recorder) as listening:
        threading.Thread(target=listening.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{listening.server_port}"
        listening.shutdown()
    assert asked == []


@pytest.mark.parametrize(
    "suffix", ["vrt", "csv", "geojson", "kml", "gpkg", "fgb", "shp", "dbf", "xlsx", "zip"]
)
def test_a_vrt_is_not_followed_under_any_name(towns, write, refusal, server, suffix):
    towns.to_file("other.gpkg")
    for target in (Path("other.gpkg").resolve(), f"/vsicurl/{server}/other.gpkg"):
        layer = f'<OGRVRTLayer name="other"><SrcDataSource>{target}</SrcDataSource></OGRVRTLayer>'
        name = write(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>", f"t.{suffix}")
        assert refusal(read_clients, name).startswith(name)


def test_addresses_and_links_are_not_followed(write, refusal, server):
    assert "reads no web addresses" in refusal(read_clients, f"{server}/t.geojson")
    crs = {"type": "link", "properties": {"href": f"{server}/crs", "type": "proj4"}}
    point = write(json.dumps({"type": "Point", "coordinates": [7, 50], "crs": crs}), "t.geojson")
    assert "is not known. Give it with --client-crs" in refusal(read_clients, point)
    assert read_clients(point, crs=4326).lon_lat.tolist() == [[7, 50]]
    link = f"<kml><NetworkLink><Link><href>{server}/t.kml</href></Link></NetworkLink></kml>"
    assert "links to other KML" in refusal(read_clients, write(link, "t.kml"))
    entity = f'<?xml version="1.0"?><!DOCTYPE kml [<!ENTITY e SYSTEM "{server}/e">]><kml>&e;</kml>'
    assert "declares XML entities" in refusal(read_clients, write(entity, "t.kml"))
    recipe = {"type": "gdal_streamed_alg", "command_line": f"gdal vector pipeline read {server}/t.geojson"}
    assert "no features" in refusal(read_clients, write(json.dumps(recipe), "t.gdalg.json"))


def test_a_geopackage_table_that_stands_for_another_file_is_refused(towns, refusal):
    towns.to_file("t.gpkg")
    with closing(sqlite3.connect("t.gpkg")) as database:
        database.executescript(
            "pragma writable_schema = on; insert into sqlite_master values "
            "('table', 'v', 'v', 0, 'CREATE VIRTUAL TABLE v USING VirtualOGR(other.shp)')"
        )
    assert "refers to another file" in refusal(read_clients, "t.gpkg")


def test_paths_in_an_archive_lead_nowhere(write, tmp_path):
    with zipfile.ZipFile("t.zip", "w") as archive:
        archive.writestr(f"../../../..{tmp_path.as_posix()}/out.csv", CSV)
    assert len(read_clients("t.zip").ids) == 50
    assert [file.name for file in tmp_path.iterdir()] == ["t.zip"]


@pytest.mark.parametrize(
    ("limit", "names"),
    [
        ("MAX_ROWS", ["t.csv", "t.gpkg", "t.geojson", "t.parquet"]),
        ("MAX_COLUMNS", ["t.csv", "ragged.csv", "t.xlsx", "t.gpkg"]),
        ("MAX_CELLS", ["t.csv", "ragged.csv", "t.xlsx", "t.geojson", "t.parquet"]),
        ("MAX_TEXT_BYTES", ["t.csv", "t.csv.gz"]),
        ("MAX_UNPACKED_BYTES", ["t.zip", "t.xlsx", "t.parquet"]),
        ("MAX_ARCHIVE_FILES", ["t.xlsx"]),
    ],
)
def test_each_limit_is_kept_and_stated(towns, write, refusal, monkeypatch, limit, names):
    writers = {
        "t.csv": lambda name: write(CSV, name),
        "ragged.csv": lambda name: write(f"Title\n{CSV}", name),
        "t.csv.gz": lambda name: write(gzip.compress(CSV.encode()), name),
        "t.zip": lambda name: pd.read_csv(write(CSV)).to_csv(
            name, compression={"method": "zip", "archive_name": "t.csv"}
        ),
        "t.xlsx": pd.read_csv(write(CSV)).to_excel,
        "t.parquet": towns.to_parquet,
    }
    for name in names:
        writers.get(name, towns.to_file)(name)
        assert read_clients(name).ids
    monkeypatch.setattr(limits, limit, 2)
    for name in names:
        assert f"{name} is too large: capfl reads at most 2 " in refusal(read_clients, name)


def test_a_huge_scenario_is_refused(write, refusal):
    assert "too large" in refusal(read_toml, write("#" * (limits.MAX_SCENARIO_BYTES + 1), "s.toml"))
