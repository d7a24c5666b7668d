"""How long steps report their progress and their warnings. The library itself prints nothing."""

import inspect
import logging
import os
import threading
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import KW_ONLY, InitVar, dataclass
from itertools import takewhile
from typing import Any

from capfl_geo.errors import InputError, Interrupted

log = logging.getLogger(__name__)

LOGGERS = ("capfl_geo", "capfl_maps", "py.warnings")
"""The loggers whose warnings are meant for the planner."""


@dataclass(frozen=True)
class Progress:
    """One report from a running step. A new `step` text means that the previous step has ended."""

    step: str
    done: float | None = None
    total: float | None = None
    cost: float | None = None
    """The best plan so far, during a search."""
    lower_bound: float | None = None
    _: KW_ONLY
    aim_value: float | None = None
    """The best so far on an aim other than cost, while that is being met."""
    aim_bound: float | None = None
    _best: InitVar[Callable[[], Any] | None] = None
    """Makes the assignment of the best plan so far. It is no field, so that a report stays plain data."""

    def __post_init__(self, _best: Callable[[], Any] | None) -> None:
        object.__setattr__(self, "_best", _best)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_best": None}


OnProgress = Callable[[Progress], None]


def silent(progress: Progress) -> None:
    """The default progress callback."""


@contextmanager
def stoppable(
    progress: OnProgress | None, stop: threading.Event | None, stop_file: str | None = None
) -> Iterator[OnProgress]:
    """A callback that acts as one press of Ctrl-C, once `stop` is set or `stop_file` exists.

    Work that has nothing to show by then ends in `Interrupted`, which is an ordinary exception.
    """
    reason = None
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function that takes a Progress; it is {progress!r}.")
    if stop is not None and not callable(getattr(stop, "is_set", None)):
        raise InputError(f"stop must be a threading.Event; it is {stop!r}.")

    def report(latest: Progress) -> None:
        nonlocal reason
        (progress or silent)(latest)
        if reason is None and stop is not None and stop.is_set():
            reason = "The work was stopped before it was done."
            raise KeyboardInterrupt
        if reason is None and stop_file is not None and os.path.lexists(stop_file):
            reason = f"The work was stopped before it was done, since the stop file {stop_file} exists."
            raise KeyboardInterrupt

    try:
        yield report
    except (KeyboardInterrupt, Interrupted):
        if reason is None:
            raise
        raise Interrupted(reason) from None


def repeating(progress: OnProgress, report: Progress) -> OnProgress:
    """A callback for one search among many. The caller sees only `report`, but can stop the search."""
    return lambda _: progress(report)


def logged(messages: Iterable[str]) -> tuple[str, ...]:
    """Log warnings as soon as they are known: they may explain an error, or be a reason to stop the run."""
    for message in (messages := tuple(messages)):
        log.warning(message)
    return messages


def warn_caller(message: str) -> None:
    """Tell a Python caller that an argument has no effect. A log would hide that, as it is off by default."""
    log.warning(message)
    frames = (frame for frame, _ in traceback.walk_stack(inspect.currentframe()))
    ours = takewhile(lambda frame: frame.f_globals.get("__name__", "").startswith("capfl_geo"), frames)
    warnings.warn(message, stacklevel=1 + len(list(ours)))
