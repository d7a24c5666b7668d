"""The LP roundings of Dabas and Gupta, one step a file; see docs/rounding.md.

    theorems -> closure -> clusters -> cluster_sites (Theorems 1 to 3)        -> transport -> whole_clients
                                    -> trees, bundles, auxiliary (Theorem 4)

Only `round_point`, and the fields of the trace that it returns, are public.
"""

from capfl_geo.rounding.closing_costs import with_closing_costs as with_closing_costs
from capfl_geo.rounding.closing_costs import without_closing_costs as without_closing_costs
from capfl_geo.rounding.given_point import round_point
from capfl_geo.rounding.method import rounded_sites as rounded_sites
from capfl_geo.rounding.method import solve_by_rounding as solve_by_rounding
from capfl_geo.rounding.theorems import refuse_uncovered as refuse_uncovered

__all__ = ["round_point"]
