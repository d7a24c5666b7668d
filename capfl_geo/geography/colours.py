"""A colour for each open site, unlike those of its neighbours."""

import heapq
from collections.abc import Iterable

SITE_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#46327e", "#56b4e9", "#8a5a1e")
"""Five of Okabe and Ito's colours and two dark ones: distinct under the three common colour blindnesses."""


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
