"""Filters, joined places, sites from a matrix, units of travel, and the record of what was chosen."""

import shlex
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

from capfl_geo import locate

DEMAND = "area,n_patients,grade\nE01,10,I\nE02,20,II\nE03,30,III\n"
WIDE = "area,General,St Mary's\nE01,5,20\nE02,25,10\nE03,40,15\n"
CENTROIDS = "FID,LSOA21CD,lat,lon\n1,E03,52.2,11\n2,E09,99.999999,0\n3,E01,52,11\n4,E02,52.1,11\n"


@pytest.fixture
def health(capfl):
    for name, content in {"demand": DEMAND, "times": WIDE, "centroids": CENTROIDS}.items():
        Path(f"{name}.csv").write_text(content)

    def run(options="", command="solve"):
        usual = "demand.csv --matrix times.csv --demand n_patients --threads 1 --out plan --json"
        pages = "" if "--formats" in options else "--formats none"
        return capfl(f"{command} {usual} {pages}", *shlex.split(options))

    return run


def test_one_table_of_demand_and_one_wide_matrix_just_run(health, capfl):
    summary = health("--max-sites 1 --formats svg --demand-unit referrals").summary
    assert (summary["open_sites"], summary["cost"]["total"]) == (["St Mary's"], 850)
    chosen = {(each["input"], each["topic"]): each["value"] for each in summary["read_as"]}
    assert chosen["clients", "Ids"] == "from 'area'"
    assert chosen["matrix", "Sites"] == "in the header"
    assert all(each["reason"] for each in summary["read_as"])
    report = Path("plan/report.html").read_text(encoding="utf-8")
    assert "How the inputs were read" in report
    assert "referrals" in report
    assert capfl("verify plan").status == 0


def test_a_client_that_the_matrix_lacks_is_named_and_the_advice_works(health):
    Path("times.csv").write_text(WIDE.rpartition("E03")[0])
    error = health("--max-sites 1").err
    assert "does not mention 1 client of demand.csv: 'E03'" in error
    assert "--client-where" in error
    assert health("--client-where area!=E03 --max-sites 1").summary["total_demand"] == 30


def test_a_frame_may_name_the_sites_and_have_the_clients_in_its_plain_index():
    result = locate(
        pd.DataFrame({"id": [0, 1]}), matrix=pd.DataFrame({"A": [1, 9], "B": [3, 4]}), max_sites=1
    )
    assert (result.summary["open_sites"], result.summary["cost"]["total"]) == (["B"], 7)


def test_a_chart_that_lacks_a_row_is_not_taken_for_fewer_sites(health):
    Path("times.csv").write_text("area,E01,E02,E03\nE01,0,1,2\nE02,1,0,3\n")
    assert "without 'E03'" in health("--max-sites 1").err
    assert health("--max-sites 1 --matrix-rows sites").summary["cost"]["total"] == 80


def test_places_are_joined_from_a_larger_file_whose_other_rows_do_not_matter(health, capfl):
    assert "client-places" in health("--client-id area --client-places centroids.csv").summary["inputs"]
    assert gpd.read_file("plan/clients.geojson").geometry.y.tolist() == [52, 52.1, 52.2]
    assert capfl("verify plan").status == 0
    Path("centroids.csv").write_text(CENTROIDS.replace("E02", "E08"))
    ran = capfl("solve demand.csv --client-id area --client-places centroids.csv --max-sites 1 --out p")
    assert "centroids.csv: 'LSOA21CD' lacks 1 id: 'E02'" in ran.err


@pytest.mark.parametrize(
    ("tests", "demand"),
    [
        ("--client-where grade=i,II", 30),
        ("--client-where 'n_patients >= 20'", 50),
        ("--client-where 'n_patients>=20' --client-where grade!=III", 20),
    ],
)
def test_filters_keep_the_rows_that_pass_and_count_the_rest(health, capfl, tests, demand):
    summary = health(f"--max-sites 1 {tests}").summary
    assert summary["total_demand"] == demand
    assert any("of 3 rows" in warning for warning in summary["warnings"])
    assert capfl("verify plan").status == 0


@pytest.mark.parametrize(
    ("test", "cause"),
    [
        ("grade", "is not a test"),
        ("grade=IV", "nowhere in 'grade'"),
        ("grad=I", "'grade'?"),
        ("grade>1", "row"),
    ],
)
def test_a_filter_that_cannot_work_is_refused(health, test, cause):
    ran = health(f"--client-where '{test}'")
    assert ran.status == 2
    assert cause in ran.err


def test_a_filtered_row_keeps_its_number(solve):
    Path("sites.csv").write_text("lon,lat,room,rent\n11,52,-1,0\n11.2,52,99,5\n")
    assert solve("--json --site-where room>0").summary["open_sites"] == ["2"]


def test_a_figure_may_be_for_the_whole_of_a_clients_demand(health, capfl):
    assert health("--max-sites 1 --matrix-per client").summary["cost"]["total"] == pytest.approx(45)
    assert capfl("verify plan").status == 0


def test_a_travel_limit_may_have_a_unit(health, solve, capfl):
    assert "--matrix-unit minutes" in health("--max-travel 15min").err
    assert health("--max-travel 0.25h --matrix-unit min").summary["max_travel"] == 15
    assert capfl("verify plan").status == 0
    assert "such as 15min" in health("--max-travel 15m --matrix-unit minutes").err
    assert solve("--json --max-travel 500m --outliers 10pct").summary["unserved_demand"] == 1
    assert "travel is in km" in solve("--max-travel 45min").err


def test_a_sweep_takes_units_and_pct_in_its_ranges(health):
    ran = health(
        "--matrix-unit minutes --vary max-travel=900s..1200s:300s --vary outliers=0..50pct:50pct", "sweep"
    )
    assert ran.status == 0, ran.err
    assert Path("plan/runs/max-travel-1200seconds_outliers-50pct/summary.json").is_file()


def test_solve_warns_of_an_unused_column_that_looks_like_demand(capfl):
    Path("clients.csv").write_text("id,lon,lat,patient_id,Count\na,11,52,7,3\n")
    assert "give --demand 'Count'" in capfl("solve clients.csv sites.csv --formats none --out plan").err


def test_inspect_suggests_the_study_that_was_meant(health, capfl):
    Path("hospitals.csv").write_text("name,lon,lat,beds\nGeneral,11,52,5\nSt Mary's,11,52.2,9\n")
    found = capfl("inspect hospitals.csv centroids.csv times.csv demand.csv --json").summary
    assert [file["role"] for file in found["files"]] == ["sites", "client places", "matrix", "clients"]
    assert found["files"][2]["facts"]["Sites"] == "in the header"
    summary = capfl("", *shlex.split(found["command"])[1:], "--json", "--formats", "none").summary
    assert (summary["open_sites"], summary["cost"]["total"]) == (["St Mary's"], 850)


def test_inspect_takes_an_extract_for_the_roads(capfl):
    Path("region.osm.pbf").write_bytes(b"\0")
    command = capfl("inspect region.osm.pbf sites.csv clients.csv --json").summary["command"]
    assert command.startswith("capfl solve clients.csv sites.csv --demand pop")
    assert "--roads region.osm.pbf" in command
