"""The options of the pages, from the planner's files to the result folder and its sentences."""

import json
import shutil
from types import SimpleNamespace

import geopandas as gpd
import openpyxl
import pandas as pd
import pyogrio
import pytest
import shapely

import capfl_geo as capfl
import capfl_maps
from capfl_geo.export.row_names import names_of
from capfl_geo.results.result_folder import read_tables
from capfl_maps import dots
from capfl_maps.view import view_of
from capfl_maps.web.payload import payload_of
from tests.maps import plans
from tests.maps.test_report import rows_of, sections_of, summary_of

SCENARIO = """
clients = "wards.gpkg"
sites = "sites.csv"
matrix = "travel.csv"
demand = "n_patients"
method = "mip"
bands = [5, 10]
group-by = "decile"
background = ["rail.geojson", "sites.csv"]
"""


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """Four wards in a row, and a clinic at each end. Travel to the nearer is 2, 8, 12 and 4."""
    folder = tmp_path_factory.mktemp("inputs")
    wards = {"id": list("abcd"), "n_patients": [10, 30, 20, 40], "decile": [10, 2, 2, None]}
    squares = [shapely.box(5e5 + 1e3 * x, 53e5, 5e5 + 1e3 * (x + 1), 53e5 + 1e3) for x in range(4)]
    gpd.GeoDataFrame(wards, geometry=squares, crs=32632).to_file(folder / "wards.gpkg")
    (folder / "sites.csv").write_text("id,name,lon,lat\nW,Galp,9.005,47.86\nE,Galp,9.05,47.86\n")
    (folder / "travel.csv").write_text("id,W,E\na,2,20\nb,8,15\nc,14,12\nd,20,4\n")
    (folder / "rail.geojson").write_text(shapely.to_geojson(shapely.LineString([(0, 47.85), (20, 47.85)])))
    (folder / "scenario.toml").write_text(SCENARIO)
    return folder


@pytest.fixture(scope="module")
def saved(inputs):
    capfl.locate(inputs / "scenario.toml", out=inputs / "plan", formats="gpkg,shp,xlsx")
    return inputs / "plan"


def test_groups_are_in_their_natural_order_with_their_shares_within_each_band(saved):
    groups = pd.read_csv(saved / "groups.csv", dtype={"group": str}).fillna({"group": ""})
    assert groups.to_numpy().tolist() == [
        ["2", 2, 50, 0, 9.6, 12, 0, 0.6],
        ["10", 1, 10, 0, 2, 2, 1, 1],
        ["", 1, 40, 0, 4, 4, 1, 1],
    ]
    assert list(groups)[-2:] == ["within_5", "within_10"]
    sections = sections_of(read_tables(saved))
    assert rows_of(sections["By decile"])[-1] == ["All", "100", "6.60", "12", "50%", "80%"]
    assert [row[1:] for row in rows_of(sections["Travel"])] == [["50", "50%"], ["80", "80%"]]


def test_catchments_of_areas_reach_every_format_in_the_maps_colours(saved):
    for file, layer in (("catchments.geojson", None), ("catchments.shp", None), ("plan.gpkg", "catchments")):
        catchments = gpd.read_file(saved / file, layer=layer).to_crs(32632)
        assert catchments["site_id"].tolist() == ["W", "E"]
        assert catchments.area.tolist() == pytest.approx([2e6, 2e6], rel=1e-4)
    styles = pyogrio.read_dataframe(saved / "plan.gpkg", layer="layer_styles").set_index("f_table_name")[
        "styleQML"
    ]
    west, east = view_of(read_tables(saved)).sites["colour"]
    assert all(0 < style.index(west) < style.index(east) for style in styles)


def test_the_workbook_has_names_and_groups(saved):
    book = openpyxl.load_workbook(saved / "plan.xlsx")
    assert [row[-1] for row in book["Assignments"].values] == [
        "site_name",
        *["Galp (W)"] * 2,
        *["Galp (E)"] * 2,
    ]
    assert book["Groups"].max_row == 4


def test_a_folder_is_drawn_without_its_inputs_and_remembers_how(saved, inputs, tmp_path):
    folder = shutil.copytree(saved, tmp_path / "plan")
    capfl_maps.draw(folder, title="Clinics", bands="3", tiles="http://127.0.0.1:9/{z}/{x}/{y}")
    capfl_maps.draw(folder)
    assert "<h1>Clinics</h1>" in (folder / "report.html").read_text(encoding="utf-8")
    assert pd.read_csv(folder / "groups.csv")["within_3"].tolist() == [0, 1, 0]
    view = view_of(read_tables(folder))
    payload = payload_of(view, view.ground)
    assert (payload["clientAreas"]["client"], payload["background"]["sizes"]) == ([0, 1, 2, 3], [2, 1, 1])
    assert (payload["tiles"], payload["units"]["demand"]) == ("http://127.0.0.1:9/{z}/{x}/{y}", "patients")
    assert view.tables.background.geometry[0].length < 1, "only the part in view is kept"
    assert capfl.verify(shutil.copytree(folder, inputs / "redrawn"))["redrawn_with"]["title"] == "Clinics"


