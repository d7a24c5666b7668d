"""Aims and rules: python -m benchmarks.aims [TABLE ...] [--only ROW ...]

The tables are rules, pmed, tsplib, san-francisco and liechtenstein. All but the first need the public data.
"""

import argparse
from collections.abc import Callable, Collection, Iterator
from functools import partial
from time import perf_counter

import numpy as np
import pandas as pd

from benchmarks.instances import DATA, by_road, towns
from benchmarks.published import listings, read
from benchmarks.stopwatch import machine, print_table, timed
from capfl_geo import Plan, Problem, Progress, solve
from capfl_geo.aims.stand_ins import with_no_trip_over
from capfl_geo.audit import audit
from capfl_geo.problem import changed

Rows = Iterator[list[object]]


def _draw(problem: Problem) -> np.random.Generator:
    return np.random.default_rng(problem.num_sites)


def min_sites(problem: Problem) -> Problem:
    return changed(problem, min_sites=problem.num_sites // 5)


def service(problem: Problem) -> Problem:
    return changed(problem, service=[(0.78, 4.0), (0.955, 12.0)])


def min_load(problem: Problem) -> Problem:
    return changed(problem, min_load=np.floor(0.9 * problem.capacity))


def groups(problem: Problem) -> Problem:
    """Twelve regions, each round one client, with two to nine sites in each."""
    region = problem.travel[_draw(problem).choice(problem.num_clients, 12, replace=False)].argmin(axis=0)
    members = [np.flatnonzero(region == each) for each in np.unique(region)]
    return changed(problem, groups=[(sites, min(2, len(sites)), 9) for sites in members])


def sizes(problem: Problem) -> Problem:
    """Half, the same or twice the capacity, and the larger the cheaper for each unit."""
    site, scale = np.repeat(np.arange(problem.num_sites), 3), np.tile([0.5, 1, 2], problem.num_sites)
    regions = [(np.flatnonzero(np.isin(site, sites)), least, most) for sites, least, most in problem.groups]
    costs = problem.unit_cost[:, site]
    return changed(
        problem,
        unit_cost=costs,
        travel=costs,
        capacity=np.floor(problem.capacity[site] * scale),
        opening_cost=np.rint(problem.opening_cost[site] * scale**0.7),
        min_load=np.floor(problem.min_load[site] * scale),
        closing_cost=0,
        site_ids=None,
        groups=[*regions, *((copies, 0, 1) for copies in np.arange(len(site)).reshape(-1, 3))],
    )


def closing_cost(problem: Problem) -> Problem:
    is_open_today = _draw(problem).random(problem.num_sites) < 0.13
    return changed(problem, closing_cost=np.rint(0.8 * problem.opening_cost * is_open_today))


def handling(problem: Problem) -> Problem:
    return changed(problem, unit_cost=problem.unit_cost + _draw(problem).uniform(0, 4, problem.num_sites))


def supply(problem: Problem) -> Problem:
    plants = _draw(problem).choice(problem.num_clients, 3, replace=False)
    return changed(problem, unit_cost=problem.unit_cost + 0.3 * problem.travel[plants].min(axis=0))


def own_limits(problem: Problem) -> Problem:
    """Each client goes at most 2 to 10 km past its nearest site."""
    limits = problem.travel.min(axis=1) + _draw(problem).uniform(2, 10, problem.num_clients)
    return changed(problem, unit_cost=np.where(problem.travel <= limits[:, None], problem.unit_cost, np.inf))


def pins(problem: Problem) -> Problem:
    """Twenty clients must be served from their nearest site."""
    is_pinned = np.isin(np.arange(problem.num_clients), _draw(problem).choice(problem.num_clients, 20))
    is_barred = is_pinned[:, None] & (problem.travel > problem.travel.min(axis=1, keepdims=True))
    costs = np.where(is_barred, np.inf, problem.unit_cost)
    return changed(problem, unit_cost=costs, penalty=np.where(is_pinned, np.inf, 0))


def together(problem: Problem) -> Problem:
    return sizes(groups(min_load(service(problem))))


RULES = (
    min_sites,
    service,
    min_load,
    groups,
    sizes,
    closing_cost,
    handling,
    supply,
    own_limits,
    pins,
    together,
)


def rules(only: Collection[str]) -> Rows:
    yield ["Rule on towns(5000, 300)", "Sites", "Cost over the plain plan's", "Gap", "Seconds"]
    plain = changed(towns(5000, 300), metric=False)
    base = solve(plain, gap=0.003)
    for rule in (rule for rule in RULES if not only or rule.__name__ in only):
        gap, time_limit = (0.02, 60) if rule is together else (0.01, 30)
        problem = rule(plain)
        plan, seconds = timed(partial(solve, problem, gap=gap, time_limit=time_limit))
        if rule not in (sizes, together):
            found = audit(problem, base.assignment)
            assert not found.keeps_every_rule or found.cost.total > plan.cost.total, "the rule does not bind"
        more = plan.cost.total / base.cost.total - 1
        yield [rule.__name__, len(plan.open_sites), f"{more:+.1%}", f"{plan.gap:.2%}", f"{seconds:.1f}"]


def _timed_aim(problem: Problem, **options: float) -> tuple[Plan, float, float]:
    """The plan, the seconds until the work on the aim ended, and the seconds in all."""
    began, on_aim = perf_counter(), None

    def note(report: Progress) -> None:
        nonlocal on_aim
        if on_aim is None and report.step == "Searching":
            on_aim = perf_counter() - began

    plan, seconds = timed(partial(solve, problem, progress=note, **options))
    return plan, on_aim or seconds, seconds


def _centres(collection: str, time_limit: float, only: Collection[str]) -> Rows:
    yield [collection, "Published", "Found", "Above it", "Bound", "Seconds on the aim", "Seconds in all"]
    solve(Problem(np.arange(12.0).reshape(3, 4) ** 2 % 7, max_sites=1, aim="longest-trip"))
    for listing in listings(collection):
        if not only or listing["instance"] in only:
            case = read(collection, listing)
            plan, on_aim, seconds = _timed_aim(case.problem, time_limit=time_limit)
            assert plan.aim.bound <= case.value + 0.01
            figures = (case.value, plan.aim.value, 100 * (plan.aim.value / case.value - 1), plan.aim.bound)
            texts = "{:g} {:g} {:.2f}% {:g}".format(*figures).split()
            yield [case.name, *texts, f"{on_aim:.1f}", f"{seconds:.1f}"]


def san_francisco(only: Collection[str]) -> Rows:
    import pulp
    from spopt.locate import LSCP, MCLP, PCenter

    yield ["San Francisco", "Published", "capfl", "Status", "Seconds", "spopt", "Seconds"]
    pairs = pd.read_csv(next((DATA / "geo" / "san_francisco").glob("SF_network_distance*.csv")))
    metres = pairs.pivot(index="DestinationName", columns="name", values="distance").to_numpy()
    people = pairs.groupby("DestinationName")["demand"].first().to_numpy()
    near = with_no_trip_over(Problem(metres, people), 5000)
    questions = {
        "coverage": (875_247, near, 4, lambda: MCLP.from_cost_matrix(metres, people, 5000, 4)),
        "fewest-sites": (8, near, None, lambda: LSCP.from_cost_matrix(metres, 5000)),
        "longest-trip": (
            7403.063811,
            Problem(metres, people),
            4,
            lambda: PCenter.from_cost_matrix(metres, 4),
        ),
    }
    for aim, (published, problem, max_sites, peer) in questions.items():
        if not only or aim in only:
            ours = partial(solve, changed(problem, aim=aim, max_sites=max_sites), gap=0)
            ours()  # loads the kernels, as importing spopt has loaded it
            plan, seconds = timed(ours)
            model, peer_s = timed(lambda peer=peer: peer().solve(pulp.HiGHS(msg=False)))
            values = (
                f"{value:,.2f}" for value in (published, plan.aim.value, model.problem.objective.value())
            )
            published, found, theirs = values
            yield [aim, published, found, plan.status, f"{seconds:.2f}", theirs, f"{peer_s:.2f}"]


def liechtenstein(only: Collection[str]) -> Rows:
    yield ["Liechtenstein", "Value", "Bound", "Gap", "Gap in cost", "Seconds on the aim", "Seconds in all"]
    problem = by_road("liechtenstein")
    problem = changed(problem, outliers=np.floor(0.02 * problem.demand.sum()))
    questions = {
        "coverage": changed(with_no_trip_over(problem, 2), max_sites=12, outliers=None),
        "coverage-98": changed(with_no_trip_over(problem, 3), max_sites=16),
        "fewest-sites": with_no_trip_over(problem, 3),
        "longest-trip": changed(problem, max_sites=16),
    }
    for name, question in questions.items():
        if not only or name in only:
            question = changed(question, aim=name.removesuffix("-98"))
            plan, on_aim, seconds = _timed_aim(question, gap=0.01, time_limit=30)
            figures = (plan.aim.value, plan.aim.bound, plan.aim.gap, plan.gap, on_aim, seconds)
            yield [name, *"{:g} {:g} {:.2%} {:.2%} {:.1f} {:.1f}".format(*figures).split()]


TABLES: dict[str, Callable[[Collection[str]], Rows]] = {
    "rules": rules,
    "pmed": partial(_centres, "pcenter_pmed", 5),
    "tsplib": partial(_centres, "pcenter_tsplib", 60),
    "san-francisco": san_francisco,
    "liechtenstein": liechtenstein,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", metavar="TABLE", default=list(TABLES))
    parser.add_argument("--only", nargs="+", default=(), metavar="ROW")
    arguments = parser.parse_args()
    print(machine())
    for table in arguments.tables:
        rows = TABLES[table](arguments.only)
        print_table(next(rows), rows)
