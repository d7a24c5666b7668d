"""An option is ``--max-sites`` at a prompt, ``max-sites`` in a scenario file and ``max_sites`` in Python.

Messages are written for the prompt. The public functions respell their errors for Python callers.
"""

import functools
import re
from collections.abc import Callable, Collection, Mapping
from typing import ParamSpec, TypeVar

from capfl_geo.errors import CapflError

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
Choices = Mapping[str, Collection[str]]
"""Options by keyword, each with the words that can follow it as its value."""

_QUOTED = r"""(?<!\w)(?:'[^'\n]*'|"[^"\n]*")(?!\w)"""
_NUMBER = r"\d+(?:\.\d+)?(?:e[+-]?\d+)?"
_COMMAND = r"capfl [a-z]+ [^\n`]*?(?=\.\s|\.?$|`)"
_VALUE = rf"{_QUOTED}|{_NUMBER}%?(?![\w%]|[.,]\d)|EPSG:\d+|[a-z][\w-]*"
# The planner's own text is in quotes, and a command is meant for the prompt, so both are matched to be kept.
_OPTION = re.compile(
    rf"{_QUOTED}|(?<=: ){_COMMAND}|(?<![\w/\\.-])--(?P<name>[a-z]+(?:-[a-z]+)*)(?![\w-])"
    rf"(?: (?P<value>{_VALUE}))?",
    re.MULTILINE,
)


def option_name(keyword: str) -> str:
    """``max_sites`` as the command line and scenario files spell it: ``max-sites``."""
    return keyword.replace("_", "-")


def keyword_of(name: str) -> str:
    """``max-sites``, ``--max-sites`` or ``Max Sites`` as Python spells it: ``max_sites``."""
    return "_".join(name.casefold().replace("-", " ").split())


def as_typed(value: object) -> str:
    """A saved value of an option, as it is written at a prompt; empty if it is not set."""
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, Mapping):
        return ",".join(f"{name}={each}" for name, each in value.items())
    return (
        ",".join(map(str, value)) if isinstance(value, list | tuple) else "" if value is None else str(value)
    )


def names_a_column(limit: object) -> bool:
    """Whether a limit on travel is a column's name, and not a figure such as 30 or ``45 minutes``."""
    return isinstance(limit, str) and re.match(r"\s*[^\s\d.,+-]", limit) is not None


def in_python(message: str, choices: Choices) -> str:
    """The message with ``--max-sites 3`` as ``max_sites=3``, and ``--max-sites`` alone as `max_sites`."""

    def respelt(found: re.Match[str]) -> str:
        if (keyword := keyword_of(found["name"] or "")) not in choices:
            return found[0]
        value = found["value"] or ""
        if re.fullmatch(f"{_QUOTED}|{_NUMBER}", value):
            return f"{keyword}={value}"
        if value in choices[keyword] or value.endswith("%") or value.startswith("EPSG:"):
            return f"{keyword}={value!r}"
        return f"`{keyword}` {value}".rstrip()

    return _OPTION.sub(respelt, message)


def python_errors(
    choices: Choices,
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Make a public function's errors name these options as a Python caller writes them."""

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        @functools.wraps(function)
        def respelling(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
            try:
                return function(*arguments, **keywords)
            except CapflError as error:
                error.args = (in_python(str(error), choices),)
                raise

        return respelling

    return decorate
