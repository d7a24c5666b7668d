"""Starting and ending the server."""

import os
import secrets
import socket
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

import uvicorn

from capfl_app.desk import Desk
from capfl_app.guard import guarded
from capfl_app.routes import routes_for
from capfl_app.work import RECORD, opened_work
from capfl_geo.errors import InputError
from capfl_geo.results.result_folder import SCENARIO
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.scenario.scenario_file import read_scenario

HOME = "capfl-plans"
_DATA = {".csv", ".fgb", ".geojson", ".gpkg", ".kml", ".parquet", ".pbf", ".shp", ".xlsx"}
MOST_GIVEN_FILES = 10
"""A folder with more files of data than this is unlikely to be one study, so none is taken from it."""


@dataclass(frozen=True)
class Server:
    address: str
    """The address to open, which includes the key."""
    desk: Desk
    uvicorn: uvicorn.Server
    listener: socket.socket

    def run(self) -> None:
        """Answer requests, until Ctrl-C or until ``uvicorn.should_exit`` is set."""
        self.uvicorn.run([self.listener])


@contextmanager
def opened_server(start: str | None, port: int = 0) -> Iterator[Server]:
    """A server for a scenario file, a folder, or nothing yet. With port 0, any free one is taken."""
    home, given = _home_and_given(start)
    with _listener(port) as listener, opened_work(home) as work, closing((desk := Desk(work)).planner):
        key, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        app = guarded(routes_for(desk, lambda: server.should_exit), key, port)
        config = uvicorn.Config(
            app,
            interface="asgi3",
            lifespan="off",
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            timeout_graceful_shutdown=5,
        )
        server: uvicorn.Server = uvicorn.Server(config)
        desk.begin(given)
        yield Server(f"http://127.0.0.1:{port}/?key={key}", desk, server, listener)


def _home_and_given(start: str | None) -> tuple[Path, Scenario | list[Path]]:
    """The page's own folder, and the scenario or the files that it is given."""
    path = Path(start or ".").expanduser().resolve()
    if (path / RECORD).is_file():
        return path, []
    if start is None:
        return path / HOME, []
    if (path / SCENARIO).is_file():
        path /= SCENARIO
    if path.suffix.lower() == ".toml":
        return path.with_name(f"{path.stem}-plans"), read_scenario(path)
    if path.is_file():
        raise InputError(
            f"{start} is not a scenario file or a folder. Run capfl app, and drop it on the page."
        )
    files = sorted(file for file in path.glob("*") if file.suffix.lower() in _DATA and file.is_file())
    return path / HOME, files if len(files) <= MOST_GIVEN_FILES else []


def _listener(port: int) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", port))
    except OSError as error:
        why = os.strerror(error.errno) if error.errno else error
        raise InputError(f"Port {port} cannot be used: {why}. Leave out --port to take a free one.") from None
