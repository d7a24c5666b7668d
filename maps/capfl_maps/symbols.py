"""How figures become sizes and classes of colour: the same on the screen and on paper."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import shapely

from capfl_geo.arrays import Floats
from capfl_maps.palette import TRAVEL_COLOURS
from capfl_maps.words import figure, round_below, round_steps

MOST_ROUTE_PIECES = 40_000
MOST_STRAIGHT_LINES = 4_000
"""Straight lines all run into their site, where more than this would be one blot."""


@dataclass(frozen=True)
class DotScale:
    """A client's dot has an area in proportion to its demand."""

    usual_demand: float
    """The demand whose dot has the usual radius; the largest is at most three times as wide."""
    least_radius: float
    """The usual radius, in screen pixels, however crowded the clients are."""
    most_radius: float
    """The usual radius, however much room there is, so that the largest dot stays smaller than a site."""
    gap_share: float
    """Between those two, the usual radius as a share of the gap between neighbouring clients."""
    samples: tuple[float, ...]
    """Round demands for the legend; none if all clients are alike."""


def dot_scale(demand: Floats) -> DotScale:
    least_radius = float(np.clip(17 / max(len(demand), 1) ** 0.26, 0.8, 5))
    largest = float(demand.max(initial=0))
    if largest == 0 or demand.min() == largest:
        return DotScale(largest or 1.0, least_radius, 6, 0.4, ())
    top = round_below(largest)
    samples = {top, *(size for size in (round_below(top / 4), round_below(top / 20)) if size >= demand.min())}
    usual = max(float(demand.mean()), largest / 9)
    widest = (largest / usual) ** 0.5
    least_radius, most_radius = min(least_radius, 8 / widest), min(6, 10 / widest)
    return DotScale(usual, least_radius, most_radius, min(0.4, 0.62 / widest), tuple(sorted(samples)))


def travel_classes(travel: Floats) -> list[tuple[float, str, str]]:
    """For each class of travel: its upper end, its colour and its name. The last has no end."""
    known = travel[np.isfinite(travel)]
    steps = round_steps(float(np.quantile(known, 0.95)) if len(known) else 0, len(TRAVEL_COLOURS))
    ends = [figure(step) for step in steps[:-1]]
    if not ends:
        return [(np.inf, TRAVEL_COLOURS[2], "any")]
    names = [f"up to {ends[0]}", *map("{} to {}".format, ends, ends[1:]), f"over {ends[-1]}"]
    shades = np.linspace(0, len(TRAVEL_COLOURS) - 1, len(steps)).round().astype(int)
    return list(zip([*steps[:-1], np.inf], [TRAVEL_COLOURS[shade] for shade in shades], names, strict=True))


def busiest_routes(routes: gpd.GeoDataFrame, *, on_roads: bool) -> tuple[gpd.GeoDataFrame, list[str]]:
    """As many routes as a map can show, quiet and short ones first, and a note if that is not all."""
    most = MOST_ROUTE_PIECES if on_roads else MOST_STRAIGHT_LINES
    ordered = routes.iloc[np.lexsort([shapely.length(routes.geometry.to_numpy()), routes["demand"]])]
    if len(routes) <= most:
        return ordered, []
    kind = "pieces of route" if on_roads else "straight lines"
    return ordered.tail(most), [f"Only the {most:,} busiest of {len(routes):,} {kind} are drawn."]
