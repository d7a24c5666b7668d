"""How long steps report their progress and their warnings. The library itself prints nothing."""

import inspect
import logging
import threading
import traceback
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import takewhile

from capfl_geo.errors import InputError, Interrupted

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Progress:
    """One report from a running step. A new `step` text means that the previous step has ended."""

    step: str
    done: float | None = None
    total: float | None = None
    cost: float | None = None
    """The best plan so far, during a search."""
    lower_bound: float | None = None


OnProgress = Callable[[Progress], None]


def silent(progress: Progress) -> None:
    """The default progress callback."""


@contextmanager
def stoppable(progress: OnProgress | None, stop: threading.Event | None) -> Iterator[OnProgress]:
    """A callback that acts as one press of Ctrl-C once `stop` is set.

    Work that has nothing to show by then ends in `Interrupted`, which is an ordinary exception.
    """
    pressed = False
    if stop is not None and not callable(getattr(stop, "is_set", None)):
        raise InputError(f"stop must be a threading.Event; it is {stop!r}.")

    def report(latest: Progress) -> None:
        nonlocal pressed
        (progress or silent)(latest)
        if stop is not None and not pressed and stop.is_set():
            pressed = True
            raise KeyboardInterrupt

    try:
        yield report
    except KeyboardInterrupt:
        if not pressed:
            raise
        raise Interrupted("The work was stopped before it had a result.") from None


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
