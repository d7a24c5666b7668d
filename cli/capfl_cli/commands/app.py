import contextlib
import logging
import sys
import threading
import webbrowser
from typing import Annotated

import typer

from capfl_cli.terminal import say
from capfl_geo.progress import LOGGERS


def app(
    start: Annotated[
        str | None,
        typer.Argument(metavar="[SCENARIO.toml | DIR]", help="A scenario, or a folder, to start from."),
    ] = None,
    port: Annotated[
        int,
        typer.Option(
            min=0, max=65535, metavar="N", help="The port. Default: any free one.", show_default=False
        ),
    ] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Open the planning page: change the question, and see the plan change. It runs on this computer alone.

    capfl app demo/scenario.toml
    """
    from capfl_app.server import opened_server

    with contextlib.ExitStack() as stack:
        for logger in map(logging.getLogger, LOGGERS):  # the page shows the warnings
            stack.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.ERROR)
        server = stack.enter_context(opened_server(start, port))
        say(server.address)
        say(f"Your work is kept in {server.desk.work.folder}. Press Ctrl-C to end.")
        sys.stdout.flush()
        if not no_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=[server.address], daemon=True).start()
        with contextlib.suppress(KeyboardInterrupt):
            server.run()
