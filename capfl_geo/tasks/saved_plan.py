"""The plan that a result folder amounts to, worked out from its assignments and its open sites."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from capfl_geo.arrays import Ints
from capfl_geo.audit import aim_of, audit, violations
from capfl_geo.errors import CheckFailed, InputError
from capfl_geo.export import ResultTables
from capfl_geo.export.summary import aim_in
from capfl_geo.plan import Guarantee, Plan
from capfl_geo.problem import Problem
from capfl_geo.study.study import Study
from capfl_geo.tasks.given_assignment import as_it_stands
from capfl_geo.wording import some_of


def claimed_plan(study: Study, problem: Problem, saved: ResultTables, folder: Path) -> tuple[Plan, list[str]]:
    """The plan, and what is wrong with it and with the summary's claims."""
    summary, trips, copy = saved.summary, saved.assignments, _copies_named(study, saved.sites)
    clients = _rows_of(trips["client_id"], study.clients.ids, "assignments.csv names clients")
    sites = _rows_of(trips["site_id"], study.sites.ids, "assignments.csv names sites")
    assignment = csr_array((trips["demand"].to_numpy(float), (clients, copy[sites])), problem.costs.shape)
    assignment.eliminate_zeros()
    try:
        open_sites = _rows_of(pd.Series(summary["open_sites"]), study.sites.ids, "summary.json names sites")
        lower_bound, aim_bound = float(summary["lower_bound"]), float(aim_in(summary)["bound"])
        guarantee = Guarantee(**summary["guarantee"]) if summary["guarantee"] else None
        found = audit(problem, assignment, also_open=copy[open_sites])
        aim = aim_of(problem, found, aim_bound)
        wrong = violations(problem, found, lower_bound, guarantee, aim)
    except (KeyError, TypeError, ValueError):
        raise InputError(
            f"{folder / 'summary.json'} is damaged: its open sites, bound or guarantee cannot be read."
        ) from None
    if study.scenario.assigned is not None:  # the planner's own may break limits, if its status says so
        wrong = [fault for fault in wrong if fault not in found.limits_broken]
    claims = {"stopped": summary["stopped"], "method": summary["method"], "guarantee": guarantee}
    return as_it_stands(found, assignment, lower_bound, aim, **claims), wrong


def _rows_of(named: pd.Series, ids: tuple[str, ...], naming: str) -> Ints:
    rows = pd.Index(ids).get_indexer(named)
    if unknown := named[rows < 0].unique().tolist():
        raise CheckFailed(f"{naming} that are not in the input: {some_of(unknown)}.")
    return np.asarray(rows, np.int64)


def _copies_named(study: Study, sites: pd.DataFrame) -> Ints:
    """For each site, the copy of the size that sites.geojson gives it, or else its first.

    A size that the site does not have is then found to differ when the tables are compared.
    """
    copies, named = study.copies, dict(zip(sites["site_id"], sites["size"], strict=True))
    size = np.array([named.get(site) for site in study.sites.ids], dtype=object)
    chosen, matches = copies.start[:-1].copy(), np.flatnonzero(copies.size == size[copies.site])
    chosen[copies.site[matches]] = matches
    return chosen
