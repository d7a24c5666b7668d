"""Good sites for the longest trip, from a sketch of the problem that the search solves quickly.

Where sites must share the load, a question of yes or no tells the search too little about where to put them.
In the sketch, neighbours are merged, and cost rises so steeply with travel that the longest trips decide.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from capfl_geo.aims.solver import Solver, go_on, unless_out_of_time
from capfl_geo.aims.stand_ins import at_no_cost
from capfl_geo.errors import Infeasible, InputError
from capfl_geo.pairs import PairTable
from capfl_geo.plan import Plan
from capfl_geo.problem import Problem
from capfl_geo.progress import Progress, repeating

STEEPNESS = 8
MOST_PAIRS = 5_000_000
SHARE, WORK_S, GAP = 0.4, 4.0, 0.05
"""The most that the sketch may take, of the time and in counted work. That gap is under 1% of travel."""


def sketched_start(problem: Problem, trips: PairTable, plan: Plan, solver: Solver) -> list[Plan]:
    """A start that only lends its sites; none if the sketch is too large. `plan` is any plan so far."""
    clients = np.flatnonzero(problem.demand)
    near = trips.nearest(clients, 2)
    # Clients merge if they have the same two nearest sites.
    keys = np.zeros((len(clients), 2), np.int64)
    keys[near.owners, np.arange(len(near.site)) - near.start[near.owners]] = near.site + 1
    _, first, cell = np.unique(keys @ [problem.num_sites + 1, 1], return_index=True, return_inverse=True)
    if len(first) * problem.num_sites > MOST_PAIRS:
        return []
    travel, must_serve = trips.rows(clients[first]), np.isinf(problem.unserved_cost[clients])
    is_usable = travel <= plan.aim.value
    sketch = at_no_cost(
        problem,
        unit_cost=np.where(is_usable, np.minimum(travel / plan.aim.value, 1) ** STEEPNESS, np.inf),
        travel=travel,
        demand=np.bincount(cell, problem.demand[clients]),
        penalty=np.where(np.bincount(cell, must_serve), np.inf, 0),
        client_ids=None,
        split=True,
    )
    # It is the merging that has no plan, if any such error is raised.
    with suppress(Infeasible, InputError), unless_out_of_time():
        quiet = replace(solver.with_share(SHARE), gap=GAP, progress=repeating(solver.progress, Progress("")))
        found = go_on(quiet.cheapest(sketch, most_work_s=WORK_S))
        sites = np.union1d(found.assignment.indices, np.fromiter(found.also_open, np.int64))
        return [replace(plan, open_sites=sites, assignment=csr_array(problem.costs.shape))]
    return []
