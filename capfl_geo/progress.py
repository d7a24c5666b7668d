"""How long steps say where they are. The library itself prints nothing."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """One report from a running step. A new `step` text means that the previous step has ended."""

    step: str
    done: float | None = None
    total: float | None = None
    cost: float | None = None
    """The best plan so far, during a search."""
    lower_bound: float | None = None


OnProgress = Callable[[Progress], None]


def silent(progress: Progress) -> None:
    """The default progress callback."""
