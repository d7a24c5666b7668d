"""Small inputs that trip tools of this kind, from the files to the result."""

import json
import re
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import shapely

from capfl_geo import machine

SOLVE = "solve clients.csv sites.csv --out plan --formats none"


def save(name, **columns):
    pd.DataFrame(columns).to_csv(name, index=False)


def layer(lons, lats, crs=4326, **columns):
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(lons, lats), crs=4326).to_crs(crs)


def result(name):
    features = json.loads(Path(f"plan/{name}.geojson").read_text(encoding="utf-8"))["features"]
    return pd.DataFrame([feature["properties"] for feature in features])


def test_long_ids_and_leading_zeros_reach_every_output(capfl):
    clients, sites = ["5000000001", "5000000002"], ["007", "7"]
    layer([11, 11.2], [52, 52], id=list(map(int, clients))).to_file("clients.shp")
    save("sites.csv", id=sites, lon=[11, 11.2], lat=52.001)
    ran = capfl("solve clients.shp sites.csv --max-sites 2 --out plan --formats gpkg,shp,xlsx --json")
    assert ran.summary["open_sites"] == sites
    tables = [
        result("clients"),
        pd.read_csv("plan/assignments.csv", dtype=str),
        *pd.read_excel("plan/plan.xlsx", sheet_name=None, dtype=object, engine="openpyxl").values(),
        gpd.read_file(next(Path("plan").glob("*.gpkg")), layer="clients"),
        gpd.read_file(next(Path("plan").rglob("clients.shp"))),
    ]
    pairs = [table[["client_id", "site_id"]].to_numpy().tolist() for table in tables if "client_id" in table]
    assert len(pairs) >= 5
    assert all(found == [[clients[0], sites[0]], [clients[1], sites[1]]] for found in pairs)


def test_true_duplicates_are_refused_by_name(capfl):
    save("sites.csv", id=["007", "7", "007"], lon=11, lat=52)
    ran = capfl(SOLVE)
    assert ran.status == 2
    assert "'007' (rows 2, 4)" in ran.err


def test_site_0_can_be_required_and_site_9_is_an_error(capfl):
    save("sites.csv", id=[0, 1, 2], lon=[12, 11, 11.2], lat=52, rent=[900, 1, 1])
    assert "0" in capfl(f"{SOLVE} --opening-cost rent --require 0 --json").summary["open_sites"]
    assert result("sites")["required"].tolist() == [True, False, False]
    ran = capfl(f"{SOLVE} --opening-cost rent --require 9")
    assert ran.status == 2
    assert "no site '9'" in ran.err


def test_a_client_that_the_matrix_does_not_mention_is_named(capfl):
    save("matrix.csv", client_id=list("abcd"), **{"007": 1, "7": 2, "dear": 3})
    ran = capfl(f"{SOLVE} --matrix matrix.csv")
    assert ran.status == 2
    assert "does not mention 1 client of clients.csv: 'far'" in ran.err


def test_each_client_is_counted_once_when_capacity_runs_out(capfl):
    save("clients.csv", lon=[11 + step / 100 for step in range(10)], lat=52)
    save("sites.csv", lon=[11, 11.1], lat=52)
    summary = capfl(f"{SOLVE} --demand 10 --capacity 30 --penalty 1000 --json").summary
    assert summary["unserved_demand"] == 40
    assert result("sites")["load"].tolist() == [30, 30]
    assert (len(result("clients")), result("clients")["served"].sum()) == (10, 6)


def test_figures_are_plainly_named(capfl):
    save("clients.csv", lon=[11, 11.01], lat=52, pop=[3, 4])
    save("sites.csv", id=["S"], lon=11, lat=52.01)
    shown = " ".join(capfl(f"{SOLVE} --demand pop --capacity 10").out.split())
    assert re.search(r"Clients Load Capacity Full.* S 2 7 10 70%", shown)
    assert "Served 100% of demand" in shown
    assert "weighted by demand" in shown


