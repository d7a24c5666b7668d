"""Each compiled part against a plain version."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.instances import towns
from benchmarks.regimes import REGIMES
from capfl_geo import Problem, solve
from capfl_geo.search.bound import lagrange
from capfl_geo.search.bound.core import Row, build_core
from capfl_geo.search.bound.covering import at_lp_prices, sites_of_the_lp, without_dominated
from capfl_geo.search.bound.cuts import violated_cuts
from capfl_geo.search.bound.node import root_node, sites_in
from capfl_geo.search.bound.relaxation import choice_at, relax
from capfl_geo.search.data import site_tree
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import OPEN, SHUT, instance_of
from capfl_geo.search.data.records import Records
from capfl_geo.search.lp_estimate import estimate_lp
from capfl_geo.search.plans.blend import merged
from capfl_geo.search.plans.dice import below, early, exponential, new_dice
from capfl_geo.search.plans.flow import transport
from capfl_geo.search.plans.moves import improved
from capfl_geo.search.plans.site_swaps import swapped_sites
from capfl_geo.search.plans.whole_clients import annealed, made_whole
from capfl_geo.search.start import first_records
from capfl_geo.search.tree.branches import children_of
from tests.lp.oracles import brute_force, full_lp
from tests.search.problems import with_complete_lists


@pytest.fixture
def effort():
    return Effort(np.random.default_rng(0))


def subsets(count):
    return np.array(list(itertools.product([0, 1], repeat=count)))


def plain_gain(gains, demand, room, whole):
    if whole:
        taken = subsets(len(demand))
        return (taken @ (np.maximum(gains, 0) * demand))[taken @ demand <= room].max()
    total = 0.0
    for client in np.argsort(-gains):
        amount = min(demand[client], room) * (gains[client] > 0)
        total, room = total + amount * gains[client], room - amount
    return total


def plain_lagrangian(instance, costs, node, prices):
    """The relaxation's value by trying every set of sites."""
    demand, own = instance.demand, prices[: instance.num_clients]
    gains, site_cost, value = own[:, None] - costs, instance.opening_cost.copy(), demand @ own
    for row, price in zip(node.rows, prices[instance.num_clients :], strict=True):
        gains[np.ix_(row.clients, row.sites)] -= price
        site_cost[row.sites] += price * row.weights
        value -= price * row.limit
    site_cost -= [
        plain_gain(gains[:, site], demand, room, instance.packing)
        for site, room in enumerate(instance.capacity)
    ]
    value -= plain_gain(own - instance.unserved_cost, demand, instance.unserved_limit, instance.packing)
    chosen = subsets(instance.num_sites)
    chosen = chosen[chosen @ instance.capacity >= instance.must_serve]
    chosen = chosen[chosen @ instance.spending <= instance.budget]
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
        core = build_core(instance, choice.live, prices[:9], node.rows, instance.packing)
        answer = lagrange.new_answer(core)
        lagrange.evaluate(core, choice, answer, prices * 0.5)  # leaves thresholds that are now wrong
        assert lagrange.evaluate(core, choice, answer, prices) == pytest.approx(
            plain_lagrangian(instance, costs, node, prices)
        )


def test_under_a_budget_the_lagrangian_chooses_the_best_sites_that_it_can_afford():
    for seed in range(25):
        rng = np.random.default_rng(seed)
        costs, opening_cost = rng.integers(0, 10, (9, 7)), rng.uniform(3, 12, 7)
        instance = instance_of(
            Problem(costs, rng.integers(1, 9, 9), 15, opening_cost, 20, budget=20, split=True)
        )
        node = root_node(instance, rng.uniform(0, 15, 9))
        choice = choice_at(instance, node)
        core = build_core(instance, choice.live, node.prices[:9], node.rows, False)
        assert lagrange.evaluate(core, choice, lagrange.new_answer(core), node.prices) == pytest.approx(
            plain_lagrangian(instance, costs, node, node.prices)
        )


def test_the_estimate_comes_close_to_the_lp():
    problem = towns(200, 32, split=True)
    estimate, exact = estimate_lp(problem, lambda _: None), full_lp(problem)
    assert exact * 0.995 < estimate.lower_bound <= exact * (1 + 1e-9)


