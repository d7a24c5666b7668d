"""A plan's figures, as summary.json holds them."""

import math
from dataclasses import asdict
from importlib.metadata import version
from typing import Any

import geopandas as gpd
import pandas as pd

from capfl_geo.export.folder import FORMAT
from capfl_geo.plan import Plan
from capfl_geo.problem import Problem
from capfl_geo.study.model import Study


def summarise(
    study: Study, problem: Problem, plan: Plan, sites: gpd.GeoDataFrame, assignments: pd.DataFrame
) -> dict[str, Any]:
    served = assignments["demand"].sum()
    crs = study.clients.crs or study.sites.crs
    summary = {
        "format": FORMAT,
        "method": plan.method,
        "status": plan.status,
        "stopped": plan.stopped,
        "cost": asdict(plan.cost),
        "lower_bound": plan.lower_bound,
        "gap": plan.gap,
        "open_sites": [study.sites.ids[site] for site in plan.open_sites],
        "total_demand": problem.demand.sum(),
        "unserved_demand": plan.unserved.sum(),
        "outlier_limit": problem.outliers,
        "max_utilisation": sites["utilisation"].max(),
        "mean_travel": assignments["demand"] @ assignments["travel"] / served if served else None,
        "max_travel": assignments["travel"].max(),
        "travel_unit": study.travel.unit,
        "guarantee": plan.guarantee and asdict(plan.guarantee),
        "crs": crs.to_string() if crs else None,
        "inputs": study.inputs,
        "credits": list(dict.fromkeys([*study.scenario.credit, *study.travel.credits])),
        "version": version("capfl"),
        "files": [],
        "seconds": {step: round(seconds, 3) for step, seconds in study.seconds.items()},
        "warnings": list(dict.fromkeys([*study.warnings, *plan.warnings])),
    }
    return _as_json(summary)


def _as_json(value: Any) -> Any:
    """Without numpy's types, and with None for NaN and infinity, which JSON lacks."""
    if isinstance(value, dict):
        return {key: _as_json(item) for key, item in value.items()}
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value
