"""The processes of this machine that solve and draw the runs of a sweep."""

import contextlib
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from dataclasses import dataclass
from logging.handlers import BufferingHandler
from pathlib import Path
from time import perf_counter, sleep
from typing import Any, Protocol

import psutil

from capfl_geo.errors import InputError
from capfl_geo.export import ResultTables
from capfl_geo.kernels import COMPILING
from capfl_geo.machine import BYTES_PER_PAIR, memory_bytes, thread_count
from capfl_geo.problem import Problem
from capfl_geo.progress import LOGGERS, OnProgress
from capfl_geo.results.pages import Pages
from capfl_geo.results.save import save_or_rescue
from capfl_geo.solving import solve
from capfl_geo.tasks.outcome import Outcome, attempt
from capfl_geo.travel.tables import is_small

BYTES_PER_PROCESS = 500e6
"""What Python takes once the libraries of the solver and the maps are loaded."""
NEAR_SITES = 200
"""A generous guess at how many sites the search of a large study lists for a client."""
_WORKER_LOG = BufferingHandler(1000)

Solved = tuple[Outcome, float]
"""An outcome, and the seconds that it took."""


class Solvers(Protocol):
    def count(self) -> int:
        """How many problems can be solved at once, just now."""

    def solve(self, problem: Problem, options: dict[str, Any]) -> Future[Solved]: ...


def timed_attempt(problem: Problem, options: dict[str, Any]) -> Solved:
    started = perf_counter()
    return attempt(problem, **options), perf_counter() - started


def save_run(tables: ResultTables, folder: Path, pages: Pages | None) -> list[str]:
    """Save a run. A worker returns the warnings that it logged, for the sweep's own process to show."""
    save_or_rescue(tables, folder, pages)
    warnings = [record.getMessage() for record in _WORKER_LOG.buffer]
    _WORKER_LOG.flush()
    return warnings


@dataclass(frozen=True)
class Processes:
    executor: Executor
    size: int
    threads_each: int
    progress: OnProgress

    def count(self) -> int:
        return self.size

    def solve(self, problem: Problem, options: dict[str, Any]) -> Future[Solved]:
        # The kernels are compiled here, where the user is told of it, and not again in every worker.
        if options["method"] == "best":
            _load_search(self.progress)
        return self.executor.submit(timed_attempt, problem, options | {"threads": self.threads_each})


@contextlib.contextmanager
def local_processes(
    threads: int | None, num_points: int, shape: tuple[int, int], progress: OnProgress
) -> Iterator[Processes]:
    """Start one process for each core, as far as there are points and memory for them.

    `shape` is the number of clients and of sites.
    """
    cores = thread_count(threads)
    num_pairs = shape[0] * (shape[1] if is_small(*shape) else min(shape[1], NEAR_SITES))
    fitting = int(0.8 * memory_bytes() / (BYTES_PER_PROCESS + 2 * BYTES_PER_PAIR * num_pairs)) - 1
    if (size := min(cores, num_points, fitting)) <= 1:
        yield Processes(_InThisProcess(), 1, cores, progress)
        return
    # Unlike multiprocessing, loky does not run the user's script again in each worker.
    from loky import ProcessPoolExecutor

    growth_is_no_leak = {"LOKY_MAX_MEMORY_LEAK_SIZE": str(memory_bytes())}
    executor = ProcessPoolExecutor(size, initializer=_serve, initargs=(os.getpid(),), env=growth_is_no_leak)
    try:
        _start_deaf(executor)
        yield Processes(executor, size, cores // size, progress)
    except BrokenExecutor:
        raise InputError(
            "A worker process was stopped, most likely because the memory ran out. "
            "The finished runs are kept: run the sweep again with fewer --threads."
        ) from None
    finally:
        executor.shutdown(kill_workers=True)


def _start_deaf(executor: Executor) -> None:
    """Start the workers with Ctrl-C blocked, or one during their imports would print tracebacks."""
    if sys.platform != "win32":
        usual = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            executor.submit(int)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, usual)


def _load_search(progress: OnProgress) -> None:
    """Compile the search by solving a tiny problem. A Ctrl-C meanwhile ends the whole sweep."""
    plan = solve(
        Problem([[0]]),
        threads=1,
        progress=lambda report: progress(report) if report.step == COMPILING else None,
    )
    if plan.stopped == "interrupt":
        raise KeyboardInterrupt


class _InThisProcess(Executor):
    def submit(self, work: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(work(*arguments, **keywords))
        return future


def _serve(parent: int) -> None:
    """Set up a worker. It ignores Ctrl-C, and ends when the sweep's own process ends or is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    logging.lastResort = _WORKER_LOG
    for name in LOGGERS:
        logging.getLogger(name).addHandler(_WORKER_LOG)
    logging.captureWarnings(True)
    if "fork" in multiprocessing.get_all_start_methods():
        # Nothing is forked. But Pyomo makes a lock, which would otherwise outlive a worker that is killed.
        multiprocessing.set_start_method("fork", force=True)

    def follow() -> None:
        with contextlib.suppress(psutil.NoSuchProcess):
            sweep = psutil.Process(parent)
            while sweep.is_running() and sweep.status() != psutil.STATUS_ZOMBIE:
                sleep(1)
        os._exit(1)

    threading.Thread(target=follow, daemon=True).start()
