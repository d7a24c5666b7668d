"""What a cheap method knows about the LP's optimum before the LP is solved."""

from dataclasses import dataclass

from capfl_geo.arrays import Floats

FAINT = 0.01
"""Openness below this counts as closed. The estimate is an average, so every site tried has some."""


@dataclass(frozen=True, eq=False)
class Estimate:
    """A near-optimal solution of the LP and of its dual. Only the bound has to be exact."""

    prices: Floats
    """For each client, the Lagrangian price of one unit of its demand."""
    openness: Floats
    """For each site, how far it is open, from 0 to 1."""
    lower_bound: float
    """No plan that keeps the limits costs less."""
