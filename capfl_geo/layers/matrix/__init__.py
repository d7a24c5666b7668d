"""The planner's own table of travel, long or wide."""

from capfl_geo.layers.matrix.reader import read_matrix

__all__ = ["read_matrix"]
