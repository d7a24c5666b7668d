"""A saved plan, checked against its hashes and its inputs. Figures are worked out from assignments.csv."""

import math
import threading
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from capfl_geo.errors import CheckFailed, InputError
from capfl_geo.export import ResultTables
from capfl_geo.export.summary import Fingerprint, Summary
from capfl_geo.layers import split_layer
from capfl_geo.pairs import SparseTable
from capfl_geo.progress import OnProgress, Progress, logged, stoppable
from capfl_geo.results.columns import ASSIGNMENT_COLUMNS, CLIENT_COLUMNS, SITE_COLUMNS, Column, written_by
from capfl_geo.results.result import result_of
from capfl_geo.results.result_folder import SCENARIO, read_tables
from capfl_geo.scenario.scenario import CHOICES, Scenario
from capfl_geo.scenario.scenario_file import read_scenario
from capfl_geo.spelling import option_name, python_errors
from capfl_geo.study.fingerprints import are_same, fingerprint
from capfl_geo.study.formulation import problem_of
from capfl_geo.study.preparation import prepare
from capfl_geo.tasks.changed_files import changed_files
from capfl_geo.tasks.given_assignment import assignment_today
from capfl_geo.tasks.saved_plan import claimed_plan
from capfl_geo.travel import Travel
from capfl_geo.travel.rules import ROAD_RULES
from capfl_geo.wording import some_of

TOLERANCE = 1e-6
SAME_PLACE_DEGREES = 1e-4
"""About ten metres, since another release of PROJ may shift a datum a little differently."""
_FIGURES = (
    "status",
    "cost",
    "gap",
    "open_sites",
    "total_demand",
    "unserved_demand",
    "outlier_limit",
    "max_utilisation",
    "mean_travel",
    "max_travel",
)
_OF_SUPPLY = ("supply_id", "supply_travel")


@python_errors(CHOICES)
def verify(
    folder: str | PathLike[str],
    *,
    progress: OnProgress | None = None,
    stop: threading.Event | None = None,
    stop_file: str | PathLike[str] | None = None,
) -> Summary:
    """Check a saved plan against its inputs, and return its summary.

    The lower bound cannot be proved again without a search, nor can that on the aim.
    They are only checked not to beat the plan itself.
    `progress`, `stop` and `stop_file` are as for `locate`.

    Raises
    ------
    CheckFailed
        The plan is not sound. The message lists every fault.
    InputError
        The folder or its inputs cannot be read.
    """
    with stoppable(progress, stop, Scenario().with_options({"stop_file": stop_file}).stop_file) as report:
        return _verified(Path(folder).expanduser(), report)


def _verified(folder: Path, progress: OnProgress) -> Summary:
    saved = read_tables(folder, lines=False)
    scenario = read_scenario(folder / SCENARIO, {"formats": "none", "background": None})
    faults = list(changed_files(folder, saved))
    _require_inputs(folder, scenario, faults)
    faults += _changed_inputs(scenario, saved.summary["inputs"])
    is_measured = saved.road_rules in (None, ROAD_RULES)
    if not is_measured:
        logged(
            [
                f"The road rules have changed since {folder} was made. "
                "Its travel is taken as saved, and not measured again."
            ]
        )
    try:
        study = prepare(scenario, progress, None if is_measured else _travel_as_saved(saved))
    except InputError as error:
        if not faults:
            raise
        raise CheckFailed(_report(folder, [*faults, str(error)])) from None
    if study.travel.pairs.shape != (len(study.clients.ids), len(study.sites.ids)):
        raise CheckFailed(_report(folder, [*faults, "its layers do not have the rows of its inputs"]))
    progress(Progress("Checking the plan"))
    problem = problem_of(study)
    plan, wrong = claimed_plan(study, problem, saved, folder)
    if scenario.assigned is not None and (plan.assignment != assignment_today(study, problem)[0]).nnz:
        wrong.append(f"assignments.csv is not the assignment in the column {scenario.assigned!r}")
    if not wrong:
        wrong = list(_differences(saved, result_of(study, problem, plan).tables, is_measured))
    if faults or wrong:
        raise CheckFailed(_report(folder, faults + wrong))
    return saved.summary


def _travel_as_saved(saved: ResultTables) -> Travel:
    """The pairs whose travel a result holds. All others are left without a route."""
    clients, sites = saved.clients, saved.sites
    to_nearest = clients[["client_id", "nearest_site_id", "nearest_travel"]]
    pairs = pd.concat(
        [saved.assignments, to_nearest.rename(columns=lambda name: name.removeprefix("nearest_"))]
    )
    pairs = pairs.drop_duplicates(["client_id", "site_id"])
    rows = pd.Index(clients["client_id"]).get_indexer_for(pairs["client_id"])
    columns = pd.Index(sites["site_id"]).get_indexer_for(pairs["site_id"])
    known, shape = (rows >= 0) & (columns >= 0), (len(clients), len(sites))
    table = SparseTable.of_pairs(rows[known], columns[known], pairs["travel"].to_numpy()[known], shape)
    snaps = (layer["snap_m"].to_numpy() for layer in (clients, sites))
    return Travel(table, saved.summary["travel_unit"], False, table.least()[1], next(snaps), next(snaps))


