"""`--roads osm`, against a mock of Overpass on loopback."""

import json
import shutil
import socket
import ssl
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs

import osmnx
import pytest

import capfl_geo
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
        self.server.headers = self.headers
        status, body, *headers = self.server.answers[
            min(len(self.server.queries), len(self.server.answers)) - 1
        ]
        self.send_response(status)
        for header in headers:
            self.send_header(*header)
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
        mock.pauses = []
        monkeypatch.setattr(download, "time", SimpleNamespace(sleep=mock.pauses.append))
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
    settings, resolver, context = dict(vars(osmnx.settings)), socket.getaddrinfo, ssl.SSLContext
    metres("osm", *ENDS, no_cache=True)
    assert vars(osmnx.settings) == settings and socket.getaddrinfo is resolver and ssl.SSLContext is context
    assert not list(tmp_path.iterdir())


def test_a_busy_server_is_tried_three_times(server):
    server.answers = [(429, ""), (504, ""), (200, WHOLE)]
    assert metres("osm", *ENDS, no_cache=True) == pytest.approx(1600, abs=0.1)
    server.answers = [(429, "")]
    with pytest.raises(InputError, match="is busy"):
        metres("osm", *ENDS)
    assert len(server.queries) == 6
    assert server.pauses == [30, 10, 30, 30]


def test_a_longer_pause_is_kept_or_else_nothing_more_is_asked(server):
    server.answers = [(429, "", ("Retry-After", "45")), (429, "", ("Retry-After", "600"))]
    with pytest.raises(InputError, match="is busy"):
        metres("osm", *ENDS)
    assert (server.pauses, len(server.queries)) == ([45], 2)


@pytest.mark.parametrize("status", [403, 406])
def test_a_block_is_not_retried(server, status):
    server.answers = [(status, ""), (200, WHOLE)]
    with pytest.raises(InputError, match=f"refuses requests.*{status}"):
        metres("osm", *ENDS)
    assert len(server.queries) == 1


def test_the_request_names_capfl_and_asks_for_no_plain_footways(server):
    metres("osm", *ENDS)
    assert server.headers["User-Agent"].startswith(f"capfl/{capfl_geo.__version__}")
    assert "OSMnx Python" not in str(server.headers)
    (clause,) = (part for part in server.queries[0][1].split(";") if "footway" in part)
    assert "motor_vehicle" in clause


@pytest.mark.skipif(sys.platform != "linux" or not shutil.which("openssl"), reason="needs OpenSSL's store")
def test_a_certificate_that_only_the_system_trusts(server, tmp_path, monkeypatch):
    made = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out own.pem -days 1 -subj /CN=mock -addext"
    subprocess.run(["openssl", *made.split(), "subjectAltName=IP:127.0.0.1"], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain("own.pem", "key.pem")

    def secured():
        connection, address = server.socket.accept()
        return context.wrap_socket(connection, server_side=True), address

    server.get_request = secured
    url = server.url.replace("http:", "https:")
    with pytest.raises(InputError, match="certificate"):
        metres("osm", *ENDS, overpass_url=url)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "own.pem"))
    assert metres("osm", *ENDS, overpass_url=url) == pytest.approx(1600, abs=0.1)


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
