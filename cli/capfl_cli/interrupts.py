"""Ctrl-C at any moment ends in one true line. This imports no other module of ours, to load at once."""

import contextlib
import sys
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
    """Python drops a Ctrl-C that lands in a destructor or a callback. The next report raises it."""
    usual, dropped = sys.unraisablehook, []

    def note(unraisable: Any) -> None:
        if issubclass(unraisable.exc_type, KeyboardInterrupt):
            dropped.append(True)
        else:
            usual(unraisable)

    def report(latest: Report) -> None:
        progress(latest)
        if dropped:
            dropped.clear()
            raise KeyboardInterrupt

    sys.unraisablehook = note
    try:
        yield report
    except Exception as error:
        # A library that is being imported, or numba, may wrap the interrupt in an error of its own.
        if stems_from_ctrl_c(error):
            raise KeyboardInterrupt from None
        raise
    finally:
        sys.unraisablehook = usual


def stems_from_ctrl_c(error: BaseException | None) -> bool:
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ if error.__suppress_context__ else error.__context__
    return error is not None
