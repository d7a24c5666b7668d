"""Dask workers as a sweep's solvers."""

import contextlib
import io
import pickle
from collections.abc import Iterator
from concurrent.futures import Future
from typing import Any

from capfl_geo.pairs import PairTable, PricedTable
from capfl_geo.problem import Problem
from capfl_geo.scheduler import Cluster, connected
from capfl_geo.tasks.sweep.workers import Solved, timed_attempt


class DaskWorkers:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._travel: PairTable | None = None
        self._handle: Any = None

    def count(self) -> int:
        return self._cluster.count()

    def solve(self, problem: Problem, options: dict[str, Any]) -> Future[Solved]:
        """The runs of a sweep have their travel in common, so that is sent once and the rest for each run."""
        travel = problem.costs.travel if isinstance(problem.costs, PricedTable) else problem.costs
        if travel is not self._travel:
            self._travel, self._handle = travel, self._cluster.shared(travel)
        _WithoutTravel(rest := io.BytesIO(), travel).dump(problem)
        return self._cluster.submit(_solve, self._handle, rest.getvalue(), options)


class _WithoutTravel(pickle.Pickler):
    def __init__(self, file: io.BytesIO, travel: PairTable) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._travel = travel

    def persistent_id(self, part: Any) -> str | None:
        return "travel" if part is self._travel else None


def _solve(travel: PairTable, rest: bytes, options: dict[str, Any]) -> Solved:
    class WithTravel(pickle.Unpickler):
        def persistent_load(self, _: Any) -> PairTable:
            return travel

    return timed_attempt(WithTravel(io.BytesIO(rest)).load(), options | {"threads": options["threads"] or 1})


@contextlib.contextmanager
def dask_workers(address: str) -> Iterator[DaskWorkers]:
    with connected(address, "The finished runs are kept: run the sweep again to go on.") as cluster:
        yield DaskWorkers(cluster)
