import shlex
from pathlib import Path

import geopandas as gpd


def test_it_shows_what_was_read_and_guessed(capfl):
    text = "Pakete\nOrt;Lon;Lat;Bedarf\nKöln;6,95;50,94;1.200\nBonn;7,09;50,73;35\nSumme;;;1.235\n"
    Path("orte.csv").write_bytes(text.encode("cp1252"))
    ran = capfl("inspect orte.csv")
    shown = " ".join(ran.out.split())
    assert ran.status == 0
    for part in (
        "orte.csv: 2 rows, taken for clients",
        "Encoding cp1252",
        "Separator semicolon",
        "Header row 2",
        "CRS EPSG:4326",
        "Bedarf 35 to 1,200; 1,235 in all",
        "taken for totals",
        "capfl solve orte.csv --client-id Ort --demand Bedarf --max-sites 1 --out plan",
    ):
        assert part in shown


def test_the_suggested_command_runs(capfl):
    Path("homes.csv").write_text("area,total demand\na,3\nb,4\n")
    Path("depots.csv").write_text("id,capacity,fixed cost\nS,10,1\nT,10,1\n")
    Path("times.csv").write_text("area,S,T\na,1,9\nb,1,9\n")
    command = capfl("inspect times.csv depots.csv homes.csv --json").summary["command"]
    summary = capfl("", *shlex.split(command)[1:], "--json", "--formats", "none").summary
    assert (summary["open_sites"], summary["cost"]["total"]) == (["S"], 8)


def test_each_layer_of_a_file_is_shown(capfl):
    for layer in ("depots", "customers"):
        gpd.GeoDataFrame(geometry=gpd.points_from_xy([7], [50]), crs=4326).to_file("all.gpkg", layer=layer)
    assert "capfl solve all.gpkg::customers all.gpkg::depots" in capfl("inspect all.gpkg").out


def test_problems_are_shown_but_only_an_unreadable_file_fails(capfl):
    Path("grid.csv").write_text("id,x,y,demand\na,530000,180000,-1\n")
    (file,) = capfl("inspect grid.csv --json").summary["files"]
    assert [problem[:20] for problem in file["problems"]] == ["It does not say whic", "The demand ('demand'"]
    assert file["options"]["--client-crs"] == "CRS"
    assert "British National Grid" in capfl("inspect grid.csv --crs EPSG:27700").out
    assert capfl("inspect nothing.csv").status == 2


def test_a_files_text_is_never_markup_or_an_escape_code(capfl):
    Path("odd.csv").write_text("id,[bold]name\x1b[2J\n[red]a,\x1b[31mb\n")
    shown = capfl("inspect odd.csv").out
    assert "\x1b" not in shown
    assert "[bold]name" in shown
    assert "[red]a" in shown
