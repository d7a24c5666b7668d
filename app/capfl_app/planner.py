"""The thread that answers questions. A new question ends the work on the one before."""

import contextlib
import queue
import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from pathlib import Path
from typing import Any

import pandas as pd

from capfl_app.added_sites import scenario_of
from capfl_app.answer import Answer, answer_of, changes_between
from capfl_app.curve import Curve, with_count
from capfl_app.options import RECORDS
from capfl_app.preview import described_files, points_of
from capfl_app.question import Question, sources_in
from capfl_app.search import best_plan, trips_of, watched
from capfl_app.studies import Studies
from capfl_app.trouble import trouble_of
from capfl_geo.errors import CapflError, Infeasible, Interrupted
from capfl_geo.export import write_file
from capfl_geo.kernels import COMPILING
from capfl_geo.plan import Plan
from capfl_geo.progress import Progress
from capfl_geo.results.result import result_of
from capfl_geo.results.result_folder import SCENARIO, read_tables
from capfl_geo.scenario.scenario_file import read_scenario
from capfl_geo.search.warm_up import compiling_ahead, parts_of
from capfl_geo.study.preparation import pose
from capfl_geo.tasks.remedies import advising

LAST_TRIPS = "last-plan.parquet"
MOST_ANSWERS = 30
MOST_REMEMBERED_CLIENTS = 500_000
"""Earlier answers are remembered within these two limits, so that Undo shows the very same plan at once."""
_PLACING = [
    name
    for name, each in RECORDS.items()
    if each.group in ("inputs", "files") and not name.endswith("-where")
]
"""The options that can move the clients or the sites. If one of them changes, the map starts afresh."""


@dataclass(frozen=True)
class Screen:
    """All that the thread has to show at one moment."""

    answer: Answer | None = None
    """It stays while the next question is worked on, and if that has no plan."""
    is_current: bool = False
    """Whether the answer is to the question as it now stands."""
    changes: list[str] = field(default_factory=list)
    points: dict[str, Any] = field(default_factory=dict)
    """The places to show while there is no answer."""
    files: dict[str, Any] = field(default_factory=dict)
    progress: Progress | None = None
    """None once the work is done."""
    trouble: dict[str, Any] | None = None
    curve: Curve | None = None
    map_number: int = 0
    """It grows whenever the map must be drawn again."""


@dataclass(frozen=True, eq=False)
class Job:
    question: Question
    work: Callable[["Job"], None]
    stop: threading.Event = field(default_factory=threading.Event)


