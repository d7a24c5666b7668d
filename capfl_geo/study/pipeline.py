"""The way through: scenario -> study -> problem -> plan -> result."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any

from capfl_geo.plan import Plan
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress, Progress, silent
from capfl_geo.solving import solve
from capfl_geo.study.alternatives import find_alternatives, summary_of
from capfl_geo.study.assigned import priced_today
from capfl_geo.study.doubts import doubts
from capfl_geo.study.formulation import problem_of, require_method, solver_options
from capfl_geo.study.given_sites import with_given_sites
from capfl_geo.study.inputs import fingerprints, read_layers, travel_between, without_folders
from capfl_geo.study.model import Study
from capfl_geo.study.reach import check_reach
from capfl_geo.study.result import Result, result_of
from capfl_geo.study.saving import require_room
from capfl_geo.study.scenario import Scenario
from capfl_geo.study.scenario_file import scenario_files, scenario_from
from capfl_geo.study.thinning import thinned
from capfl_geo.travel import Travel

log = logging.getLogger(__name__)


def locate(clients: Any, sites: Any = None, *, progress: OnProgress | None = None, **options: Any) -> Result:
    """Choose the sites to open, and the clients that each one serves.

    Parameters
    ----------
    clients, sites
        A path, ``"FILE::LAYER"``, a GeoDataFrame or a DataFrame each.
        Without sites, the clients' places are the candidates. A scenario file may stand for both.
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
    return _run_and_save(scenario_from(clients, sites, options), scenario_files(clients), progress)


def evaluate(
    clients: Any, sites: Any = None, *, progress: OnProgress | None = None, **options: Any
) -> Result:
    """Price a network that exists. The arguments and errors are those of `locate`, and these two options.

    Parameters
    ----------
    open
        The ids of the open sites, or a column of the sites that holds yes and no. Default: every site,
        or those that `assigned` names.
    assigned
        A column of the clients that holds their sites' ids. This assignment is priced as it stands, and
        overloads are reported. Without it, the best assignment is found.
    """
    return _run_and_save(
        scenario_from(clients, sites, options).evaluating(), scenario_files(clients), progress
    )


def _run_and_save(scenario: Scenario, spare: list[Path], progress: OnProgress | None) -> Result:
    if scenario.out is not None:
        require_room(scenario, Path(scenario.out), spare=spare)
    result = run(scenario, progress or silent)
    if scenario.out is not None:
        result.save(scenario.out)
    return result


def run(scenario: Scenario, progress: OnProgress = silent) -> Result:
    study, problem = pose(prepare(scenario, progress))
    started = perf_counter()
    plan, other_plans = _planned(study, problem, progress)
    logged(plan.warnings)
    study = replace(study, seconds=study.seconds | {"solve": perf_counter() - started})
    progress(Progress("Making the tables"))
    return result_of(study, problem, plan, other_plans)


def prepare(scenario: Scenario, progress: OnProgress = silent, travel: Travel | None = None) -> Study:
    """Read the layers and measure travel, unless `travel` has been measured for the same places."""
    started = perf_counter()
    clients, sites, about_layers = read_layers(scenario, progress)
    scenario, set_aside = with_given_sites(scenario, clients, sites)
    inputs = fingerprints(scenario, clients, sites)
    scenario, sites, about_candidates = thinned(scenario, clients, sites)
    require_method(scenario, clients, sites)
    warnings = logged([*about_layers, *set_aside, *about_candidates, *doubts(scenario, clients, sites)])
    read = perf_counter()
    if travel is None:
        travel = travel_between(scenario, clients, sites, progress)
    warnings += logged(travel.warnings)
    warnings = tuple(without_folders(warning, scenario) for warning in warnings)
    seconds = {"read": read - started, "travel": perf_counter() - read}
    return Study(scenario.pinned(), clients, sites, travel, inputs, warnings, seconds)


def pose(study: Study) -> tuple[Study, Problem]:
    """The study's problem, and the study with a warning added if some clients have no usable site."""
    problem = problem_of(study)
    return replace(study, warnings=study.warnings + logged(check_reach(study, problem))), problem


def _planned(study: Study, problem: Problem, progress: OnProgress) -> tuple[Plan, dict[str, Any]]:
    """The plan, and what its alternatives add to the summary."""
    if study.scenario.assigned is not None:
        return priced_today(study, problem, progress), {}
    options: dict[str, Any] = solver_options(study.scenario) | {"progress": progress}
    plan = solve(problem, **options)
    if not study.scenario.alternatives or plan.stopped == "interrupt":
        return plan, {}
    found = find_alternatives(problem, plan, study.scenario.alternatives, **options)
    return replace(found.best, warnings=plan.warnings + found.warnings), summary_of(problem, found)


def logged(warnings: Iterable[str]) -> tuple[str, ...]:
    """Log warnings as soon as they are known: they may explain an error, or be a reason to stop the run."""
    for warning in (warnings := tuple(warnings)):
        log.warning(warning)
    return warnings
