"""The Lagrangian alone, as a quick stand-in for the LP that the roundings start from."""

from dataclasses import replace

import numpy as np

from capfl_geo.lp.estimate import Estimate
from capfl_geo.problem import Problem, changed
from capfl_geo.progress import OnProgress, Progress
from capfl_geo.search.bound.node import root_node
from capfl_geo.search.bound.relaxation import Relaxation, relax
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import instance_of, with_longer_lists
from capfl_geo.search.data.records import Records
from capfl_geo.search.start import first_records

MOST_ROUNDS, ITERATIONS = 12, 200
CONVERGED = 5e-5


def estimate_lp(problem: Problem, progress: OnProgress) -> Estimate:
    effort = Effort(np.random.default_rng(0))
    records, prices = first_records(Records(instance_of(changed(problem, split=True)), 0.0), (), effort)
    instance = records.instance
    # The LP does not know that sites come in whole numbers, so no fewest count may bind.
    node = replace(root_node(instance, prices), counts={(0, instance.num_sites): (0, instance.max_sites)})
    value = -np.inf
    for done in range(MOST_ROUNDS):
        progress(Progress("Estimating the LP", done, MOST_ROUNDS, lower_bound=node.bound))
        relaxed = relax(instance, node, records.aim, instance.dearest_plan, ITERATIONS, effort)
        gained, value, node = relaxed.value - value, relaxed.value, relaxed.node
        instance = with_longer_lists(instance, relaxed.reach(instance))
        if gained <= CONVERGED * abs(value):
            break
    return as_estimate(problem, relaxed)


def as_estimate(problem: Problem, relaxed: Relaxation) -> Estimate:
    prices, clients = np.zeros(problem.num_clients), np.flatnonzero(problem.demand)
    prices[clients] = relaxed.node.prices[: len(clients)]
    return Estimate(prices, np.clip(relaxed.openness, 0, 1), relaxed.node.bound)
