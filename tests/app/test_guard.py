"""Nobody else gets in, and nothing is read or written but what was given."""

import pytest

from capfl_app import drops, intake
from capfl_geo import InputError
from tests.app.town import write_scenario, write_town

REQUESTS = [
    ("GET", "/"),
    ("GET", "/state"),
    ("GET", "/map"),
    ("GET", "/comparison"),
    ("GET", "/downloads/report.html"),
    ("GET", "/no-such-page"),
    ("POST", "/do/take_example"),
    ("PUT", "/drops/1"),
]


def test_every_request_needs_the_key_and_its_own_host_and_origin(serve):
    client = serve()
    assert client.server.listener.getsockname()[0] == "127.0.0.1"
    for method, path in REQUESTS:
        for key in ("", client.key[:-1], "é"):
            assert client.request(method, path, "{}", key=key).status == 403
        for header in (
            ("Host", f"other.test:{client.port}"),
            ("Origin", "null"),
            ("Origin", "http://127.0.0.1"),
        ):
            assert client.request(method, path, "{}", [header]).status == 403
    assert client.settled()["values"] == {}
    page = client.request("GET", "/", headers={"Origin": f"http://127.0.0.1:{client.port}"})
    assert page.status == 200
    assert "script-src 'sha256-" in page.headers["Content-Security-Policy"]


def test_each_server_has_its_own_key_and_its_own_folder(serve, tmp_path):
    assert serve().key != serve(tmp_path / "other").key
    with pytest.raises(InputError, match="Another capfl app is working in"):
        serve()


@pytest.mark.parametrize(
    "option", ["clients", "sizes", "out", "stop-file", "overpass-url", "tiles", "background"]
)
def test_the_page_cannot_name_a_file_or_a_server(serve, tmp_path, option):
    client, (outside, _) = serve(), write_town(tmp_path / "private")
    assert client.attempt("set_options", options={option: str(outside)})[0] == 400
    assert client.settled()["values"] == {}


def test_a_dropped_scenario_reaches_only_dropped_files(serve, tmp_path):
    client, private = serve(), write_town(tmp_path / "private")
    scenario = write_scenario(tmp_path / "town", clients=str(private[0]), out=str(tmp_path / "elsewhere"))
    status, answer = client.drop(scenario, tmp_path / "town/depots.csv")
    assert status == 400
    assert answer["message"].startswith("town.toml: It names homes.csv, which was not dropped.")

    assert client.drop(scenario, tmp_path / "town/homes.csv")[0] == 200
    assert client.settled()["values"]["clients"].startswith(str(client.home))
    client.do("keep", name="../../outside")
    assert {path.name for path in tmp_path.iterdir()} == {"capfl-plans", "private", "town"}
    assert [path.name for path in (client.home / "kept").iterdir()] == ["_._.._outside"]


def test_a_dropped_scenario_starts_no_download(tmp_path):
    scenario = write_scenario(tmp_path, overpass_url="http://127.0.0.1/unused")
    assert "overpass-url" not in intake.dropped_scenario(scenario, [tmp_path]).options
    with pytest.raises(InputError, match="It would download roads"):
        intake.dropped_scenario(write_scenario(tmp_path, roads="osm"), [tmp_path])


def test_an_upload_stays_in_its_folder_and_within_the_limit(serve, monkeypatch):
    client = serve()
    monkeypatch.setattr(drops, "MOST_BYTES", 10)
    path = f"/drops/{client.attempt('new_drop')[1]}"
    assert client.request("PUT", path, b"x" * 11, name="large.csv").status == 413
    assert client.request("PUT", path, iter([b"x" * 11]), name="of unstated size.csv").status == 413
    for name in ("../../work.json", "..\\up.csv", "NUL.csv", "a::b"):
        assert client.request("PUT", path, b"x", name=name).status == 200
    assert client.request("PUT", "/drops/..", b"x", name="up.csv").status == 400
    stored = {file.relative_to(client.home / "files/1").name for file in client.home.rglob("*/*/*")}
    assert stored == {"_._.._work.json", "_._up.csv", "_NUL.csv", "a__b"}
