"""Loose lines as segments that share nodes."""

import numpy as np
from scipy.spatial import KDTree

from capfl_geo.arrays import Floats, Ints
from capfl_geo.travel.earth import in_space
from capfl_geo.travel.roads.nearest import SegmentIndex
from capfl_geo.travel.roads.network import components

_SAME_PLACE_M = 0.001
"""What a change of CRS may leave between places that were one."""


def join_lines(vertices: Floats, line: Ints, tolerance_m: float) -> tuple[Floats, Ints, Ints]:
    """The nodes, the ends of each segment, and its line. `line` gives the line of each vertex.

    Lines join where they share a vertex, and where one ends within the tolerance of another's end or side.
    Lines that merely cross do not: one of them is taken to be a bridge.
    """
    tolerance_m = max(tolerance_m, _SAME_PLACE_M)
    places, node = np.unique(vertices[:, 0] + 1j * vertices[:, 1], return_inverse=True)
    lon_lat = np.column_stack([places.real, places.imag])
    continues = np.diff(line, append=-1) == 0
    is_end = ~(continues & np.roll(continues, 1))
    node = _merged(lon_lat, np.unique(node[is_end]), tolerance_m)[node]
    starts = np.flatnonzero(continues & (node != np.roll(node, -1)))
    ends, owner = np.column_stack([node[starts], node[starts + 1]]), line[starts]
    if not starts.size:
        return lon_lat, ends, owner
    return lon_lat, *_split_at_ends(lon_lat, ends, owner, np.unique(node[is_end]), tolerance_m)


def _merged(lon_lat: Floats, tips: Ints, tolerance_m: float) -> Ints:
    """For each node, the one that stands for it: itself, or the first of its group of line ends."""
    tree = KDTree(in_space(lon_lat[tips]), balanced_tree=False)
    pairs = tree.query_pairs(tolerance_m, output_type="ndarray")
    group = components(len(tips), pairs[:, 0], pairs[:, 1], "weak")
    stands_for = np.arange(len(lon_lat))
    stands_for[tips] = tips[np.unique(group, return_index=True)[1]][group]
    return stands_for


def _split_at_ends(
    lon_lat: Floats, ends: Ints, owner: Ints, tips: Ints, tolerance_m: float
) -> tuple[Ints, Ints]:
    """Split each line where the end of another touches its side. Return the new segments and their lines."""
    nodes = tips[np.isin(np.bincount(ends.ravel(), minlength=len(lon_lat))[tips], (1, 2))]
    rows, near = SegmentIndex(lon_lat, ends, np.arange(len(ends))).within(lon_lat[nodes], tolerance_m)
    num_lines = owner.max() + 1
    meetings = nodes[rows] * num_lines + owner[near.segment]
    # A line is led through a node once, by its nearest segment, and not if it is there already.
    nearest_first = np.argsort(near.gap_m, kind="stable")
    chosen = nearest_first[np.unique(meetings[nearest_first], return_index=True)[1]]
    chosen = chosen[~np.isin(meetings[chosen], ends * num_lines + owner[:, None])]

    every = np.arange(len(ends))
    segment = np.concatenate([every, near.segment[chosen], every])
    share = np.concatenate([np.full(len(ends), -1), near.share[chosen], np.full(len(ends), 2)])
    order = np.lexsort((share, segment))
    node, segment = np.concatenate([ends[:, 0], nodes[rows[chosen]], ends[:, 1]])[order], segment[order]
    starts = np.flatnonzero(segment[:-1] == segment[1:])
    return np.column_stack([node[starts], node[starts + 1]]), owner[segment[starts]]
