"""Work on a Dask cluster. Its workers get arrays and return arrays, so they need none of the files."""

import contextlib
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, wait
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, TypeVar, cast

from capfl_geo.errors import InputError
from capfl_geo.progress import OnProgress, Progress

Outcome = TypeVar("Outcome")

CONNECTING_S = 15
POLL_S = 0.5
WAITING = "Waiting for a Dask worker"


@dataclass(frozen=True, eq=False)
class Cluster:
    client: Any

    def count(self) -> int:
        """How many tasks can run at once, just now."""
        if self.client.status != "running":
            raise ConnectionError
        return sum(self.client.nthreads().values())

    def shared(self, value: Any) -> Any:
        """A handle that tasks can take in place of a large value, which is then sent once.

        It is a task, so the scheduler keeps a copy. Scattered data would be gone with a worker that is lost.
        """
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self.client.submit(_Parcel.opened, _Parcel(value), pure=False)

    def submit(self, work: Callable[..., Outcome], shared: Any, *arguments: Any) -> Future[Outcome]:
        """Start `work(shared value, *arguments)`."""
        executor = self.client.get_executor(pure=False)
        return cast(Future[Outcome], executor.submit(_call, work, shared, _Parcel(arguments)))


class _Parcel:
    """Keeps Dask from searching a value for names of its tasks."""

    def __init__(self, content: Any) -> None:
        self._content = content

    def opened(self) -> Any:
        return self._content


def _call(work: Callable[..., Outcome], shared: Any, arguments: _Parcel) -> Outcome:
    return work(shared, *arguments.opened())


@contextlib.contextmanager
def connected(address: str, advice: str) -> Iterator[Cluster]:
    """`advice` ends the message if the cluster fails."""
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
    with contextlib.closing(client):
        _require_same_capfl(client)
        try:
            yield Cluster(client)
        except KilledWorker:
            raise InputError(
                f"One task stopped several workers, most likely because their memory ran out. {advice}"
            ) from None
        except (CancelledError, ConnectionError, CommClosedError):
            raise InputError(f"The connection to the scheduler at {address} was lost. {advice}") from None


def on_scheduler(
    address: str,
    work: Callable[..., Outcome],
    shared: Any,
    parts: Sequence[tuple[Any, ...]],
    step: str,
    progress: OnProgress,
) -> list[Outcome]:
    """`work(shared, *part)` for each part."""
    progress(Progress("Connecting to the scheduler"))
    with connected(address, "Run it again, or leave out --scheduler to use this machine.") as cluster:
        handle = cluster.shared(shared)
        futures = [cluster.submit(work, handle, *part) for part in parts]
        while (state := wait(futures, POLL_S)).not_done:
            for future in state.done:
                future.result()
            progress(Progress(step if cluster.count() else WAITING, len(state.done), len(parts)))
        return [future.result() for future in futures]


def _require_same_capfl(client: Any) -> None:
    ours = version("capfl")
    for worker, theirs in client.run(version, "capfl", on_error="return").items():
        if theirs != ours:
            has = f"capfl {theirs}" if isinstance(theirs, str) else "no capfl"
            raise InputError(
                f"The worker at {worker} has {has}. Install capfl {ours} on the scheduler and all workers."
            )
