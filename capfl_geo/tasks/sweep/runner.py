"""Running a sweep: which point goes next, and what happens when one is done."""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any, Unpack

from capfl_geo.errors import Infeasible
from capfl_geo.export import ResultTables, reserved
from capfl_geo.plan import Plan
from capfl_geo.problem import Problem, relaxes
from capfl_geo.progress import OnProgress, Progress, logged, stoppable
from capfl_geo.results.facts import Facts
from capfl_geo.results.island_notices import island_notices
from capfl_geo.results.pages import Pages, warn_if_undrawn
from capfl_geo.results.result import result_of
from capfl_geo.results.sweep import Row, Sweep, sweep_of
from capfl_geo.scenario.keywords import PlanningOptions, Source
from capfl_geo.scenario.scenario_file import scenario_files, scenario_from
from capfl_geo.study.contradictions import crossed_site_limits
from capfl_geo.study.formulation import problem_of
from capfl_geo.study.preparation import pose
from capfl_geo.study.study import Study
from capfl_geo.tasks.outcome import NoPlan, Outcome
from capfl_geo.tasks.python_options import takes_options
from capfl_geo.tasks.sweep.dask_workers import dask_workers
from capfl_geo.tasks.sweep.folder import MARK, SweepFolder
from capfl_geo.tasks.sweep.grid import Grid, Point, read_axes
from capfl_geo.tasks.sweep.inheritance import improved
from capfl_geo.tasks.sweep.rows import row_of
from capfl_geo.tasks.sweep.studies import studies_of
from capfl_geo.tasks.sweep.workers import Processes, Solved, Solvers, local_processes, save_run
from capfl_geo.wording import counted

Vary = Mapping[str, Any] | Sequence[str] | str
POLL_S = 0.5


@takes_options("planning")
def sweep(
    clients: Source,
    sites: Source | None = None,
    *,
    vary: Vary,
    progress: OnProgress | None = None,
    stop: threading.Event | None = None,
    pages: Pages | None = None,
    **options: Unpack[PlanningOptions],
) -> Sweep:
    """Plan for every combination of some options' values.

    With `out`, sweep.csv and a result folder for each point are saved there as the sweep goes on, and the
    runs of an earlier sweep that are still valid are not solved again.

    Parameters
    ----------
    clients, sites, progress, pages
        As for `locate`.
    stop
        Once this event is set, the sweep ends with `NoPlanFound`. The runs that are saved in `out` are kept.
    vary
        Options and their values: ``{"max_sites": range(3, 9), "service": ["80%:30", "90%:30"]}``.
    """
    scenario, axes, folder = scenario_from(clients, sites, options), read_axes(vary), None
    with contextlib.ExitStack() as stack:
        progress = stack.enter_context(stoppable(progress, stop, scenario.stop_file))
        if scenario.out is not None:
            stack.enter_context(reserved(Path(scenario.out)))
            folder = SweepFolder(Path(scenario.out), scenario, pages, scenario_files(clients))
            warn_if_undrawn(scenario.formats, folder.path, pages)
        if (scheduler := scenario.scheduler) is not None:
            progress(Progress("Connecting to the scheduler"))
        remote = None if scheduler is None else stack.enter_context(dask_workers(scheduler))
        grid, studies = studies_of(scenario, axes, progress)
        if folder:
            folder.require_room(map(grid.folder, studies))
        shape = next(iter(studies.values())).travel.pairs.shape
        local = stack.enter_context(local_processes(scenario.threads, len(studies), shape, progress))
        return _Sweeper(grid, studies, remote or local, local, folder, progress).run()


