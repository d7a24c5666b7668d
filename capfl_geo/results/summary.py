"""A plan's figures, as summary.json holds them."""

import math
from dataclasses import asdict
from typing import Any, cast

import pandas as pd

from capfl_geo.export.folder import FORMAT
from capfl_geo.export.question import question_and_answer
from capfl_geo.export.summary import GuaranteeSummary, ServiceReached, Summary
from capfl_geo.problem_checks import Band
from capfl_geo.results.facts import Facts
from capfl_geo.results.figures import mean_travel
from capfl_geo.version import VERSION


def summarise(facts: Facts) -> Summary:
    study, problem, plan, trips = facts.study, facts.problem, facts.plan, facts.trips
    crs = study.clients.crs or study.sites.crs
    summary: Summary = {
        "format": FORMAT,
        "method": plan.method,
        "status": plan.status,
        "stopped": plan.stopped,
        "aim": {
            "name": plan.aim.name,
            "value": plan.aim.value,
            "bound": plan.aim.bound,
            "gap": None if plan.gap is None else plan.aim.gap,
        },
        "service": [_reached(facts, band) for band in problem.service],
        "cost": asdict(facts.cost),
        "lower_bound": plan.lower_bound,
        "gap": plan.gap,
        "open_sites": [study.sites.ids[site] for site in facts.open_sites],
        "total_demand": problem.demand.sum(),
        "unserved_demand": plan.unserved.sum(),
        "outlier_limit": problem.outliers,
        "max_utilisation": pd.Series(facts.utilisation).max(),
        "mean_travel": mean_travel(trips["demand"], trips["travel"]),
        "max_travel": trips["travel"].max(),
        "travel_unit": study.travel.unit,
        "guarantee": cast(GuaranteeSummary, asdict(plan.guarantee)) if plan.guarantee else None,
        "crs": crs.to_string() if crs else None,
        "inputs": study.inputs,
        "read_as": list(study.read_as),
        "credits": list(dict.fromkeys([*study.scenario.credit, *study.travel.credits])),
        "version": VERSION,
        "files": [],
        "seconds": {step: round(seconds, 3) for step, seconds in study.seconds.items()},
        "warnings": list(dict.fromkeys([*study.warnings, *plan.warnings])),
    }
    summary = cast(Summary, _as_json(summary))
    answered = question_and_answer(summary, study.scenario.settings())
    summary["question"], summary["answer"] = answered.question, answered.answer
    return summary


def _reached(facts: Facts, band: Band) -> ServiceReached:
    trips, total = facts.trips, math.fsum(facts.problem.demand)
    within = math.fsum(trips["demand"][trips["travel"] <= band.travel])
    return {"travel": band.travel, "share": band.share, "reached": min(1.0, within / total) if total else 1.0}


def _as_json(value: Any) -> Any:
    """The value without numpy's types, and with None for NaN and infinity, which JSON lacks."""
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
