"""One quick path down the tree: the sites that the relaxation opens most are fixed, a few at a time."""

from dataclasses import replace

import numpy as np

from capfl_geo.search.bound.node import FIRST_STEP_SIZE
from capfl_geo.search.bound.relaxation import Relaxation, relax
from capfl_geo.search.data.effort import Effort
from capfl_geo.search.data.instance import FREE, OPEN, SHUT
from capfl_geo.search.data.quota import NONE, allowed_swaps
from capfl_geo.search.data.records import Records

ITERATIONS = 80
FIXED_AT_ONCE = 0.15
"""As a share of the sites that are still undecided."""


def dived(records: Records, relaxed: Relaxation, effort: Effort) -> Relaxation:
    """A relaxation below this one in which nearly every site is open or closed. Its bound proves nothing."""
    node, states = replace(relaxed.node, packs=False), relaxed.node.states.copy()
    rank = np.argsort(np.argsort(relaxed.answer.site_cost[:-1]))
    states[(states == FREE) & (rank > 3 * relaxed.openness.sum()) & (relaxed.openness < 0.01)] = SHUT
    while not effort.stopped and np.isfinite(node.bound):
        openness = np.where(states == FREE, relaxed.openness, 0)
        undecided = np.flatnonzero((openness > 0.05) & (openness < 0.95))
        if (num_undecided := openness[undecided].sum()) < 0.5:
            break
        likeliest = undecided[np.argsort(-openness[undecided] * effort.rng.uniform(0.7, 1, len(undecided)))]
        fixed = np.append(
            np.flatnonzero(openness > 0.98), likeliest[: max(1, int(FIXED_AT_ONCE * num_undecided))]
        )
        fits = allowed_swaps(
            records.instance.quota, np.flatnonzero(states == OPEN), NONE, fixed, together=True
        )
        states = states.copy()
        states[fixed] = np.where(fits, OPEN, SHUT)
        node = replace(node, states=states, step_size=FIRST_STEP_SIZE)
        deeper = relax(
            records.instance, node, max(records.aim, 1.004 * node.bound), np.inf, ITERATIONS, effort
        )
        node, relaxed = deeper.node, deeper if np.isfinite(deeper.value) else relaxed
    return relaxed
