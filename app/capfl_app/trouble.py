"""Why there is no plan, and the buttons that may mend it."""

import logging
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from capfl_app.options import OFFERED
from capfl_app.question import as_text
from capfl_geo.errors import CapflError, Infeasible, InputError, Interrupted, NoPlanFound, message_for_prompt
from capfl_geo.layers.findings import DoubtfulReading
from capfl_geo.spelling import keyword_of, option_name

log = logging.getLogger(__name__)

_HEADINGS = {
    DoubtfulReading: "A question about your files",
    InputError: "Something needs mending",
    Infeasible: "No plan keeps these limits",
    Interrupted: "Stopped before there was a plan",
    NoPlanFound: "No plan was found",
    BaseException: "The search failed",
}


def trouble_of(error: BaseException, sources: Iterable[str]) -> dict[str, Any]:
    """A heading, a message, and choices: each holds the options that one button sets."""
    message, lead, choices = without_folders(message_of(error), sources), "", []
    if isinstance(error, DoubtfulReading):
        answers = next((each.answers for each in error.questions if each.answers), ())
        choices = [_choice(answer, "") for answer in answers]
        lead = "Which is right?" if answers[1:] else "If that is right:"
    elif isinstance(error, Infeasible) and error.remedies:
        # The message ends with a list of the same remedies, each with a note on whether less would do.
        *lines, lead = message.splitlines()[: -len(error.remedies)]
        listed = message.splitlines()[-len(error.remedies) :]
        notes = [line.partition("(")[2].partition(")")[0] for line in listed]
        choices = [
            _choice(dict([remedy]), note) for remedy, note in zip(error.remedies.items(), notes, strict=True)
        ]
        message = "\n".join(lines)
    choices = [choice for choice in choices if choice["options"].keys() <= OFFERED.keys()]
    return {
        "heading": next(heading for kind, heading in _HEADINGS.items() if isinstance(error, kind)),
        "message": message,
        "lead": lead if choices else "",
        "choices": choices,
        "isDoubt": isinstance(error, DoubtfulReading),
        "mayRetry": not isinstance(error, Infeasible | DoubtfulReading),
    }


def _choice(options: Mapping[str, Any], note: str) -> dict[str, Any]:
    named = {option_name(keyword_of(name)): value for name, value in options.items()}
    return {"options": {name: as_text(name, value) for name, value in named.items()}, "note": note}


def message_of(error: BaseException) -> str:
    if isinstance(error, CapflError):
        return message_for_prompt(error)
    if isinstance(error, MemoryError):
        return "The memory ran out. Use fewer candidate sites, or plan region by region."
    if isinstance(error, OSError):
        return f"{error.filename or 'A file'} cannot be used: {error.strerror or error}."
    log.error("This is a bug in capfl. Please report it, with the lines below.", exc_info=error)
    return f"This is a bug in capfl ({error!r:.200}). Please report it, with the lines in the terminal."


def without_folders(message: str, sources: Iterable[str]) -> str:
    """The message with bare file names, since the planner does not know where the page put the files."""
    folders = sorted(
        {f"{Path(source.partition('::')[0]).parent}{os.sep}" for source in sources}, reverse=True
    )
    return re.sub("|".join(map(re.escape, folders)), "", message)