def test_a_sweep_gives_bands_and_groups_for_each_run_and_a_pdf(inputs, tmp_path):
    runs = capfl.sweep(
        inputs / "scenario.toml", vary="max-sites=1,2", out=tmp_path, threads=1, formats="none"
    ).runs
    assert runs[["longest_travel", "within_5", "within_10"]].to_numpy().tolist() == [
        [20, 0.4, 0.4],
        [12, 0.5, 0.8],
    ]
    assert pd.read_csv(tmp_path / "groups.csv")["mean_travel"].tolist() == [13.8, 20, 4, 9.6, 2, 4]
    assert {"sweep.pdf", "sweep.html"} <= set(capfl_maps.draw(tmp_path, formats="pdf", bands=[15]))
    assert pd.read_csv(tmp_path / "sweep.csv").filter(like="within").to_dict("list") == {
        "within_15": [0.9, 1]
    }


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"group_by": "deciles"}, "no column 'deciles'. Did you mean 'decile'"),
        ({"bands": "5,soon"}, "numbers above 0"),
        ({"tiles": "javascript:alert(1)//{z}/{x}/{y}"}, "a web address"),
        ({"tiles": "https://tiles.example/{z}/{x}/{y}?key={key}"}, "a web address"),
        ({"background": "nowhere.shp"}, "nowhere.shp does not exist"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(inputs, tmp_path, options, message):
    with pytest.raises(capfl.InputError, match=message):
        capfl.locate(inputs / "scenario.toml", out=tmp_path / "plan", **options)
    assert not (tmp_path / "plan" / "summary.json").exists()


def test_repeated_names_get_their_street_or_else_their_id():
    tables = plans.town(10, 5)
    tables.sites["name"] = ["Galp", "Galp", "Galp", "Galp", "Repsol"]
    tables.sites["Street"] = ["Rua A", "Rua B", "Rua B", None, "Rua C"]
    assert names_of(tables, "sites").tolist() == [
        "Galp (Rua A)",
        "Galp (s1)",
        "Galp (s2)",
        "Galp (s3)",
        "Repsol",
    ]


def test_the_report_states_the_travel_limit_and_prices_no_trip_beyond_it():
    assert summary_of(plans.two_depots(max_travel=5))["The limits"].startswith("No trip over 5 km and")
    words, table = sections_of(plans.two_depots(max_travel=5))["Clients left out"]
    assert "saves" not in words.text
    assert "Extra cost" not in [column.title for column in table.columns]


def test_a_client_of_no_demand_is_not_left_out():
    tables = plans.plan([(1, 0), (9, 9)], [(0, 0)], [0, -1], demand=[2, 0])
    assert summary_of(tables)["Who is left out"] == "Nobody: every client that has demand is served."


def test_the_report_shows_sizes_service_and_every_part_of_the_cost():
    tables = plans.two_depots()
    tables.sites["size"] = ["small", "large", None]
    tables.summary["cost"] |= {"total": 260, "closing": 5, "handling": 12, "inbound": 8}
    tables.summary["service"] = [{"travel": 3, "share": 0.6, "reached": 0.65}]
    sections = sections_of(tables)
    summary = dict(sections["Summary"][0].items)
    assert summary["What to open"].startswith("2 sites: North (small) and South (large).")
    assert summary["Service"] == "65% of the demand is within 3 km, where 60% is asked for."
    assert rows_of(sections["Travel"]) == [["3 km", "13", "65%", "60%"]]
    assert [row[1] for row in rows_of(sections["Cost"])] == ["200", "5", "8", "12", "35", "260"]


def test_gathered_clients_keep_their_demand_their_sites_and_those_left_out(monkeypatch):
    monkeypatch.setattr(dots, "MOST_CLIENTS", 500)
    monkeypatch.setattr(dots, "MOST_GATHERED", 200)
    tables = plans.town(2000, 6, demand=2)
    tables.clients.loc[:9, ["site_id", "unserved", "reason"]] = None, 2.0, "outlier"
    view = view_of(tables)
    drawn = view.drawn_clients
    assert 100 < len(drawn) <= 200
    sums = [rows.groupby("site")[["demand", "unserved"]].sum() for rows in (drawn, view.clients)]
    pd.testing.assert_frame_equal(*sums)
    page = capfl_maps.interactive_map(SimpleNamespace(tables=tables)).get_root().render()
    assert "Neighbours among the 2,000 clients are drawn as one." in page
    assert len(
        json.loads(page.partition('id="plan-data">')[2].partition("</script>")[0])["clients"]["id"]
    ) == len(drawn)
