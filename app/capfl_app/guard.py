"""Only the planner's own browser gets in."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Referrer-Policy": "strict-origin",  # tile servers ask for the origin, and must not see the key
}


def guarded(app: ASGIApp, key: str, port: int) -> ASGIApp:
    """The app, for requests that have the key and come from its own page.

    The key is in each address. A cookie would also be sent to every other server on this machine.
    """
    hosts = {f"{name}{'' if port == 80 else f':{port}'}" for name in ("127.0.0.1", "localhost")}

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        request = Request(scope)
        host, origin = request.headers.get("host"), request.headers.get("origin")
        answer: ASGIApp = app
        if host not in hosts or origin not in (None, f"http://{host}"):
            answer = PlainTextResponse("capfl answers only its own page.", 403)
        elif not secrets.compare_digest(request.query_params.get("key", "").encode(), key.encode()):
            answer = PlainTextResponse("Open the whole address that capfl app printed, with its key.", 403)
        await answer(scope, receive, with_headers)

    return guard
