"""A scenario's files as clients, sites and travel."""

from collections.abc import Iterable
from dataclasses import fields
from pathlib import Path
from typing import Any

from capfl_geo.errors import InputError
from capfl_geo.layers import Clients, Sites, check_together, files_of, read_clients, read_matrix, read_sites
from capfl_geo.layers.layer import Quantity
from capfl_geo.machine import require_memory
from capfl_geo.names import did_you_mean
from capfl_geo.progress import OnProgress, Progress
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.travel import RoadOptions, Travel, measure_travel


def read_layers(scenario: Scenario, progress: OnProgress) -> tuple[Clients, Sites, tuple[str, ...]]:
    """The clients, the sites, and the warnings about them."""
    clients = clients_of(scenario, progress)
    progress(Progress("Reading the sites"))
    if scenario.sites is None:
        scenario = _with_clients_as_sites(scenario)
    sites = read_sites(
        scenario.sites,
        id_column=scenario.site_id,
        status=scenario.status,
        require=scenario.require,
        forbid=scenario.forbid,
        x=scenario.site_x,
        y=scenario.site_y,
        wkt=scenario.site_wkt,
        crs=scenario.site_crs,
        **_file_options(scenario, Sites.QUANTITIES),
    )
    _require_label(scenario, clients, sites)
    about_both = check_together(clients, sites, need_places=scenario.matrix is None)
    return clients, sites, (*clients.warnings, *sites.warnings, *about_both)


def clients_of(scenario: Scenario, progress: OnProgress) -> Clients:
    if scenario.clients is None:
        raise InputError(
            'No clients are named. In a scenario file, add a line such as: clients = "homes.shp"'
        )
    progress(Progress("Reading the clients"))
    return read_clients(
        scenario.clients,
        id_column=scenario.client_id,
        x=scenario.client_x,
        y=scenario.client_y,
        wkt=scenario.client_wkt,
        crs=scenario.client_crs,
        **_file_options(scenario, Clients.QUANTITIES),
    )


def travel_between(scenario: Scenario, clients: Clients, sites: Sites, progress: OnProgress) -> Travel:
    require_memory(len(clients.ids), len(sites.ids))  # before a matrix of that size is read
    matrix = None
    if scenario.matrix is not None:
        progress(Progress("Reading the matrix"))
        matrix = read_matrix(
            scenario.matrix,
            clients,
            sites,
            value=scenario.matrix_value,
            measure=scenario.measure,
            encoding=scenario.encoding,
            decimal=scenario.decimal,
        )
    return measure_travel(
        clients,
        sites,
        roads=road_options(scenario),
        matrix=matrix,
        matrix_unit=scenario.matrix_unit,
        measure=scenario.measure,
        # Only routing gains by stopping at the limit. Elsewhere, the whole table tells how far too far is.
        max_travel=None if scenario.roads is None else scenario.max_travel,
        threads=scenario.threads,
        progress=progress,
    )


def road_options(scenario: Scenario) -> RoadOptions | None:
    if scenario.roads is None:
        return None
    return RoadOptions(**{field.name: getattr(scenario, field.name) for field in fields(RoadOptions)})


def input_files(scenario: Scenario) -> list[Path]:
    """Every file that the scenario reads."""
    return [
        file for source in scenario.sources().values() if isinstance(source, str) for file in files_of(source)
    ]


def without_folders(message: str, scenario: Scenario) -> str:
    """The message with files under their names alone, for a report that leaves this computer."""
    for source in scenario.sources().values():
        if isinstance(source, str):
            message = message.replace(source, Path(source).name)
    return message


def _file_options(scenario: Scenario, quantities: Iterable[Quantity]) -> dict[str, Any]:
    return {
        **{quantity.keyword: getattr(scenario, quantity.keyword) for quantity in quantities},
        "default_crs": scenario.crs,
        "encoding": scenario.encoding,
        "decimal": scenario.decimal,
        "need_places": scenario.matrix is None,
    }


def _with_clients_as_sites(scenario: Scenario) -> Scenario:
    same = {f"site_{part}": getattr(scenario, f"client_{part}") for part in ("id", "x", "y", "wkt", "crs")}
    unset = {keyword: value for keyword, value in same.items() if getattr(scenario, keyword) is None}
    return scenario.with_options({"sites": scenario.clients, **unset})


def _require_label(scenario: Scenario, clients: Clients, sites: Sites) -> None:
    """Refuse now a name that would otherwise fail only after the search."""
    if (label := scenario.label) is not None:
        columns = [str(name) for layer in (sites, clients) for name in layer.cells]
        if label.strip().casefold() not in {name.casefold() for name in columns}:
            hint = did_you_mean(label, columns, listing="columns")
            raise InputError(f"--label: neither the sites nor the clients have a column {label!r}.{hint}")
