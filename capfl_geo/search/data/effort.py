"""Work is counted, not timed, so that a search takes the same path on any machine."""

from dataclasses import dataclass, field

import numpy as np

from capfl_geo.arrays import Bools


def new_stop_flag() -> Bools:
    """One element, which compiled code can watch while another thread sets it."""
    return np.zeros(1, dtype=bool)


@dataclass(eq=False)
class Effort:
    """What one task has of its own: random numbers, and a count of its work in about nanoseconds."""

    rng: np.random.Generator
    stop: Bools = field(default_factory=new_stop_flag)
    work: float = 0.0

    @property
    def stopped(self) -> bool:
        return bool(self.stop[0])
