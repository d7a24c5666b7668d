"""A scenario's files as clients, sites and travel."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from capfl_geo.errors import InputError
from capfl_geo.export.row_names import require_columns
from capfl_geo.layers import Clients, Matrix, Sites, check_together, files_of, read_clients, read_sites
from capfl_geo.layers.cells.ids import match_ids
from capfl_geo.layers.findings import Choice
from capfl_geo.layers.matrix import SiteNames
from capfl_geo.layers.shapes import read_backgrounds
from capfl_geo.progress import OnProgress, Progress
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.spelling import names_a_column
from capfl_geo.study.matrix_file import MatrixFile
from capfl_geo.study.travel_limit import travel_limit
from capfl_geo.travel import RoadOptions, Travel, measure_travel
from capfl_geo.wording import counted, quoted, some_quoted

SomeLayer = TypeVar("SomeLayer", Clients, Sites)

_OF_EACH_LAYER = ("x", "y", "wkt", "crs", "where", "places", "places_id")
"""The options that clients and sites both have, as client_x and site_x."""


def read_layers(
    scenario: Scenario, matrix: MatrixFile, progress: OnProgress
) -> tuple[Clients, Sites, tuple[str, ...]]:
    """The clients, the sites, and the warnings about them."""
    clients = clients_of(scenario, progress)
    if column := matrix.id_column_of(clients):
        scenario = replace(scenario, client_id=column)
        clients = _with_id_choice(clients_of(scenario, progress), column)
    progress(Progress("Reading the sites"))
    if scenario.sites is not None:
        sites = _sites_of(scenario)
        if column := matrix.id_column_of(sites):
            sites = _with_id_choice(_sites_of(replace(scenario, site_id=column)), column)
    elif scenario.matrix is not None:
        sites = _sites_named(scenario, matrix.site_names(clients), matrix.name)
    else:
        sites = _clients_as_sites(scenario, scenario.client_where)
    _require_page_options(scenario, clients, sites)
    about_both = check_together(clients, sites, need_places=scenario.matrix is None)
    return clients, sites, tuple(dict.fromkeys([*clients.warnings, *sites.warnings, *about_both]))


def clients_of(scenario: Scenario, progress: OnProgress) -> Clients:
    if scenario.clients is None:
        raise InputError(
            'No clients are named. In a scenario file, add a line such as: clients = "homes.shp"'
        )
    progress(Progress("Reading the clients"))
    return read_clients(scenario.clients, **_layer_options(scenario, "client", Clients))


def travel_between(
    scenario: Scenario, clients: Clients, sites: Sites, matrix: Matrix | None, progress: OnProgress
) -> Travel:
    # Only routing gains by stopping at the limit. Elsewhere, the whole table tells how far too far is.
    limit = None if scenario.roads is None else travel_limit(scenario, scenario.measure or "km", clients)
    return measure_travel(
        clients,
        sites,
        roads=road_options(scenario),
        matrix=matrix,
        matrix_unit=scenario.matrix_unit,
        measure=scenario.measure,
        max_travel=limit,
        threads=scenario.threads,
        scheduler=scenario.scheduler,
        progress=progress,
    )


def road_options(scenario: Scenario) -> RoadOptions | None:
    if scenario.roads is None:
        return None
    return RoadOptions(**{field.name: getattr(scenario, field.name) for field in fields(RoadOptions)})


def input_files(scenario: Scenario) -> list[Path]:
    """Every file that the scenario reads."""
    sources = [*scenario.sources().values(), *scenario.background]
    return [file for source in sources if isinstance(source, str) for file in files_of(source)]


def without_folders(message: str, scenario: Scenario) -> str:
    """The message with files under their names alone, for a report that leaves this computer."""
    for source in scenario.sources().values():
        if isinstance(source, str):
            message = message.replace(source, Path(source).name)
    return message


def _layer_options(scenario: Scenario, noun: str, layer: type[Clients | Sites]) -> dict[str, Any]:
    keywords = [*(quantity.keyword for quantity in layer.QUANTITIES), *layer.TEXTS]
    if "max_travel" in keywords and not names_a_column(scenario.max_travel):
        keywords.remove("max_travel")  # one limit for all may have a unit, which only the travel can convert
    return {
        **{keyword: getattr(scenario, keyword) for keyword in keywords},
        **{part: getattr(scenario, f"{noun}_{part}") for part in _OF_EACH_LAYER},
        "id_column": getattr(scenario, f"{noun}_id"),
        "default_crs": scenario.crs,
        "order": scenario.coordinate_order,
        "encoding": scenario.encoding,
        "decimal": scenario.decimal,
        "need_places": scenario.matrix is None,
    }


def _sites_of(scenario: Scenario, label: str | None = None) -> Sites:
    return read_sites(
        scenario.sites,
        status=scenario.status,
        require=scenario.require,
        forbid=scenario.forbid,
        label=label,
        **_layer_options(scenario, "site", Sites),
    )


def _with_id_choice(layer: SomeLayer, column: str) -> SomeLayer:
    choice = Choice(
        "Ids", f"from {quoted(column)}", "the matrix has its values, and those of no other column"
    )
    return replace(layer, read_as=(*layer.read_as, choice))


def _clients_as_sites(scenario: Scenario, tests: tuple[str, ...]) -> Sites:
    """The rows of the clients' file that pass `tests` and --site-where."""
    same = {f"site_{part}": getattr(scenario, f"client_{part}") for part in ("id", *_OF_EACH_LAYER)}
    unset = {keyword: value for keyword, value in same.items() if getattr(scenario, keyword) is None}
    changes = {**unset, "sites": scenario.clients, "site_where": (*tests, *scenario.site_where)}
    sites = _sites_of(scenario.with_options(changes))
    # The clients' own warning has counted the rows that their tests leave out.
    warnings = [each for each in sites.warnings if scenario.site_where or "--site-where" not in each]
    return replace(sites, warnings=tuple(warnings), read_as=())


def _sites_named(scenario: Scenario, names: SiteNames, matrix: str) -> Sites:
    """The sites of a matrix: rows of the clients' file, with its columns and places, or else bare ids."""
    if names.are_clients:
        sites = _clients_as_sites(scenario, ())
        rows = np.unique(match_ids(names.ids, sites.ids))
        if len(rows := rows[rows >= 0]) == len(sites.ids):
            return sites
        sites = sites.take(rows)
    else:
        bare = replace(scenario, sites=pd.DataFrame({scenario.site_id or "id": names.ids}))
        sites = replace(_sites_of(bare, f"the list of sites in {matrix}"), read_as=())
    note = (
        f"No sites are given, so the candidates are the {counted(len(sites.ids), 'site')} of {matrix}: "
        f"{some_quoted(sites.ids)}."
    )
    return replace(sites, warnings=(*sites.warnings, note))


def _require_page_options(scenario: Scenario, clients: Clients, sites: Sites) -> None:
    """Refuse now what would otherwise fail only after the search."""
    require_columns(sites.cells, clients.cells, label=scenario.label, group_by=scenario.group_by)
    read_backgrounds(scenario.background, scenario.crs)
