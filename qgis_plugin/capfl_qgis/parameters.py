"""The tools' parameters, which ``make generated`` lists in parameters.json, and the arguments they give."""

from __future__ import annotations

import json
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .processes import Failure


@dataclass(frozen=True)
class Parameter:
    name: str
    flag: str
    """The option that it sets. Several parameters may be ways to set one. Clients and sites have none."""
    type: str
    label: str
    help: str
    commands: Sequence[str] = ()
    is_advanced: bool = False
    default: Any = None
    choices: Sequence[str] = ()
    layer: str = ""
    """For a field, the parameter whose layer has it."""


def parameters_of(command: str) -> list[Parameter]:
    records = json.loads(Path(__file__).with_name("parameters.json").read_text(encoding="utf-8"))
    return [Parameter(**record) for record in records if command in record["commands"]]


def labels_of(parameters: Sequence[Parameter]) -> dict[str, str]:
    """What the dialog calls each option: the start of its first parameter's label."""
    return {each.flag: each.label.partition(", ")[0] for each in reversed(parameters)}


def arguments_for(parameters: Sequence[Parameter], value_of: Callable[[Parameter], Any]) -> list[str]:
    """The arguments of the command. Defaults are left out, as capfl warns of options that have no effect."""
    arguments: list[str] = []
    set_by: dict[str, Parameter] = {}
    for parameter in parameters:
        value = value_of(parameter)
        if value is None or value is False or value in ("", [], parameter.default):
            continue
        if parameter.flag and (other := set_by.setdefault(parameter.flag, parameter)) is not parameter:
            raise Failure(f'Give either "{other.label}" or "{parameter.label}", not both.')
        arguments += _words(parameter, value)
    return arguments


def _words(parameter: Parameter, value: Any) -> list[str]:
    if parameter.type == "options":
        return _split(parameter, value)
    if parameter.type == "switch":
        return [parameter.flag, *parameter.choices]
    if parameter.type == "lines":
        value = [line for line in value.splitlines() if line.strip()]
    elif isinstance(value, float) and value.is_integer():
        value = int(value)
    start = f"{parameter.flag}=" if parameter.flag else ""
    return [f"{start}{each}" for each in (value if isinstance(value, list) else [value])]


def _split(parameter: Parameter, text: str) -> list[str]:
    words = shlex.shlex(text, posix=True)
    words.whitespace_split, words.commenters, words.escape = True, "", ""  # Windows paths hold backslashes
    try:
        return list(words)
    except ValueError:
        raise Failure(f'In "{parameter.label}", a quote opens and does not close.') from None
