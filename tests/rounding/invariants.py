"""What the proofs of the roundings say of each step, checked with plain dense arrays.

Letters are the proofs' own: b the closed distances, D those between clients, C a client's mean distance.
"""

import math

import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from capfl_geo.audit import audit, checked_plan
from capfl_geo.rounding.bundles import Group
from capfl_geo.rounding.certificate import cost_bound
from capfl_geo.rounding.steps import run_steps


def at_most(value, limit):
    return np.all(value <= limit + 1e-6 * np.maximum(1, np.abs(limit)))


class Proof:
    """One rounding, with the quantities that the proofs speak of."""

    def __init__(self, sample):
        self.problem, self.point, self.theorem = problem, point, _ = (
            sample.problem,
            sample.point,
            sample.theorem,
        )
        self.rounded = run_steps(problem, point, self.theorem)
        self.clusters = self.rounded.clusters
        m, n = problem.unit_cost.shape
        links = np.block([[np.full((m, m), np.inf), problem.unit_cost], [np.full((n, m + n), np.inf)]])
        chains = shortest_path(csgraph_from_dense(links, null_value=np.inf), "D", directed=False)
        self.b, self.D = chains[:m, m:], chains[:m, :m]
        self.kept = point.z < self.theorem.filter_threshold - 1e-9
        self.x = point.x.toarray() * self.kept[:, None]
        self.C = (np.where(self.x > 0, self.b, 0) * self.x).sum(axis=1) / np.where(self.kept, 1 - point.z, 1)
        self.members = [self.clusters.of_site == v for v in range(len(self.clusters))]
        self.a = [problem.demand * self.x[:, sites].sum(axis=1) for sites in self.members]
        self.move_cost = sum(
            a[a > 0] @ self.D[a > 0, v] for a, v in zip(self.a, self.clusters.centres, strict=True)
        )
        self.reached = set()

    def check(self):
        """Check everything, and return the names of the rare branches that were taken."""
        self.check_closure()
        self.check_clusters()
        if self.rounded.bundling is None:
            self.check_cluster_sites()
        else:
            self.check_trees()
            self.check_bundles()
            self.check_auxiliary_lp()
        self.check_plan()
        self.check_whole_clients()
        return self.reached

    def check_closure(self):
        closure, c = self.rounded.closure, self.problem.unit_cost
        np.testing.assert_allclose(closure.distance, self.b, rtol=1e-8)
        shorter = self.b < c * (1 - 1e-8)
        with np.errstate(divide="ignore"):
            assert closure.stretch == pytest.approx((c[shorter] / self.b[shorter]).max(initial=1))

    def check_clusters(self):
        b, D, C, centres = self.b, self.D, self.C, self.clusters.centres
        radius, tau = self.theorem.radius_factor, self.theorem.filter_threshold
        assert (self.clusters.kept == self.kept).all()
        assert self.clusters.demand == pytest.approx([a.sum() for a in self.a])
        assert self.clusters.demand.sum() == pytest.approx(self.problem.demand @ self.x.sum(axis=1))
        r = b + 2 * radius * C[:, None]
        for v, sites in zip(centres, self.members, strict=True):
            others = centres[centres != v]
            assert (D[v, others] > 2 * radius * np.maximum(C[v], C[others])).all()
            ball = b[v] <= radius * C[v] * (1 + 1e-12)
            assert sites[ball].all(), "K0"
            assert at_most((1 - 1 / radius) * (1 - tau), self.point.y[ball].sum()), "K0"
            j, i = np.nonzero(self.x * sites)
            assert at_most(b[v, i], r[j, i]), "K1"
            assert at_most(radius * C[v], r[j, i]), "K2"
            assert at_most(D[j, v], b[j, i] + r[j, i]), "K3"
        assert at_most(self.move_cost, (2 * radius + 2) * self.point.cost.travel)
        if not self.kept.all():
            self.reached.add("filtered client")

    def check_cluster_sites(self):
        problem, eps = self.problem, self.theorem.epsilon
        is_open = np.isin(np.arange(problem.num_sites), self.rounded.opened)
        for sites, demand in zip(self.members, self.clusters.demand, strict=True):
            count, held = (is_open & sites).sum(), problem.capacity[is_open & sites].sum()
            assert count >= 1
            assert at_most(demand, (1 + eps) * held)
            if self.theorem.has_equal_capacities or problem.max_sites:
                assert count <= math.ceil(self.point.y[sites].sum() - 1e-9)
            if demand > held * (1 + 1e-6):
                self.reached.add("last site left out")
        if self.theorem.name == "cflpo":
            assert at_most(
                problem.demand @ np.where(self.kept, self.point.z, 1), (1 + eps) * (problem.outliers or 0)
            )

    def check_trees(self):
        trees, centres = self.rounded.bundling.trees, self.clusters.centres
        for v, parent in enumerate(trees.parent):
            assert len(trees.children(v)) <= (1 if parent < 0 else 2)
            assert trees.reach[v] == pytest.approx(
                np.delete(self.D[centres[v], centres], v).min(initial=np.inf)
            )
            if parent >= 0:
                assert not trees.need[v]
                assert at_most(self.D[centres[v], centres[parent]], 2 * trees.reach[v])
                assert trees.need[parent] or trees.reach[parent] <= trees.reach[v]
            elif not trees.need[v] and not trees.children(v):
                assert trees.reach[v] == np.inf
                self.reached.add("lone cluster")
            for _ in centres:
                parent = trees.parent[parent] if parent >= 0 else parent
            assert parent < 0, "a cycle"

    def check_bundles(self):
        bundling, q = self.rounded.bundling, self.theorem.bundle_size
        trees = bundling.trees
        bundle_of = {v: bundle for bundle in bundling.bundles for v in bundle}
        assert sorted(v for bundle in bundling.bundles for v in bundle) == list(range(len(self.clusters)))
        for head, *rest in bundling.bundles:
            assert len(rest) < q
            assert all(bundle_of[trees.parent[v]][0] == head for v in rest)
            if trees.parent[head] >= 0:
                above = bundle_of[trees.parent[head]]
                assert len(above) == q
                assert all(trees.need[v] or trees.reach[v] <= trees.reach[head] for v in above)
                self.reached.add("child bundle")
        load_limit = (2 + self.theorem.epsilon) * self.theorem.capacity.max()
        pairs = [bundle[:2] for bundle in bundling.bundles if trees.need[bundle[0]]]
        heavy = [
            pair for pair in pairs if self.clusters.demand[pair].sum() > trees.need[pair[0]] * load_limit
        ]
        assert [Group(pair, 2) for pair in heavy] == [g for g in bundling.groups if trees.need[g.clusters[0]]]
        if heavy:
            self.reached.add("heavy pair")

    def check_auxiliary_lp(self):
        problem, point, q = self.problem, self.point, self.theorem.bundle_size
        value = self.rounded.bundling.auxiliary_value
        assert value == pytest.approx(self.greedy(problem.max_sites), rel=1e-6, abs=1e-6)
        assert len(self.rounded.opened) <= problem.max_sites
        if self.greedy(math.inf) < value - 1e-6 * max(1, value):
            self.reached.add("binding k")

        paying = self.kept & (point.z > 0)
        kept_penalties = (problem.demand * point.z)[paying] @ problem.unserved_cost[paying]
        assert at_most(value, point.cost.opening + (28 * q + 14) * point.cost.travel + kept_penalties)
        if self.rounded.closure.stretch == 1 and self.theorem.has_equal_capacities:
            filtered_penalties = problem.demand[~self.kept] @ problem.unserved_cost[~self.kept]
            cost = audit(problem, self.rounded.transport.assignment).cost.total
            assert at_most(cost, self.move_cost + value + kept_penalties + filtered_penalties)

    def greedy(self, k):
        """The auxiliary LP's value, by the greedy rule that its nested rows allow."""
        bundling, f = self.rounded.bundling, self.problem.opening_cost
        trees, value, taken, ranked = bundling.trees, 0.0, [], []
        heads = [bundle[0] for bundle in bundling.bundles]
        for v, (centre, a, sites) in enumerate(zip(self.clusters.centres, self.a, self.members, strict=True)):
            b, need = self.b[centre], trees.need[v]
            if need:
                trip = (2 + self.theorem.epsilon) * self.theorem.capacity.max()
                own = sorted((f[i] + trip * b[i], i, v) for i in np.flatnonzero(sites))
            else:
                kappa = 2 * self.theorem.bundle_size + 1 if v in heads and trees.parent[v] >= 0 else 3
                closed = self.carrying_cost(a, kappa * trees.reach[v])
                need, closed = (1, 0) if closed == np.inf else (0, closed)
                candidates = np.flatnonzero(sites & (b <= trees.reach[v] * (1 + 1e-12)))
                own = [min((f[i] + self.carrying_cost(a, b[i]) - closed, i, v) for i in candidates)]
                value += closed
            taken += own[:need]
            ranked += own[need:]
        ranked.sort()
        for group in bundling.groups:
            missing = group.minimum - sum(v in group.clusters for *_, v in taken)
            taken += [site for site in ranked if site[2] in group.clusters][:missing]
        for site in ranked:
            if site[0] < 0 and site not in taken and len(taken) < k:
                taken.append(site)
        return value + sum(site[0] for site in taken)

    def carrying_cost(self, shares, distance):
        return shares[shares > 0] @ np.minimum(self.problem.unserved_cost[shares > 0], distance)

    def check_plan(self):
        problem, theorem, moved = self.problem, self.theorem, self.rounded.transport
        found, stretch = audit(problem, moved.assignment), self.rounded.closure.stretch
        assert at_most(found.loads, ((2 if theorem.bundle_size else 1) + theorem.epsilon) * problem.capacity)
        assert at_most(found.unserved.sum(), (1 + theorem.epsilon) * problem.unserved_limit)
        assert moved.repair or len(found.open_sites) <= (theorem.site_limit or np.inf)
        assert stretch == np.inf or not moved.repair
        bound = cost_bound(theorem, stretch, self.point)
        assert (bound is None) == (stretch == np.inf or not theorem.has_equal_capacities)
        assert bound is None or (at_most(found.cost.total, bound) and moved.instead is None)
        assert checked_plan(problem, self.rounded.proposal, "rounding").guarantee.holds
        if moved.repair:
            self.reached.add("repair")
        if moved.instead is not None:
            self.reached.add("largest sites instead")

    def check_whole_clients(self):
        problem, assignment = self.problem, self.rounded.transport.assignment
        before, after = audit(problem, assignment), audit(problem, self.rounded.proposal.assignment)
        parts = np.c_[assignment.toarray(), before.unserved] > 0
        largest_split = (parts * (problem.demand * (parts.sum(axis=1) > 1))[:, None]).max(axis=0)
        growth = np.r_[after.loads - before.loads, after.unserved.sum() - before.unserved.sum()]
        assert at_most(growth, largest_split)
        assert at_most(after.cost.total, before.cost.total)
        assert set(after.open_sites) <= set(before.open_sites)
        if growth.max() > 1e-6:
            self.reached.add("client made whole")
