"""The scenario's options as options of a command."""

import functools
import inspect
from collections.abc import Callable, Collection
from typing import Annotated, Any

import typer

from capfl_geo.study.options import Option, option_name
from capfl_geo.study.scenario import OPTIONS

Command = Callable[..., None]

PLANNING = ("clients", "sites", "files", "travel", "roads", "solving", "pages", "output")
"""The groups of options that a command which makes a plan takes."""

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


def takes_options(*names: str, without: Collection[str] = ()) -> Callable[[Command], Command]:
    """Give a command the named options, or groups of them, in place of its parameter `options`.

    That parameter receives a dict of those that were typed, by keyword, for `Scenario.with_options`.
    """
    chosen = {
        keyword: declared
        for keyword, declared in OPTIONS.items()
        if (declared.group in names or keyword in names)
        and declared.group != "inputs"
        and keyword not in without
    }

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_options(**arguments: Any) -> None:
            typed = {keyword: arguments.pop(keyword) for keyword in chosen}
            options = {
                keyword: _value(keyword, text) for keyword, text in typed.items() if text not in (None, [])
            }
            command(**arguments, options=options)

        own = [each for each in inspect.signature(command).parameters.values() if each.name != "options"]
        parameters = [*own, *(_parameter(keyword, declared) for keyword, declared in chosen.items())]
        with_options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_options.__annotations__ = {each.name: each.annotation for each in parameters}
        return with_options

    return decorate


def _parameter(keyword: str, declared: Option) -> inspect.Parameter:
    """Values stay text, and None if not typed: the scenario parses them, and knows the defaults."""
    name = option_name(keyword)
    is_switch = not declared.metavar
    option = typer.Option(
        None,
        f"--{name}/--no-{name}" if is_switch and declared.group != "output" else f"--{name}",
        metavar=declared.metavar or None,
        help=declared.help_with_default,
        show_default=False,
        rich_help_panel=declared.group.capitalize(),
    )
    kind = bool if is_switch else list[str] if declared.repeats else str
    return inspect.Parameter(keyword, inspect.Parameter.KEYWORD_ONLY, default=option, annotation=kind | None)


def _value(keyword: str, typed: Any) -> Any:
    if isinstance(typed, list):
        return [item for text in typed for item in OPTIONS[keyword].parsed(keyword, text)]
    return typed
