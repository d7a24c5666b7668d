"""Making a node smaller: fixing sites by their reduced cost, and splitting on how many open in a group.

Branching on one site only moves a fraction to the site next door. Branching on a town's count does not.
"""

from dataclasses import replace

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.search.bound.node import Node, count_range, restricted
from capfl_geo.search.data.instance import FREE, OPEN, SHUT, Instance


def fixed_by_cost(node: Node, flip_bounds: Floats, enough: float) -> tuple[Node, float]:
    """The node without the choices that cost `enough`, and the least bound of what that leaves out."""
    hopeless = (flip_bounds >= enough) & (node.states == FREE)
    states = np.where(hopeless[0], OPEN, np.where(hopeless[1], SHUT, node.states)).astype(np.int8)
    return replace(node, states=states), float(flip_bounds[hopeless].min(initial=np.inf))


def children_of(instance: Instance, node: Node, openness: Floats) -> list[Node]:
    """Two nodes that share out the plans of `node`, which has a free site."""
    tree = instance.tree
    free = node.states == FREE
    count = tree.sums(np.where(free, openness, node.states == OPEN))
    fraction, size = np.abs(count - np.rint(count)), tree.sums(free)
    mass = tree.sums(openness * free)
    score = np.where(
        fraction > 0.15, fraction * size**0.5, 1e-3 * fraction + 1e-6 * mass / np.maximum(size, 1)
    )
    for index in np.argsort(-np.where(size > 0, score, -1), kind="stable"):
        group = int(tree.first[index]), int(tree.last[index])
        fewest, most = count_range(instance, node, group)
        if fewest < most:
            below = min(max(int(count[index]), fewest), most - 1)
            return [restricted(instance, node, group, *span) for span in ((fewest, below), (below + 1, most))]
    return []  # each free site's own count is contradictory
