"""Nothing is trapped or lost, and each answer is the library's."""

import io
import json
import shlex
import shutil
import signal
import subprocess
import sys
import zipfile
from urllib.request import urlopen

import geopandas as gpd
import pytest

import capfl_app.search
import capfl_geo
import capfl_geo.study.preparation
from capfl_app.options import OFFERED
from capfl_app.question import Question, as_text
from capfl_cli.app import main
from tests.app.town import homes, write_scenario, write_table, write_town


def run(*arguments):
    with pytest.raises(SystemExit) as exit:
        main([*map(str, arguments), "--quiet"])
    assert not exit.value.code


def cost_in(folder):
    return json.loads((folder / "summary.json").read_text(encoding="utf-8"))["cost"]["total"]


def test_a_kept_plan_holds_its_dropped_files_and_added_sites(serve, tmp_path):
    client = serve()
    client.drop(*write_town(tmp_path / "mine"))
    client.set(max_sites="3", forbid="M")
    client.do("add_site", lon=9.1, lat=47.002)
    client.do("set_figure", site="New1", column="capacity", text="21")
    state = client.do("keep", name="With a new one")
    assert client.summary["open_sites"] == ["W", "E", "New1"]
    assert client.server.desk.shown().tables.sites["load"].tolist() == [59, 0, 40, 0, 21]
    cost = pytest.approx(client.summary["cost"]["total"])

    run(*shlex.split(state["answer"]["command"])[1:], "--formats", "none")
    assert cost_in(tmp_path / "plan") == cost
    client.end()
    moved = shutil.move(client.home / "kept" / "With a new one", tmp_path / "sent")
    shutil.rmtree(client.home)
    shutil.rmtree(tmp_path / "mine")
    run("verify", moved)
    run("run", moved / "scenario.toml", "--out", "again", "--formats", "none")
    assert cost_in(tmp_path / "again") == cost


def test_a_restart_brings_the_work_back_and_the_planners_files_are_unchanged(town, serve, tmp_path):
    own = {file: file.read_bytes() for file in (tmp_path / "town").glob("*.*")}
    town.do("set_status", site="F", status="require")
    town.do("keep", name="Far")
    before = town.set(max_sites="2")
    town.end()

    again = serve(tmp_path / "town/town.toml")
    assert [again.settled()[part] for part in ("values", "kept", "undo")] == [
        before[part] for part in ("values", "kept", "undo")
    ]
    assert again.summary["open_sites"] == ["W", "F"]
    assert again.do("undo")["values"]["max-sites"] == "3"
    assert {file: file.read_bytes() for file in (tmp_path / "town").glob("*.*")} == own
    again.end()

    edited = serve(write_scenario(tmp_path / "town", max_sites=4))
    assert "require" not in edited.settled()["values"]
    assert edited.do("undo")["values"]["require"] == "F"


def test_the_folder_of_work_can_be_moved(serve, tmp_path):
    client = serve()
    client.drop(*write_town(tmp_path / "mine"))
    cost = client.summary["cost"]
    client.end()
    assert serve(shutil.move(client.home, tmp_path / "moved")).summary["cost"] == cost


def test_a_damaged_record_is_not_overwritten(serve, tmp_path):
    (tmp_path / "work.json").write_text("{")
    with pytest.raises(capfl_geo.InputError, match=r"work\.json cannot be read"):
        serve()
    assert (tmp_path / "work.json").read_text() == "{"


def test_a_change_starts_from_the_last_plan_and_measures_nothing_again(town, monkeypatch):
    solve, starts = capfl_app.search.solve, []

    def noting(problem, *, start, **options):
        starts.extend(plan.open_sites.tolist() for plan in start)
        return solve(problem, start=start, **options)

    monkeypatch.setattr(capfl_app.search, "solve", noting)
    monkeypatch.delattr(capfl_geo.study.preparation, "travel_between")
    town.set(max_sites="2", capacity="80")
    assert town.summary["open_sites"] == ["W", "E"]
    town.do("undo")
    assert town.summary["open_sites"] == ["W", "M", "E"]
    assert starts == [[0, 1, 2]]


def test_a_change_replaces_a_search_that_is_running(town, hold_search, monkeypatch):
    solve = capfl_app.search.solve
    hold_search()
    town.attempt("set_options", options={"max-sites": "2"})
    assert town.settled(or_else=lambda progress: progress["gap"])["progress"]["gap"] == "10%"
    monkeypatch.setattr(capfl_app.search, "solve", solve)
    town.do("set_status", site="F", status="require")
    assert town.summary["open_sites"] == ["W", "F"]


def test_a_file_that_is_edited_meanwhile_is_read_again(town, tmp_path):
    town.set(max_sites="2")
    write_table(tmp_path / "town/homes.csv", ["id", "lon", "lat", "population"], homes()[:10])
    town.do("undo")
    assert town.summary["open_sites"] == ["W"]


