"""What every benchmark needs: a stopwatch, the machine's name and a table."""

import platform
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TypeVar

from capfl_geo.machine import memory_bytes, thread_count

Result = TypeVar("Result")


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    """The result of `work`, and the seconds that it took by the clock."""
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def peak_gb() -> float:
    """The most memory that this process has held."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / 1e9 if sys.platform == "darwin" else peak * 1024 / 1e9


def machine() -> str:
    processor = platform.processor()
    if (listing := Path("/proc/cpuinfo")).exists():
        lines = listing.read_text().splitlines()
        processor = next((line.split(": ")[1] for line in lines if line.startswith("model name")), processor)
    return (
        f"{processor}, {thread_count(None)} cores, {memory_bytes() / 2**30:.0f} GiB, "
        f"{platform.system()}, Python {platform.python_version()}"
    )


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A Markdown table, each row printed as soon as it is measured."""
    print("\n| " + " | ".join(header) + " |\n|" + "---|" * len(header), flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
