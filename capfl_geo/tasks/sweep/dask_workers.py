"""Dask workers as a sweep's solvers. They get arrays and return plans, so they need none of the files."""

import contextlib
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError, Future
from dataclasses import fields
from importlib.metadata import version
from typing import Any, cast

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.errors import InputError
from capfl_geo.problem import Problem
from capfl_geo.tasks.sweep.workers import Solved, timed_attempt

CONNECTING_S = 15


class DaskWorkers:
    def __init__(self, client: Any) -> None:
        self._client = client
        self._executor = client.get_executor(pure=False)
        self._table: Any = None

    def count(self) -> int:
        if self._client.status != "running":
            raise ConnectionError
        return sum(self._client.nthreads().values())

    def solve(self, problem: Problem, options: dict[str, Any]) -> Future[Solved]:
        # As a task, the table is named by its content and sent once, and the scheduler keeps a copy for
        # when a worker is lost. Scattered data would be gone with the workers that held it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._table = self._client.submit(np.asarray, problem.unit_cost)
        rest = {field.name: getattr(problem, field.name) for field in fields(problem)[1:]}
        return cast(Future[Solved], self._executor.submit(_solve, self._table, _Parcel(rest, options)))


class _Parcel:
    """Keeps Dask from searching the ids for names of its tasks."""

    def __init__(self, problem: dict[str, Any], options: dict[str, Any]) -> None:
        self.problem, self.options = problem, options


def _solve(unit_cost: Floats, parcel: _Parcel) -> Solved:
    options = parcel.options | {"threads": parcel.options["threads"] or 1}
    return timed_attempt(Problem(unit_cost, **parcel.problem), options)


@contextlib.contextmanager
def dask_workers(address: str) -> Iterator[DaskWorkers]:
    try:
        from distributed import Client, KilledWorker
        from distributed.comm.core import CommClosedError
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "capfl[dask]"') from None
    try:
        client = Client(address, timeout=CONNECTING_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {address} ({error}). Give the address that "
            "dask scheduler prints, such as tcp://10.0.0.5:8786."
        ) from None
    resume = "The finished runs are kept: run the sweep again to go on."
    with contextlib.closing(client):
        _require_same_capfl(client)
        try:
            yield DaskWorkers(client)
        except KilledWorker:
            raise InputError(
                f"One run stopped several workers, most likely because their memory ran out. {resume}"
            ) from None
        except (CancelledError, ConnectionError, CommClosedError):
            raise InputError(f"The connection to the scheduler at {address} was lost. {resume}") from None


def _require_same_capfl(client: Any) -> None:
    ours = version("capfl")
    for worker, theirs in client.run(version, "capfl", on_error="return").items():
        if theirs != ours:
            has = f"capfl {theirs}" if isinstance(theirs, str) else "no capfl"
            raise InputError(
                f"The worker at {worker} has {has}. Install capfl {ours} on the scheduler and all workers."
            )
