"""What `capfl inspect` finds in some files, and the command that it suggests for them."""

import math
import os
import shlex
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from capfl_geo.errors import InputError
from capfl_geo.layers import Clients, Matrix, Sites
from capfl_geo.layers.findings import DoubtfulReading, as_options
from capfl_geo.layers.inspection import ColumnSummary, Inspection, inspect_files
from capfl_geo.progress import silent
from capfl_geo.scenario.scenario import SOURCES, Scenario
from capfl_geo.spelling import keyword_of, option_name
from capfl_geo.study.inputs import read_layers
from capfl_geo.study.matrix_file import MatrixFile
from capfl_geo.wording import amount, counted

__all__ = ["ColumnSummary", "Inspection", "Suggestion", "inspect"]

_USUAL_SITES = 3
_MOST_QUESTIONS = 6
_NOT_KNOWN = ("CLIENTS", "MATRIX", "CRS")
"""What stands in a command for a value that the files do not tell."""


@dataclass(frozen=True)
class Suggestion:
    files: list[Inspection]
    command: str
    notes: list[str]
    """What the command assumes, and what would stop it."""


def inspect(files: Sequence[str], reading: Mapping[str, Any]) -> Suggestion:
    """Each layer of each file, and a command to start from. `reading` holds options for reading them."""
    inspections = inspect_files(files, **reading)
    options = _study_of(inspections) | {
        f"--{option_name(keyword)}": value for keyword, value in reading.items()
    }
    if lacking := [value for value in options.values() if value in _NOT_KNOWN]:
        notes = [f"The files do not tell what {' and '.join(lacking)} should be. Fill that in."]
        options = _with_usual_limit(options)
    else:
        options, notes, matrix = _tried(options)
        inspections = [_with_reading(each, matrix) for each in inspections]
    return Suggestion(inspections, _command(options), notes)


def _study_of(inspections: Sequence[Inspection]) -> dict[str, str]:
    """The arguments and options that the files suggest, before they are read together."""
    first: dict[str, Inspection] = {}
    for each in sorted(inspections, key=lambda each: ("--demand" not in each.options, bool(each.problems))):
        first.setdefault(each.role, each)
    clients, sites, matrix = first.get("clients"), first.get("sites"), first.get("matrix")
    options = {"--clients": clients.source if clients else "CLIENTS"}
    if sites:
        options["--sites"] = sites.source
    names = [each for each in matrix.columns if each.distinct == matrix.rows] if matrix else []
    if matrix and names and not clients:
        ids = min(names, key=lambda column: column.span is not None or column.examples[0].isdecimal())
        options |= {"--clients": matrix.source, "--client-id": ids.name}  # the rows of a wide matrix
    for layer in filter(None, (clients, sites)):
        options |= layer.options
        if places := first.get(f"{layer.role.removesuffix('s')} places"):
            options[f"--{places.role.replace(' ', '-')}"] = places.source
        elif not matrix and "Places" not in layer.facts and not layer.problems:
            options["--matrix"] = "MATRIX"
    if (travel := matrix or first.get("roads")) and "--matrix" not in options:
        options |= {f"--{travel.role}": travel.source, **travel.options}
    return options | {f"--{role}": first[role].source for role in ("sizes", "supply") if role in first}


def _tried(options: dict[str, str]) -> tuple[dict[str, str], list[str], Matrix | None]:
    """Read the study as `solve` would. Each doubt gets its first answer, and a note that says so."""
    notes = []
    for _ in range(_MOST_QUESTIONS):
        try:
            scenario = Scenario().with_options(options)
            matrix_file = MatrixFile(scenario)
            clients, sites, _warnings = read_layers(scenario, matrix_file, silent)
            matrix = matrix_file.read(clients, sites, silent)
        except InputError as error:
            questions = error.questions if isinstance(error, DoubtfulReading) else ()
            question = next((each for each in questions if each.answers), None)
            if question is None or question.answers[0].items() <= options.items():
                notes.append(f"This must be mended before the command can run. {error}")
                break
            answer, *others = question.answers
            options = options | dict(answer)
            if others or not answer.keys() <= {"--client-id", "--site-id"}:
                notes.append(f"Check {as_options(answer)}, which is a guess. {question.text}")
        else:
            options, about_limits = with_first_limits(options, clients, sites)
            return options, notes + about_limits, matrix
    return _with_usual_limit(options), notes, None


def _with_usual_limit(options: dict[str, str]) -> dict[str, str]:
    return options if "--opening-cost" in options else options | {"--max-sites": str(_USUAL_SITES)}


def with_first_limits(
    options: dict[str, str], clients: Clients, sites: Sites
) -> tuple[dict[str, str], list[str]]:
    """The options with a number of sites that can hold the demand, unless their costs limit them."""
    notes, demand, room = [], clients.demand.sum(), np.sort(sites.capacity)[::-1].cumsum()
    if room[-1] < demand:
        options, room = dict(options), np.array([np.inf])
        notes.append(
            f"{as_options({'--capacity': options.pop('--capacity')})} is left out: it holds "
            f"{amount(sites.capacity.sum())} in all, and the demand is {amount(demand)}."
        )
    elif "--capacity" in options and clients.demand.max() > sites.capacity.min() / 4:
        is_tight = room[-1] < 2 * demand or clients.demand.max() > sites.capacity.max()
        options = options | ({"--split": ""} if is_tight else {})
        room = room / (1 if is_tight else 2)  # whole clients may leave each site half empty
    if "--opening-cost" in options or "--sizes" in options:
        return options, notes
    needed = int(np.searchsorted(room, min(1.25 * demand, room[-1]))) + 1
    count = max(needed, min(_USUAL_SITES, math.ceil(len(sites.ids) / 2)))
    notes.append(
        f"The command opens at most {counted(count, 'site')}, as a first try. Set your own --max-sites."
    )
    return options | {"--max-sites": str(count)}, notes


def _with_reading(inspection: Inspection, matrix: Matrix | None) -> Inspection:
    """Add how the matrix was read, which is known only once the clients and the sites are."""
    if matrix is None or matrix.name != inspection.source:
        return inspection
    return replace(
        inspection,
        facts=inspection.facts | {choice.topic: choice.value for choice in matrix.read_as},
        reasons=inspection.reasons | {choice.topic: choice.reason for choice in matrix.read_as},
        warnings=tuple(warning.removeprefix(f"{matrix.name}: ") for warning in matrix.warnings),
    )


def _command(options: Mapping[str, str]) -> str:
    words = ["capfl", "solve"]
    for option, value in options.items():
        if keyword_of(option) not in SOURCES:
            value = " ".join(value.split())  # a column is found whatever its white space
        elif value.startswith(("-", "~")):
            value = f".{os.sep}{value}"
        words += [value] if option in ("--clients", "--sites") else filter(None, [option, value])
    words += ["--out", "plan"]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
