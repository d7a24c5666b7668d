"""What the planner can do on the page. Every tab acts on the one desk, and sees the same."""

import contextlib
import itertools
import math
import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from capfl_app import drops, intake
from capfl_app.added_sites import require_places
from capfl_app.answer import Answer
from capfl_app.curve import curve_of, with_count
from capfl_app.kept import comparison_page, save_answer
from capfl_app.options import FILES, OFFERED, RECORDS, label_of
from capfl_app.planner import Planner
from capfl_app.question import DOWNLOAD, AddedSite, Question, options_of, sources_in
from capfl_app.trouble import without_folders
from capfl_app.work import KeptPlan, Work
from capfl_geo.errors import InputError
from capfl_geo.export import ResultTables
from capfl_geo.results.result_folder import read_tables
from capfl_geo.scenario import kinds, parsers
from capfl_geo.scenario.record import checked
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.tasks.example import write_example
from capfl_geo.wording import quoted, some_of
from capfl_maps.headlines import caption
from capfl_maps.marks import ADDED_PREFIX

ON_SCREEN = "The plan on the map"

ACTIONS: dict[str, Callable[..., Any]] = {}
"""The methods of `Desk` that the page may call, by name."""


def action(method: Callable[..., Any]) -> Callable[..., Any]:
    ACTIONS[method.__name__] = method
    return method


