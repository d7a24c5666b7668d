"""How figures become sizes and classes of colour: the same on the screen and on paper."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from capfl_geo.arrays import Floats
from capfl_maps.palette import TRAVEL_COLOURS
from capfl_maps.words import Units, round_below, round_steps

PLACE = ["lon", "lat"]

MOST_CLOSED_IN_VIEW = 400
"""More closed candidates than this would bury the plan."""
MOST_DISCS_IN_VIEW = 150
"""Among more open sites than this, each is a plain dot."""


@dataclass(frozen=True)
class DotScale:
    """A client's dot has an area in proportion to its demand."""

    usual_demand: float
    """The demand whose dot has the usual radius; the largest is at most three times as wide."""
    least_radius: float
    """The usual radius is at least this many screen pixels, however crowded the clients are."""
    most_radius: float
    """The usual radius is at most this, so that the largest dot stays smaller than a site's disc."""
    gap_share: float
    """Between those limits, the usual radius is this share of the gap between neighbouring clients."""
    samples: tuple[float, ...]
    """Round demands for the legend; none if all clients are alike."""
    smallest_radius: float
    """No dot is smaller, so that a village can be seen beside a city."""


def dot_scale(demand: Floats) -> DotScale:
    least_radius = float(np.clip(17 / max(len(demand), 1) ** 0.26, 0.8, 5))
    smallest = float(np.clip(0.4 * least_radius, 0.7, 2))
    largest = float(demand.max(initial=0))
    if largest == 0 or demand.min() == largest:
        return DotScale(largest or 1.0, least_radius, 6, 0.4, (), smallest)
    top = round_below(largest)
    samples = {top, *(size for size in (round_below(top / 4), round_below(top / 20)) if size >= demand.min())}
    if len(samples) == 1 and demand.min() > 0:
        samples.add(round_below(float(demand.min())))
    usual = max(float(demand.mean()), largest / 9)
    widest = (largest / usual) ** 0.5
    least_radius, most_radius = min(least_radius, 8 / widest), min(6, 10 / widest)
    return DotScale(
        usual, least_radius, most_radius, min(0.4, 0.62 / widest), tuple(sorted(samples)), smallest
    )


def travel_classes(travel: Floats, bands: Sequence[float], units: Units) -> list[tuple[float, str, str]]:
    """For each class of travel: its upper end, its colour and its name. The last has no end."""
    known, most = travel[np.isfinite(travel)], len(TRAVEL_COLOURS)
    rounded = round_steps(float(np.quantile(known, 0.95)) if len(known) else 0, most)[:-1]
    if not (steps := bands if 0 < len(bands) < most else rounded):
        return [(np.inf, TRAVEL_COLOURS[2], "any")]
    ends = [*map(units.tick, steps)]
    names = [f"up to {ends[0]}", *map("{} to {}".format, ends, ends[1:]), f"over {ends[-1]}"]
    shades = np.linspace(0, most - 1, len(names)).round().astype(int)
    return list(zip([*steps, np.inf], [TRAVEL_COLOURS[shade] for shade in shades], names, strict=True))
