"""Work in short batches on every core, so that progress shows and Ctrl-C is heard."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from capfl_geo.machine import thread_count
from capfl_geo.progress import OnProgress, Progress

_STEPS_IN_A_BATCH = 2_000_000


def in_batches(
    work: Callable[[slice], None],
    count: int,
    *,
    steps_each: int,
    step: str,
    threads: int | None,
    progress: OnProgress,
) -> None:
    """Call `work` on slices that cover `count` items, each of which takes about `steps_each` steps."""
    size = max(1, _STEPS_IN_A_BATCH // max(1, steps_each))
    batches = [slice(start, min(start + size, count)) for start in range(0, count, size)]
    progress(Progress(step, 0, count))
    pool = ThreadPoolExecutor(thread_count(threads))
    try:
        for batch, _ in zip(batches, pool.map(work, batches), strict=True):
            progress(Progress(step, batch.stop, count))
    finally:
        pool.shutdown(cancel_futures=True)
