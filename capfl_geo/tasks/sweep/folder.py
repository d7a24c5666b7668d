"""A sweep's folder: sweep.csv, and under runs/ an ordinary result for each point that has a plan.

Each run is written as soon as it is solved, marked with a hash of all that went into it. A later sweep to the
same folder takes over the runs whose hash is unchanged.
"""

import contextlib
import functools
import hashlib
import json
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any

import numpy as np

from capfl_geo.errors import CapflError, InputError, message_for_prompt
from capfl_geo.export import read_summary, require_free, write_csv, write_folder
from capfl_geo.export.folder import SUMMARY, InUse
from capfl_geo.pairs.table import FIRST_COUNT, in_blocks
from capfl_geo.problem import Problem
from capfl_geo.progress import logged
from capfl_geo.results.pages import Pages
from capfl_geo.results.result_folder import read_tables
from capfl_geo.results.save import require_room
from capfl_geo.results.sweep import RUNS, TABLE, Row, Sweep, runs_table, write_sweep_tables
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.study.inputs import input_files
from capfl_geo.study.study import Study
from capfl_geo.tasks.changed_files import changed_files
from capfl_geo.tasks.outcome import NoPlan, Outcome
from capfl_geo.tasks.saved_plan import claimed_plan
from capfl_geo.travel import Travel
from capfl_geo.version import VERSION

MARK = "run_sha256"


class SweepFolder:
    def __init__(
        self, path: Path, scenario: Scenario, pages: Pages | None, other_inputs: Collection[Path]
    ) -> None:
        self.path, self.pages, self._scenario = path, pages, scenario
        self._inputs = [*input_files(scenario), *other_inputs]
        require_free(path, [TABLE, *([pages.sweep_file] if pages else [])], self._inputs, kind="sweep")
        self._travel_sha256 = functools.cache(_travel_sha256)
        self._without_plan: dict[str, NoPlan] = {}
        with contextlib.suppress(CapflError, LookupError, TypeError):
            for row in read_summary(path)["runs"]:
                if row["total"] is None:
                    self._without_plan[row[MARK]] = NoPlan(row["status"], row["note"])

    def require_room(self, runs: Iterable[str]) -> None:
        if (self.path / RUNS).is_symlink() or (self.path / RUNS).is_file():
            raise InputError(
                f"{self.path / RUNS} is in the way of the runs. Move it, or choose another --out."
            )
        for run in runs:
            require_room(self._scenario, self.path / run, self.pages, self._inputs)

    def mark(self, study: Study) -> str:
        """A hash of the run's inputs, whether files or tables in memory, its settings and its travel."""
        sources = study.scenario.sources()
        settings = {name: value for name, value in study.scenario.settings().items() if name not in sources}
        described = [VERSION, settings | {"threads": 0}, study.inputs, self.pages is not None]
        digest = hashlib.sha256(json.dumps(described, sort_keys=True, default=repr).encode())
        digest.update(self._travel_sha256(study.travel))
        digest.update(b"" if study.supply is None else study.supply.travel.tobytes())
        return digest.hexdigest()

    def earlier(self, run: str, mark: str, study: Study, problem: Problem) -> Outcome | None:
        """What an earlier sweep found for this very run, if its folder is whole and passes the check."""
        folder = self.path / run
        with contextlib.suppress(CapflError):
            if read_summary(folder).get(MARK) == mark:
                plan, faults = claimed_plan(study, problem, saved := read_tables(folder, lines=False), folder)
                return None if faults or any(changed_files(folder, saved)) else plan
        return self._without_plan.get(mark)

    def note(self, varied: tuple[str, ...], rows: list[Row]) -> None:
        """Write the rows finished so far. If the planner has sweep.csv open, the sweep warns and goes on."""
        try:
            self._write({"complete": False, "varied": varied, "runs": rows})
        except InUse:
            logged([f"{self.path / TABLE} is open in another program. Close it before the sweep ends."])

    def finish(self, sweep: Sweep, rows: list[Row]) -> None:
        summary = {"complete": True, "varied": sweep.varied, "runs": rows, "warnings": sweep.warnings}
        try:
            self._write(summary, sweep)
        except InputError as error:
            raise InputError(
                f"{message_for_prompt(error)} "
                "All runs are kept, so the same command will only write the table."
            ) from None
        current = {self.path / row["folder"] for row in rows if row["folder"]}
        for folder in set((self.path / RUNS).glob("*")) - current:
            self._remove_run(folder)

    def _write(self, summary: dict[str, Any], sweep: Sweep | None = None) -> None:
        def fill(new: Path) -> dict[str, Any]:
            if sweep is None:
                write_csv([runs_table(summary["varied"], summary["runs"])], new / TABLE)
            else:
                write_sweep_tables(sweep, new)
                if self.pages:
                    self.pages.write_sweep(sweep, new, title=self._scenario.title)
            return summary

        write_folder(self.path, fill, inputs=self._inputs)

    def _remove_run(self, folder: Path) -> None:
        """Remove what a sweep wrote there. If the planner has added a file, that and its folder stay."""
        with contextlib.suppress(CapflError, OSError):
            if not folder.is_symlink() and MARK in read_summary(folder):
                write_folder(folder, lambda new: {}, inputs=self._inputs)
                (folder / SUMMARY).unlink()
                folder.rmdir()


def _travel_sha256(travel: Travel) -> bytes:
    """Hash the travel itself, as downloaded roads have no file. Of a large table, only near pairs count."""
    pairs, digest = travel.pairs, hashlib.sha256()
    for block in in_blocks(np.arange(pairs.shape[0]), pairs.shape[1] if pairs.is_held else FIRST_COUNT):
        figures = pairs.rows(block) if pairs.is_held else pairs.nearest(block, FIRST_COUNT).figure
        digest.update(figures.tobytes())
    return digest.digest()
