"""Scenario files. Their paths are relative to the file, so that a project can be moved as a whole."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from capfl_geo.errors import InputError
from capfl_geo.layers import read_toml, split_layer
from capfl_geo.scenario.scenario import SOURCES, Scenario
from capfl_geo.spelling import keyword_of


class ScenarioFile(str):
    """The path of a scenario file, whatever its name ends in."""


def read_scenario(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Scenario:
    """The scenario in a file, with `overrides` (by keyword) in place of its own options."""
    settings = read_toml(path, path_keys=[*SOURCES, "background", "out", "stop-file"])
    overrides = dict(overrides or {})
    if "roads" in overrides or "matrix" in overrides:  # either one replaces the file's way to measure travel
        overrides = {"roads": None, "matrix": None} | overrides
    try:
        scenario = Scenario().with_options(settings)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if scenario.scheduler is not None:
        raise InputError(
            f"{path}: a scenario file cannot name a scheduler, since that can run code on this machine. "
            "Take the line out, and give --scheduler if you trust the address."
        )
    places = {"out": scenario.out, "stop_file": scenario.stop_file}
    paths = scenario.sources() | {name: place for name, place in places.items() if place}
    located = {keyword_of(name): _located(file, Path(path).parent) for name, file in paths.items()}
    backgrounds = {"background": [_located(file, Path(path).parent) for file in scenario.background]}
    return scenario.with_options(located | backgrounds | overrides)


def scenario_files(clients: Any) -> list[Path]:
    """The scenario file that is given in place of the clients, if there is one. No result may replace it."""
    is_one = isinstance(clients, str | os.PathLike) and Path(clients).suffix.casefold() == ".toml"
    return [Path(clients).expanduser()] if is_one or isinstance(clients, ScenarioFile) else []


def scenario_from(clients: Any, sites: Any, options: Mapping[str, Any]) -> Scenario:
    """The scenario of two layers, or of a scenario file that is given in place of the clients."""
    if not (files := scenario_files(clients)):
        return Scenario(clients, sites).with_options(options)
    return read_scenario(files[0], {**options, **({} if sites is None else {"sites": sites})})


def as_seen_from(folder: Path, source: str) -> str:
    """A source's path for a scenario file in `folder`: relative, unless the two share only the root."""
    file, layer = split_layer(source)
    file, folder = file.parent.resolve() / file.name, folder.resolve()
    if file.parts[:2] == folder.parts[:2]:
        file = Path(os.path.relpath(file, folder))
    return _joined(file.as_posix(), layer)


def _located(source: str, folder: Path) -> str:
    file, layer = split_layer(source)
    if not (folder / file).exists():  # as written on Windows
        file = Path(str(file).replace("\\", "/"))
    path, shorter = folder / file, Path(os.path.normpath(folder / file))
    is_same = os.path.realpath(shorter) == os.path.realpath(path)  # not so past a link to a folder
    return _joined(str(shorter if is_same else path), layer)


def _joined(file: str, layer: str | None) -> str:
    return file if layer is None else f"{file}::{layer}"
