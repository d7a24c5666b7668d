"""The kernels that a problem needs are loaded, or compiled, before the clock of its search starts.

Compiling takes one core, and only happens on the first run. So a second process can compile from the other
end of the list meanwhile, and leave its work in the cache: ``python -m capfl_geo.search.warm_up PART ...``
"""

import contextlib
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from capfl_geo.kernels import is_cached
from capfl_geo.problem import Problem
from capfl_geo.search.bound.cuts import violated_cuts
from capfl_geo.search.bound.lagrange import climb
from capfl_geo.search.bound.node import root_node
from capfl_geo.search.bound.relaxation import Relaxation, bounds_if_flipped, relax
from capfl_geo.search.data.draft import Draft
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import Instance, instance_of
from capfl_geo.search.plans import cover_kernels, flow, packing_kernels, swap_kernels
from capfl_geo.search.plans.cover_swaps import covering_sites
from capfl_geo.search.plans.greedy import first_come
from capfl_geo.search.plans.moves import improved
from capfl_geo.search.plans.options import options_of
from capfl_geo.search.plans.site_swaps import swapped_sites
from capfl_geo.search.plans.surroundings import pieces_around, sites_around_a_seed
from capfl_geo.search.plans.whole_clients import annealed
from capfl_geo.search.start import first_guess

_ONE_HELPER = threading.Lock()


def parts_for(problem: Problem) -> list[str]:
    total = problem.demand.sum()
    has_capacities = bool(np.any(problem.capacity < total) or problem.min_load.any())
    parts = parts_of(
        has_capacities=has_capacities,
        is_whole=not problem.split,
        has_outliers=0 < problem.unserved_limit < total,
    )
    # Aims are met by way of coverings, and so is the first plan where sites are few.
    has_few_sites = problem.max_sites is not None or problem.budget is not None
    may_cover = problem.aim != "cost" or has_few_sites or not problem.costs.largest
    return [*parts, "covers"] if has_capacities and may_cover else parts


def parts_of(*, has_capacities: bool, is_whole: bool, has_outliers: bool) -> list[str]:
    needs_packing = is_whole and (has_capacities or has_outliers)
    return ["bound", "cuts" if has_capacities else "swaps", "flow", *(["packing"] if needs_packing else [])]


def warm_up(parts: Sequence[str]) -> None:
    with compiling_ahead(parts):
        for part in parts:
            _warm_up(part)


@contextlib.contextmanager
def compiling_ahead(parts: Sequence[str]) -> Iterator[None]:
    """While the block runs, another process compiles those of the parts that are not in the cache."""
    missing = [part for part in parts if not is_cached(_PARTS[part][1])]
    # In a program that embeds Python, the executable is that program.
    is_python = Path(sys.executable or "").name.casefold().startswith("python")
    with contextlib.ExitStack() as stack:
        if missing and is_python and _ONE_HELPER.acquire(blocking=False):
            stack.callback(_ONE_HELPER.release)
            nowhere = subprocess.DEVNULL
            # -P keeps the current folder, where anything may lie, off the helper's path.
            command = [sys.executable, "-P", "-m", "capfl_geo.search.warm_up", *reversed(missing)]
            with contextlib.suppress(OSError):
                helper = stack.enter_context(
                    subprocess.Popen(command, stdin=nowhere, stdout=nowhere, stderr=nowhere)
                )
                stack.callback(helper.kill)
        yield


@cache
def _warm_up(part: str) -> None:
    """Work on two towns that each need one and a half depots, which calls for all that the search does."""
    clients, sites = np.r_[0:12, 100:112], np.r_[0:12:3, 100:112:3]
    costs = np.abs(clients[:, None] - sites)
    problem = Problem(costs, 2 + clients % 3, capacity=25, opening_cost=500, outliers=3)
    _PARTS[part][0](instance_of(problem), Effort(np.random.default_rng(0)))


def _root(instance: Instance, effort: Effort) -> Relaxation:
    prices = first_guess(instance, effort)[1]
    return relax(instance, root_node(instance, prices), 2200, np.inf, 200, effort)


def _plan(instance: Instance) -> Draft:
    return first_come(instance, np.array([0, 2, 4, 6]))


def _bound(instance: Instance, effort: Effort) -> None:
    bounds_if_flipped(_root(instance, effort), np.inf, effort)


def _cuts(instance: Instance, effort: Effort) -> None:
    violated_cuts(instance, _root(instance, effort), effort)


def _flow(instance: Instance, effort: Effort) -> None:
    plan = _plan(instance)
    options_of(instance, plan, plan.clients, None, in_sight=2)
    pieces_around(instance, plan, sites_around_a_seed(instance, plan, 2, effort.rng))
    improved(instance, flow.transport(instance, plan.sites, effort) or plan, effort, np.inf)


def _annealing(anneal: Callable[..., object]) -> Callable[[Instance, Effort], object]:
    def run(instance: Instance, effort: Effort) -> object:
        everyone, any_site = np.arange(instance.num_clients), np.ones(instance.num_sites, bool)
        return anneal(instance, _plan(instance), everyone, any_site, 1e3, effort)

    return run


_PARTS: dict[str, tuple[Callable[[Instance, Effort], object], object]] = {
    "bound": (_bound, climb),
    "cuts": (_cuts, climb),
    "covers": (_annealing(covering_sites), cover_kernels.anneal),
    "flow": (_flow, flow.balance),
    "packing": (_annealing(annealed), packing_kernels.anneal),
    "swaps": (_annealing(swapped_sites), swap_kernels.anneal),
}
"""How to call all the kernels of each part, and the one by which to tell whether they are in the cache."""

if __name__ == "__main__":
    for name in sys.argv[1:]:
        _warm_up(name)
