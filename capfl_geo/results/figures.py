"""Figures that the summary, comparisons, sweeps and pages all show."""

import math

import numpy as np
from numpy.typing import ArrayLike


def mean_travel(demand: ArrayLike, travel: ArrayLike) -> float:
    """The mean travel of some trips, weighted by their demand; NaN if they serve none."""
    return float(np.average(np.asarray(travel), weights=np.asarray(demand))) if np.any(demand) else math.nan
