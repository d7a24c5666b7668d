"""How the work is shared out: each kind of task gets more of it, the faster it has lately closed the gap."""

import math
from collections.abc import Mapping

MEMORY = 0.04
"""A kind's record fades over this share of all the work so far, and over no less than three of its tasks."""


class Shares:
    """Each kind has a clock, which its work moves on the faster the smaller its share is.

    The kind with the earliest clock goes next. Kinds without a least share are outside this order.
    """

    def __init__(self, least_shares: Mapping[str, float]) -> None:
        self._least = least_shares
        self._clock, self._gain, self._work = (dict.fromkeys(least_shares, 0.0) for _ in range(3))
        self.total_work = 0.0

    def in_turn(self) -> list[str]:
        return sorted(self._clock, key=self._clock.__getitem__)

    def begin(self, kind: str, expected_work: float) -> None:
        if kind in self._least:
            # A kind that has had nothing to do must not save up turns for later.
            earliest = self._clock[kind] - max(0.2 * self.total_work, expected_work)
            self._clock = {each: max(clock, earliest) for each, clock in self._clock.items()}
            self._clock[kind] += expected_work / self._share(kind)

    def end(self, kind: str, expected_work: float, work: float, gain: float) -> None:
        self.total_work += work
        if kind in self._least and work:
            kept = math.exp(-work / max(MEMORY * self.total_work, 3 * work))
            self._gain[kind] = kept * self._gain[kind] + gain
            self._work[kind] = kept * self._work[kind] + work
            self._clock[kind] += (work - expected_work) / self._share(kind)

    def _share(self, kind: str) -> float:
        rates = {each: gain / self._work[each] for each, gain in self._gain.items() if gain}
        return self._least[kind] + (rates[kind] / sum(rates.values()) if rates.get(kind) else 0.0)
