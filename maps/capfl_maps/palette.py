"""The colours of every page, and their allotment to sites."""

import heapq
from collections.abc import Iterable

INK = "#1c2733"
MUTED = "#5b6875"
RULE = "#d9dee3"
WASH = "#f2f4f6"
LAND = "#f8f7f3"
ACCENT = "#0b62a4"
ALERT = "#c1121f"
"""Kept for what is left out or overloaded. It always comes with a cross or with words."""
CLOSED = "#8a949e"
UNCHANGED = "#b3bac1"
GAIN, NEARER, FARTHER = "#00795a", "#3b97d3", "#e69f00"

SITE_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#46327e", "#56b4e9", "#8a5a1e")
"""Five of Okabe and Ito's colours and two dark ones: distinct under the three common colour blindnesses."""

TRAVEL_COLOURS = ("#e8c930", "#7ac655", "#22a385", "#2a788e", "#414487", "#440154")
"""From near to far, ever darker, so that the order survives a grey print."""

CURVE_COLOURS = ("#46327e", "#0072b2", "#009e73", "#e69f00")
"""A ramp for the curves of a sweep, ever lighter."""

ROAD_COLOURS = ("#b4b2aa", "#b9b7af", "#c2c0b8", "#cdcbc3", "#dad8d1")
ROAD_WIDTHS = (2.2, 1.7, 1.2, 0.8, 0.55)
"""By rank, in screen pixels."""


def colour_apart(count: int, neighbours: Iterable[tuple[int, int]]) -> list[str]:
    """A colour for each of `count` sites. Neighbours differ, and the colours are used about equally.

    Sites are coloured in smallest-last order, which needs at most six colours for areas on a plane.
    """
    beside: list[set[int]] = [set() for _ in range(count)]
    for one, other in neighbours:
        if one != other:
            beside[one].add(other)
            beside[other].add(one)

    colour_of: dict[int, str] = {}
    uses = dict.fromkeys(SITE_COLOURS, 0)
    for site in _smallest_last(beside):
        taken = [colour_of.get(other) for other in beside[site]]
        colour_of[site] = min(uses, key=lambda colour: (taken.count(colour), uses[colour]))
        uses[colour_of[site]] += 1
    return [colour_of[site] for site in range(count)]


def _smallest_last(beside: list[set[int]]) -> list[int]:
    """Take away the site with the fewest neighbours left, again and again; then reverse the order."""
    left = {site: len(others) for site, others in enumerate(beside)}
    queue = [(degree, site) for site, degree in left.items()]
    heapq.heapify(queue)
    order = []
    while queue:
        degree, site = heapq.heappop(queue)
        if left.get(site) != degree:
            continue
        del left[site]
        order.append(site)
        for other in beside[site] & left.keys():
            left[other] -= 1
            heapq.heappush(queue, (left[other], other))
    return order[::-1]


def text_on(colour: str) -> str:
    """Ink or white, whichever reads better on `colour`."""
    red, green, blue = bytes.fromhex(colour[1:])
    return INK if 0.299 * red + 0.587 * green + 0.114 * blue > 135 else "#ffffff"
