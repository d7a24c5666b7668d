"""One way to ask either exact method for the cheapest plan, as often as an aim needs it."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from capfl_geo.audit import audit
from capfl_geo.errors import Interrupted, NoPlanFound
from capfl_geo.methods import Method
from capfl_geo.plan import Plan, Proposal
from capfl_geo.precision import STRICT_SLACK, too_close
from capfl_geo.problem import Problem, changed
from capfl_geo.progress import OnProgress

ANY_COST = 1e300
"""As `enough`, this ends a search at its first plan."""


@dataclass(frozen=True)
class Solver:
    method: Method
    gap: float
    deadline: float
    """A reading of ``time.monotonic``."""
    seed: int
    threads: int
    progress: OnProgress

    @property
    def left_s(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    def with_share(self, share: float) -> "Solver":
        """With this share of the time that is left."""
        return replace(self, deadline=time.monotonic() + share * self.left_s)

    def cheapest(self, problem: Problem, start: Sequence[Plan] = (), **ends: Any) -> Proposal:
        """`ends` are the keywords by which `search` ends early. The MIP takes none, and goes on."""
        if self.method == "mip":
            from capfl_geo.lp.mip import solve_mip

            left_s = max(self.left_s, 1e-3)
            return solve_mip(problem, gap=self.gap, time_limit=left_s, start=start, progress=self.progress)

        from capfl_geo.search.engine import search

        proposal = search(
            problem,
            gap=self.gap,
            deadline=self.deadline,
            seed=self.seed,
            threads=self.threads,
            start=start,
            progress=self.progress,
            **ends,
        )
        _refuse_sliver(problem, proposal)
        return proposal


def load_kernels(problem: Problem, progress: OnProgress) -> bool:
    """Load the search's kernels, and say whether they had to be compiled. That is outside the time limit."""
    from capfl_geo.kernels import announcing_compiles
    from capfl_geo.search.warm_up import parts_for, warm_up

    if problem.aim == "coverage":  # its second stage has a limit on outliers
        problem = changed(problem, outliers=problem.demand.sum() / 2)
    with announcing_compiles(progress) as announcer:
        warm_up(parts_for(problem))
        if problem.aim == "longest-trip":
            from capfl_geo.aims.centres.cover import warm_up_swaps

            warm_up_swaps()
    return announcer.compiled


def go_on(found: Proposal) -> Proposal:
    """A method ends quietly on Ctrl-C. This passes it on, so that no further step begins."""
    if found.stopped == "interrupt":
        raise Interrupted
    return found


@contextmanager
def unless_out_of_time() -> Iterator[None]:
    """Leave the block if a method's time or work ends before it has a plan."""
    try:
        yield
    except Interrupted:
        raise
    except NoPlanFound:
        return


def _refuse_sliver(problem: Problem, proposal: Proposal) -> None:
    """The search keeps a limit to ten digits, and one of a trillion may be exceeded within those."""
    found = audit(problem, proposal.assignment, also_open=proposal.also_open)
    if found.keeps_every_rule:
        return
    if audit(problem, proposal.assignment, STRICT_SLACK, also_open=proposal.also_open).keeps_every_rule:
        raise too_close("best", "; ".join(found.faults + found.limits_broken))
