"""The independent check rejects each kind of wrong plan."""

import numpy as np
import pytest
from scipy.sparse import csr_array

from capfl_geo import CheckFailed, Problem
from capfl_geo.audit import checked_plan
from capfl_geo.plan import Proposal

COSTS = [[1, 2], [3, np.inf]]


def checked(assignment, lower_bound=0.0, **limits):
    problem = Problem(COSTS, demand=[4, 2], opening_cost=10, **limits)
    return checked_plan(
        problem, Proposal(csr_array(np.array(assignment, float)), lower_bound, "done"), "test"
    )


def test_cost_gap_and_status_follow_from_the_assignment():
    plan = checked([[0, 4], [0, 0]], lower_bound=14, penalty=5)
    assert (plan.cost.opening, plan.cost.travel, plan.cost.penalty, plan.cost.total) == (10, 8, 10, 28)
    assert (plan.open_sites.tolist(), plan.unserved.tolist(), plan.gap, plan.status) == (
        [1],
        [0, 2],
        0.5,
        "feasible",
    )
    assert checked([[4, 0], [2, 0]], lower_bound=20).status == "optimal"


@pytest.mark.parametrize(
    ("assignment", "limits", "message"),
    [
        ([[4, 0], [2, 0]], {"capacity": 5}, "overloaded"),
        ([[4, 0], [0, 0]], {}, "must be served"),
        ([[4, 0], [0, 0]], {"outliers": 1}, "left out where 1 is allowed"),
        ([[0, 4], [2, 0]], {"max_sites": 1}, "2 sites open"),
        ([[0, 4], [2, 0]], {"budget": 15}, "over the budget"),
        ([[0, 4], [2, 0]], {"forbidden": [1]}, "forbidden"),
        ([[2, 2], [2, 0]], {}, "are split"),
        ([[4, 0], [0, 2]], {}, "cannot reach"),
        ([[4, 0], [3, 0]], {}, "more than their demand"),
        ([[5, -1], [2, 0]], {"split": True}, "negative"),
        ([[4, 0], [2, 0]], {"lower_bound": 21}, "above the cost"),
    ],
)
def test_a_wrong_plan_is_rejected(assignment, limits, message):
    with pytest.raises(CheckFailed, match=message):
        checked(assignment, **limits)