def test_cuts_raise_the_bound_and_spare_every_plan(effort):
    problem = towns(300, 48, seed=1, split=True)
    records, prices = first_records(Records(with_complete_lists(problem), 0.0), (), effort)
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
        whole = made_whole(instance, transport(instance, np.arange(3), effort), 1e7, effort)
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
    tree = instance_of(Problem(np.abs(places[:, None] - places))).tree
    groups = [
        sorted(places[tree.order[first:last]]) for first, last in zip(tree.first, tree.last, strict=True)
    ]
    assert len(groups) == 2 * 16 - 1
    assert all(list(range(town, town + 4)) in groups for town in (0, 100, 300, 400))


def test_the_tree_of_some_sites_has_the_groups_of_the_whole():
    tree, sites = instance_of(towns(100, 24)).tree, np.array([17, 3, 9, 20, 4])

    def groups(tree, names):
        return {
            frozenset(names[tree.order[first:last]])
            for first, last in zip(tree.first, tree.last, strict=True)
        }

    assert groups(tree.of(sites), sites) == {group & set(sites) for group in groups(tree, np.arange(24))} - {
        frozenset()
    }


def anneal_all(anneal, instance, start, effort):
    everyone, any_site = np.arange(instance.num_clients), np.ones(instance.num_sites, bool)
    return anneal(instance, start, everyone, any_site, 2e7, effort)


def test_annealing_moves_sites_and_clients_to_the_optimum(effort):
    for seed in range(6):
        rng = np.random.default_rng(seed)
        problem = Problem(
            rng.uniform(1, 9, (8, 5)), rng.integers(2, 9, 8), 20, rng.uniform(5, 25, 5), outliers=4
        )
        instance = instance_of(problem)
        start = transport(instance, np.arange(5), effort)
        best = min(anneal_all(annealed, instance, start, effort).cost for _ in range(3))
        assert best == pytest.approx(solve(problem, "mip", gap=0).cost.total)


@pytest.mark.parametrize("limits", [{"max_sites": 4}, {"opening_cost": 40}, {"max_sites": 3, "penalty": 6}])
def test_swapping_sites_finds_the_best_of_all_sets(effort, limits):
    costs = towns(60, 12).unit_cost
    problem = Problem(costs, **limits)
    chosen = subsets(12)[1:].astype(bool)
    chosen = chosen[chosen.sum(axis=1) <= (problem.max_sites or 12)]
    least = min(
        np.minimum(costs[:, each].min(axis=1), problem.unserved_cost).sum() + problem.opening_cost[each].sum()
        for each in chosen
    )
    instance = instance_of(problem)
    sites = anneal_all(swapped_sites, instance, transport(instance, np.array([0]), effort), effort)
    assert transport(instance, sites, effort).cost == pytest.approx(least)


@pytest.mark.parametrize(("max_sites", "sites"), [(None, [1, 3, 4]), (2, [1, 4])])
def test_a_blend_takes_each_patch_from_the_plan_in_which_it_is_cheaper(effort, max_sites, sites):
    costs = np.full((4, 6), np.inf)
    costs[:2, :2], costs[2:, 2:5] = [[5, 1], [5, 1]], [[9, 1, 2], [9, 2, 1]]
    instance = instance_of(Problem(costs, opening_cost=0.1, max_sites=max_sites))
    first, second = (
        transport(instance, np.array(each), effort) for each in ([1, 2], [0, 4] if max_sites else [0, 3, 4])
    )
    assert (
        merged(Records(instance, 0, first, first), Records(instance, 0, second)).plan.sites.tolist() == sites
    )


@pytest.mark.parametrize("name", ["most_covered", "fewest_sites"])
def test_the_bound_of_a_covering_is_that_of_the_lp(effort, name):
    problem = REGIMES[name](0, 0.04)
    instance = without_dominated(instance_of(problem))
    root = root_node(instance, np.zeros(instance.num_clients))
    root = at_lp_prices(instance, root, sites_of_the_lp(instance), effort)
    bound = relax(instance, root, instance.dearest_plan, np.inf, 1, effort).node.bound
    assert bound == pytest.approx(full_lp(replace(problem, split=True)), rel=1e-5)


def test_dice_are_fair():
    def throw(dice):
        return [(below(dice, 6), early(dice, 6), exponential(dice)) for _ in range(30_000)]

    with np.errstate(over="ignore"):
        even, skewed, waits = np.array(throw(new_dice(np.random.default_rng(0)))).T
    assert np.bincount(even.astype(int)) == pytest.approx([5000] * 6, rel=0.05)
    assert (np.diff(np.bincount(skewed.astype(int))) < 0).all()
    assert waits.mean() == pytest.approx(1, rel=0.03)
