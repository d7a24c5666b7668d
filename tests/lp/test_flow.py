from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from benchmarks.instances import towns
from capfl_geo.audit import audit
from capfl_geo.lp.flow import cheapest_flow
from capfl_geo.problem import Problem
from tests.lp.oracles import full_lp, seeds, tiny_problem


def check_against_the_lp(problem, openness):
    capacity = np.minimum(problem.capacity, problem.demand.sum()) * openness
    flow = cheapest_flow(problem, np.flatnonzero(openness), capacity=capacity, openness=openness)
    best = full_lp(problem, openness)
    assert flow.fits == (best is not None)
    if flow.fits:
        found = audit(problem, flow.assignment)
        assert not found.faults + found.limits_broken
        assert found.cost.total == pytest.approx(best, abs=1e-6)


@settings(max_examples=100)
@given(seeds)
def test_equals_the_lp_with_its_sites_fixed(seed):
    problem = replace(
        tiny_problem(seed), split=True, opening_cost=0, max_sites=None, required=(), forbidden=()
    )
    check_against_the_lp(problem, np.random.default_rng(seed).choice([0, 0.3, 0.7, 1, 1], problem.num_sites))


@pytest.mark.parametrize("openness", [1, 0.2])
def test_prices_in_the_far_arcs_that_tight_sites_need(openness):
    problem = towns(80, 40, split=True)
    problem = replace(problem, opening_cost=0, capacity=problem.demand.sum() / 40 / openness)
    check_against_the_lp(problem, np.full(40, float(openness)))


def test_tenths_that_add_up_in_decimals_fit():
    assert cheapest_flow(Problem(np.ones((2, 1)), [0.1, 0.2], capacity=0.3), [0]).fits


def test_says_who_is_stranded():
    flow = cheapest_flow(Problem([[1], [2], [np.inf]], demand=[3, 3, 1], capacity=4), [0])
    assert flow.stranded == pytest.approx([0, 2, 1])
