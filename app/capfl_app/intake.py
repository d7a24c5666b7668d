"""From new files to a question: which file holds what, the columns to use, and a first limit."""

import contextlib
from collections.abc import Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any

from capfl_app.options import FILES, OFFERED, RECORDS, file_of
from capfl_app.question import DOWNLOAD, Options, Question, name_of, sources_in, with_sources
from capfl_geo.errors import InputError, message_for_prompt
from capfl_geo.layers import Inspection, inspect_files, read_toml, split_layer
from capfl_geo.progress import silent
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.spelling import keyword_of, option_name
from capfl_geo.study.inputs import read_layers
from capfl_geo.study.matrix_file import MatrixFile
from capfl_geo.tasks.inspect import with_first_limits

FIRST_SITES = 3
"""The number of sites in a first question, if the files cannot be read yet."""
_RIVALS = {"roads": "matrix", "matrix": "roads"}
"""Travel comes from one of these, so choosing one clears the other."""
_LIMITS = {"max-sites", "opening-cost", "budget", "aim", "open", "assigned"}
"""With none of these, every site would open."""


def dropped_scenario(file: Path, drops: Sequence[Path]) -> Question:
    """The question in a dropped scenario. Whatever paths it gives, it can name only dropped files."""

    def among_drops(source: str) -> str:
        path, mark, layer = source.partition("::")
        name = PureWindowsPath(path).name
        if found := next((each for drop in drops for each in drop.iterdir() if each.name == name), None):
            return f"{found}{mark}{layer}"
        raise InputError(
            f"It names {name}, which was not dropped. Drop the scenario together with its files."
        )

    settings = {
        option_name(keyword_of(name)): value for name, value in read_toml(file, path_keys=FILES).items()
    }
    allowed = {name: value for name, value in settings.items() if name in OFFERED or name not in RECORDS}
    try:
        if allowed.get("roads") == DOWNLOAD:
            raise InputError("It would download roads. Take out that line, and choose the roads on the page.")
        return Question().with_options(with_sources(allowed, among_drops))
    except InputError as error:
        raise InputError(f"{file.name}: {message_for_prompt(error)}") from None


def with_files(question: Question, files: Sequence[Path]) -> tuple[Question, list[Inspection], list[str]]:
    """Give each of some new files its likely role in the question.

    Returns the new question, the layers in those files, and a message for each file that is of no use.
    """
    encoding, errors = question.options.get("encoding"), []
    names = {file.name for file in files}
    in_use = [source for source in sources_in(question.options) if split_layer(source)[0].name not in names]
    sources = [*map(str, files), *in_use]
    try:
        layers = inspect_files(sources, encoding=encoding)
    except InputError:  # one bad file must not spoil the others
        readable = []
        for source in sources:
            try:
                inspect_files([source], encoding=encoding)
                readable.append(source)
            except InputError as error:
                if source not in in_use:
                    errors.append(message_for_prompt(error))
        layers = inspect_files(readable, encoding=encoding)
    new = [layer for layer in layers if layer.source not in in_use]
    errors += [layer.problems[0] for layer in new if not layer.role]

    chosen: dict[str, Inspection] = {}
    for layer in sorted(new, key=lambda layer: ("--demand" not in layer.options, bool(layer.problems))):
        if (role := layer.role.replace(" ", "-")) in FILES and _RIVALS.get(role) not in chosen:
            chosen.setdefault(role, layer)
    # A lone file is taken for the clients. Once the true clients come, it may prove to be the sites.
    for layer in layers:
        was_clients = layer.source == question.options.get("clients") and "clients" in chosen
        if was_clients and layer.role == "sites" and "sites" not in question.options:
            chosen.setdefault("sites", layer)
    if "clients" in question.options and all(
        chosen.get(role) in new and name_of(chosen[role].source) != name_of(question.options.get(role, ""))
        for role in ("clients", "sites")
    ):
        question = Question()  # other clients and other sites make another study
    for role, layer in chosen.items():
        question = with_file(question, role, layer.source, _suggested(layer))
    return with_first_limit(question), new, errors


def with_file(question: Question, role: str, source: str | None, suggested: Mapping[str, Any]) -> Question:
    """The question with another file in a role. The old file's options go, unless it has the same name."""
    changes: Options = {role: source} | ({_RIVALS[role]: None} if source and role in _RIVALS else {})
    before = question.options.get(role)
    if isinstance(before, str) and source and name_of(before) == name_of(source):
        return question.with_options(changes)
    gone = {*changes, *(["sites"] if role == "clients" and "sites" not in question.options else [])}
    for name, value in question.options.items():
        is_figure = "NUMBER" in RECORDS[name].placeholder and str(value)[0].isdecimal()
        if file_of(name) in gone and not is_figure:
            changes[name] = None
    if "sites" in gone or (role == "matrix" and source):
        question = question.without_added_sites()
    return question.with_options(changes | dict(suggested))


def with_chosen_file(question: Question, role: str, source: str | None) -> Question:
    """The question with a file in the role that the planner gives it."""
    suggested: Options = {}
    if source not in (None, DOWNLOAD):
        with contextlib.suppress(InputError):  # solving will say what is wrong
            layer = inspect_files([str(source)], encoding=question.options.get("encoding"))[0]
            suggested = {name: value for name, value in _suggested(layer).items() if file_of(name) == role}
    return with_first_limit(with_file(question, role, source, suggested))


def with_first_limit(question: Question) -> Question:
    """The question with a number of sites that can hold the demand, unless something limits them already."""
    if "clients" not in question.options or question.options.keys() & _LIMITS:
        return question
    with contextlib.suppress(InputError):  # solving will say what is wrong
        scenario = Scenario().with_options(question.options)
        clients, sites, _ = read_layers(scenario, MatrixFile(scenario), silent)
        capacity = {"--capacity": str(scenario.capacity)} if scenario.capacity is not None else {}
        return question.with_options(
            {"max-sites": with_first_limits(capacity, clients, sites)[0]["--max-sites"]}
        )
    return question.with_options({"max-sites": FIRST_SITES})


def _suggested(layer: Inspection) -> Options:
    """The options that `inspect` suggests. A CRS is only a guess, so the planner must confirm it."""
    return {name[2:]: value for name, value in layer.options.items() if not name.endswith("-crs")}
