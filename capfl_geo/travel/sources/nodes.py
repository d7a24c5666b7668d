"""The rules of barriers, signals and signs, as the arrays of a network."""

from collections.abc import Mapping

import numpy as np

from capfl_geo.arrays import Ints
from capfl_geo.travel.roads.network import Codes, Nodes
from capfl_geo.travel.roads.passages import NodeRule


def node_arrays(rules: Mapping[int, NodeRule], node_ids: Ints, ends: Nodes) -> tuple[Codes, Codes]:
    """The `gates` and the `controls` of a `Network`. `node_ids` ascend, and `ends` are rows of it."""
    ids = np.fromiter(rules, dtype=np.int64, count=len(rules))
    rows = np.searchsorted(node_ids, ids).clip(max=len(node_ids) - 1)
    is_used = node_ids[rows] == ids
    table = np.zeros((len(node_ids), len(NodeRule._fields)), dtype=np.uint8)
    table[rows[is_used]] = np.array(list(rules.values()), dtype=np.uint8).reshape(-1, table.shape[1])[is_used]
    gates, control, faces_forward, faces_backward = table.T
    # A vehicle that leaves a segment by its first node is running backward.
    controls = [(control * faces_backward)[ends[:, 0]], (control * faces_forward)[ends[:, 1]]]
    return gates, np.column_stack(controls)
