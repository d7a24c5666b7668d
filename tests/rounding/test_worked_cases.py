import numpy as np
import pytest

from capfl_geo.errors import Infeasible
from capfl_geo.rounding.closure import close_metric
from capfl_geo.solving import solve
from tests.rounding.worked_cases import CASES, check_trace, close_to, options_of, problem_of

NAMES = {1: "cflpo", 2: "cflpp", 3: "ckflpp-2k", 4: "ckflpp-k"}


def each(cases):
    return pytest.mark.parametrize("case", cases, ids=[case["name"] for case in cases])


def test_no_case_is_missing():
    assert len(CASES) == 22


@each([case for case in CASES if "point" in case])
def test_trace_and_promises(case):
    guarantee, expected = check_trace(case).plan.guarantee, case["expected"]
    assert guarantee.theorem == NAMES[case["theorem"]]
    assert guarantee.load_factor * np.array(case["capacity"]) == close_to(expected["load_limit"])
    for promise in ("unserved_limit", "site_limit", "cost_factor"):
        assert getattr(guarantee, promise) == close_to(expected[promise]), promise


@pytest.mark.parametrize("split", [True, False], ids=["split", "whole"])
@each(CASES)
def test_the_whole_method(case, split):
    problem, expected = problem_of(case, split=split), case["expected"]
    if expected["lp"] is None:
        with pytest.raises(Infeasible):
            solve(problem, "rounding", **options_of(case))
        return
    plan = solve(problem, "rounding", **options_of(case))
    extra = 0 if split else max(case["demand"])
    assert plan.lower_bound == close_to(expected["lp"])
    assert plan.guarantee.lp_value == close_to(expected["lp"])
    assert plan.guarantee.cost_factor == close_to(expected["cost_factor"])
    assert plan.guarantee.whole_client_allowance == extra
    assert plan.cost.total <= plan.guarantee.rounded_cost
    for found, limit, allowance in [
        (plan.loads, "load_limit", extra),
        (plan.unserved.sum(), "unserved_limit", extra),
        (len(plan.open_sites), "site_limit", 0),
        (plan.guarantee.rounded_cost, "cost_limit", 0),
    ]:
        assert expected[limit] is None or np.all(found <= np.add(expected[limit], allowance + 1e-6)), limit


@each(CASES)
def test_stretch(case):
    assert close_metric(problem_of(case)).stretch == close_to(case["expected"]["stretch"] or np.inf)


@pytest.mark.parametrize(("split", "field"), [(True, "optimum"), (False, "optimum_whole")])
@each(CASES)
def test_strict_optimum(case, split, field):
    problem = problem_of(case, split=split)
    if case["expected"][field] is None:
        with pytest.raises(Infeasible):
            solve(problem, "mip", gap=0)
    else:
        plan = solve(problem, "mip", gap=0)
        assert plan.cost.total == close_to(case["expected"][field])
