"""When a study has no plan: advice in the planner's own options, each piece of which was tried."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial

import numpy as np

from capfl_geo.aims.advice import least_changes
from capfl_geo.aims.advice.limits import Limit, limits_of
from capfl_geo.aims.advice.remedies import LOOKING, with_remedies
from capfl_geo.errors import Infeasible, NoPlanFound
from capfl_geo.pairs import PairTable, PricedTable
from capfl_geo.problem import Problem, changed
from capfl_geo.progress import OnProgress, Progress
from capfl_geo.spelling import names_a_column
from capfl_geo.study.formulation import problem_of
from capfl_geo.study.inputs import travel_between
from capfl_geo.study.pins import FREE
from capfl_geo.study.study import Study

ROUTING_SECONDS = 4.0


@contextmanager
def advising(study: Study, progress: OnProgress) -> Iterator[None]:
    """Give remedies to an `Infeasible` that posing or solving the study raises."""
    try:
        yield
    except Infeasible as error:
        if (scenario := study.scenario).assigned is not None:
            raise
        problem = problem_of(study)
        options = {name: getattr(scenario, name) for name in ("method", "time_limit", "seed", "threads")}
        raise with_remedies(
            error, problem, _limits(study, problem, progress), progress=progress, **options
        ) from None


def _limits(study: Study, problem: Problem, progress: OnProgress) -> list[Limit]:
    scenario, limits = study.scenario, []
    bands = iter(dict(zip(problem.service, range(len(scenario.service)), strict=True)).values())
    for limit in limits_of(problem):
        if limit.keyword == "service":
            limits.append(replace(limit, spelt=partial(_with_share, scenario.service, next(bands))))
        elif limit.keyword in ("capacity", "min_load") and scenario.sizes is not None:
            name = "the capacities" if limit.keyword == "capacity" else "the least loads"
            limits.append(replace(limit, name=name, least_change=None))
        elif limit.keyword == "groups":
            limits += _groups(study, problem)
        elif limit.keyword not in ("required", "forbidden") or not scenario.open:
            limits.append(limit)
    if np.any(study.pins != FREE):
        limits.append(Limit("pinned", "--pinned", partial(_repriced, pins=np.full(len(study.pins), FREE))))
    if np.isfinite(study.travel_limits).any():
        limits.insert(min(len(limits), 2), _max_travel(study, progress))
    return limits


def _with_share(service: tuple[str, ...], changed_band: int, share: float) -> tuple[object, str]:
    bands = list(service)
    bands[changed_band] = f"{100 * share:.12g}%:{bands[changed_band].partition(':')[2]}"
    return ",".join(bands), f'--service "{",".join(bands)}"'


def _groups(study: Study, problem: Problem) -> Iterator[Limit]:
    """--per-group as a limit. Lifting it keeps the later groups, which hold each site to one size."""
    first_size = len(problem.groups) - np.count_nonzero(study.copies.has_choice)
    if first_size:
        yield Limit("per_group", "--per-group", partial(changed, groups=problem.groups[first_size:]))


def _max_travel(study: Study, progress: OnProgress) -> Limit:
    @cache
    def all_trips() -> PairTable | None:
        """The travel of every pair, also beyond the limit. None if routing those pairs takes too long."""
        if study.scenario.roads is None:
            return problem_of(study).trips
        deadline = time.monotonic() + ROUTING_SECONDS

        def report(_: Progress) -> None:
            progress(LOOKING)
            if time.monotonic() > deadline:
                raise TimeoutError

        try:
            unlimited = replace(study.scenario, max_travel=None)
            travel = travel_between(unlimited, study.clients, study.sites, None, report)
        except TimeoutError:
            return None
        return problem_of(replace(study, travel=travel)).trips

    def lifted(problem: Problem) -> Problem:
        if (trips := all_trips()) is None:
            raise NoPlanFound
        return _repriced(problem, travel=trips, max_travel=np.full(problem.num_clients, np.inf))

    if names_a_column(study.scenario.max_travel):
        return Limit("max_travel", "each client's --max-travel", lifted)
    return Limit(
        "max_travel", f"--max-travel {study.travel_limits[0]:.12g}", lifted, least_changes.max_travel
    )


def _repriced(problem: Problem, **changes: PairTable | np.ndarray) -> Problem:
    """The problem with other pins or limits on travel, which are part of its table of costs."""
    if not isinstance(problem.costs, PricedTable):
        return problem
    costs = replace(problem.costs, **changes)  # type: ignore[arg-type]
    return changed(problem, unit_cost=costs, travel=costs.travel)
