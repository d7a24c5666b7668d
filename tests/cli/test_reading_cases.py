"""Files that were once misread or unfairly refused, each with its right value."""

import shlex
import shutil
from pathlib import Path

import pytest

CASES = Path(__file__).parent.parent / "cases" / "files"
ONE = "clients.csv sites.csv --demand demand --max-sites 1 --matrix"
PLACED = "clients.csv sites.csv --max-sites 1"


@pytest.fixture
def run(capfl):
    def run(case, line, command="solve"):
        shutil.copytree(CASES / case, ".", dirs_exist_ok=True)
        quiet = "--threads 1 --formats none --out plan" if command != "inspect" else ""
        return capfl(f"{command} --json {quiet}", *shlex.split(line))

    return run


@pytest.mark.parametrize(
    ("case", "line", "sites", "total", "unit"),
    [
        ("arcgis_lines_refused", f"{ONE} lines.csv", ["3"], 600, "minutes"),
        ("arcgis_shape_length", f"{ONE} lines.csv --measure km", ["North"], 415, "km"),
        ("blank_diagonal", "towns.csv --matrix chart.csv --max-sites 2", None, 20, "matrix units"),
        ("blank_diagonal", "towns.csv --matrix chart.csv --max-sites 1", None, 180, "matrix units"),
        (
            "header_taken_from_data",
            "matrix.csv flags.csv --matrix matrix.csv --site-id Warehouse --status Existing --max-sites 1",
            ["B"],
            10,
            "matrix units",
        ),
        ("header_taken_from_data", "states.csv sites.csv --matrix matrix.csv --max-sites 1", ["A"], 7, None),
        ("matrix_mixed_case", "c.csv s.csv --matrix m.csv --max-sites 2", ["North", "South"], 2, "km"),
        ("one_column_coordinates", "points.csv --max-sites 1", None, 171.258, "km"),
        ("osmnx_class_lists", f"{PLACED} --no-cache --roads roads.geojson", ["Depot"], 1.03017, "km"),
        ("osmnx_class_lists", f"{PLACED} --no-cache --roads local.geojson", ["Depot"], 1.03017, "km"),
        ("row_number_as_travel", f"{ONE} google.csv --measure km", ["South"], 289, "km"),
        ("row_number_as_travel", f"{ONE} times.xlsx", ["South"], 510, "minutes"),
        (
            "second_header_row",
            "acs.csv sites.csv --matrix matrix.csv --client-id GEO_ID --demand B01003_001E --max-sites 1",
            ["B"],
            5591,
            None,
        ),
        ("osrm_stand_ins", f"{ONE} huge.csv --no-route 214748364.7 --outliers 50pct", ["North"], 16000, None),
    ],
)
def test_the_plan_is_the_right_one(run, case, line, sites, total, unit):
    summary = run(case, line).summary
    assert summary["cost"]["total"] == pytest.approx(total, rel=1e-5)
    assert sites in (None, summary["open_sites"])
    assert unit in (None, summary["travel_unit"])


@pytest.mark.parametrize(
    ("case", "line", "demand"),
    [
        ("header_taken_from_data", f"{PLACED} --crs 4326", 4),
        ("second_header_row", "hxl.csv --demand people --max-sites 1", 1500),
    ],
)
def test_every_row_of_data_is_read_and_no_other(run, case, line, demand):
    assert run(case, line).summary["total_demand"] == demand


@pytest.mark.parametrize(
    ("case", "line", "said", "not_said"),
    [
        ("arcgis_rank_as_site", f"{ONE} lines.csv", "In 'DestinationID' it has '4', '5', '6'", "Rank"),
        (
            "row_number_as_travel",
            f"{ONE} google.csv",
            "'distance', 'duration' with --matrix-value",
            "column_1",
        ),
        ("row_number_as_travel", f"{ONE} qneat3_null.csv", "No pair has a figure in 'total_cost'", "fid"),
        ("wrong_advice", "ons.csv --max-sites 1", "stands for a place that is not known", "swapped"),
        ("wrong_advice", "chart.csv --matrix chart.csv --client-id Town --max-sites 1", "'Ceder'", "-id"),
    ],
)
def test_the_refusal_names_the_true_cause(run, case, line, said, not_said):
    ran = run(case, line)
    error = ran.err.partition("Error")[2]
    assert ran.status == 2
    assert said in error
    assert not_said not in error


@pytest.mark.parametrize(
    ("matrix", "advice"), [("zeros", "--no-route 0"), ("huge", "--no-route 214748364.7")]
)
def test_figures_that_cannot_be_true_are_doubted(run, matrix, advice):
    assert advice in " ".join(run("osrm_stand_ins", f"{ONE} {matrix}.csv").summary["warnings"])


@pytest.mark.parametrize(
    ("case", "files", "demand"),
    [
        ("inspect_command", "tab.csv", 7),
        ("inspect_command", "crlf.csv", 7),
        ("inspect_command", "-- -homes.csv", 7),
        ("row_number_as_travel", "google.csv sites.csv clients.csv", 60),
        ("arcgis_shape_length", "lines.csv clients.csv", 60),
        ("blank_diagonal", "chart.csv", 4),
    ],
)
def test_the_suggested_command_runs_as_printed(run, capfl, case, files, demand):
    command = run(case, files, "inspect").summary["command"]
    assert (
        capfl("", *shlex.split(command)[1:], "--json", "--formats", "none").summary["total_demand"] == demand
    )


def test_open_takes_an_id_as_a_csv_result_writes_it(run):
    assert run("alternatives_into_open", 'c.csv s.csv --open "\'+South"', "evaluate").summary[
        "open_sites"
    ] == ["+South"]
