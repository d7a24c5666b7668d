"""The search's min-cost flow, against the exact one in whole numbers."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.instances import towns
from benchmarks.regimes import REGIMES
from capfl_geo import Problem
from capfl_geo.lp.flow import cheapest_flow
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.plans import flow
from tests.search.problems import mixed_problem, with_complete_lists


@pytest.fixture(autouse=True)
def _few_chains(monkeypatch):
    """A flow that went round in tiny amounts would be given up, and so fail."""
    monkeypatch.setattr(flow, "MOST_CHAINS", 20)


def assert_is_exact(problem, sites, prices=None):
    problem = replace(problem, split=True, required=(), forbidden=(), budget=None, max_sites=None)
    draft = flow.transport(with_complete_lists(problem), sites, Effort(None), prices)
    exact = cheapest_flow(problem, sites)
    assert draft.stranded == pytest.approx(exact.stranded.sum(), abs=1e-6)
    if exact.fits:
        pairs, left_out = exact.assignment.tocoo(), problem.demand - exact.assignment.sum(axis=1)
        penalties = np.where(np.isinf(problem.unserved_cost), 0, problem.unserved_cost) @ left_out
        cost = pairs.data @ problem.unit_cost[pairs.row, pairs.col] + penalties
        assert draft.amounts @ draft.unit_costs == pytest.approx(
            cost, rel=1e-6, abs=1e-9 * problem.unit_cost[np.isfinite(problem.unit_cost)].max(initial=0)
        )
    return exact.fits


def test_any_mix_of_limits_from_any_prices():
    rng, fits = np.random.default_rng(0), set()
    for seed in range(150):
        problem = mixed_problem(seed)
        dearest = problem.unit_cost[np.isfinite(problem.unit_cost)].max(initial=0)
        prices = rng.uniform(0, dearest, problem.num_sites + 2) * [0, 1, 100][seed % 3]
        fits.add(assert_is_exact(problem, np.flatnonzero(rng.random(problem.num_sites) < 0.6), prices))
    assert fits == {True, False}


@pytest.mark.parametrize("spare", [0.9, 0.999, 1, 1.001])
@pytest.mark.parametrize("costs", ["distances", "few values", "all equal"])
def test_tight_and_short_capacity_with_ties_and_bad_prices(spare, costs):
    for seed in range(8):
        rng, km = np.random.default_rng(seed), towns(300, 30, seed).unit_cost
        demand = rng.uniform(0.1, 9, 300) if seed % 2 else rng.integers(1, 99, 300)
        table = {"distances": km, "few values": np.ceil(km / 20), "all equal": np.where(km < 60, 0, np.inf)}[
            costs
        ]
        problem = Problem(table, demand, spare * demand.sum() / 30)
        assert_is_exact(problem, np.arange(30), rng.uniform(0, 50, 32) * (seed % 4 > 1))


@pytest.mark.parametrize(("name", "seed"), [("schools", 6), ("nearly_full", 4), ("nearly_full", 6)])
def test_a_flow_with_shaved_capacities_ends_from_the_prices_of_another(name, seed):
    problem = REGIMES[name](seed, 1)
    sites = np.arange(problem.num_sites - 5)
    prices = flow.transport(with_complete_lists(problem), sites, Effort(None)).place_prices
    assert_is_exact(replace(problem, capacity=problem.capacity - 0.1 * problem.demand.max()), sites, prices)


def test_a_crowd_takes_work_in_step_with_its_size():
    def work(num_clients):
        problem, effort = towns(num_clients, 48, split=True), Effort(None)
        flow.transport(with_complete_lists(problem), np.arange(8), effort)
        return effort.work

    assert assert_is_exact(towns(4000, 48), np.arange(8))
    assert work(40_000) < 40 * work(4000)
