"""The steps of a rounding, in order."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.arrays import Ints
from capfl_geo.audit import audit
from capfl_geo.lp.point import Point
from capfl_geo.plan import Proposal
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress, Progress, silent
from capfl_geo.rounding.auxiliary import price_choices, solve_auxiliary
from capfl_geo.rounding.bundles import Group, cut_into_bundles, form_groups
from capfl_geo.rounding.certificate import guarantee, promises_not_made
from capfl_geo.rounding.closure import Closure, close_metric
from capfl_geo.rounding.cluster_sites import open_in_each_cluster
from capfl_geo.rounding.clusters import Clusters, form_clusters
from capfl_geo.rounding.theorems import Theorem
from capfl_geo.rounding.transport import Transport, transport
from capfl_geo.rounding.trees import Trees, grow_trees
from capfl_geo.rounding.whole_clients import make_whole


@dataclass(frozen=True, eq=False)
class Bundling:
    """How Theorem 4 came to its sites."""

    trees: Trees
    bundles: list[list[int]]
    groups: list[Group]
    auxiliary_value: float


@dataclass(frozen=True, eq=False)
class Rounded:
    """The outcome of each step."""

    closure: Closure
    clusters: Clusters
    bundling: Bundling | None
    opened: Ints
    transport: Transport
    proposal: Proposal
    """The theorem's own plan. It claims no lower bound, since the point need not be optimal."""


def run_steps(problem: Problem, point: Point, theorem: Theorem, progress: OnProgress = silent) -> Rounded:
    """Round any feasible point. `problem` is one from `usable_only`."""
    closure = close_metric(problem, progress)
    progress(Progress("Rounding"))
    clusters = form_clusters(problem, closure.distance, point, theorem)
    if theorem.bundle_size is None:
        opened, bundling = open_in_each_cluster(problem, point, theorem, clusters), None
    else:
        opened, bundling = _open_at_most_k(problem, theorem, clusters)
    moved = transport(problem, closure.distance, point, theorem, opened)
    assignment = as_asked(problem, moved.assignment)

    cost = audit(problem, assignment).cost.total
    proposal = Proposal(
        assignment,
        lower_bound=0.0,
        stopped="done",
        guarantee=guarantee(
            problem, theorem, closure.stretch, point, rounded_cost=cost, repaired=bool(moved.repair)
        ),
        site_cluster=np.r_[clusters.centres, -1][clusters.of_site],
        warnings=promises_not_made(theorem, closure.stretch, moved.repair),
    )
    return Rounded(closure, clusters, bundling, opened, moved, proposal)


def as_asked(problem: Problem, assignment: csr_array) -> csr_array:
    """The assignment with its clients made whole, unless the problem allows splits."""
    return assignment if problem.split else make_whole(problem, assignment)


def _open_at_most_k(problem: Problem, theorem: Theorem, clusters: Clusters) -> tuple[Ints, Bundling]:
    assert theorem.bundle_size is not None and theorem.site_limit is not None
    capacity = float(theorem.capacity.max())
    load_limit = (2 + theorem.epsilon) * capacity
    trees = grow_trees(clusters, capacity)
    bundles = cut_into_bundles(trees, theorem.bundle_size)
    groups = form_groups(clusters, trees, bundles, load_limit)
    choices = price_choices(problem, clusters, trees, bundles, theorem.bundle_size, load_limit)
    opened, value = solve_auxiliary(choices, groups, theorem.site_limit)
    return opened, Bundling(trees, bundles, groups, value)
