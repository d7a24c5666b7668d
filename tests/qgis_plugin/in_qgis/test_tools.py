"""The tools, as a script or a model runs them."""

import filecmp
from pathlib import Path

import pytest
from planner import EXAMPLE, NO_PAGES, Log, column, run, scratch_layer, summary_of
from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsVectorLayer,
)


def test_the_example_gives_the_plan_of_the_command_line(capfl, example, example_layers, tmp_path):
    capfl("run", example / "scenario.toml", "--threads=1", "--formats=none", "--out", tmp_path / "typed")
    roads = {"ROADS_FILE": str(example / "roads.osm.pbf"), "THREADS": 1}
    result = run("plan", **example_layers, **EXAMPLE, **roads, OUTPUT=str(tmp_path / "clicked"))
    assert filecmp.cmp(
        tmp_path / "typed/assignments.csv", tmp_path / "clicked/assignments.csv", shallow=False
    )
    assert result["COST"] == summary_of(tmp_path / "typed")["cost"]["total"]
    assert Path(result["REPORT"]).is_file()
    capfl("verify", tmp_path / "clicked")


def test_layers_in_memory_go_into_an_accented_folder_and_never_over_an_earlier_plan(homes, plots, tmp_path):
    folder = tmp_path / "Pläne für 東京 (1)"
    values = {"CLIENTS": homes, "SITES": plots, "DEMAND_FIELD": "people", "OUTPUT": str(folder), **NO_PAGES}
    first, second = (run("plan", **values, MAX_SITES=most) for most in (2, 1))
    assert column(first["PLAN_CLIENTS"], "client_id") == ["007", "Köln", "=c", "d", "e"]
    assert column(first["PLAN_CLIENTS"], "site_id") == ["west", "west", "mid", "mid", "mid"]
    assert QgsVectorLayer(first["PLAN_CLIENTS"]).fields().lookupField("capfl_row") == -1
    assert first["COST"] == pytest.approx(1 + 2 + 29, rel=1e-3)
    assert [len(summary_of(each)["open_sites"]) for each in (folder, folder / "plan")] == [2, 1]
    assert second["OUTPUT"] == str(folder / "plan")


def test_only_selected_features_are_used_with_their_unsaved_edits(homes, plots):
    homes.startEditing()
    homes.changeAttributeValue(4, 1, 100)
    homes.selectByExpression("id IN ('007', 'd')")
    selected = QgsProcessingFeatureSourceDefinition(homes.id(), selectedFeaturesOnly=True)
    result = run("plan", CLIENTS=selected, SITES=plots, DEMAND_FIELD="people", MAX_SITES=1, **NO_PAGES)
    assert column(result["PLAN_CLIENTS"], "demand") == [5, 100]
    assert summary_of(result["OUTPUT"])["open_sites"] == ["mid"]


def test_an_aim_and_a_rule_from_a_field(homes, plots):
    values = {"CLIENTS": homes, "SITES": plots, "DEMAND_FIELD": "people", "MAX_SITES": 1, **NO_PAGES}
    result = run("plan", **values, AIM="coverage", MAX_TRAVEL_FIELD="fid")
    assert (result["AIM_VALUE"], column(result["PLAN_SITES"], "open")) == (6, [False, True, False])


def test_sizes_come_from_a_table_and_supply_from_a_layer(homes, plots):
    sizes = scratch_layer(
        "Sizes",
        "size:string capacity:integer opening_cost:double",
        [(None, "small", 6, 1), (None, "big", 20, 99)],
        "None?",
    )
    port = scratch_layer("Port", "", [(11,)])
    values = {"CLIENTS": homes, "SITES": plots, "DEMAND_FIELD": "people", "SERVICE": "100%:5", **NO_PAGES}
    result = run("plan", **values, SIZES=sizes, SUPPLY=port, SUPPLY_RATE=0.1)
    assert column(result["PLAN_SITES"], "size") == ["small"] * 3
    assert summary_of(result["OUTPUT"])["cost"]["inbound"] == pytest.approx(0.1 * (6 * 11 + 29), rel=1e-3)


def test_groups_and_background_layers_reach_the_pages(homes, plots):
    district = scratch_layer(
        "Old town", "", [("LINESTRING(500000 5499000,530000 5501000)",)], "LineString?crs=EPSG:32632"
    )
    result = run("evaluate", CLIENTS=homes, SITES=plots, GROUP_BY="fid", BACKGROUND=[district])
    assert column(str(Path(result["OUTPUT"], "groups.csv")), "clients") == ["2", "2", "1"]
    assert column(str(Path(result["OUTPUT"], "data", "background.geojson")), "layer") == [0]


