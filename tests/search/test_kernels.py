"""Each compiled part against a plain version."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.instances import towns
from capfl_geo import Problem, solve
from capfl_geo.lp.flow import cheapest_flow
from capfl_geo.search.bound import lagrange
from capfl_geo.search.bound.core import Row, build_core
from capfl_geo.search.bound.cuts import violated_cuts
from capfl_geo.search.bound.node import root_node, sites_in
from capfl_geo.search.bound.relaxation import choice_at, relax
from capfl_geo.search.data import site_tree
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import OPEN, SHUT, instance_of
from capfl_geo.search.lp_estimate import estimate_lp
from capfl_geo.search.plans.flow import transport
from capfl_geo.search.plans.moves import improved
from capfl_geo.search.plans.whole_clients import made_whole
from capfl_geo.search.start import opening
from capfl_geo.search.tree.branches import children_of
from tests.lp.oracles import brute_force, full_lp
from tests.search.problems import mixed_problem


@pytest.fixture
def effort():
    return Effort(np.random.default_rng(0))


def subsets(count):
    return np.array(list(itertools.product([0, 1], repeat=count)))


def test_the_flow_matches_a_network_simplex_from_any_prices(effort):
    stranded = set()
    for seed in range(150):
        problem = replace(mixed_problem(seed), split=True, required=(), forbidden=(), budget=None)
        instance = instance_of(problem)
        sites = np.flatnonzero(effort.rng.random(problem.num_sites) < 0.6)
        prices = effort.rng.uniform(0, instance.dearest_unit_cost, problem.num_sites + 2) * (seed % 2)
        draft, reference = transport(instance, sites, effort, prices), cheapest_flow(problem, sites)
        assert draft.stranded == pytest.approx(reference.stranded.sum(), abs=1e-6)
        stranded.add(not reference.fits)
        if reference.fits:
            expected = full_lp(replace(problem, max_sites=None), np.isin(range(problem.num_sites), sites))
            idle = problem.opening_cost[np.setdiff1d(sites, draft.sites)].sum()
            assert draft.cost + idle == pytest.approx(expected, rel=1e-6)
    assert stranded == {True, False}


def test_a_crowd_takes_work_in_step_with_its_size():
    def work(num_clients):
        problem, effort = towns(num_clients, 48, split=True), Effort(None)
        sites = np.arange(6)
        draft = transport(instance_of(problem), sites, effort)
        assert (draft.loads[:48] > 0).sum() == 6
        return effort.work, draft, problem

    little, draft, problem = work(4000)
    assert draft.cost == pytest.approx(full_lp(problem_on(problem, 6), np.ones(6)))
    assert work(40_000)[0] < 40 * little


def problem_on(problem, num_sites):
    kept = slice(num_sites)
    return Problem(
        problem.unit_cost[:, kept],
        problem.demand,
        problem.capacity[kept],
        problem.opening_cost[kept],
        outliers=problem.outliers,
    )


def plain_gain(gains, demand, room, whole):
    if whole:
        taken = subsets(len(demand))
        return (taken @ (np.maximum(gains, 0) * demand))[taken @ demand <= room].max()
    total = 0.0
    for client in np.argsort(-gains):
        amount = min(demand[client], room) * (gains[client] > 0)
        total, room = total + amount * gains[client], room - amount
    return total


def plain_lagrangian(instance, node, prices):
    """The relaxation's value by trying every set of sites."""
    demand, own = instance.demand, prices[: instance.num_clients]
    gains, site_cost, value = own[:, None] - instance.unit_cost, instance.opening_cost.copy(), demand @ own
    for row, price in zip(node.rows, prices[instance.num_clients :], strict=True):
        gains[np.ix_(row.clients, row.sites)] -= price
        site_cost[row.sites] += price * row.weights
        value -= price * row.limit
    site_cost -= [
        plain_gain(gains[:, site], demand, room, instance.packing)
        for site, room in enumerate(instance.capacity)
    ]
    value -= plain_gain(own, demand, instance.unserved_limit, instance.packing)
    chosen = subsets(instance.num_sites)
    chosen = chosen[chosen @ instance.capacity >= instance.must_serve]
    chosen = chosen[chosen[:, node.states == OPEN].all(axis=1) & ~chosen[:, node.states == SHUT].any(axis=1)]
    for group, (fewest, most) in node.counts.items():
        count = chosen[:, sites_in(instance, group)].sum(axis=1)
        chosen = chosen[(fewest <= count) & (count <= most)]
    return value + (chosen @ site_cost).min(initial=np.inf)


