"""The two steps before solving: from a scenario to a study, and from a study to a problem."""

from dataclasses import replace
from time import perf_counter

from capfl_geo.export.summary import ReadAs
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress, logged, silent
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.study.clients_as_sites import thinned
from capfl_geo.study.fingerprints import fingerprints
from capfl_geo.study.formulation import problem_of, require_method
from capfl_geo.study.given_sites import with_given_sites, with_known_sites
from capfl_geo.study.inputs import read_layers, travel_between, without_folders
from capfl_geo.study.matrix_file import MatrixFile
from capfl_geo.study.option_warnings import option_warnings
from capfl_geo.study.reach import check_reach
from capfl_geo.study.study import Study
from capfl_geo.travel import Travel


def prepare(scenario: Scenario, progress: OnProgress = silent, travel: Travel | None = None) -> Study:
    """Read the layers and measure travel, unless `travel` has been measured for the same places."""
    started = perf_counter()
    matrix_file = MatrixFile(scenario)
    clients, sites, about_layers = read_layers(scenario, matrix_file, progress)
    clients = with_known_sites(scenario, clients, sites)
    scenario, set_aside = with_given_sites(scenario, clients, sites)
    inputs = fingerprints(scenario, clients, sites)
    scenario, sites, about_candidates = thinned(scenario, clients, sites)
    require_method(scenario, clients, sites)
    warnings = logged(
        [*about_layers, *set_aside, *about_candidates, *option_warnings(scenario, clients, sites)]
    )
    read = perf_counter()
    if travel is None:
        matrix = matrix_file.read(clients, sites, progress)
        travel = travel_between(scenario, clients, sites, matrix, progress)
    warnings += logged(travel.warnings)
    warnings = tuple(without_folders(warning, scenario) for warning in warnings)
    seconds = {"read": read - started, "travel": perf_counter() - read}
    choices = {"clients": clients.read_as, "sites": sites.read_as, "matrix": travel.read_as}
    read_as = tuple(
        ReadAs(input=role, topic=choice.topic, value=choice.value, reason=choice.reason)
        for role, made in choices.items()
        for choice in made
    )
    return Study(scenario.detached(), clients, sites, travel, inputs, warnings, seconds, read_as)


def pose(study: Study) -> tuple[Study, Problem]:
    """The study's problem, and the study with a warning added if some clients have no usable site."""
    problem = problem_of(study)
    return replace(study, warnings=study.warnings + logged(check_reach(study, problem))), problem
