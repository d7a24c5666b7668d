"""The way through: scenario -> study -> problem -> plan -> result."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any

from capfl_geo.plan import Plan
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress, Progress, silent
from capfl_geo.study.doubts import doubts
from capfl_geo.study.formulation import problem_of
from capfl_geo.study.inputs import fingerprints, read_layers, travel_between
from capfl_geo.study.model import Study
from capfl_geo.study.reach import check_reach
from capfl_geo.study.result import Result, result_of
from capfl_geo.study.saving import require_room
from capfl_geo.study.scenario import Scenario
from capfl_geo.travel import Travel

log = logging.getLogger(__name__)


def locate(clients: Any, sites: Any = None, *, progress: OnProgress | None = None, **options: Any) -> Result:
    """Choose the sites to open, and the clients that each one serves.

    Parameters
    ----------
    clients, sites
        A path, ``"FILE::LAYER"``, a GeoDataFrame or a DataFrame each.
        Without sites, the clients' places are the candidates.
    progress
        Called with a `Progress` as the work goes on.
    **options
        The options of ``capfl solve``, with underscores: ``demand="population"``, ``capacity=5000``,
        ``max_sites=4``, ``outliers="2%"``, ``roads="city.osm.pbf"``. `roads` may also be an osmnx graph
        or a GeoDataFrame of lines, and `matrix` a DataFrame. With `out`, the result is saved there too.

    Raises
    ------
    InputError
        A file or an option cannot be used.
    Infeasible
        No plan can keep the limits.
    NoPlanFound
        The time ran out before any plan was found.
    """
    scenario = Scenario(clients, sites).with_options(options)
    if scenario.out is not None:
        require_room(scenario, Path(scenario.out))
    result = run(scenario, progress or silent)
    if scenario.out is not None:
        result.save(scenario.out)
    return result


def run(scenario: Scenario, progress: OnProgress = silent) -> Result:
    study, problem = pose(prepare(scenario, progress))
    started = perf_counter()
    plan = plan_for(study.scenario, problem, progress)
    study = replace(study, seconds=study.seconds | {"solve": perf_counter() - started})
    progress(Progress("Making the tables"))
    return result_of(study, problem, plan)


def prepare(scenario: Scenario, progress: OnProgress = silent, travel: Travel | None = None) -> Study:
    """Read the layers and measure travel, unless `travel` has been measured for the same places."""
    started = perf_counter()
    clients, sites, about_layers = read_layers(scenario, progress)
    warnings = logged([*about_layers, *doubts(scenario, clients, sites)])
    read = perf_counter()
    if travel is None:
        travel = travel_between(scenario, clients, sites, progress)
    warnings += logged(travel.warnings)
    seconds = {"read": read - started, "travel": perf_counter() - read}
    inputs = fingerprints(scenario, clients, sites)
    return Study(scenario.pinned(), clients, sites, travel, inputs, warnings, seconds)


def pose(study: Study) -> tuple[Study, Problem]:
    """The study's problem, and the study with a warning added if some clients have no usable site."""
    problem = problem_of(study)
    return replace(study, warnings=study.warnings + logged(check_reach(study, problem))), problem


def plan_for(
    scenario: Scenario, problem: Problem, progress: OnProgress = silent, start: Sequence[Plan] = ()
) -> Plan:
    from capfl_geo.solving import solve

    plan = solve(
        problem,
        method=scenario.method,
        epsilon=scenario.epsilon,
        exceed=scenario.exceed,
        gap=scenario.gap,
        time_limit=scenario.time_limit,
        seed=scenario.seed,
        threads=scenario.threads,
        start=start,
        progress=progress,
    )
    logged(plan.warnings)
    return plan


def logged(warnings: Iterable[str]) -> tuple[str, ...]:
    """Log warnings as soon as they are known: they may explain an error, or be a reason to stop the run."""
    for warning in (warnings := tuple(warnings)):
        log.warning(warning)
    return warnings
