"""A question as the page holds it: the options that are set, and the candidates added on the map."""

import json
import os
import shlex
import subprocess
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from capfl_app.options import FILES, RECORDS, UNUSED
from capfl_geo.errors import InputError
from capfl_geo.layers import files_of
from capfl_geo.scenario import kinds
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.spelling import as_typed

Options = dict[str, Any]
"""Values by the options' names on the command line. Those that have their default are left out."""

DOWNLOAD = "osm"
"""The value of --roads that names no file."""


@dataclass(frozen=True)
class AddedSite:
    id: str
    lon: float
    lat: float
    figures: dict[str, float] = field(default_factory=dict)
    """The figures that the planner has typed, by column. For the others it gets the sites' median."""


@dataclass(frozen=True)
class Question:
    options: Options = field(default_factory=dict)
    added: tuple[AddedSite, ...] = ()

    def with_options(self, changes: Mapping[str, Any]) -> "Question":
        """A copy with these values, which are checked. None unsets an option."""
        return replace(self, options=options_of(Scenario().with_options(self.options | dict(changes))))

    def with_status(self, site: str, status: str) -> "Question":
        """A copy in which a site is listed under "require" or "forbid", or under neither for "free"."""
        lists = {
            name: [each for each in self.options.get(name, ()) if each != site] + [site] * (name == status)
            for name in ("require", "forbid")
        }
        return self.with_options(lists)

    def with_site(self, site: AddedSite) -> "Question":
        """A copy with a new candidate, or with one of those added before as it now is."""
        return replace(self, added=tuple(({each.id: each for each in self.added} | {site.id: site}).values()))

    def without_site(self, site: str) -> "Question":
        others = tuple(each for each in self.added if each.id != site)
        return replace(self.with_status(site, "free"), added=others)

    def without_added_sites(self) -> "Question":
        question = self
        for site in self.added:
            question = question.without_site(site.id)
        return question

    def added_site(self, site: str) -> AddedSite:
        for each in self.added:
            if each.id == site:
                return each
        raise InputError(f"{site} is no longer among the added sites.")

    def key(self) -> str:
        """A text that two questions share only if they ask the same, and their files have not changed."""
        return json.dumps([asdict(self), stamps(self.options)], sort_keys=True)


def question_from(stored: Mapping[str, Any]) -> Question:
    """The question that `asdict` has turned into plain data."""
    added = tuple(AddedSite(**site) for site in stored["added"])
    return Question(added=added).with_options(stored["options"])


def options_of(scenario: Scenario) -> Options:
    settings = scenario.settings().items()
    return {name: value for name, value in settings if name not in UNUSED and value != RECORDS[name].default}


def sources_in(options: Mapping[str, Any]) -> list[str]:
    """The files, or layers of files, that the options name."""
    named = [
        value if isinstance(value, list) else [value] for name, value in options.items() if name in FILES
    ]
    return [source for sources in named for source in sources if source not in (DOWNLOAD, None)]


def name_of(source: str) -> str:
    """``FILE::LAYER`` without the file's folder."""
    file, mark, layer = source.partition("::")
    return f"{Path(file).name}{mark}{layer}"


def with_sources(options: Mapping[str, Any], changed: Callable[[str], str]) -> Options:
    """The options, with each source that they name changed by a function."""

    def each(value: Any) -> Any:
        if isinstance(value, list):
            return [each(source) for source in value]
        return value if value in (DOWNLOAD, None) else changed(str(value))

    return {name: each(value) if name in FILES else value for name, value in options.items()}


def stamps(options: Mapping[str, Any]) -> list[tuple[int, int]]:
    """The size and time of each file that is read. The planner may edit them while the page is open."""
    files = [file.stat() for source in sources_in(options) for file in files_of(source) if file.exists()]
    return [(file.st_size, file.st_mtime_ns) for file in files]


def as_text(name: str, value: Any) -> str:
    """An option's value as it stands in its field, and as the option's parser reads it."""
    if RECORDS[name].kind is kinds.IDS:
        return ",".join('"' + each.replace('"', '""') + '"' if {*each} & {*',"'} else each for each in value)
    return "\n".join(value) if RECORDS[name].kind is kinds.TEXTS else as_typed(value)


def command_for(scenario: Scenario) -> str:
    """The command that asks the same question, from the folder in which capfl was started."""
    options = with_sources(options_of(scenario), lambda source: source.removeprefix(f"{Path.cwd()}{os.sep}"))
    words = ["capfl", "evaluate" if scenario.open or scenario.assigned else "solve"]
    words += [options.pop(name) for name in ("clients", "sites") if name in options]
    for name, value in options.items():
        is_repeated = isinstance(value, list) and (name in FILES or RECORDS[name].kind is kinds.TEXTS)
        for each in value if is_repeated else [as_text(name, value)]:
            words += [f"--{name}"] if value is True else [f"--{name}", each]
    words += ["--out", "plan"]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
