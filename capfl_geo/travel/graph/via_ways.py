"""Turn restrictions whose "via" is a way.

Such a restriction is a run of three or more arcs. Each beginning of a run is a state of its own, so that a
search remembers how far it has followed the run.
"""

from collections import defaultdict
from itertools import pairwise

import numpy as np

from capfl_geo.ragged import starts_of
from capfl_geo.travel.graph.arcs import Arcs
from capfl_geo.travel.graph.turns import TOLLS, Turns

Run = tuple[int, ...]

_MOST_ARCS_IN_A_DEAD_END = 12


def with_via_ways(turns: Turns, arcs: Arcs) -> Turns:
    """The turns, with the states and the bans that the network's restrictions via a way need."""
    if not len(arcs.network.is_order):
        return turns
    rules = _Rules(turns, arcs)
    state_of = {run: state for state, run in enumerate(rules.beginnings, len(arcs))}
    first_arcs = sorted({run[:1] for run in state_of})
    state_of |= {run: run[0] for run in first_arcs}
    rows = []
    for run, state in state_of.items():
        for onward, toll in rules.exits(run[-1]):
            endings = _endings((*run, onward))
            if not any(map(rules.forbids, endings)):
                following = next((state_of[ending] for ending in endings if ending in state_of), onward)
                rows.append((state, following, toll + TOLLS[-1] * (not rules.dodges.isdisjoint(endings))))

    kept = ~np.isin(turns.source, first_arcs)
    source, target, tolls = (
        np.concatenate([old[kept], new.astype(old.dtype)])
        for old, new in zip(turns[1:], np.reshape(rows, (-1, 3)).T, strict=True)
    )
    order = np.argsort(source, kind="stable")
    arc = np.concatenate([turns.arc, np.array([run[-1] for run in rules.beginnings], dtype=turns.arc.dtype)])
    return Turns(arc, source[order], target[order], tolls[order])


class _Rules:
    def __init__(self, turns: Turns, arcs: Arcs) -> None:
        self._turns, self._first = turns, starts_of(turns.source, len(arcs))
        network = arcs.network
        listed = arcs.entered_by(network.via_tips).tolist()
        runs = [tuple(listed[start:stop]) for start, stop in pairwise(network.first_via_tip)]
        self._banned: set[Run] = set()
        self._ordered: dict[Run, set[int]] = defaultdict(set)
        for run, is_order in zip(runs, network.is_order, strict=True):
            if not is_order:
                self._banned.add(run)
            elif all(onward in dict(self.exits(arc)) for arc, onward in pairwise(run)):
                # An order that cannot be followed is left out, so that it traps nobody.
                for length in range(1, len(run)):
                    self._ordered[run[:length]].add(run[length])
        self.dodges = {
            (*run[:-1], *there_and_back, run[-1])
            for run in self._banned
            for onward, _ in self.exits(run[-2])
            if (there_and_back := self._dead_end(onward))
        }
        """The runs that evade a ban by turning round in the dead end opposite. They are a last resort."""
        self.beginnings = sorted(
            {run[:length] for run in (*runs, *self.dodges) for length in range(2, len(run))}
        )

    def exits(self, arc: int) -> list[tuple[int, int]]:
        """The arcs that may follow this one, each with its toll."""
        rows = slice(self._first[arc], self._first[arc + 1])
        return list(zip(self._turns.target[rows].tolist(), self._turns.toll[rows].tolist(), strict=True))

    def forbids(self, run: Run) -> bool:
        return run in self._banned or run[-1] not in self._ordered.get(run[:-1], run)

    def _dead_end(self, arc: int) -> Run:
        """The arcs there and back, if this one leads into a dead end without branches."""
        run = [arc]
        while len(run) < _MOST_ARCS_IN_A_DEAD_END and len(exits := self.exits(run[-1])) == 1:
            run.append(exits[0][0])
            if run[-1] == arc ^ 1:
                return tuple(run)
        return ()


def _endings(run: Run) -> list[Run]:
    """The run's last two or more arcs, the longest such part first."""
    return [run[start:] for start in range(len(run) - 1)]
