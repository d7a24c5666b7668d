"""A saved plan, checked against its inputs. All but assignments.csv is worked out again."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from capfl_geo.errors import CheckFailed, InputError
from capfl_geo.export import ResultTables, read_tables
from capfl_geo.export.result_folder import SCENARIO
from capfl_geo.export.tables import CLIENT_COLUMNS, SITE_COLUMNS
from capfl_geo.plan import Guarantee, Plan
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress, Progress, silent
from capfl_geo.study.assigned import assignment_today
from capfl_geo.study.formulation import problem_of
from capfl_geo.study.inputs import fingerprint
from capfl_geo.study.pipeline import prepare
from capfl_geo.study.result import result_of
from capfl_geo.study.scenario import Scenario
from capfl_geo.study.scenario_file import read_scenario
from capfl_geo.verify import audit, status_of, violations
from capfl_geo.wording import some_of

TOLERANCE = 1e-6
_FIGURES = (
    "status",
    "cost",
    "gap",
    "open_sites",
    "unserved_demand",
    "max_utilisation",
    "mean_travel",
    "max_travel",
    "travel_unit",
)


def verify_folder(folder: Path, progress: OnProgress = silent) -> ResultTables:
    """The folder's tables, if they are a sound plan for its inputs; else `CheckFailed`, with every fault.

    The lower bound cannot be proved again without a search: it is only checked to lie below the cost.
    """
    saved = read_tables(folder)
    scenario = read_scenario(folder / SCENARIO, {"formats": "none"})
    faults = list(_changed_inputs(scenario, saved.summary["inputs"]))
    try:
        study = prepare(scenario, progress)
    except InputError as error:
        if not faults:
            raise
        raise CheckFailed(_report(folder, [*faults, str(error)])) from None
    progress(Progress("Checking the plan"))
    problem = problem_of(study)
    plan, wrong = claimed_plan(problem, saved, folder, is_given=scenario.assigned is not None)
    if scenario.assigned is not None and (plan.assignment != assignment_today(study, problem)).nnz:
        wrong.append(f"assignments.csv is not the assignment in the column {scenario.assigned!r}")
    if not wrong:
        wrong = list(_differences(saved, result_of(study, problem, plan).tables))
    if faults or wrong:
        raise CheckFailed(_report(folder, faults + wrong))
    return saved


def assignment_in(tables: ResultTables, problem: Problem) -> csr_array:
    """A saved result's assignment, as clients x sites of `problem`."""
    rows = {}
    for kind, ids in (("client", problem.client_ids), ("site", problem.site_ids)):
        named = tables.assignments[f"{kind}_id"]
        rows[kind] = pd.Index(ids).get_indexer(named)
        if unknown := named[rows[kind] < 0].unique().tolist():
            raise CheckFailed(f"assignments.csv names {kind}s that are not in the input: {some_of(unknown)}.")
    served = tables.assignments["demand"].to_numpy(float)
    assignment = csr_array((served, (rows["client"], rows["site"])), shape=problem.unit_cost.shape)
    assignment.eliminate_zeros()
    return assignment


def _changed_inputs(scenario: Scenario, recorded: dict[str, Any]) -> Iterator[str]:
    for role, source in scenario.sources().items():
        now, then = fingerprint(source), recorded.get(role, {})
        if now["sha256"] is None and "parts" not in now:
            continue  # it is missing, which reading will say better
        if any(now.get(key) != then.get(key) for key in ("sha256", "parts")):
            yield f"{now['name']} is not the file that the plan was made from: its SHA-256 has changed"


def claimed_plan(
    problem: Problem, saved: ResultTables, folder: Path, *, is_given: bool = False
) -> tuple[Plan, list[str]]:
    """The plan that the assignment amounts to, and what is wrong with it and with the summary's claims."""
    summary, assignment = saved.summary, assignment_in(saved, problem)
    found = audit(problem, assignment)
    try:
        lower_bound = float(summary["lower_bound"])
        guarantee = Guarantee(**summary["guarantee"]) if summary["guarantee"] else None
        wrong = violations(problem, found, lower_bound, guarantee)
    except (TypeError, ValueError):
        raise InputError(
            f"{folder / 'summary.json'} is damaged: its bound or guarantee cannot be read."
        ) from None
    if is_given:  # the planner's own assignment may pass limits, if its status says so
        wrong = [fault for fault in wrong if fault not in found.limits_passed]
    plan = Plan(
        found.open_sites,
        assignment,
        found.unserved,
        found.cost,
        lower_bound,
        status_of(found, lower_bound),
        summary["stopped"],
        summary["method"],
        guarantee,
    )
    return plan, wrong


def _differences(saved: ResultTables, true: ResultTables) -> Iterator[str]:
    for key in _FIGURES:
        if not _agree(said := saved.summary.get(key), is_so := true.summary[key]):
            yield f"summary.json gives {key} as {said}, but it is {is_so}"
    pair = ["client_id", "site_id"]
    yield from _rows_differing("sites.geojson", saved.sites, true.sites, list(SITE_COLUMNS))
    yield from _rows_differing("clients.geojson", saved.clients, true.clients, list(CLIENT_COLUMNS))
    yield from _rows_differing(
        "assignments.csv",
        saved.assignments.sort_values(pair),
        true.assignments.sort_values(pair),
        list(true.assignments),
    )


def _agree(said: Any, true: Any) -> bool:
    if isinstance(said, dict) and isinstance(true, dict):
        return all(_agree(said.get(key), true[key]) for key in true)
    if isinstance(said, int | float) and isinstance(true, float):
        return math.isclose(said, true, rel_tol=TOLERANCE, abs_tol=1e-9)
    return bool(said == true)


def _rows_differing(file: str, saved: pd.DataFrame, true: pd.DataFrame, columns: list[str]) -> Iterator[str]:
    if len(saved) != len(true):
        yield f"{file} has {len(saved):,} rows where it should have {len(true):,}"
        return
    for column in columns:
        if true[column].dtype.kind == "f":
            same = np.isclose(saved[column], true[column], rtol=TOLERANCE, atol=1e-9, equal_nan=True)
        else:
            same = saved[column].to_numpy(object, na_value=None) == true[column].to_numpy(
                object, na_value=None
            )
        if not same.all():
            yield f"{file} has the wrong {column} for {some_of(true[columns[0]][~same].tolist())}"


def _report(folder: Path, faults: list[str]) -> str:
    return "\n- ".join([f"{folder} is not a sound plan for its inputs:", *faults])