def test_a_shapefile_may_come_in_two_drops_or_in_a_zip(serve, tmp_path):
    table, depots = write_town(tmp_path / "mine")
    rows = gpd.pd.read_csv(table)
    layer = gpd.GeoDataFrame(rows[["id"]], geometry=gpd.points_from_xy(rows.lon, rows.lat), crs=4326)
    layer.assign(people=rows.population).to_crs(2056).to_file(tmp_path / "homes.shp")
    client = serve()
    assert "The .shx file is missing" in client.drop(tmp_path / "homes.shp", depots)[1]["message"]
    assert client.drop(*tmp_path.glob("homes.[dp]*"), tmp_path / "homes.shx")[0] == 200
    assert client.summary["total_demand"] == 120
    assert client.settled()["values"]["sites"].endswith("depots.csv")

    with zipfile.ZipFile(tmp_path / "clients.zip", "w") as archive:
        for part in tmp_path.glob("homes.*"):
            archive.write(part, f"folder/{part.name}")
    client.drop(tmp_path / "clients.zip")
    assert client.summary["inputs"]["clients"]["name"] == "clients.zip"


def test_a_matrix_needs_no_places_and_takes_no_added_site(serve, tmp_path):
    demand = write_table(tmp_path / "demand.csv", ["id", "demand"], [["a", 1], ["b", 2], ["c", 4]])
    pairs = [[client, site, 1 if client == site.lower() else 5] for client in "abc" for site in ("A", "C")]
    client = serve()
    client.drop(demand, write_table(tmp_path / "matrix.csv", ["client_id", "site_id", "minutes"], pairs))
    client.set(max_sites="1")
    assert client.summary["cost"]["total"] == 19
    assert "The matrix has no travel" in client.attempt("add_site", lon=0, lat=0)[1]["message"]


def test_an_added_site_joins_a_table_with_no_ids_and_decimal_commas(serve, tmp_path):
    clients, sites = write_town(tmp_path / "mine")
    sites.write_text("lon;lat;capacity\n9,001;47,002;60,5\n9,301;47,002;50,5\n9,6;47;900\n")
    client = serve()
    client.drop(clients, sites)
    client.set(max_sites="3")
    client.do("add_site", lon=9.1, lat=47.002)
    assert client.summary["open_sites"] == ["1", "2", "New1"]
    assert client.server.desk.shown().view.sites["capacity"].tolist() == [60.5, 50.5, 900, 60.5]


def test_a_column_of_text_as_the_capacity_leaves_an_added_site_as_it_was(town):
    town.do("add_site", lon=9.2, lat=47)
    state = town.set(capacity="id")
    assert state["trouble"]["heading"] == "Something needs mending"
    assert state["marks"][0]["figures"] == [{"label": "Capacity", "column": "capacity", "text": "100"}]


def test_under_another_aim_the_change_in_that_aim_comes_first(town):
    state = town.set(aim="coverage", max_sites="2", max_travel="1")
    assert town.summary["open_sites"] == ["W", "E"]
    assert state["changes"][0] == "served −30 people"


def test_other_clients_and_sites_begin_another_study(town, tmp_path):
    town.set(outliers="5", forbid="M")
    files = [file.rename(file.with_stem(f"other {file.stem}")) for file in write_town(tmp_path / "other")]
    town.drop(files[1])
    assert town.settled()["values"].keys() & {"outliers", "forbid"} == {"outliers"}
    town.do("undo")
    town.drop(*files)
    assert not town.settled()["values"].keys() & {"outliers", "forbid"}


def test_a_site_can_be_added_where_the_clients_are_the_candidates(serve, tmp_path):
    client = serve()
    client.drop(write_town(tmp_path / "mine")[0])
    client.set(max_sites="1", forbid="W0")
    client.do("add_site", lon=9.2 + 360, lat=47)
    client.do("set_status", site="New1", status="require")
    assert client.summary["open_sites"] == ["New1"]
    assert "require" not in client.do("remove_site", site="New1")["values"]


def test_a_kept_plan_comes_back_and_can_be_downloaded_as_layers_or_whole(town, tmp_path):
    town.do("keep", name="Three")
    town.set(max_sites="2")
    town.do("show_kept", name="Three")
    assert town.summary["open_sites"] == ["W", "M", "E"]
    (tmp_path / "plan.gpkg").write_bytes(town.request("GET", "/downloads/plan.gpkg").body)
    assert gpd.read_file(tmp_path / "plan.gpkg", layer="sites")["load"].sum() == 120
    with zipfile.ZipFile(io.BytesIO(town.request("GET", "/downloads/plan.zip").body)) as archive:
        archive.extractall(tmp_path / "elsewhere")
    run("verify", tmp_path / "elsewhere/plan")
    assert town.request("GET", "/downloads/work.json").status == 400


@pytest.mark.parametrize(
    ("name", "value"),
    [("forbid", ["a,b", 'c"d', "e"]), ("speeds", {"residential": 25}), ("service", ["90%:30", "99%:1h"])],
)
def test_a_field_shows_what_its_option_reads_back(name, value):
    question = Question().with_options({name: value})
    assert name in OFFERED
    assert Question().with_options({name: as_text(name, question.options[name])}) == question


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_the_command_prints_the_address_first_and_ends_on_ctrl_c(tmp_path):
    command = [sys.executable, "-m", "capfl_cli", "app", "--no-browser"]
    with subprocess.Popen(
        command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as app:
        try:
            with urlopen(app.stdout.readline().strip()) as response:
                assert b"Drop your files here" in response.read()
        finally:
            app.send_signal(signal.SIGINT)
        assert app.communicate(timeout=60)[1] == ""
    assert app.returncode == 0