class Desk:
    def __init__(self, work: Work) -> None:
        self.work = work
        self.version = 0
        """It grows whenever there is something new to show."""
        self.comparison = ""
        self.open_drops: dict[str, Path] = {}
        self._versions = itertools.count(1)
        self._lock = threading.RLock()
        self.planner = Planner(work.folder, self._changed)

    def begin(self, given: Scenario | Sequence[Path]) -> None:
        """Take up the work where it was left, unless the command line has given something new."""
        if isinstance(given, Scenario):
            if (options := options_of(given)) != self.work.given:
                self.work.given = options
                self._go("the scenario", Question(options))
                return
        elif given and (names := [str(file) for file in given]) != self.work.given:
            self.work.given = names
            with contextlib.suppress(InputError):  # a folder may hold files that are not part of the study
                self._take_layers(drops.main_files(list(given)))
        self.planner.ask(self.work.question)

    @action
    def new_drop(self) -> str:
        with self._lock:
            folder = drops.new_drop(self.work.folder)
            self.open_drops[folder.name] = folder
            return folder.name

    @action
    def take_drop(self, drop: str) -> None:
        folder = self.open_drop(drop)
        del self.open_drops[drop]
        earlier = [other for other in drops.drops_in(self.work.folder) if other != folder]
        drops.complete_shapefiles(folder, earlier)
        files = drops.main_files(list(folder.iterdir()))
        if not (scenarios := [file for file in files if file.suffix.lower() == ".toml"]):
            self._take_layers(files)
            return
        main = min(scenarios, key=lambda file: file.name != "scenario.toml")
        self._go(f"take {main.name}", intake.dropped_scenario(main, [folder, *earlier]))

    @action
    def take_example(self) -> None:
        drop = self.new_drop()
        write_example(self.open_drop(drop))
        self.take_drop(drop)

    @action
    def start_again(self) -> None:
        self._go("start again", Question())

    @action
    def set_options(self, options: Mapping[str, str | None]) -> None:
        """Values come as they are typed. An empty one unsets its option."""
        with self._lock:
            question = self.work.question
            for name, text in options.items():
                value = (text or "").strip() or None
                if name not in OFFERED:
                    raise InputError(f"The page cannot set {quoted(name)}.")
                if name in FILES:
                    question = self._with_file(question, name, value)
                else:
                    lines = value.splitlines() if value and RECORDS[name].kind is kinds.TEXTS else value
                    question = question.with_options({name: lines})
            self._go(f"change {some_of([quoted(label_of(name)) for name in options])}", question)

    @action
    def set_status(self, site: str, status: str) -> None:
        """`status` is "require", "forbid" or "free"."""
        with self._lock:
            self._go(f"{status} {site}", self.work.question.with_status(str(site), status))

    @action
    def add_site(self, lon: float, lat: float) -> str:
        with self._lock:
            require_places(question := self.work.question)
            taken = {site.id for site in question.added} | set(self.shown().view.sites["id"])
            names = (f"{ADDED_PREFIX}{number}" for number in itertools.count(1))
            name = next(name for name in names if name not in taken)
            self._go(f"add {name}", question.with_site(AddedSite(name, *_place(lon, lat))))
            return name

    @action
    def move_site(self, site: str, lon: float, lat: float) -> None:
        with self._lock:
            moved = AddedSite(site, *_place(lon, lat), self.work.question.added_site(site).figures)
            self._go(f"move {site}", self.work.question.with_site(moved))

    @action
    def set_figure(self, site: str, column: str, text: str) -> None:
        with self._lock:
            added = self.work.question.added_site(site)
            figures = added.figures | {str(column): checked("The figure", parsers.number, text)}
            self._go(f"change {site}", self.work.question.with_site(replace(added, figures=figures)))

    @action
    def remove_site(self, site: str) -> None:
        with self._lock:
            self._go(f"remove {site}", self.work.question.without_site(site))

    @action
    def undo(self) -> None:
        self._step_by(-1)

    @action
    def redo(self) -> None:
        self._step_by(1)

    @action
    def stop(self) -> None:
        self.planner.stop()

    @action
    def search_on(self) -> None:
        self.planner.ask(self.work.question, afresh=True)

    @action
    def draw_curve(self, first: str, last: str) -> None:
        ends = (checked("A number of sites", parsers.whole(1, 10**6), end) for end in (first, last))
        self.planner.draw(curve_of(self.work.question, *ends))

    @action
    def show_point(self, count: int) -> None:
        if curve := self.planner.screen.curve:
            self._go(f"take at most {count} sites", with_count(curve.question, count))

    @action
    def keep(self, name: str) -> None:
        answer, name = self.shown(), " ".join(name.split())
        folder = self.kept_folder(drops.plain_name(name))
        if folder.exists() or name == ON_SCREEN:
            raise InputError(f"A plan called {quoted(name)} is kept already. Choose another name.")
        save_answer(answer, folder, copy_from=self.work.folder, title=name)
        with self._lock:
            others = [plan for plan in self.work.kept if plan.folder != folder.name]
            self.work.kept = [*others, KeptPlan(name, folder.name, caption(answer.view), answer.question)]
            self.work.save()
        self._changed()

    @action
    def show_kept(self, name: str) -> None:
        with self._lock:
            plan = self._kept(name)
            self.work.add_step(f"show {quoted(name)}", plan.question)
            self.planner.show_saved(plan.question, self.kept_folder(plan.folder))
            self.work.save()

    @action
    def compare(self, before: str, after: str) -> None:
        if before == after:
            raise InputError("Choose two different plans.")
        tables = self._tables(before), self._tables(after)
        self.comparison = comparison_page(*tables, (before, after), self.work.folder)

    def shown(self) -> Answer:
        if (answer := self.planner.screen.answer) is None:
            raise InputError("There is no plan yet.")
        return answer

    def open_drop(self, drop: str) -> Path:
        if drop not in self.open_drops:
            raise InputError("The files did not arrive. Drop them again.")
        return self.open_drops[drop]

    def kept_folder(self, name: str) -> Path:
        return self.work.folder / "kept" / drops.plain_name(name)

    def _kept(self, name: str) -> KeptPlan:
        for plan in self.work.kept:
            if plan.name == name:
                return plan
        raise InputError(f"No plan called {quoted(name)} is kept.")

    def _tables(self, name: str) -> ResultTables:
        return (
            self.shown().tables
            if name == ON_SCREEN
            else read_tables(self.kept_folder(self._kept(name).folder))
        )

    def _with_file(self, question: Question, name: str, source: str | None) -> Question:
        if source not in (None, *self.work.sources) and (name, source) != ("roads", DOWNLOAD):
            raise InputError("That file has not been dropped on the page.")
        return intake.with_chosen_file(question, name, source)

    def _take_layers(self, files: list[Path]) -> None:
        """The files that can be read are taken, even if others are refused."""
        with self._lock:
            question, layers, errors = intake.with_files(self.work.question, files)
            if sources := [layer.source for layer in layers if layer.role]:
                self.work.sources += sources
                self._go(f"take {files[0].name if len(files) == 1 else f'{len(files)} files'}", question)
        if errors:
            raise InputError(without_folders("\n".join(errors), map(str, files)))

    def _go(self, did: str, question: Question) -> None:
        with self._lock:
            self.work.add_step(did, question)
            self.work.sources = list(dict.fromkeys([*self.work.sources, *sources_in(question.options)]))
            self.planner.ask(question)
            self.work.save()

    def _step_by(self, steps: int) -> None:
        with self._lock:
            if 0 <= self.work.position + steps < len(self.work.steps):
                self.work.position += steps
                self._go("", self.work.question)

    def _changed(self) -> None:
        self.version = next(self._versions)


def _place(lon: float, lat: float) -> tuple[float, float]:
    if not (math.isfinite(lon) and abs(lat) <= 90):
        raise InputError("That place is not on the earth.")
    return round((lon + 180) % 360 - 180, 6), round(lat, 6)
