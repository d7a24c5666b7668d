import contextlib
import http.client
import json
import threading
import time
from urllib.parse import urlencode, urlsplit

import pytest

import capfl_app.search
from capfl_app.server import opened_server
from capfl_geo import Progress
from tests.app.town import write_scenario

PATIENCE_S = 180
"""The first search of a run may have to be compiled."""


class Client:
    """Asks a server of the test's own as the page does."""

    def __init__(self, server):
        self.server, self.address = server, server.address
        self.home = server.desk.work.folder
        self.port, self.key = urlsplit(server.address).port, server.address.partition("key=")[2]

    def request(self, method, path, body=None, headers=(), **query):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", self.port, PATIENCE_S)) as link:
            link.request(method, f"{path}?{urlencode({'key': self.key} | query)}", body, dict(headers))
            response = link.getresponse()
            response.body = response.read()
            return response

    def attempt(self, action, **values):
        response = self.request("POST", f"/do/{action}", json.dumps(values))
        return response.status, json.loads(response.body)

    def do(self, action, **values):
        status, answer = self.attempt(action, **values)
        assert status == 200, answer
        return self.settled()

    def set(self, **options):
        return self.do(
            "set_options", options={name.replace("_", "-"): text for name, text in options.items()}
        )

    def drop(self, *files):
        drop = self.attempt("new_drop")[1]
        for file in files:
            assert self.request("PUT", f"/drops/{drop}", file.read_bytes(), name=file.name).status == 200
        return self.attempt("take_drop", drop=drop)

    def settled(self, or_else=lambda progress: False):
        """The state, once the work is done or its progress passes a test."""
        seen, until = None, time.monotonic() + PATIENCE_S
        while (state := json.loads(self.request("GET", "/state", seen=seen).body))["progress"]:
            assert time.monotonic() < until, state["progress"]
            if or_else(state["progress"]):
                break
            seen = state["version"]
        return state

    @property
    def summary(self):
        state = self.settled()
        assert state["isCurrent"], state["trouble"]
        return self.server.desk.shown().tables.summary


@pytest.fixture
def serve(tmp_path, monkeypatch):
    """Starts a server in a thread. Its `end` is called after the test at the latest."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("capfl_app.planner.compiling_ahead", contextlib.nullcontext)
    with contextlib.ExitStack() as servers:

        def start(given=None):
            stack = servers.enter_context(contextlib.ExitStack())
            server = stack.enter_context(opened_server(given and str(given)))
            (thread := threading.Thread(target=server.run)).start()
            stack.callback(thread.join)
            stack.callback(setattr, server.uvicorn, "should_exit", True)
            client = Client(server)
            client.end = stack.close
            return client

        yield start


@pytest.fixture
def town(serve, tmp_path):
    client = serve(write_scenario(tmp_path / "town"))
    assert client.summary["open_sites"] == ["W", "M", "E"]
    return client


@pytest.fixture
def hold_search(monkeypatch):
    """After a call, each search finds its plan and then goes on until it is stopped or let go."""
    solve, let_go = capfl_app.search.solve, threading.Event()

    def held(problem, *, progress, stop, **options):
        plan = solve(problem, **options)
        report = Progress(
            "Searching", None, None, plan.cost.total, plan.cost.total * 0.9, _best=lambda: plan.assignment
        )
        while not let_go.is_set() and not stop.wait(0.05):
            progress(report)
        return plan if let_go.is_set() else solve(problem, start=[plan], **options | {"stop": stop})

    def hold():
        monkeypatch.setattr(capfl_app.search, "solve", held)
        return let_go

    yield hold
    let_go.set()


@pytest.fixture
def visit(browser):
    """Opens a server's page on a small screen. An error, or a request to elsewhere, fails the test."""
    from playwright.sync_api import expect

    expect.set_options(timeout=PATIENCE_S * 1000)
    context = browser.new_context(viewport={"width": 1180, "height": 640}, reduced_motion="reduce")
    context.set_default_timeout(PATIENCE_S * 1000)
    complaints = []

    def open_page(client):
        page, own = context.new_page(), f"http://127.0.0.1:{client.port}/"
        page.route(
            lambda url: not url.startswith(own), lambda route: (complaints.append(route), route.abort())
        )
        page.on("pageerror", lambda error: complaints.append(error.stack))
        page.on(
            "console", lambda line: "Failed to load resource" in line.text or complaints.append(line.text)
        )
        page.goto(client.address)
        return page

    yield open_page
    context.close()
    assert complaints == []
