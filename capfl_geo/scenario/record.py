"""An option's record. The command line, Python, sweeps, comparisons, reports and the docs all read it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from capfl_geo.errors import InputError
from capfl_geo.scenario.kinds import Kind
from capfl_geo.scenario.parsers import Parser
from capfl_geo.spelling import option_name

GROUPS = {
    "inputs": "Inputs",
    "aim": "The question",
    "clients": "Clients",
    "sites": "Sites",
    "rules": "Rules",
    "costs": "More costs",
    "evaluating": "Sites that you have",
    "files": "Reading files",
    "travel": "Travel",
    "matrix": "Your own table of travel",
    "roads": "Roads",
    "solving": "Solving",
    "pages": "Maps and reports",
    "output": "Output",
}
"""The headings under which options are listed, in order."""

PLANNING = frozenset({"solve", "run", "evaluate", "sweep"})
"""The commands that make plans."""

Step = Literal["travel", "layers", "problem", "method", "pages", "output"]


@dataclass(frozen=True)
class Option:
    group: str
    kind: Kind
    label: str
    """What a report or a form calls the option."""
    help: str
    changes: Step
    """The first step that must be done again when the value changes. The steps are, in order:

    - travel: places are read, and travel is measured.
    - layers: the figures of clients and sites are read.
    - problem: the arrays are built.
    - method: the problem is solved. Such an option is an argument of `solve`.
    - pages: maps and reports are drawn.
    - output: the result is saved or printed. Such an option is not saved with the result.
    """
    default: Any = None
    if_unset: str = ""
    """What happens without the option, in words, where the default does not say it."""
    metavar: str = ""
    """What the help shows in place of the value, if not that of the kind."""
    unit: str = ""
    """The unit in reports. {demand}, {cost}, {travel} and {one_travel} stand for the study's own units."""
    commands: frozenset[str] = PLANNING
    help_in: Mapping[str, str] = field(default_factory=dict)
    """The whole help text for each command that takes other values, or has another default."""
    needs: Literal["roads", "matrix", "supply", "rounding", "search", None] = None
    """What a run must have for the option to take effect. "search" stands for any method but rounding."""
    sweep: Literal["limit", "figure", "choice", "effort", None] = None
    """How a sweep varies the option; None if it cannot.

    - limit: a number that allows more plans as it grows.
    - figure: any other number of the problem.
    - choice: text. The values keep the order in which they are given.
    - effort: a setting of the method. Runs that differ in it share no plans or bounds.
    """
    comparable: bool = False
    """Whether two results that differ in this option can be compared without a warning, as for a limit."""
    is_main: bool = False
    """Whether most planners need it, so that the short help explains it."""
    in_report: Literal["always", "if changed", "never"] = "if changed"
    column_of: Literal["clients", "sites", None] = None
    """Whose column the option may name, where its group does not say so."""

    @property
    def changes_reading(self) -> bool:
        return self.changes in ("travel", "layers")

    @property
    def changes_costs(self) -> bool:
        """Whether the same plan may have another cost or other loads under another value."""
        return (self.changes_reading or self.changes == "problem") and not self.comparable

    @property
    def placeholder(self) -> str:
        return self.metavar or self.kind.metavar

    @property
    def python_type(self) -> str:
        """None is always allowed, and stands for the default."""
        return f"{self.kind.python_type} | None"

    @property
    def default_in_words(self) -> str:
        return self.if_unset or (
            "" if self.default in (None, ()) or not self.placeholder else str(self.default)
        )

    @property
    def help_with_default(self) -> str:
        return f"{self.help} Default: {self.default_in_words}." if self.default_in_words else self.help

    def parsed(self, keyword: str, value: Any) -> Any:
        """The checked value. None stands for the default."""
        if value is None:
            return self.default
        name = keyword if self.group == "inputs" else f"--{option_name(keyword)}"
        return checked(name, self.kind.parse, value)


def checked(name: str, parse: Parser, value: Any) -> Any:
    """The parsed value, or an error that calls it `name`."""
    try:
        return parse(value)
    except ValueError as expected:
        shown = repr(value) if isinstance(value, str | int | float | list | tuple) else type(value).__name__
        raise InputError(f"{name} must be {expected}; it is {shown:.80}.") from None


def option(record: Option) -> Any:
    """A field of `Scenario`."""
    return field(default=record.default, metadata={"option": record})
