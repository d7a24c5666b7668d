"""What this computer can take."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

import psutil

from capfl_geo.errors import InputError

CGROUPS, OWN_CGROUPS = "/sys/fs/cgroup", "/proc/self/cgroup"
BYTES_PER_PAIR = 26
"""Each pair of a client and a site needs its travel and cost, and room in the search's own lists."""
BYTES_PER_CLIENT = 3_000
"""The least that a client of a large study needs: its row, its near sites and its part of the result."""
BYTES_OF_THE_PROGRAM = 400_000_000


def thread_count(threads: int | None) -> int:
    """The threads to use: as asked, or one for each core that this process may run on."""
    if threads is not None:
        return threads
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def memory_bytes() -> int:
    """The machine's memory, or the share of it that a container, a job scheduler or ulimit allows."""
    total = psutil.virtual_memory().total
    for file in _cgroup_limit_files():
        with contextlib.suppress(OSError, ValueError):  # a group without a limit has no file, or says "max"
            total = min(total, int(Path(file).read_bytes()))
    if sys.platform != "win32":
        import resource

        if (allowed := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            total = min(total, allowed)
    return int(total)


def _cgroup_limit_files() -> Iterator[str]:
    """The limits of this process's control groups and of all groups above them, in cgroup v2 and v1."""
    groups = {PurePosixPath("/")}
    with contextlib.suppress(OSError):
        for line in os.fsdecode(Path(OWN_CGROUPS).read_bytes()).splitlines():
            controllers, _, group = line.partition(":")[2].partition(":")
            if not controllers or "memory" in controllers.split(","):
                groups |= {PurePosixPath(group), *PurePosixPath(group).parents}
    for each in groups:
        yield f"{CGROUPS}{each}/memory.max"
        yield f"{CGROUPS}/memory{each}/memory.limit_in_bytes"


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


def require_memory_for_clients(num_clients: int) -> None:
    """Refuse a study whose near pairs alone cannot fit."""
    needed, there_is = BYTES_OF_THE_PROGRAM + num_clients * BYTES_PER_CLIENT, memory_bytes()
    if needed > 0.9 * there_is:
        fitting = max(0, int(0.9 * there_is - BYTES_OF_THE_PROGRAM) // BYTES_PER_CLIENT)
        raise InputError(
            f"{num_clients:,} clients need {needed / 1e9:,.1f} GB of memory or more, and this machine has "
            f"{there_is / 1e9:,.1f} GB, which is room for {fitting:,}. Merge neighbouring clients, plan "
            "region by region with --client-where, or use a larger machine."
        )