def test_a_client_beyond_the_travel_limit_is_named_with_its_distance(capfl):
    save("clients.csv", id=["near", "remote"], lon=11, lat=[52, 52.00719])
    save("sites.csv", lon=[11], lat=52)
    ran = capfl(f"{SOLVE} --max-travel 0.5")
    assert ran.status == 3
    for part in ("remote", "0.8", "--max-travel", "--outliers", "--penalty"):
        assert part in ran.err


def test_whole_clients_that_do_not_fit_lead_to_split(capfl):
    save("clients.csv", lon=[11, 11.01, 11.02], lat=52)
    save("sites.csv", lon=[11, 11.02], lat=52)
    ran = capfl(f"{SOLVE} --demand 4 --capacity 6")
    assert ran.status == 3
    assert "whole" in ran.err
    assert "--split" in ran.err
    assert capfl(f"{SOLVE} --demand 4 --capacity 6 --split").status == 0


def test_gaps_in_a_matrix_are_no_route_and_never_free(capfl):
    save("clients.csv", id=list("abcd"))
    save("sites.csv", id=["S", "T"])
    save("matrix.csv", client=list("abcd"), S=["", "NA", "nan", "inf"], T=5)
    summary = capfl(f"{SOLVE} --matrix matrix.csv --max-sites 2 --json").summary
    assert (summary["open_sites"], summary["cost"]["total"]) == (["T"], 20)
    assert "4 of 8 pairs" in " ".join(summary["warnings"])

    save("matrix.csv", client=list("abcd"), S=[1, -1, 1, 1], T=5)
    ran = capfl(f"{SOLVE} --matrix matrix.csv")
    assert ran.status == 2
    assert "negative for client 'b' and site 'S'" in ran.err


def test_swapped_axes_are_recognised(capfl):
    save("clients.csv", lon=[52, 52.01], lat=11)
    ran = capfl(SOLVE)
    assert ran.status == 2
    assert "far apart" in ran.err
    assert "Swapping the axes" in ran.err


def test_each_file_may_have_its_own_crs(capfl):
    def plan(client_crs, site_crs, roads_crs):
        layer([11, 11.1], [52, 52], client_crs).to_file("clients.gpkg")
        layer([11.02, 11.09], [52, 52], site_crs).to_file("sites.gpkg")
        road = shapely.segmentize(shapely.LineString([(11, 52), (11.1, 52)]), 0.01)
        gpd.GeoSeries([road], crs=4326).to_crs(roads_crs).to_file("roads.gpkg")
        options = "--roads roads.gpkg --max-sites 2 --out plan --formats none --json"
        return capfl(f"solve clients.gpkg sites.gpkg {options}").summary["cost"]["total"]

    km_a_degree = 68.68  # along the 52nd parallel
    assert plan(4326, 32632, 3857) == pytest.approx(plan(4326, 4326, 4326), rel=1e-6)
    assert plan(4326, 32632, 3857) == pytest.approx(0.03 * km_a_degree, rel=1e-3)


def test_metres_without_their_crs_name_the_layer_and_the_option(capfl):
    metres = layer([11], [52], 32632)
    Path("metres.geojson").write_text(metres.set_crs(4326, allow_override=True).to_json())
    metres.to_file("bare.shp")
    Path("bare.prj").unlink()
    for files, name, option in (
        ("metres.geojson sites.csv", "metres.geojson", "--client-crs"),
        ("clients.csv bare.shp", "bare.shp", "--site-crs"),
    ):
        command = f"solve {files} --out plan --formats none"
        ran = capfl(command)
        assert ran.status == 2
        assert name in ran.err
        assert option in ran.err
        assert capfl(f"{command} {option} EPSG:32632").status == 0


def test_a_problem_too_large_for_the_machine_is_refused_with_an_estimate(capfl, monkeypatch):
    monkeypatch.setattr(machine, "memory_bytes", lambda: 6 * 10**8)
    for name, count in (("clients.csv", 50_000), ("sites.csv", 5_000)):
        save(name, lon=[11 + step / count for step in range(count)], lat=52)
    ran = capfl(f"{SOLVE} --max-sites 5")
    assert ran.status == 2
    assert re.search(r"50,000 clients need [\d.]+ GB.*room for 46,666", ran.err)
