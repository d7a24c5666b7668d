"""`--roads osm`, against a mock of Overpass on loopback."""

import json
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs

import osmnx
import pytest

from capfl_geo.errors import InputError
from capfl_geo.travel.sources import download
from tests.travel.toy_roads import block, metres

ENDS = (0, 0), (1000, 0)


def town():
    toy = block()
    toy.restrict("no_straight_on", 1, (200, 0), 2)
    return toy.elements()


WHOLE = json.dumps({"elements": town()})


class Overpass(BaseHTTPRequestHandler):
    """Gives the server's `answers` in turn, and the last one from then on."""

    def do_POST(self):
        form = parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())
        self.server.queries.append((self.path, form["data"][0]))
        status, body = self.server.answers[min(len(self.server.queries), len(self.server.answers)) - 1]
        self.send_response(status)
        self.end_headers()
        self.wfile.write(body.encode())

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """It stands in for osmnx's default server too, so that no test can reach the real one."""
    with HTTPServer(("127.0.0.1", 0), Overpass) as mock:
        mock.queries, mock.answers, mock.url = [], [(200, WHOLE)], f"http://127.0.0.1:{mock.server_port}"
        monkeypatch.setattr(osmnx.settings, "overpass_url", f"{mock.url}/default")
        monkeypatch.setattr(download, "PAUSES_S", (0, 0))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.chdir(tmp_path)
        threading.Thread(target=mock.serve_forever, args=[0.01], daemon=True).start()
        yield mock
        mock.shutdown()


def test_one_download_serves_later_runs_until_it_is_old(server, monkeypatch):
    url = f"{server.url}/api/interpreter"
    assert metres("osm", *ENDS, overpass_url=url) == pytest.approx(1600, abs=0.1)
    assert metres("osm", *ENDS, overpass_url=url, speeds={"primary": 9}) == pytest.approx(1600, abs=0.1)
    ((path, query),) = server.queries
    assert path == "/api/interpreter" and "(-0.04505,9.95495,0.04505,10.05403)" in query
    metres("osm", *ENDS, overpass_url=url, no_cache=True)
    monkeypatch.setattr(download, "KEPT_DAYS", 0)
    metres("osm", *ENDS, overpass_url=url)
    assert len(server.queries) == 3


def test_osmnx_and_the_working_folder_are_left_as_they_were(tmp_path):
    settings, resolver = dict(vars(osmnx.settings)), socket.getaddrinfo
    metres("osm", *ENDS, no_cache=True)
    assert vars(osmnx.settings) == settings and socket.getaddrinfo is resolver
    assert not list(tmp_path.iterdir())


def test_a_busy_server_is_tried_three_times(server):
    server.answers = [(429, ""), (504, ""), (200, WHOLE)]
    assert metres("osm", *ENDS, no_cache=True) == pytest.approx(1600, abs=0.1)
    server.answers = [(429, "")]
    with pytest.raises(InputError, match="is busy"):
        metres("osm", *ENDS)
    assert len(server.queries) == 6


@pytest.mark.parametrize(
    ("status", "body", "message"),
    [
        (
            200,
            json.dumps({"elements": town(), "remark": "runtime error: Query timed out"}),
            "cut off.*timed out",
        ),
        (200, WHOLE[:-40], "cut off"),
        (200, json.dumps({"elements": town()[1:]}), "cut off"),
        (200, "<html>Sign in to the Wi-Fi</html>", "not Overpass data"),
        (200, "[]", "not Overpass data"),
        (404, WHOLE, "404"),
        (200, '{"elements": []}', "do not cover"),
    ],
    ids=["remark", "broken off", "node missing", "a page", "a list", "not found", "no roads"],
)
def test_a_bad_answer_is_refused_and_not_kept(server, status, body, message):
    server.answers = [(status, body), (200, WHOLE)]
    with pytest.raises(InputError, match=message):
        metres("osm", *ENDS)
    assert metres("osm", *ENDS) == pytest.approx(1600, abs=0.1)


def test_when_nothing_answers():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match=r"offline.*\.osm\.pbf"):
            metres("osm", *ENDS, overpass_url=f"http://127.0.0.1:{deaf.getsockname()[1]}/api")


def test_a_large_area_and_a_bad_address_are_refused_before_any_request(server):
    with pytest.raises(InputError, match="at most 10,000"):
        metres("osm", (0, 0), (150_000, 150_000))
    with pytest.raises(InputError, match="--overpass-url must be an address"):
        metres("osm", *ENDS, overpass_url=server.url.removeprefix("http://"))
    assert server.queries == []