@pytest.mark.parametrize("split", [True, False])
@pytest.mark.parametrize("equal_capacities", [True, False])
def test_the_lagrangian_matches_enumeration(split, equal_capacities):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        capacity = 15 if equal_capacities else rng.permutation(np.arange(10, 24, 2))
        costs, demand = rng.integers(0, 10, (9, 7)), [1, 2, *rng.integers(1, 9, 7)]
        instance = instance_of(
            Problem(costs, demand, capacity, rng.uniform(9, 60, 7), outliers=5, split=split)
        )
        node = root_node(instance, rng.integers(0, 12, 9).astype(float))
        for _ in range(3 * equal_capacities):
            node = (children_of(instance, node, rng.random(7)) or [node] * 2)[rng.integers(2)]
        picks = [(rng.choice(7, 3, replace=False), rng.choice(9, 5, replace=False)) for _ in range(3)]
        node = node.with_rows([Row(sites, -rng.random(3), clients, 4.0, 1.0) for sites, clients in picks])
        prices = np.append(node.prices[:9], rng.uniform(0, 3, 3))

        choice = choice_at(instance, node)
        core = build_core(instance, choice.live, prices[:9], node.rows)
        answer = lagrange.new_answer(core)
        lagrange.evaluate(core, choice, answer, prices * 0.5)  # leaves thresholds that are now wrong
        assert lagrange.evaluate(core, choice, answer, prices) == pytest.approx(
            plain_lagrangian(instance, node, prices)
        )


def test_the_estimate_comes_close_to_the_lp():
    problem = towns(200, 32, split=True)
    estimate, exact = estimate_lp(problem, lambda _: None), full_lp(problem)
    assert exact * 0.995 < estimate.lower_bound <= exact * (1 + 1e-9)


def test_cuts_raise_the_bound_and_spare_every_plan(effort):
    problem = towns(300, 48, seed=1, split=True)
    records, prices = opening(problem, 0.0, (), effort)
    instance = records.instance
    relaxed = relax(instance, root_node(instance, prices), records.aim, np.inf, 800, effort)
    cuts = violated_cuts(instance, relaxed, effort)
    tighter = relax(
        instance, replace(relaxed.node.with_rows(cuts), step_size=0.1), records.aim, np.inf, 400, effort
    )
    assert tighter.value > full_lp(problem) * 1.002

    best = solve(problem, gap=0)
    tries = [
        np.union1d(best.open_sites[drop:], effort.rng.choice(48, 3)) for drop in range(3) for _ in range(9)
    ]
    for draft in (transport(instance, sites, effort) for sites in (best.open_sites, *tries)):
        for cut in cuts:
            inside = np.isin(draft.clients, cut.clients) & np.isin(draft.places, cut.sites)
            assert (
                draft.amounts[inside].sum() + cut.weights @ np.isin(cut.sites, draft.sites)
                <= cut.limit + 1e-6
            )


def test_annealing_finds_the_best_packing_of_few_clients(effort):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        problem = Problem(
            rng.uniform(1, 9, (8, 3)), [3, 4, 5, 6, 7, 8, 9, 2], capacity=16, required=[0, 1, 2]
        )
        instance = instance_of(problem)
        whole = made_whole(instance, transport(instance, np.arange(3), effort), 3000, effort)
        assert whole.cost == pytest.approx(brute_force(problem))


def test_local_search_adds_drops_and_swaps(effort):
    places = np.array([0, 1, 2, 50, 51, 52, 100, 101, 102])
    problem = Problem(np.abs(places[:, None] - places), opening_cost=10, split=True)
    instance = instance_of(problem)
    for start in ([0], [0, 1, 2, 3], range(9)):
        draft = improved(instance, transport(instance, np.array(start), effort), effort, np.inf)
        assert draft.sites.tolist() == [1, 4, 7]


@pytest.mark.parametrize("most_linked", [2000, 5])
def test_each_town_is_a_group_of_the_site_tree(monkeypatch, most_linked):
    monkeypatch.setattr(site_tree, "MOST_LINKED", most_linked)
    places = np.random.default_rng(0).permutation(np.r_[0:4, 100:104, 300:304, 400:404])
    tree = site_tree.site_tree(np.abs(places[:, None] - places).astype(float))
    groups = [
        sorted(places[tree.order[first:last]]) for first, last in zip(tree.first, tree.last, strict=True)
    ]
    assert len(groups) == 2 * 16 - 1
    assert all(list(range(town, town + 4)) in groups for town in (0, 100, 300, 400))
