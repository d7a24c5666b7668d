"""The record of one rounding."""

from dataclasses import dataclass

from capfl_geo.plan import Plan


@dataclass(frozen=True, eq=False)
class Trace:
    """What each step of a rounding did. Clients and sites are indices; a cluster is named by its centre."""

    filtered: list[int]
    """The clients that the point leaves out too much of. They are assigned, but shape no cluster."""
    centres: list[int]
    """The clients at the clusters' centres, in the order in which they were chosen."""
    cluster_sites: list[list[int]]
    """For each of `centres`, the sites that are nearest to it."""
    cluster_demand: list[float]
    """For each of `centres`, the demand that the point serves from its sites."""
    parent: list[int | None] | None
    """For each of `centres`, its parent in the binary trees. Only Theorem 4 sets this and the next three."""
    bundles: list[list[int]] | None
    """The centres of each bundle, its head first."""
    groups: list[tuple[list[int], int]] | None
    """Centres, and the fewest sites that they must open between them."""
    auxiliary_value: float | None
    opened: list[int]
    """The sites that the theorem chose."""
    instead: list[int] | None
    """The largest sites, where the chosen ones are too small for the clients that must be served."""
    repair: list[int]
    """The sites added, in order, where too many clients could reach no chosen one."""
    cost: float
    """The cost after the transportation step, before clients are made whole."""
    bound: float | None
    """The most that the theorem allows `cost` to be; None where it makes no promise."""
    plan: Plan
    """The checked plan, with its certificate in ``plan.guarantee``."""
