"""The study at each point of a sweep, with files read and travel measured no more often than they must be."""

from dataclasses import replace

from capfl_geo.errors import InputError
from capfl_geo.progress import OnProgress, logged
from capfl_geo.scenario.record import Step
from capfl_geo.scenario.scenario import OPTIONS, Scenario
from capfl_geo.spelling import keyword_of
from capfl_geo.study.contradictions import refuse_clashing_options
from capfl_geo.study.option_warnings import option_warnings
from capfl_geo.study.preparation import prepare
from capfl_geo.study.study import Study
from capfl_geo.tasks.sweep.grid import Axis, Grid, Point, Value


def studies_of(
    scenario: Scenario, axes: tuple[Axis, ...], progress: OnProgress
) -> tuple[Grid, dict[Point, Study]]:
    """Travel is measured up to the largest --max-travel, and again only where an option changes it."""
    if scenario.assigned is not None:
        raise InputError("A sweep makes plans, and --assigned leaves nothing to plan. Use --open instead.")
    for axis in axes:
        if scenario.open and axis.name in ("max-sites", "min-sites", "per-group", "budget"):
            raise InputError(
                f"--vary {axis.name} would change nothing, since --open says which sites are open. "
                "Leave out --open, or use --require to keep those sites and let others open too."
            )
        if OPTIONS[keyword_of(axis.name)].needs == "search" and scenario.method == "rounding":
            logged([f"--vary {axis.name} changes nothing, since --method rounding does not search."])
    if scenario.alternatives:
        logged(["--alternatives is set aside in a sweep. To get them for one point, run its scenario.toml."])
    largest = {axis.name: axis.rising(total_demand=1).values[-1] for axis in axes}
    if "min-sites" in largest:  # it may be above --max-sites at some points, which then have no plan
        largest["min-sites"] = 0
    scenario = scenario.with_options(largest | {"alternatives": None})
    first = prepare(scenario, progress)
    scenario = replace(scenario, candidates=first.scenario.candidates)
    grid = Grid(tuple(axis.rising(first.clients.demand.sum()) for axis in axes))

    read = {_of_steps(largest, "travel", "layers"): first}
    travel = {_of_steps(largest, "travel"): first.travel}
    studies = {}
    for point in grid.points():
        options = grid.options(point)
        to_read, to_measure = _of_steps(options, "travel", "layers"), _of_steps(options, "travel")
        if to_read not in read:
            read[to_read] = prepare(scenario.with_options(dict(to_read)), progress, travel.get(to_measure))
            travel[to_measure] = read[to_read].travel
        studies[point] = _with_options(read[to_read], options)
    return grid, studies


def _of_steps(options: dict[str, Value], *steps: Step) -> tuple[tuple[str, Value], ...]:
    """Those of the options that change one of these steps."""
    return tuple(item for item in options.items() if OPTIONS[keyword_of(item[0])].changes in steps)


def _with_options(study: Study, options: dict[str, Value]) -> Study:
    scenario = study.scenario.with_options(options)
    refuse_clashing_options(replace(scenario, min_sites=None))
    past = set(option_warnings(study.scenario, study.clients, study.sites))
    lasting = tuple(warning for warning in study.warnings if warning not in past)
    warnings = lasting + logged(option_warnings(scenario, study.clients, study.sites))
    return replace(study, scenario=scenario, warnings=warnings)
