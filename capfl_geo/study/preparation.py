"""The two steps before solving: from a scenario to a study, and from a study to a problem."""

from dataclasses import replace
from time import perf_counter

import numpy as np

from capfl_geo.export.summary import ReadAs
from capfl_geo.layers.sizes import read_sizes
from capfl_geo.machine import require_memory_for_clients
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress, logged, silent
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.study.clients_as_sites import thinned
from capfl_geo.study.contradictions import refuse_clashing_options, refuse_contradictions
from capfl_geo.study.copies import copies_of
from capfl_geo.study.fingerprints import fingerprints
from capfl_geo.study.formulation import problem_of, require_method
from capfl_geo.study.given_sites import fixed_sites, with_given_sites, with_known_sites
from capfl_geo.study.inputs import read_layers, travel_between, without_folders
from capfl_geo.study.matrix_file import MatrixFile
from capfl_geo.study.option_warnings import option_warnings, unit_warnings
from capfl_geo.study.pins import binding, pins_of, sites_named
from capfl_geo.study.reach import check_reach
from capfl_geo.study.study import Study
from capfl_geo.study.supply import read_supply, supply_of, with_supplied_only
from capfl_geo.travel import Travel


def prepare(scenario: Scenario, progress: OnProgress = silent, travel: Travel | None = None) -> Study:
    """Read the layers and measure travel, unless `travel` has been measured for the same places."""
    started = perf_counter()
    refuse_clashing_options(scenario)
    matrix_file = MatrixFile(scenario)
    clients, sites, about_layers = read_layers(scenario, matrix_file, progress)
    require_memory_for_clients(len(clients.ids))
    sources, sizes = read_supply(scenario, sites), None
    if scenario.sizes is not None:
        sizes = read_sizes(scenario.sizes, encoding=scenario.encoding, decimal=scenario.decimal)
    tables = {"clients": clients, "sites": sites, "supply": sources, "sizes": sizes}
    read = {role: table for role, table in tables.items() if table is not None}
    inputs = fingerprints(scenario, {role: len(table) for role, table in read.items()})

    clients = with_known_sites(scenario, clients, sites)
    scenario, set_aside = with_given_sites(scenario, clients, sites)
    scenario, sites, about_candidates = thinned(scenario, clients, sites, progress)
    pins = pins_of(scenario, clients, sites)
    are_filtered = bool(scenario.site_where or (scenario.sites is None and scenario.candidates))
    copies, about_sizes = copies_of(sites, sizes, are_filtered=are_filtered)
    require_method(scenario, clients, sites, copies)
    about_files = [warning for table in (sources, sizes) if table is not None for warning in table.warnings]
    warnings = logged([*about_layers, *about_files, *about_sizes, *set_aside, *about_candidates])
    warnings += logged(option_warnings(scenario, clients, sites))

    was_read, supply = perf_counter(), None
    if travel is None:
        matrix = matrix_file.read(clients, sites, progress)
        travel = travel_between(scenario, clients, sites, matrix, progress)
    warnings += logged([*travel.warnings, *unit_warnings(clients, travel.unit)])
    if sources is not None:
        supply = supply_of(scenario, sites, sources, progress)
        must_open = np.union1d(fixed_sites(scenario, sites)[0], sites_named(binding(pins, clients)))
        sites, about_supply = with_supplied_only(sites, supply, must_open)
        warnings += logged(about_supply)

    warnings = tuple(without_folders(warning, scenario) for warning in warnings)
    seconds = {"read": was_read - started, "travel": perf_counter() - was_read}
    choices = {role: table.read_as for role, table in read.items()} | {"matrix": travel.read_as}
    read_as = tuple(
        ReadAs(input=role, topic=choice.topic, value=choice.value, reason=choice.reason)
        for role, made in choices.items()
        for choice in made
    )
    return Study(
        scenario.detached(), clients, sites, travel, inputs, warnings, seconds, read_as, copies, pins, supply
    )


def pose(study: Study) -> tuple[Study, Problem]:
    """The study's problem, and the study with a warning added if some clients have no usable site.

    Raises `Infeasible` where it is plain from the layers that no plan exists.
    """
    problem = problem_of(study)
    study = replace(study, warnings=study.warnings + logged(check_reach(study, problem)))
    refuse_contradictions(study)
    return study, problem
