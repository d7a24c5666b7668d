"""What a rounding promises. `capfl_geo.audit` holds the plan to it."""

import math

from capfl_geo.lp.point import Point
from capfl_geo.plan import Guarantee
from capfl_geo.problem import Problem
from capfl_geo.rounding.theorems import Theorem
from capfl_geo.wording import counted


def cost_bound(theorem: Theorem, stretch: float, point: Point) -> float | None:
    """The theorem's bound, which weighs the point's three costs one by one."""
    if _why_no_cost_factor(theorem, stretch):
        return None
    opening, travel, penalty = theorem.cost_weights
    return stretch * (
        opening * point.cost.opening + travel * point.cost.travel + penalty * point.cost.penalty
    )


def guarantee(
    problem: Problem, theorem: Theorem, stretch: float, point: Point, *, rounded_cost: float, repaired: bool
) -> Guarantee:
    return Guarantee(
        theorem=theorem.name,
        epsilon=theorem.epsilon,
        point_cost=point.cost.total,
        lp_value=None,
        rounded_cost=rounded_cost,
        load_factor=theorem.load_factor,
        cost_factor=None if _why_no_cost_factor(theorem, stretch) else stretch * max(theorem.cost_weights),
        unserved_limit=theorem.unserved_limit,
        site_limit=None if repaired else theorem.site_limit,
        whole_client_allowance=0.0 if problem.split else float(problem.demand.max()),
        holds=False,  # until the plan is checked
    )


def promises_not_made(theorem: Theorem, stretch: float, repair: list[int]) -> tuple[str, ...]:
    """A warning for each promise that the theorem would make on other input."""
    warnings = []
    if reason := _why_no_cost_factor(theorem, stretch):
        warnings.append(f"The rounding promises nothing about the cost here, because {reason}.")
    if repair and theorem.site_limit is not None:
        warnings.append(
            f"The rounding added {counted(len(repair), 'site')} so that enough clients reach one, "
            "and so promises nothing about the number of sites."
        )
    return tuple(warnings)


def _why_no_cost_factor(theorem: Theorem, stretch: float) -> str | None:
    if not theorem.has_equal_capacities:
        return "the sites' capacities differ"
    if math.isinf(stretch):
        return "the costs are far from a metric, as when --max-travel, pins or one-way streets rule out pairs"
    return None
