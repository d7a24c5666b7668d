"""The worked cases of cases.json.

Their `unit_cost` and `x` have a row for each site. Null is "none" or "infinite". `expected` holds for any
solver, and `trace` is the only correct result of rounding `point`.
"""

import json
from pathlib import Path

import numpy as np
import pytest

from capfl_geo.problem import Problem
from capfl_geo.rounding import round_point

CASES = json.loads(Path(__file__).with_name("cases.json").read_text(encoding="utf-8"))


def close_to(expected):
    return None if expected is None else pytest.approx(expected, rel=1e-6, abs=1e-6)


def problem_of(case, *, split=True):
    def infinite_for_null(values):
        return None if values is None else np.nan_to_num(np.array(values, dtype=float), nan=np.inf)

    return Problem(
        infinite_for_null(case["unit_cost"]).T,
        demand=case["demand"],
        capacity=case["capacity"],
        opening_cost=case["opening_cost"],
        penalty=infinite_for_null(case["penalty"]),
        outliers=case["t"],
        max_sites=case["k"],
        split=split,
    )


def options_of(case):
    return {"epsilon": case["eps"], "exceed": "sites" if case["theorem"] == 3 else "capacity"}


def check_trace(case):
    point = case["point"]
    trace = round_point(problem_of(case), np.transpose(point["x"]), point["y"], **options_of(case))
    for field, expected in ({"instead": None} | case["trace"]).items():
        if field in ("cluster_demand", "auxiliary_value", "cost", "bound"):
            expected = close_to(expected)
        elif field == "groups":
            expected = [(group["centres"], group["minimum"]) for group in expected]
        assert getattr(trace, field) == expected, field
    return trace
