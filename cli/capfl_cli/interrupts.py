"""Handling Ctrl-C, so that it gives a one-line message and no traceback, whenever it is pressed.

This module imports no other of ours, since it is needed even if Ctrl-C has cut those imports short.
"""

import contextlib
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import Any, TypeVar

Report = TypeVar("Report")

INTERRUPTED = 130
"""The exit status after Ctrl-C."""
STOPPED = "The command was stopped before it was done."


def asks_for_json(arguments: Sequence[str]) -> bool:
    """Whether ``--progress json`` is among the arguments. It must be known even if they cannot be parsed."""
    typed = [argument.casefold() for argument in arguments]
    return "--progress=json" in typed or ("--progress", "json") in pairwise(typed)


@contextlib.contextmanager
def never_missing_ctrl_c(progress: Callable[[Report], None]) -> Iterator[Callable[[Report], None]]:
    """Make a Ctrl-C count even if it lands where Python or a library mishandles it.

    Python ignores a Ctrl-C inside a destructor or a callback, so the next report of progress raises it again.
    Compiled code may turn it into another error, which is turned back into `KeyboardInterrupt`.
    """
    usual_hook, usual_handler = sys.unraisablehook, signal.getsignal(signal.SIGINT)
    is_ours = callable(usual_handler) and threading.current_thread() is threading.main_thread()
    pressed = dropped = False

    def on_signal(*details: Any) -> None:
        nonlocal pressed
        pressed = True
        usual_handler(*details)  # type: ignore[misc, operator]

    def on_unraisable(unraisable: Any) -> None:
        nonlocal dropped
        if issubclass(unraisable.exc_type, KeyboardInterrupt):
            dropped = True
        else:
            usual_hook(unraisable)

    def report(latest: Report) -> None:
        nonlocal pressed, dropped
        pressed = False  # the work goes on, so the search has dealt with it
        progress(latest)
        if dropped:
            dropped = False
            raise KeyboardInterrupt

    try:
        sys.unraisablehook = on_unraisable
        if is_ours:
            signal.signal(signal.SIGINT, on_signal)
        yield report
    except Exception as error:
        if stems_from_ctrl_c(error) or (pressed and not type(error).__module__.startswith("capfl")):
            raise KeyboardInterrupt from None
        raise
    finally:
        sys.unraisablehook = usual_hook
        if is_ours:
            signal.signal(signal.SIGINT, usual_handler)


def stems_from_ctrl_c(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ if error.__suppress_context__ else error.__context__
    return error is not None
