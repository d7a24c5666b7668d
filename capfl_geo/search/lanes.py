"""Tasks on several threads, with results in an order that depends on neither the threads nor the clock.

Each task is booked to end after the work that it is expected to take,
and results are read in that order, however long the tasks really take and however many run at once.
"""

import heapq
import itertools
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Generic, TypeVar

import numpy as np

from capfl_geo.search.data.effort import Effort, new_stop_flag

Label = TypeVar("Label")
Result = TypeVar("Result")
LEAST_WORK = 1e6
"""What any task counts for, so that a stream of empty ones cannot keep a long one from being read."""


class Lanes(Generic[Label, Result]):
    def __init__(self, threads: int, seed: int) -> None:
        self._pool = ThreadPoolExecutor(threads, thread_name_prefix="capfl-search")
        self._stop, self._seed, self._ticket = new_stop_flag(), seed, itertools.count()
        self._booked: list[tuple[float, int, Label, Effort, Future[Result]]] = []
        self._now = 0.0

    @property
    def labels(self) -> list[Label]:
        """Of the tasks under way."""
        return [entry[2] for entry in self._booked]

    def start(self, label: Label, task: Callable[[Effort], Result], expected_work: float) -> None:
        ticket = next(self._ticket)
        effort = Effort(np.random.default_rng((self._seed, ticket)), self._stop, LEAST_WORK)
        heapq.heappush(
            self._booked, (self._now + expected_work, ticket, label, effort, self._pool.submit(task, effort))
        )

    def next_result(self, timeout_s: float) -> tuple[Label, Result, float] | None:
        """The label, result and work of the task that is due; None if it takes longer than `timeout_s`."""
        due, _, label, effort, future = self._booked[0]
        if not wait([future], max(timeout_s, 0.0)).done:
            return None
        heapq.heappop(self._booked)
        self._now = due
        return label, future.result(), effort.work

    def stop(self, patience_s: float) -> list[tuple[Label, Result]]:
        """End all tasks, and return what they have by the end of `patience_s`."""
        self._stop[0] = True
        self._pool.shutdown(wait=False, cancel_futures=True)
        running = {entry[4]: entry[2] for entry in self._booked if not entry[4].cancelled()}
        ended = wait(running, patience_s).done
        self._booked.clear()
        return [(label, future.result()) for future, label in running.items() if future in ended]
