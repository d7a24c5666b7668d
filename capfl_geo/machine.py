"""What this computer can take."""

import contextlib
import os
from pathlib import Path

import psutil

from capfl_geo.errors import InputError

BYTES_PER_PAIR = 26
"""Travel and cost as float64, and the search's lists of near sites, for one client and one site."""


def thread_count(threads: int | None) -> int:
    """The threads to use: as asked, or one for each core that this process may run on."""
    if threads is not None:
        return threads
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def memory_bytes() -> int:
    """The machine's memory, or the container's share of it."""
    total = psutil.virtual_memory().total
    with contextlib.suppress(OSError, ValueError):
        total = min(total, int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return int(total)


def require_memory(num_clients: int, num_sites: int, bytes_per_pair: float = BYTES_PER_PAIR) -> None:
    """Refuse a problem that cannot fit, before any work is spent on it."""
    needed, there_is = num_clients * num_sites * bytes_per_pair, memory_bytes()
    if needed > 0.9 * there_is:
        fitting = int(0.9 * there_is / (num_clients * bytes_per_pair))
        raise InputError(
            f"{num_clients:,} clients and {num_sites:,} sites need about {needed / 1e9:,.1f} GB of memory, "
            f"and this machine has {there_is / 1e9:,.1f} GB. Use at most {fitting:,} candidate sites "
            "(capfl candidates picks them by demand), merge neighbouring clients, or plan region by region."
        )
