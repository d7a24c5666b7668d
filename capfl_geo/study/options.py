"""How an option is declared: one record serves the command line, scenario files, Python and the docs."""

from dataclasses import dataclass, field
from typing import Any

from capfl_geo.errors import InputError
from capfl_geo.study.parsers import Parser


@dataclass(frozen=True)
class Option:
    group: str
    metavar: str
    """What the help shows for the value; empty for a switch."""
    parse: Parser
    help: str
    default: Any = None
    repeats: bool = False
    """Whether it may be given several times on the command line."""

    @property
    def help_with_default(self) -> str:
        return f"{self.help} Default: {self.default}." if self.default else self.help

    def parsed(self, keyword: str, value: Any) -> Any:
        """The checked value; None stands for the default."""
        if value is None:
            return self.default
        name = keyword if self.group == "inputs" else f"--{option_name(keyword)}"
        return checked(name, self.parse, value)


def checked(name: str, parse: Parser, value: Any) -> Any:
    """The parsed value, or an error that calls it `name`."""
    try:
        return parse(value)
    except ValueError as expected:
        shown = repr(value) if isinstance(value, str | int | float | list | tuple) else type(value).__name__
        raise InputError(f"{name} must be {expected}; it is {shown:.80}.") from None


def option(
    group: str, metavar: str, parse: Parser, help: str, default: Any = None, repeats: bool = False
) -> Any:
    """A field of `Scenario`."""
    return field(default=default, metadata={"option": Option(group, metavar, parse, help, default, repeats)})


def option_name(keyword: str) -> str:
    """``max_sites`` as the command line and scenario files spell it: ``max-sites``."""
    return keyword.replace("_", "-")


def keyword_of(name: str) -> str:
    """``max-sites``, ``--max-sites`` or ``Max Sites`` as Python spells it: ``max_sites``."""
    return "_".join(name.casefold().replace("-", " ").split())
