"""The most demand served: the cost problem in which only those who are left out cost anything."""

import math
from dataclasses import replace

from capfl_geo.aims.best_so_far import BestSoFar
from capfl_geo.aims.existence import starts_for_service
from capfl_geo.aims.solver import Solver, go_on
from capfl_geo.aims.stand_ins import at_no_cost
from capfl_geo.problem import Problem, changed


def serve_the_most(best: BestSoFar, solver: Solver) -> None:
    stand_in, total = at_no_cost(best.problem, left_out=1), math.fsum(best.problem.demand)
    start = [*best.given, *starts_for_service(stand_in, best.reported_by(solver))]
    counting = best.reported_by(solver, lambda left_out: total - left_out)
    for _ in range(2):
        found = counting.cheapest(stand_in, start, out_of=total)
        best.offer(found)
        best.prove(total - found.lower_bound)
        if go_on(found).stopped != "gap" or best.is_within(solver.gap):
            return
        # The MIP's gap is a share of the demand left out, and here that is more than is served.
        counting, start = replace(counting, gap=solver.gap * best.value / total), best.start


def serving_as_much(best: BestSoFar) -> Problem:
    assert best.plan is not None
    return changed(best.problem, aim="cost", outliers=math.fsum(best.plan.unserved))
