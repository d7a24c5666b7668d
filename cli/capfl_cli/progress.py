"""Progress on standard error: a live line in a terminal, a plain line now and then in a log, or JSON."""

import contextlib
import math
import threading
from collections.abc import Iterator
from dataclasses import asdict
from numbers import Integral
from time import monotonic

from rich.live import Live
from rich.spinner import Spinner

from capfl_cli.interrupts import never_missing_ctrl_c
from capfl_cli.terminal import err, events, plain
from capfl_geo.progress import OnProgress, Progress, silent

QUIET_SECONDS = 1
"""In a log, a step that ends sooner than this is not worth a line."""
SECONDS_BETWEEN_LINES = 10
SECONDS_BETWEEN_EVENTS = 0.25


@contextlib.contextmanager
def shown_progress(quiet: bool = False) -> Iterator[OnProgress]:
    """A callback for the library, whose reports are shown until the block ends."""
    status = _Status()
    with contextlib.ExitStack() as stack:
        if events.are_wanted:
            show = stack.enter_context(_as_events())
        elif quiet:
            show = silent
        else:
            stack.enter_context(_live(status) if err.is_interactive else _logged(status))
            show = status.update
        yield stack.enter_context(never_missing_ctrl_c(show))


@contextlib.contextmanager
def _as_events() -> Iterator[OnProgress]:
    """Each new step and each new cost is told at once. Other reports are thinned out, except the last."""
    told, held_back, told_at = Progress(""), None, 0.0

    def emit(progress: Progress) -> None:
        figures = {name: _as_number(value) for name, value in asdict(progress).items() if name != "step"}
        if progress.aim_bound is None:
            del figures["aim_value"], figures["aim_bound"]
        events.emit("progress", step=progress.step, **figures)

    def show(progress: Progress) -> None:
        nonlocal told, held_back, told_at
        if held_back and progress.step != told.step:
            emit(held_back)
        held_back = progress if progress != told else None
        is_news = (progress.step, progress.cost) != (told.step, told.cost)
        if is_news or monotonic() > told_at + SECONDS_BETWEEN_EVENTS:
            told, held_back, told_at = progress, None, monotonic()
            emit(progress)

    yield show
    if held_back:
        emit(held_back)


def _as_number(value: float | None) -> float | None:
    """JSON has no infinity, and none of numpy's types."""
    if value is None or not math.isfinite(value):
        return None
    return int(value) if isinstance(value, Integral) else float(value)


def describe(progress: Progress) -> str:
    """A report in words, such as ``Searching: cost 1,204, bound 1,198, gap 0.5%``."""
    from capfl_geo.plan import relative_gap
    from capfl_geo.wording import percent_at_most
    from capfl_maps.words import figure

    parts = []
    if progress.cost is not None:
        parts.append(f"cost {figure(progress.cost)}")
    if progress.lower_bound:
        parts.append(f"bound {figure(progress.lower_bound)}")
    if progress.cost is not None and progress.lower_bound:
        parts.append(f"gap {percent_at_most(relative_gap(progress.cost, progress.lower_bound))}")
    if progress.aim_value is not None:
        parts.append(f"best {figure(progress.aim_value)}")
    if progress.aim_bound:
        parts.append(f"bound {figure(progress.aim_bound)}")
    if not parts and progress.done is not None and progress.total:
        parts.append(f"{min(1, progress.done / progress.total):.0%}")
    return f"{progress.step}: {', '.join(parts)}" if parts else progress.step


class _Status:
    """The latest report. The library's thread writes it, and the display's thread reads it."""

    def __init__(self) -> None:
        self.step, self.text, self.since = "", "Starting", monotonic()

    def update(self, progress: Progress) -> None:
        if progress.step != self.step:
            self.step, self.since = progress.step, monotonic()
        self.text = describe(progress)

    def line(self) -> str:
        return f"{self.text} ({monotonic() - self.since:.0f} s)"


def _live(status: _Status) -> Live:
    spinner = Spinner("line" if err.options.ascii_only or err.legacy_windows else "dots", style="cyan")

    def current() -> Spinner:
        spinner.update(text=plain(status.line()))
        return spinner

    # The streams are not redirected, so that what the command prints reaches them unchanged.
    return Live(
        console=err, get_renderable=current, transient=True, redirect_stdout=False, redirect_stderr=False
    )


@contextlib.contextmanager
def _logged(status: _Status) -> Iterator[None]:
    finished, stream = threading.Event(), err.file

    def watch() -> None:
        step, due = None, 0.0
        while not finished.wait(QUIET_SECONDS / 4):
            if status.step != step:
                step, due = status.step, status.since + QUIET_SECONDS
            if monotonic() >= due:
                stream.write(f"{plain(status.line())}\n")
                stream.flush()
                due = monotonic() + SECONDS_BETWEEN_LINES

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
