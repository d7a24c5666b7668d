"""All printing, so that a planner's text is never taken for markup or escape codes."""

import contextlib
import json
import logging
import re
import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

# In a file or a pipe, no table is folded to fit a screen.
out = Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 1000)
err = Console(markup=False, highlight=False, emoji=False, stderr=True)

# These are the control codes except the line feed, the marks that reverse text, and lone surrogates.
_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


class Events:
    """With ``--progress json``, standard error holds one JSON object on each line, and nothing else."""

    are_wanted = False

    def emit(self, event: str, **fields: object) -> None:
        with contextlib.suppress(OSError):  # the plan is still saved if the other program has stopped reading
            sys.stderr.write(json.dumps({"event": event, **fields}, allow_nan=False) + "\n")
            sys.stderr.flush()


events = Events()


def plain(text: object, style: str = "") -> Text:
    """Text to print, with control codes spelt out."""
    return Text(_UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], str(text)), style)


def say(text: object = "", style: str = "") -> None:
    """A line on standard output. It is not broken, so that paths and commands can be copied."""
    out.print(plain(text, style), soft_wrap=True)


def complain(heading: str, text: object, style: str = "bold red") -> None:
    """A line on standard error, such as ``Error: ...``."""
    if events.are_wanted:
        events.emit("warning" if heading == "Warning" else "error", message=str(text))
    else:
        err.print(Text.assemble((f"{heading}: ", style), plain(text)), soft_wrap=True)


def show_table(headings: Sequence[str], rows: Iterable[Sequence[object]], *, text_columns: int = 1) -> None:
    """A table on standard output: text on the left, then figures, which are set to the right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, heading in enumerate(headings):
        table.add_column(plain(heading), justify="left" if index < text_columns else "right", overflow="fold")
    for row in rows:
        table.add_row(*(_cell(cell) for cell in row))
    out.print(table)


def show_columns(columns: Mapping[str, Iterable[object]], *, text_columns: int = 1) -> None:
    """`show_table`, for cells that are listed under their headings."""
    show_table(list(columns), zip(*columns.values(), strict=True), text_columns=text_columns)


def _cell(content: object) -> Text:
    return content if isinstance(content, Text) else plain(str(content).replace("\n", "\\n"))


def show_json(content: Any) -> None:
    sys.stdout.write(json.dumps(content, indent=2) + "\n")


class WarningPrinter(logging.Handler):
    """Prints each of the library's warnings once, however many runs repeat it."""

    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.printed: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self.printed:
            self.printed.add(message)
            complain("Warning", message, "bold yellow")
