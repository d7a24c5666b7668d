"""A scenario holds a value for every option. The command line, scenario files and Python all fill one."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from capfl_geo.errors import InputError
from capfl_geo.names import did_you_mean
from capfl_geo.scenario import kinds, parsers
from capfl_geo.scenario.options.files import FileOptions
from capfl_geo.scenario.options.method import MethodOptions
from capfl_geo.scenario.options.output import OutputOptions
from capfl_geo.scenario.options.question import QuestionOptions
from capfl_geo.scenario.options.roads import RoadsOptions
from capfl_geo.scenario.options.rules import RuleOptions
from capfl_geo.scenario.record import GROUPS, PLANNING, Option, Step, option
from capfl_geo.spelling import keyword_of, option_name

EVERY_SITE = "*"


@dataclass(frozen=True, eq=False)
class Scenario(OutputOptions, MethodOptions, RuleOptions, QuestionOptions, RoadsOptions, FileOptions):
    """One question about one set of inputs. Values are checked, and text is parsed, when it is made."""

    clients: Any = option(
        Option(
            "inputs",
            kinds.SOURCE,
            "Clients",
            "The clients: a layer or a table. FILE::LAYER picks a layer or a sheet.",
            changes="travel",
            commands=frozenset(),
            in_report="never",
        )
    )
    sites: Any = option(
        Option(
            "inputs",
            kinds.SOURCE,
            "Sites",
            "The candidate sites. Without them, those that --matrix names, or else the clients' places.",
            changes="travel",
            commands=frozenset(),
            in_report="never",
        )
    )

    def __post_init__(self) -> None:
        for keyword, declared in OPTIONS.items():
            object.__setattr__(self, keyword, declared.parsed(keyword, getattr(self, keyword)))
        if self.roads is not None and self.matrix is not None:
            raise InputError("Give --roads or --matrix, not both: each is a way to measure travel.")
        if self.alternatives and (self.assigned is not None or self.method == "rounding"):
            other = "--method rounding" if self.assigned is None else "--assigned"
            raise InputError(
                f"--alternatives ranks plans that keep every limit, so it cannot go with {other}."
            )

    def with_options(self, options: Mapping[str, Any]) -> "Scenario":
        """A copy with these options, named as on the command line or as in Python."""
        changes: dict[str, Any] = {}
        for name, value in options.items():
            if (keyword := keyword_of(name)) not in OPTIONS:
                raise unknown_option(name, map(option_name, OPTIONS))
            if keyword in changes:
                raise InputError(f"The option --{option_name(keyword)} is given twice.")
            changes[keyword] = value
        return replace(self, **changes)

    def values(self, *, changing: Step) -> dict[str, Any]:
        """The options of one step, by keyword."""
        return {key: getattr(self, key) for key, declared in OPTIONS.items() if declared.changes == changing}

    def sources(self) -> dict[str, Any]:
        """The files and in-memory tables that are read, under their command-line names."""
        named = {option_name(keyword): getattr(self, keyword) for keyword in SOURCES}
        if isinstance(self.roads, str) and self.roads == "osm":
            del named["roads"]
        return {name: source for name, source in named.items() if source is not None}

    def evaluating(self) -> "Scenario":
        """The scenario for `evaluate`. Without --open or --assigned, all the sites are open."""
        if self.open or self.assigned is not None:
            return self
        if self.sites is None:
            raise InputError("Say which sites to evaluate: give a sites file, --open or --assigned.")
        return replace(self, open=(EVERY_SITE,))

    def detached(self) -> "Scenario":
        """A copy whose sources stay the same when the caller changes directory, or edits a table."""

        def own(source: Any) -> Any:
            return os.path.join(os.getcwd(), source) if isinstance(source, str) else source.copy()  # noqa: PTH109, PTH118

        sources = {name: own(source) for name, source in self.sources().items()}
        return self.with_options(sources | {"background": [*map(own, self.background)]})

    def settings(self) -> dict[str, Any]:
        """The options that repeat the run, under their command-line names."""
        values = {
            option_name(keyword): getattr(self, keyword)
            for keyword, declared in OPTIONS.items()
            if declared.changes != "output"
        }
        listed = {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}
        return {
            name: value
            for name, value in listed.items()
            if not (value is None or (isinstance(value, list) and not value))
        }


OPTIONS: dict[str, Option] = {
    field.name: field.metadata["option"]
    for group in GROUPS
    for field in fields(Scenario)
    if field.metadata["option"].group == group
}
"""Each option by its Python keyword, in the order of the help."""
SOURCES = tuple(keyword for keyword, declared in OPTIONS.items() if declared.kind.parse is parsers.source)
CHOICES = {keyword: declared.kind.choices for keyword, declared in OPTIONS.items()}
"""The words that each option takes as its value, for respelling messages."""


def options_of(command: str) -> dict[str, Option]:
    return {keyword: declared for keyword, declared in OPTIONS.items() if command in declared.commands}


def python_options(kind: str) -> dict[str, Option]:
    """The options that Python takes for a `kind` of function: "planning", "candidates" or "distances"."""
    commands = PLANNING if kind == "planning" else {kind}
    return {key: each for key, each in OPTIONS.items() if each.commands & commands and key != "json"}


def has_effect(declared: Option, settings: Mapping[str, Any]) -> bool:
    """Whether a run with these settings has what the option needs."""
    if declared.needs in ("rounding", "search"):
        return (settings.get("method") == "rounding") == (declared.needs == "rounding")
    return declared.needs is None or declared.needs in settings


def unknown_option(name: str, known: Iterable[str]) -> InputError:
    """The error for a misspelt option. `known` are the names as the user would write them."""
    return InputError(f"There is no option {name!r}.{did_you_mean(name, known)}")
