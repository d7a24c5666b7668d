import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from capfl_geo.audit import checked_plan
from capfl_geo.errors import CheckFailed
from capfl_geo.rounding import (
    auxiliary,
    bundles,
    cluster_sites,
    clusters,
    solve_by_rounding,
    trees,
    whole_clients,
)
from tests.lp.oracles import seeds
from tests.rounding.invariants import Proof
from tests.rounding.samples import METRICS, THEOREMS, sample, samples


@settings(max_examples=100)
@given(samples(THEOREMS[:-1]))
def test_theorems_1_to_3(drawn):
    Proof(drawn).check()


@settings(max_examples=100)
@given(samples(["ckflpp-k"]))
def test_theorem_4(drawn):
    Proof(drawn).check()


@pytest.mark.parametrize(
    ("theorem", "flaw", "branches"),
    [
        ("cflpo", "none", {"filtered client", "last site left out", "client made whole"}),
        ("ckflpp-k", "islands", {"heavy pair", "lone cluster", "child bundle", "binding k"}),
        ("ckflpp-k", "unequal", {"largest sites instead"}),
        ("ckflpp-k", "unreachable", {"repair"}),
    ],
)
def test_the_invariants_hold_down_to_the_rare_branches(theorem, flaw, branches):
    """Plain seeds, since what Hypothesis draws changes with its version."""
    reached = set()
    for seed in range(40):
        reached |= Proof(sample(seed, theorem, METRICS[seed % 4], flaw)).check()
    assert reached >= branches


@settings(max_examples=20)
@given(seeds)
def test_whole_unit_clients_pass_a_limit_only_up_to_the_next_whole_number(seed):
    problem = sample(seed, "cflpo", "planar").problem
    problem = replace(problem, demand=1, capacity=2.2, outliers=0.3 * problem.num_clients, split=False)
    plan = checked_plan(problem, solve_by_rounding(problem, epsilon=0.1, exceed="capacity"), "rounding")
    assert plan.loads.max() <= 3
    assert plan.unserved.sum() <= math.ceil(1.1 * problem.outliers)


def centres_stand_too_close(patch):
    far_apart = clusters._far_apart
    patch.setattr(
        clusters, "_far_apart", lambda b, clients, separation: far_apart(b, clients, separation / 4)
    )


def the_last_site_always_closes(patch):
    enough = cluster_sites._enough
    patch.setattr(cluster_sites, "_enough", lambda rank, room, demand, _: enough(rank, room, demand, 1.0))


def trees_are_not_made_binary(patch):
    patch.setattr(trees, "_binary", lambda target, reach: target)


def no_pair_is_heavy(patch):
    patch.setattr(bundles, "fits", lambda demand, capacity: True)


def closed_clusters_never_pay_penalties(patch):
    choice = auxiliary._small_choice
    patch.setattr(
        auxiliary, "_small_choice", lambda problem, *rest: choice(replace(problem, penalty=1e12), *rest)
    )


def split_clients_go_to_their_nearest_site(patch):
    def nearest(problem, clients, fractions):
        costs = np.c_[problem.unit_cost[clients], problem.unserved_cost[clients]]
        return np.where(fractions > 0, costs, np.inf).argmin(axis=1)

    patch.setattr(whole_clients, "_match", nearest)


@pytest.mark.parametrize(
    ("break_it", "theorem"),
    [
        (centres_stand_too_close, "cflpo"),
        (the_last_site_always_closes, "cflpp"),
        (trees_are_not_made_binary, "ckflpp-k"),
        (no_pair_is_heavy, "ckflpp-k"),
        (closed_clusters_never_pay_penalties, "ckflpp-k"),
        (split_clients_go_to_their_nearest_site, "cflpo"),
    ],
)
def test_the_invariants_notice_a_rounding_that_is_broken_on_purpose(break_it, theorem, monkeypatch):
    def check(seed):
        Proof(sample(seed, theorem, METRICS[seed % 4])).check()

    with monkeypatch.context() as patch:
        break_it(patch)
        with pytest.raises((AssertionError, CheckFailed)):
            for seed in range(200):
                check(seed)
    check(seed)  # the same sample passes once the rounding is mended
