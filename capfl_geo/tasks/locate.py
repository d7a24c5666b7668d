"""`locate` and `evaluate`: from a scenario to a result, and into a folder if one is named."""

import threading
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from time import perf_counter
from typing import Any, Unpack

from capfl_geo.export.summary import Additions
from capfl_geo.plan import Plan
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress, Progress, logged, silent, stoppable
from capfl_geo.results.pages import Pages, warn_if_undrawn
from capfl_geo.results.result import Result, result_of
from capfl_geo.results.save import require_room, save_or_rescue
from capfl_geo.scenario.keywords import PlanningOptions, Source
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.scenario.scenario_file import scenario_files, scenario_from
from capfl_geo.solving import solve
from capfl_geo.study.preparation import pose, prepare
from capfl_geo.study.study import Study
from capfl_geo.tasks.alternatives import find_alternatives, summary_of
from capfl_geo.tasks.given_assignment import priced_today
from capfl_geo.tasks.python_options import takes_options
from capfl_geo.tasks.remedies import advising


@takes_options("planning")
def locate(
    clients: Source,
    sites: Source | None = None,
    *,
    progress: OnProgress | None = None,
    stop: threading.Event | None = None,
    pages: Pages | None = None,
    **options: Unpack[PlanningOptions],
) -> Result:
    """Choose the sites to open, and the clients that each one serves.

    Parameters
    ----------
    clients, sites
        A path, ``"FILE::LAYER"``, a GeoDataFrame or a DataFrame each.
        Without sites, the clients' places are the candidates. A scenario file may stand for both.
    progress : callable
        Called with a `Progress` as the work goes on.
    stop
        Once this event is set, the search ends as it does for Ctrl-C, with the best plan so far.
    pages
        ``capfl_maps.PAGES``, to draw the map and the report when the result is saved to `out`.

    Raises
    ------
    InputError
        A file or an option cannot be used.
    Infeasible
        No plan can keep the limits. Its `remedies` are changes with which one was found.
    NoPlanFound
        The time ran out, or `stop` was set, before any plan was found.
    """
    return _run(
        scenario_from(clients, sites, options), scenario_files(clients), pages, progress or silent, stop
    )


@takes_options("planning")
def evaluate(
    clients: Source,
    sites: Source | None = None,
    *,
    progress: OnProgress | None = None,
    stop: threading.Event | None = None,
    pages: Pages | None = None,
    **options: Unpack[PlanningOptions],
) -> Result:
    """Price a network that exists. The arguments and the errors are those of `locate`.

    `open` names the open sites. By default they are those that `assigned` names, or else all of them.
    With `assigned`, that assignment is priced as it stands and overloads are reported. Without it, the best
    assignment is found.
    """
    scenario = scenario_from(clients, sites, options).evaluating()
    return _run(scenario, scenario_files(clients), pages, progress or silent, stop)


def _run(
    scenario: Scenario,
    other_inputs: list[Path],
    pages: Pages | None,
    progress: OnProgress,
    stop: threading.Event | None,
) -> Result:
    folder = None if scenario.out is None else Path(scenario.out)
    if folder:
        require_room(scenario, folder, pages, other_inputs)
    # A plan that has been found is always saved, so a request to stop counts only until then.
    with stoppable(progress, stop, scenario.stop_file) as report, _compiling_for(scenario):
        study = prepare(scenario, report)
        with advising(study, report):
            study, problem = pose(study)
            started = perf_counter()
            plan, additions = _planned(study, problem, report)
    logged(plan.warnings)
    study = replace(study, seconds=study.seconds | {"solve": perf_counter() - started})
    progress(Progress("Making the tables"))
    result = result_of(study, problem, plan, additions, progress)
    if folder:
        result.summary["warnings"] = save_or_rescue(result.tables, folder, pages, progress)
        warn_if_undrawn(scenario.formats, folder, pages)
    return result


def _compiling_for(scenario: Scenario) -> AbstractContextManager[None]:
    """On a first run, the search is compiled while the files are read and routed."""
    if scenario.method != "best" or scenario.assigned is not None:
        return nullcontext()
    from capfl_geo.search.warm_up import compiling_ahead, parts_of

    return compiling_ahead(
        parts_of(
            has_capacities=scenario.capacity is not None or scenario.sizes is not None,
            is_whole=not scenario.split,
            has_outliers=bool(scenario.outliers),
        )
    )


def _planned(study: Study, problem: Problem, progress: OnProgress) -> tuple[Plan, Additions]:
    """The plan, and what its alternatives add to the summary."""
    if study.scenario.assigned is not None:
        return priced_today(study, problem, progress), {}
    options: dict[str, Any] = study.scenario.values(changing="method") | {"progress": progress}
    plan = solve(problem, remedies=False, **options)
    if not study.scenario.alternatives or plan.stopped == "interrupt":
        return plan, {}
    found = find_alternatives(
        problem, plan, study.scenario.alternatives, site_of=study.copies.site, **options
    )
    return replace(found.best, warnings=found.best.warnings + found.warnings), summary_of(study, found)
