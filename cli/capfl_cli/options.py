"""The scenario's options as options of a command."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from capfl_cli.help import show_all_help
from capfl_geo.scenario import kinds
from capfl_geo.scenario.record import Option
from capfl_geo.scenario.scenario import OPTIONS, options_of
from capfl_geo.spelling import option_name

Command = Callable[..., None]

ClientsFile = Annotated[str, typer.Argument(metavar="CLIENTS", help=OPTIONS["clients"].help)]
SitesFile = Annotated[str, typer.Argument(metavar="SITES", help="The sites: a layer or a table.")]
ClientsOrScenario = Annotated[
    str,
    typer.Argument(metavar="CLIENTS|SCENARIO.toml", help="The clients, or a scenario file that names them."),
]
SitesIfAny = Annotated[
    str | None, typer.Argument(metavar="SITES", help="The sites, unless the scenario names them.")
]
ResultFolder = Annotated[str, typer.Argument(metavar="DIR", help="A result folder.")]

_HELP_ALL = inspect.Parameter(
    "help_all",
    inspect.Parameter.KEYWORD_ONLY,
    default=typer.Option(False, "--help-all", is_eager=True, callback=show_all_help),
    annotation=bool,
)


def takes_options(command: Command) -> Command:
    """Give a command the options whose records name it, in place of its parameter `options`.

    That parameter receives a dict of those that were typed, by keyword.
    """
    name = command.__name__
    chosen = options_of(name)

    @functools.wraps(command)
    def with_options(**arguments: Any) -> None:
        del arguments[_HELP_ALL.name]
        typed = {keyword: arguments.pop(keyword) for keyword in chosen}
        options = {
            keyword: _value(keyword, text) for keyword, text in typed.items() if text not in (None, [])
        }
        command(**arguments, options=options)

    own = [each for each in inspect.signature(command).parameters.values() if each.name != "options"]
    parameters = [
        *own,
        *(_parameter(name, keyword, declared) for keyword, declared in chosen.items()),
        _HELP_ALL,
    ]
    with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_options.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_options


def for_library(options: dict[str, Any]) -> dict[str, Any]:
    """The options without those that say what to print."""
    return {key: value for key, value in options.items() if key not in ("json", "progress", "quiet")}


def _parameter(command: str, keyword: str, declared: Option) -> inspect.Parameter:
    """An option's value stays text, or None if it is not typed. The scenario parses it and sets defaults."""
    name, is_switch = option_name(keyword), declared.kind is kinds.SWITCH
    spellings = [f"--{name}"]
    if is_switch and declared.changes != "output":
        # A switch has an opposite, to override a scenario file. Release 1.0's --no-no-cache still works.
        spellings = [f"--{name}/--no-{name}"]
        if name.startswith("no-"):
            spellings = [f"--{name}/--{name.removeprefix('no-')}", f" /--no-{name}"]
    meaning = declared.help_in.get(command, declared.help_with_default)
    option = typer.Option(None, *spellings, metavar=declared.placeholder or None, help=meaning)
    kind = bool if is_switch else list[str] if declared.kind.repeats else str
    return inspect.Parameter(keyword, inspect.Parameter.KEYWORD_ONLY, default=option, annotation=kind | None)


def _value(keyword: str, typed: Any) -> Any:
    if keyword == "progress":  # it never reaches the library, which checks the others
        return OPTIONS[keyword].parsed(keyword, typed)
    if isinstance(typed, list):
        return [item for text in typed for item in OPTIONS[keyword].parsed(keyword, text)]
    return typed
