"""The addresses that the page's script uses. They are private, and may change in any release."""

import asyncio
import inspect
import shutil
import tempfile
import time
from collections.abc import Awaitable, Callable
from pathlib import Path

from starlette.applications import Starlette
from starlette.background import BackgroundTask
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from capfl_app import drops, kept
from capfl_app.desk import ACTIONS, Desk
from capfl_app.page import page
from capfl_app.state import state_of
from capfl_app.trouble import message_of
from capfl_app.work import SCRATCH
from capfl_geo.errors import CapflError, InputError

LONGEST_WAIT_S = 20
MOST_ACTION_BYTES = 1_000_000

Endpoint = Callable[[Request], Awaitable[Response]]


def routes_for(desk: Desk, is_closing: Callable[[], bool]) -> Starlette:
    async def front(request: Request) -> Response:
        html, policy = await run_in_threadpool(page)
        return HTMLResponse(html, headers={"Content-Security-Policy": policy})

    async def state(request: Request) -> Response:
        """The state, once it differs from the version that the page has."""
        seen, until = request.query_params.get("seen"), time.monotonic() + LONGEST_WAIT_S
        while seen == str(desk.version) and time.monotonic() < until and not is_closing():
            await asyncio.sleep(0.02)
        return JSONResponse(await run_in_threadpool(state_of, desk))

    async def map_content(request: Request) -> Response:
        screen = desk.planner.screen
        return PlainTextResponse(screen.answer.html) if screen.answer else JSONResponse(screen.points)

    async def act(request: Request) -> Response:
        if int(request.headers.get("content-length", MOST_ACTION_BYTES + 1)) > MOST_ACTION_BYTES:
            raise drops.TooLarge("That is too much text for one change.")
        try:
            method, arguments = ACTIONS[request.path_params["action"]], await request.json()
            inspect.signature(method).bind(desk, **arguments)
        except (LookupError, ValueError, TypeError):
            raise InputError("capfl did not understand the page. Reload it.") from None
        return JSONResponse(await run_in_threadpool(method, desk, **arguments))

    async def upload(request: Request) -> Response:
        name = request.query_params.get("name", "")
        drops.require_small(name, int(request.headers.get("content-length", 0)))
        await drops.receive(desk.open_drop(request.path_params["drop"]), name, request.stream())
        return JSONResponse(None)

    async def download(request: Request) -> Response:
        scratch = Path(tempfile.mkdtemp(dir=desk.work.folder, prefix=SCRATCH))
        tidy = BackgroundTask(shutil.rmtree, scratch, ignore_errors=True)
        try:
            file = await run_in_threadpool(kept.download, desk.shown(), request.path_params["name"], scratch)
        except BaseException:
            await tidy()
            raise
        return FileResponse(file, filename=file.name, background=tidy)

    async def comparison(request: Request) -> Response:
        policy = "sandbox allow-scripts; default-src data: 'unsafe-inline'; frame-ancestors 'self'"
        return HTMLResponse(desk.comparison, headers={"Content-Security-Policy": policy})

    table = [
        ("GET", "/", front),
        ("GET", "/state", state),
        ("GET", "/map", map_content),
        ("POST", "/do/{action}", act),
        ("PUT", "/drops/{drop}", upload),
        ("GET", "/downloads/{name}", download),
        ("GET", "/comparison", comparison),
    ]
    return Starlette(routes=[Route(path, _explained(end), methods=[method]) for method, path, end in table])


def _explained(endpoint: Endpoint) -> Endpoint:
    """An error becomes a message for the page."""

    async def answer(request: Request) -> Response:
        try:
            return await endpoint(request)
        except ClientDisconnect:
            return Response(status_code=400)
        except Exception as error:  # noqa: BLE001  (whatever fails, the page must go on working)
            status = (
                413 if isinstance(error, drops.TooLarge) else 400 if isinstance(error, CapflError) else 500
            )
            return JSONResponse({"message": message_of(error)}, status)

    return answer