class _Sweeper:
    """Keeps the solvers busy, and has local processes write each run as it comes in."""

    def __init__(
        self,
        grid: Grid,
        studies: dict[Point, Study],
        solvers: Solvers,
        writers: Processes,
        folder: SweepFolder | None,
        progress: OnProgress,
    ) -> None:
        self.grid, self.studies, self.folder, self.progress = grid, studies, folder, progress
        self.solvers, self.writers = solvers, writers
        self.varied = tuple(axis.name for axis in grid.axes)
        # Runs of a rounding share no plans, since a guarantee holds only for the rounding's own plan.
        self.shares = next(iter(studies.values())).scenario.method != "rounding"
        self.order = TopologicalSorter({point: self._forerunners(point) for point in studies})
        self.outcomes: dict[Point, Outcome] = {}
        self.marks: dict[Point, str] = {}
        self.rows: dict[Point, Row] = {}
        self.unwritten: deque[Point] = deque()
        self.solving: dict[Future[Any], Callable[[Solved], None]] = {}
        self.writing: dict[Future[Any], Point] = {}

    def run(self) -> Sweep:
        self.order.prepare()
        self._report()
        ready: deque[Point] = deque()
        while self.order.is_active():
            ready.extend(sorted(self.order.get_ready()))
            # Writing goes first, so that an interruption loses no plan that is already found.
            if ready and not self.unwritten and len(self.solving) < self.solvers.count():
                self._begin(ready.popleft())
                self._attend(patience_s=0)
            else:
                self._attend(POLL_S)
        self._pass_plans_on()
        while self.unwritten or self.writing:
            self._attend(POLL_S)
        return self._finish()

    def _forerunners(self, point: Point) -> list[Point]:
        return self.grid.forerunners(point) if self.shares else []

    def _begin(self, point: Point) -> None:
        """Settle the point from what is known already, or else hand it to a solver."""
        study = self.studies[point]
        if self.folder:
            self.marks[point] = self.folder.mark(study)
        try:
            if crossed := crossed_site_limits(study.scenario):
                raise Infeasible(crossed)
            self.studies[point], problem = pose(study)
        except Infeasible as error:
            self._settle(point, NoPlan("infeasible", str(error)), 0.0)
            return
        if self.folder and (
            earlier := self.folder.earlier(self.grid.folder(point), self.marks[point], study, problem)
        ):
            self.outcomes[point] = earlier
            self._record(point)
            self.order.done(point)
            return
        starts, looser = self._inheritance(point, problem)
        known = improved(problem, NoPlan("no_plan_found", ""), starts, looser)
        if isinstance(known, Plan) and max(known.gap or 0, known.aim.gap) <= study.scenario.gap:
            self._settle(point, replace(known, stopped="gap"), 0.0)
            return
        options = study.scenario.values(changing="method") | {"start": starts}
        if self.solvers is self.writers and self.writers.count() == 1:  # the search runs in this very thread
            options["progress"] = lambda _: self._report()
        future = self.solvers.solve(problem, options)
        self.solving[future] = lambda solved: self._settle(
            point, improved(problem, solved[0], starts, looser), solved[1]
        )

    def _inheritance(self, point: Point, problem: Problem) -> tuple[list[Plan], list[Plan]]:
        """The forerunners' plans, and those of them whose bounds hold here too."""
        plans = {
            other: plan
            for other in self._forerunners(point)
            if isinstance(plan := self.outcomes[other], Plan)
        }
        looser = [plan for other, plan in plans.items() if relaxes(problem_of(self.studies[other]), problem)]
        return list(plans.values()), looser

    def _settle(self, point: Point, outcome: Outcome, seconds: float) -> None:
        study = self.studies[point]
        self.studies[point] = replace(study, seconds=study.seconds | {"solve": seconds})
        self._take(point, outcome)
        self.order.done(point)

    def _take(self, point: Point, outcome: Outcome) -> None:
        self.outcomes[point] = outcome
        if isinstance(outcome, NoPlan) or not self.folder:
            self._record(point)
        elif point not in self.unwritten:
            self.unwritten.append(point)

    def _pass_plans_on(self) -> None:
        """Offer each plan to its neighbours until none improves. A looser limit then never looks worse."""
        waiting = dict.fromkeys(self.studies if self.shares else ())
        while waiting:
            point, _ = waiting.popitem()
            if crossed_site_limits(self.studies[point].scenario):
                continue
            neighbours = self.grid.neighbours(point)
            plans = [plan for other in neighbours if isinstance(plan := self.outcomes[other], Plan)]
            better = improved(problem_of(self.studies[point]), self.outcomes[point], plans)
            if better is not self.outcomes[point]:
                self._take(point, better)
                waiting |= dict.fromkeys(neighbours)

    def _attend(self, patience_s: float) -> None:
        """Start a write if there is room for one, then deal with whatever has finished."""
        writable = next((point for point in self.unwritten if point not in self.writing.values()), None)
        if writable is not None and len(self.writing) < self.writers.count():
            self.unwritten.remove(writable)
            self.writing[self._write(writable)] = writable
            patience_s = 0
        if not self.solving and not self.writing:
            time.sleep(patience_s)
        for future in wait([*self.solving, *self.writing], patience_s, FIRST_COMPLETED).done:
            result = future.result()
            if future in self.solving:
                self.solving.pop(future)(result)
                continue
            logged(result)
            if (point := self.writing.pop(future)) not in self.unwritten:
                self._record(point)
        self._report()

    def _report(self) -> None:
        step = f"Solving {counted(len(self.studies), 'run')}"
        waiting = self.order.is_active() and not self.solvers.count()
        self.progress(
            Progress("Waiting for a Dask worker" if waiting else step, len(self.rows), len(self.studies))
        )

    def _write(self, point: Point) -> Future[list[str]]:
        study, plan = self.studies[point], self.outcomes[point]
        assert self.folder and isinstance(plan, Plan)
        tables = result_of(study, problem_of(study), plan, {"run_sha256": self.marks[point]}).tables
        place = self.folder.path / self.grid.folder(point)
        return self.writers.executor.submit(save_run, tables, place, self.folder.pages)

    def _record(self, point: Point) -> None:
        outcome = self.outcomes[point]
        if isinstance(outcome, Plan):
            logged(outcome.warnings)
        row = row_of(self.studies[point], outcome, self.grid.folder(point) if self.folder else None)
        self.rows[point] = self.grid.options(point) | row | {MARK: self.marks.get(point)}
        if self.folder:
            self.folder.note(self.varied, [self.rows[done] for done in sorted(self.rows)])

    def _finish(self) -> Sweep:
        self.progress(Progress("Summing up the runs"))
        rows = [self.rows[point] for point in self.studies]
        warnings = [
            *logged(self._notices()),
            *(each for study in self.studies.values() for each in study.warnings),
        ]
        result = sweep_of(self.varied, rows, tuple(dict.fromkeys(warnings)), self._backdrop())
        if self.folder:
            self.folder.finish(result, rows)
        return result

    def _notices(self) -> list[str]:
        """The notices of the first run that has any, since the others would say much the same."""
        for point, study in self.studies.items():
            if (
                study.travel.islands
                and isinstance(plan := self.outcomes[point], Plan)
                and (notices := island_notices(Facts(study, problem_of(study), plan)))
            ):
                return notices
        return []

    def _backdrop(self) -> ResultTables | None:
        """The first plan's tables. They have the roads even if the runs are saved with --formats none."""
        for point, study in self.studies.items():
            if isinstance(plan := self.outcomes[point], Plan):
                drawn = replace(study, scenario=replace(study.scenario, formats=()))
                tables = result_of(drawn, problem_of(study), plan).tables
                return replace(tables, settings=study.scenario.settings())
        return None