def _require_inputs(folder: Path, scenario: Scenario, faults: list[str]) -> None:
    files = {option_name(role): split_layer(source)[0] for role, source in scenario.sources().items()}
    if not (lost := {role: file for role, file in files.items() if not file.exists()}):
        return
    if faults:
        raise CheckFailed(_report(folder, [*faults, *(f"{file} does not exist" for file in lost.values())]))
    raise InputError(
        f"{folder} cannot be checked without its inputs, "
        f"and there is no {' and no '.join(map(str, lost.values()))}. "
        f"If they or the folder have moved, open {folder / SCENARIO} and correct the path of "
        f"{' and of '.join(lost)}. Give the full path with forward slashes, or a path from that folder."
    )


def _changed_inputs(scenario: Scenario, recorded: dict[str, Fingerprint]) -> Iterator[str]:
    for role, source in scenario.sources().items():
        now = fingerprint(source)
        if now["sha256"] is None and "parts" not in now:
            continue  # it is no ordinary file, which reading will explain
        if role not in recorded or not are_same(now, recorded[role]):
            yield f"{now['name']} is not the file that the plan was made from: its SHA-256 has changed"


def _differences(saved: ResultTables, true: ResultTables, is_measured: bool) -> Iterator[str]:
    def names(columns: Sequence[Column]) -> list[str]:
        # Why a client is left out depends on the pairs that the plan does not use, which are not saved.
        written = written_by(saved.summary, columns)
        written += [column for column in columns if column.name in _OF_SUPPLY and column.name in true.sites]
        return [column.name for column in written if is_measured or column.name != "reason"]

    # Release 1.0 did not read the unit that a matrix states in its header.
    has_unit = "read_as" in saved.summary or "matrix" not in saved.summary["inputs"]
    keys = [*_FIGURES, "travel_unit"] if has_unit else list(_FIGURES)
    if "aim" in saved.summary:
        keys += ["aim", "service"]
    else:  # it also priced the trips that --max-travel forbids
        saved.clients["extra_cost"] = saved.clients["extra_cost"].where(true.clients["extra_cost"].notna())
    for key in keys:
        if not _agree(said := saved.summary.get(key), is_so := true.summary.get(key)):
            yield f"summary.json gives {key} as {said}, but it is {is_so}"
    pair = ["client_id", "site_id"]
    yield from _rows_differing("sites.geojson", saved.sites, true.sites, names(SITE_COLUMNS))
    yield from _rows_differing("clients.geojson", saved.clients, true.clients, names(CLIENT_COLUMNS))
    yield from _rows_differing(
        "assignments.csv",
        saved.assignments.sort_values(pair),
        true.assignments.sort_values(pair),
        names(ASSIGNMENT_COLUMNS),
    )


def _agree(said: Any, true: Any) -> bool:
    if isinstance(said, dict) and isinstance(true, dict):
        # The parts of cost that an earlier release did not know are 0.
        return all(_agree(said.get(key, 0.0), true[key]) for key in true)
    if isinstance(said, list) and isinstance(true, list):
        return len(said) == len(true) and all(map(_agree, said, true))
    if isinstance(said, int | float) and isinstance(true, float):
        return math.isclose(said, true, rel_tol=TOLERANCE, abs_tol=1e-9)
    return bool(said == true)


def _rows_differing(file: str, saved: pd.DataFrame, true: pd.DataFrame, columns: list[str]) -> Iterator[str]:
    if len(saved) != len(true):
        yield f"{file} has {len(saved):,} rows where it should have {len(true):,}"
        return
    if "geometry" in true:
        apart = shapely.distance(saved.geometry.to_numpy(), true.geometry.to_numpy())
        if (moved := (apart > SAME_PLACE_DEGREES) | (saved.geometry.isna() != true.geometry.isna())).any():
            yield f"{file} has the wrong place for {some_of(true[columns[0]][moved].tolist())}"
    for column in columns:
        if column not in saved:
            same = np.zeros(len(true), bool)
        elif true[column].dtype.kind == "f":
            figures = pd.to_numeric(saved[column], errors="coerce")
            same = np.isclose(figures, true[column], rtol=TOLERANCE, atol=1e-9, equal_nan=True)
        else:
            said, is_so = (table[column].to_numpy(object, na_value=None) for table in (saved, true))
            same = said == is_so
        if not same.all():
            yield f"{file} has the wrong {column} for {some_of(true[columns[0]][~same].tolist())}"


def _report(folder: Path, faults: list[str]) -> str:
    return "\n- ".join([f"{folder} is not a sound plan for its inputs:", *faults])