class Planner:
    def __init__(self, home: Path, on_change: Callable[[], None]) -> None:
        self.screen = Screen()
        self._home, self._on_change = home, on_change
        self._studies = Studies()
        self._answers: OrderedDict[str, Answer] = OrderedDict()
        self._job: Job | None = None
        self._jobs: queue.SimpleQueue[Job | None] = queue.SimpleQueue()
        self._lock = threading.RLock()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def ask(self, question: Question, *, afresh: bool = False) -> None:
        """Find a plan. With `afresh`, search even if the question has been answered before."""
        self._begin(Job(question, partial(self._answer, afresh=afresh)), is_current=False, trouble=None)

    def show_saved(self, question: Question, folder: Path) -> None:
        self._begin(Job(question, partial(self._read_saved, folder=folder)), is_current=False, trouble=None)

    def draw(self, curve: Curve) -> None:
        """Find the points of a curve. A search that is running goes on afterwards."""
        was_searching = self.screen.progress is not None

        def work(job: Job) -> None:
            self._draw_curve(job)
            if was_searching:
                self._answer(job, afresh=False)

        self._begin(Job(curve.question, work), curve=curve)

    def stop(self) -> None:
        """End the work, and keep the best plan so far."""
        with self._lock:
            if self._job and self.screen.progress:
                self._job.stop.set()
                when = " once the search is compiled" if self.screen.progress.step == COMPILING else ""
                self._show(self._job, progress=Progress(f"Stopping{when}"))

    def close(self) -> None:
        self.stop()
        self._jobs.put(None)
        self._thread.join(timeout=5)

    def _begin(self, job: Job, **changes: Any) -> None:
        with self._lock:
            if self._job:
                self._job.stop.set()
            self._job = job
            self._show(job, progress=Progress("Starting"), **changes)
            self._jobs.put(job)

    def _show(self, job: Job, **changes: Any) -> None:
        """Change the screen, unless another job has taken this one's place."""
        with self._lock:
            if job is self._job:
                shown = self.screen.answer
                is_new = changes.get("answer", shown) is not shown or "points" in changes
                self.screen = replace(self.screen, **changes, map_number=self.screen.map_number + is_new)
                self._on_change()

    def _report(self, job: Job, progress: Progress) -> None:
        if not job.stop.is_set():
            self._show(job, progress=progress)

    def _report_or_stop(self, job: Job, progress: Progress) -> None:
        if job.stop.is_set():
            raise Interrupted("The work was stopped before it had a plan.")
        self._show(job, progress=progress)

    def _run(self) -> None:
        # On a first run, the search is compiled while the planner is still choosing files.
        parts = [parts_of(has_capacities=each, is_whole=True, has_outliers=True) for each in (False, True)]
        with compiling_ahead(list(dict.fromkeys(chain(*parts)))):
            while job := self._jobs.get():
                try:
                    if job is self._job:
                        job.work(job)
                except BaseException as error:  # noqa: BLE001  (whatever fails, the page must go on working)
                    job.stop.set()  # its search may still be running
                    has_outcome = self.screen.is_current or self.screen.trouble
                    if not (isinstance(error, Interrupted) and has_outcome):
                        self._show(job, trouble=trouble_of(error, sources_in(job.question.options)))
                self._show(job, progress=None)

    def _answer(self, job: Job, *, afresh: bool) -> None:
        key = job.question.key()
        before = self._show_files(job)
        if "clients" not in job.question.options:
            return
        if afresh or (answer := self._answers.get(key)) is None:
            answer = self._search(job, before)
        self._show_answer(job, answer, before)
        if job is self._job:
            self._remember(key, answer)
            self._draw_curve(job)

    def _show_files(self, job: Job) -> Answer | None:
        """List the files' columns. Returns the answer on the screen, if it is for the same places."""
        options, shown = job.question.options, self.screen.answer
        self._report_or_stop(job, Progress("Reading the files"))
        if shown is None or any(shown.question.options.get(name) != options.get(name) for name in _PLACING):
            self._show(job, answer=None, changes=[], points=points_of(options))
            shown = None
        self._show(job, files=described_files(options))
        return shown

    def _search(self, job: Job, before: Answer | None) -> Answer:
        report = partial(self._report_or_stop, job)
        scenario = scenario_of(job.question, self._home, report)
        study, last = self._studies.of(scenario, report), self._last_trips(job.question)

        def answer(plan: Plan, *, is_passing: bool) -> Answer:
            if job is not self._job:
                raise Interrupted
            tables, trips = result_of(study, problem, plan).tables, trips_of(problem, plan)
            return answer_of(job.question, scenario, tables, trips, self.screen.answer, is_passing=is_passing)

        def show(plan: Plan) -> None:
            if not job.stop.is_set():
                self._show_answer(job, answer(plan, is_passing=True), before)

        with advising(study, report):
            try:
                study, problem = pose(study)
                search = partial(best_plan, study, problem, last, job.stop)
                plan = watched(search, problem, partial(self._report, job), show, is_afresh=last is None)
            except Infeasible as error:  # the reason is shown at once, since remedies take a while to try
                self._show(job, trouble=trouble_of(error, sources_in(job.question.options)))
                raise
        self._report(job, Progress("Drawing the plan"))
        return answer(plan, is_passing=False)

    def _read_saved(self, job: Job, folder: Path) -> None:
        before, tables = self._show_files(job), read_tables(folder)
        answer = answer_of(job.question, read_scenario(folder / SCENARIO), tables, tables.assignments, before)
        self._show_answer(job, answer, before)
        self._save_trips(answer)

    def _show_answer(self, job: Job, answer: Answer, before: Answer | None) -> None:
        """Show the plan and then what has changed, since comparing large plans takes a moment."""
        meanwhile = self.screen.changes if self.screen.is_current else []
        self._show(job, answer=answer, is_current=True, changes=meanwhile)
        if before and before is not answer:
            self._show(job, changes=changes_between(before, answer))

    def _last_trips(self, question: Question) -> pd.DataFrame | None:
        """The plan to start from: the curve's, else the one shown, else the last before a restart."""
        point = (curve := self._curve_through(question)) and curve.points.get(question.options["max-sites"])
        if point and point.trips is not None:
            return point.trips
        if self.screen.answer:
            return self.screen.answer.trips
        with contextlib.suppress(OSError, ValueError, KeyError):
            return pd.read_parquet(self._home / LAST_TRIPS)[["client_id", "site_id", "demand"]]
        return None

    def _curve_through(self, question: Question) -> Curve | None:
        """The curve, if the question is that of one of its points."""
        curve, count = self.screen.curve, question.options.get("max-sites")
        if curve and count in curve.points and with_count(curve.question, count) == question:
            return curve
        return None

    def _remember(self, key: str, answer: Answer) -> None:
        self._answers[key] = answer
        self._answers.move_to_end(key)
        while len(self._answers) > min(MOST_ANSWERS, 1 + MOST_REMEMBERED_CLIENTS // len(answer.view.clients)):
            self._answers.popitem(last=False)
        if curve := self._curve_through(answer.question):
            curve.note(answer.question.options["max-sites"], answer.tables.summary, answer.trips)
        self._save_trips(answer)

    def _save_trips(self, answer: Answer) -> None:
        with contextlib.suppress(CapflError):  # without them, a restart only takes longer
            write_file(self._home / LAST_TRIPS, answer.trips.to_parquet)

    def _draw_curve(self, job: Job) -> None:
        """Find the points that the curve lacks. So a curve that was cut short goes on after a click on it."""
        if not (curve := self.screen.curve) or not curve.is_about(job.question):
            return
        for count in [count for count in curve.counts if count not in curve.points]:
            step = Progress("Drawing the curve", len(curve.points), len(curve.counts))

            def report(_: Progress, step: Progress = step) -> None:
                self._report(job, step)

            self._report_or_stop(job, step)
            scenario = curve.scenario_at(count, scenario_of(curve.question, self._home, report))
            curve.find(count, self._studies.of(scenario, report), job.stop, report)
