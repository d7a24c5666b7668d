"""The shortest longest trip: a series of questions, each whether any plan keeps all trips within a limit.

A yes lowers the value, and a no raises the bound. Near the answer, questions get hard. So each has only so
much work, and the range is narrowed from both ends, in steps that grow while answers come and shrink when
they do not.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from capfl_geo.aims.best_so_far import BestSoFar
from capfl_geo.aims.solver import ANY_COST, Solver, go_on, unless_out_of_time
from capfl_geo.aims.stand_ins import at_no_cost, by_travel, usable_trips, with_no_trip_over
from capfl_geo.aims.trip_questions import TripQuestions
from capfl_geo.errors import Infeasible
from capfl_geo.pairs import PairTable
from capfl_geo.problem import Problem, changed

LONGER_STEP, SHORTER_STEP, MORE_WORK = 1.2, 0.3, 1.7
SKETCH_SHARE, SKETCH_GAP = 0.5, 0.05
"""A sketch of a crowd may take this share of the time, and is no more exact than this gap."""


@dataclass
class End:
    """How the range is narrowed from one of its ends."""

    from_above: bool
    step: float
    work_s: float = 0.3
    """The counted work that a question may take. It grows after each that stays open."""


def shorten_the_longest(best: BestSoFar, solver: Solver) -> None:
    problem, solver = best.problem, best.reported_by(solver)
    trips = usable_trips(problem)
    best.prove(_with_every_site_open(problem, trips))
    if best.is_within(solver.gap):
        return
    ask = _way_to_ask(best, trips, solver)

    # The first question is the bound itself, which is the answer if enough sites may open. A large study
    # has time for few questions, so it skips that one if the number of sites is limited.
    may_all_open = (problem.max_sites or math.inf) >= problem.num_sites - len(problem.forbidden)
    above = End(from_above=True, step=math.inf)
    below = End(from_above=False, step=0.0 if trips.is_held or may_all_open else math.inf)
    end = below
    while not best.is_within(solver.gap) and solver.left_s:
        value, bound = min(best.value, trips.largest), best.bound
        middle = math.sqrt(value * bound) if 20 * bound > value else (value + bound) / 2
        step = min(end.step, value - middle if end.from_above else middle - bound)
        limit = value - max(step, solver.gap * value) if end.from_above else bound + step
        if not end.from_above and limit > value * (1 - 1.5 * solver.gap):
            limit = value * (1 - solver.gap)  # A no to this is all that is needed.
        ask(max(min(limit, math.nextafter(best.value, 0)), bound), end.work_s, end.from_above)
        if best.value < value or best.bound > bound:
            end.step = LONGER_STEP * step or math.inf
            end = above if best.value < value or not step else below
        else:
            end.step, end.work_s = SHORTER_STEP * step, MORE_WORK * end.work_s
            end = below if end is above else above


def with_no_longer_trip(best: BestSoFar) -> Problem:
    return changed(with_no_trip_over(best.problem, best.value), aim="cost")


def _with_every_site_open(problem: Problem, trips: PairTable) -> float:
    """The longest trip to a nearest site, once the farthest clients that may be are left out."""
    if len(problem.forbidden):
        trips = trips.of_sites(np.setdiff1d(np.arange(problem.num_sites), problem.forbidden))
    if not trips.shape[1]:
        return 0.0
    nearest = np.where(problem.demand > 0, trips.least()[1], 0)
    order = np.argsort(-nearest, kind="stable")
    too_many = np.cumsum(problem.demand[order]) > problem.unserved_limit * (1 + 1e-9)
    return float(nearest[order][too_many | np.isinf(problem.unserved_cost[order])].max(initial=0))


def _start_with_short_trips(best: BestSoFar, solver: Solver) -> None:
    stand_in = by_travel(best.problem) if solver.method == "best" else at_no_cost(best.problem)
    best.offer(found := solver.cheapest(stand_in, best.given, enough=ANY_COST))
    go_on(found)


def _start_from_a_sketch(questions: TripQuestions) -> None:
    """A sketch of a crowd answers many times faster. It proves nothing, but its sites are worth a try."""
    from capfl_geo.search.sketch import sketch_of

    best, trips, solver = questions.best, questions.trips, questions.solver
    problem = best.problem
    # With one table for cost and travel, a limit on the sketch's trips needs no list of all pairs.
    sketch = sketch_of(changed(problem, unit_cost=trips, travel=trips, metric=False))
    if sketch is None or best.is_within(solver.gap) or not solver.left_s:
        return
    sketched = _roughly(sketch.problem, replace(solver, gap=max(solver.gap, SKETCH_GAP)))
    if sketched.plan is None:
        return
    others = np.setdiff1d(np.arange(problem.num_sites), sketched.plan.open_sites)
    if plan := _roughly(changed(problem, required=sketched.plan.open_sites, forbidden=others), solver).plan:
        best.offer(plan)
    # What the sketch cannot do, the crowd very likely cannot either.
    if best.bound < sketched.bound < best.value and solver.left_s:
        questions.ask(sketched.bound, End.work_s, from_above=False)


def _roughly(stand_in: Problem, solver: Solver) -> BestSoFar:
    found = BestSoFar(stand_in)
    with suppress(Infeasible), unless_out_of_time():
        shorten_the_longest(found, solver.with_share(SKETCH_SHARE))
    return found


def _way_to_ask(best: BestSoFar, trips: PairTable, solver: Solver) -> Callable[[float, float, bool], None]:
    """A function of a limit, the work allowed, and whether a yes is expected. It tells `best` the answer."""
    if solver.method == "best":
        from capfl_geo.aims.centres.questions import Questions, only_counts_sites

        if only_counts_sites(best.problem):
            questions = Questions(best, trips, solver)
            if best.plan is None:  # some clients have no route to the sites that were drawn
                _start_with_short_trips(best, solver)
            return questions.ask
    _start_with_short_trips(best, solver)
    by_search = TripQuestions(best, trips, solver)
    if solver.method == "best":
        _start_from_a_sketch(by_search)
    return by_search.ask
