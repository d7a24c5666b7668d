"""What the roundings achieve against what they promise, and their speed: python -m benchmarks.rounding"""

import sys
from collections.abc import Iterator
from dataclasses import replace
from importlib.resources import files

import numpy as np
from pyomo.contrib.solver.solvers.highs import Highs

from benchmarks.instances import DATA, by_road, towns
from benchmarks.stopwatch import machine, peak_gb, print_table, timed
from capfl_geo import Plan, Problem, solve
from capfl_geo.lp.pyomo_model import Pairs, facility_model
from capfl_geo.scenario.scenario_file import scenario_from
from capfl_geo.study.formulation import problem_of
from capfl_geo.study.preparation import prepare

EPSILONS = (0.1, 0.25, 0.5)


def regions() -> Iterator[tuple[str, Problem]]:
    """Problems with outliers, from which the other kinds are derived."""
    example = str(files("capfl_geo") / "example_data" / "scenario.toml")
    yield "example", problem_of(prepare(scenario_from(example, None, {})))
    if DATA.is_dir():
        yield "Andorra", by_road("andorra")
    else:
        print("Andorra is left out: set CAPFL_DATA to the folder of public data.", file=sys.stderr)
    yield "towns(1000, 100)", towns(1000, 100)


def promise_rows(name: str, problem: Problem) -> Iterator[list[object]]:
    """The penalty is three times the mean cost of a unit, and k is 80% of the sites that then open."""

    def rounded(problem: Problem, exceed: str = "capacity") -> list[Plan]:
        return [solve(problem, "rounding", epsilon, exceed) for epsilon in EPSILONS]

    problem = replace(problem, split=True)  # whole clients would add one client to each limit
    with_outliers = rounded(problem)
    problem = replace(problem, outliers=None, penalty=3 * with_outliers[0].lower_bound / problem.demand.sum())
    with_penalties = rounded(problem)
    problem = replace(problem, max_sites=max(1, int(0.8 * len(with_penalties[0].open_sites))))
    for plan in [*with_outliers, *with_penalties, *rounded(problem, "sites"), *rounded(problem)]:
        promise = plan.guarantee
        assert promise is not None
        yield [
            name,
            promise.theorem,
            promise.epsilon,
            f"{plan.cost.total / promise.point_cost:.3f}",
            against(round(promise.rounded_cost / promise.point_cost, 3), promise.cost_factor),
            against(round((plan.loads / problem.capacity).max(), 3), promise.load_factor),
            against(round(plan.unserved.sum(), 1), promise.unserved_limit),
            against(len(plan.open_sites), promise.site_limit),
        ]


def against(achieved: float, promised: float | None) -> str:
    return f"{achieved:,g} ({'none' if promised is None else f'{promised:,.5g}'})"


def full_lp(problem: Problem) -> float:
    """Every pair and every row, built in Pyomo and solved through its own interface to HiGHS."""
    clients, sites = np.nonzero(np.isfinite(problem.unit_cost))
    model = facility_model(
        problem, Pairs(clients, sites, np.ones(len(sites), dtype=bool)), 1.0, integer=False
    )
    return Highs().solve(model, threads=1).incumbent_objective


def speed_rows() -> Iterator[list[object]]:
    solve(towns(300, 100), "rounding")  # loads the kernels
    large = towns(20000, 1000)
    plan, seconds = timed(lambda: solve(large, "rounding"))
    assert plan.guarantee is not None
    above = plan.guarantee.point_cost / plan.lower_bound - 1
    figures = f"{seconds:.0f} s, {peak_gb():.1f} GB, from a point {above:.2%} above the bound"
    yield ["towns(20000, 1000)", figures]

    problem = towns(1000, 100)
    plan, ours = timed(lambda: solve(problem, "rounding"))
    value, theirs = timed(lambda: full_lp(problem))
    assert abs(plan.lower_bound - value) <= 1e-6 * value
    figures = (
        f"{ours:.1f} s against {theirs:.1f} s for the full LP in Pyomo: {theirs / ours:.0f} times faster"
    )
    yield ["towns(1000, 100)", figures]


def main() -> None:
    print(machine())
    print_table(["Problem", "The whole method"], speed_rows())
    print("\nCosts are multiples of the LP's value. What the theorem promises is in brackets.")
    print_table(
        ["Region", "Theorem", "Epsilon", "Cost", "The theorem's own cost", "Load", "Unserved", "Sites"],
        (row for name, problem in regions() for row in promise_rows(name, problem)),
    )


if __name__ == "__main__":
    main()