def test_curves_heights_and_polygons_that_cross_themselves_are_clients(plots):
    shapes = [
        "POLYGON Z((500000 5500000 1,500100 5500100 1,500100 5500000 1,500000 5500100 1,500000 5500000 1))",
        "CURVEPOLYGON Z(CIRCULARSTRING Z(540000 5500000 1,540100 5500000 1,540000 5500000 1))",
    ]
    zones = scratch_layer("Zones", "", [(shape,) for shape in shapes], "CurvePolygonZ?crs=EPSG:32632")
    result = run("evaluate", CLIENTS=zones, SITES=plots, **NO_PAGES)
    assert column(result["PLAN_CLIENTS"], "site_id") == ["west", "east"]


def test_a_layer_of_roads_is_copied_to_the_same_bytes_each_time(homes, plots):
    detour = "LINESTRING(500000 5500000,511000 5500000,511000 5510000,540000 5510000,540000 5500000)"
    roads = scratch_layer("Roads", "", [(detour,)], "LineString?crs=EPSG:32632")
    values = {"CLIENTS": homes, "SITES": plots, "ROADS": roads, "OPEN": "west", **NO_PAGES}
    first, second = (summary_of(run("evaluate", **values)["OUTPUT"]) for _ in range(2))
    assert first["max_travel"] == pytest.approx(60, rel=1e-3)
    assert first["inputs"]["roads"]["sha256"] == second["inputs"]["roads"]["sha256"]


def test_a_layer_of_an_extract_stands_for_the_whole_file(example, example_layers):
    lines = QgsVectorLayer(f"{example / 'roads.osm.pbf'}|layername=lines")
    result = run("evaluate", **example_layers, ROADS=lines, OUTLIERS="2%", **NO_PAGES)
    assert summary_of(result["OUTPUT"])["inputs"]["roads"]["name"] == "roads.osm.pbf"


def test_candidates_and_their_travel_table_lead_to_a_plan(homes):
    sites = run("candidates", CLIENTS=homes, COUNT=3, DEMAND_FIELD="people")["OUTPUT"]
    travel = run("distances", CLIENTS=homes, SITES=sites)["OUTPUT"]
    assert (sites.featureCount(), sites.crs(), travel.featureCount()) == (3, homes.crs(), 15)
    assert set(column(travel, "client_id")) == set(column(homes, "id"))
    values = {"CLIENTS": homes, "SITES": sites, "MAX_SITES": 2, **NO_PAGES}
    assert run("plan", **values, MATRIX=travel)["COST"] == pytest.approx(run("plan", **values)["COST"], 1e-4)


@pytest.mark.parametrize(
    ("values", "said"),
    [
        ({"DEMAND_FIELD": "id"}, "(?s)not a number.*Köln"),
        (
            {"DEMAND_FIELD": "people", "DEMAND": 2},
            'Give either "Demand, from a field" or "Demand, or',
        ),
        ({"OUTLIERS": "lots"}, '(?s)--outliers must be.*--outliers is "Demand that may be left out"'),
        ({"CAPACITY": 1}, "capacity"),
        ({"MEASURE": "hours"}, "MEASURE|--measure must be"),
        ({"EXTRA": "--no-such-option"}, "No such option"),
    ],
)
def test_bad_input_is_explained_and_leaves_nothing_behind(homes, plots, tmp_path, values, said):
    with pytest.raises(QgsProcessingException, match=said):
        run("plan", CLIENTS=homes, SITES=plots, OUTPUT=str(tmp_path / "plan"), **values)
    assert list(tmp_path.iterdir()) == []


def test_a_layer_with_no_crs_is_refused_until_one_is_named():
    nowhere = scratch_layer("Nowhere", "", [(0,), (3,)])
    nowhere.setCrs(type(nowhere.crs())())
    with pytest.raises(QgsProcessingException, match="which CRS"):
        run("plan", CLIENTS=nowhere, MAX_SITES=1)
    result = run("plan", CLIENTS=nowhere, MAX_SITES=1, EXTRA="--crs EPSG:32632", **NO_PAGES)
    assert result["COST"] == pytest.approx(3, rel=1e-3)


def test_warnings_and_steps_reach_the_log(homes, plots):
    run("plan", log := Log(), CLIENTS=homes, SITES=plots, MAX_SITES=1, **NO_PAGES)
    assert (
        "Plots.gpkg: The column 'rent' is not used, and sites cost nothing to open. To use it, give "
        "--opening-cost 'rent'.\nIn this tool, --opening-cost is \"Opening cost\"."
    ) in log.warnings
    assert any(step.startswith("Reading") for step in log.steps)
