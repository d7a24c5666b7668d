"""The study at each point of a sweep, with files read and travel measured no more often than they must be."""

from dataclasses import replace

from capfl_geo.errors import InputError
from capfl_geo.progress import OnProgress
from capfl_geo.study.doubts import doubts
from capfl_geo.study.model import Study
from capfl_geo.study.pipeline import logged, prepare
from capfl_geo.study.scenario import Scenario
from capfl_geo.study.sweeping.grid import Axis, Grid, Point, Value

_NEED_READING = ("demand", "penalty", "capacity", "opening-cost", "max-snap")


def studies_of(
    scenario: Scenario, axes: tuple[Axis, ...], progress: OnProgress
) -> tuple[Grid, dict[Point, Study]]:
    """Travel is measured up to the largest --max-travel, and again only for another --max-snap."""
    if scenario.assigned is not None:
        raise InputError("A sweep makes plans, and --assigned leaves nothing to plan. Use --open instead.")
    if scenario.alternatives:
        logged(["--alternatives is set aside in a sweep. To get them for one point, run its scenario.toml."])
    largest = {axis.name: axis.rising(total_demand=1).values[-1] for axis in axes}
    scenario = scenario.with_options(largest | {"alternatives": None})
    first = prepare(scenario, progress)
    scenario = replace(scenario, candidates=first.scenario.candidates)
    grid = Grid(tuple(axis.rising(first.clients.demand.sum()) for axis in axes))

    read = {_to_read(largest): first}
    travel = {scenario.max_snap: first.travel}
    studies = {}
    for point in grid.points():
        if (options := _to_read(grid.options(point))) not in read:
            changed = scenario.with_options(dict(options))
            read[options] = prepare(changed, progress, travel.get(changed.max_snap))
            travel[changed.max_snap] = read[options].travel
        studies[point] = _with_options(read[options], grid.options(point))
    return grid, studies


def _to_read(options: dict[str, Value]) -> tuple[tuple[str, Value], ...]:
    return tuple((name, value) for name, value in options.items() if name in _NEED_READING)


def _with_options(study: Study, options: dict[str, Value]) -> Study:
    scenario = study.scenario.with_options(options)
    past = set(doubts(study.scenario, study.clients, study.sites))
    lasting = tuple(warning for warning in study.warnings if warning not in past)
    warnings = lasting + logged(doubts(scenario, study.clients, study.sites))
    return replace(study, scenario=scenario, warnings=warnings)
