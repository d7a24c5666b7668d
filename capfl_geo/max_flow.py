"""The most demand that some sites can take on, if clients may be split. Amounts are rounded."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from capfl_geo.arrays import Bools, Floats

ALL_UNITS = 2**30
"""scipy's maximum flow counts in 32 bits."""


class Flow(NamedTuple):
    unserved: float
    is_short: Bools
    """The clients on the source's side of a minimum cut: the unserved, and those who compete with them."""


def largest_flow(demand: Floats, room: Floats, clients: np.ndarray, sites: np.ndarray) -> Flow:
    """`clients` and `sites` list the pairs that may be used."""
    size, unit, source = len(demand), demand.sum() / ALL_UNITS, len(demand) + len(room)
    wanted, held = demand // unit, np.ceil(np.minimum(room, demand.sum()) / unit)
    widths = np.r_[wanted, np.full(len(clients), ALL_UNITS + 1), held].astype(np.int32)
    tails = np.r_[np.full(size, source), clients, size:source].astype(np.int32)
    heads = np.r_[:size, size + sites, np.full(len(room), source + 1)].astype(np.int32)
    network = csr_array((widths, (tails, heads)), shape=(source + 2, source + 2))
    found = maximum_flow(network, source, source + 1)
    reached = breadth_first_order(network - found.flow > 0, source, return_predecessors=False)
    return Flow(float(unit * (wanted.sum() - found.flow_value)), np.isin(np.arange(size), reached))
