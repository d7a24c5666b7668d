"""The planner's files as clients, sites, shapes, matrices and settings.

A source is a path, ``FILE::LAYER`` for one layer or sheet of several, or a (Geo)DataFrame.
"""

from capfl_geo.layers.inspection import Inspection, inspect_files
from capfl_geo.layers.layer import Clients, Layer, Matrix, Shapes, Sites
from capfl_geo.layers.matrix import open_matrix, read_matrix
from capfl_geo.layers.points import read_clients, read_sites
from capfl_geo.layers.proximity import check_together
from capfl_geo.layers.shapes import read_shapes
from capfl_geo.layers.sources import Source, files_of, split_layer
from capfl_geo.layers.toml_file import read_toml

__all__ = [
    "Clients",
    "Inspection",
    "Layer",
    "Matrix",
    "Shapes",
    "Sites",
    "Source",
    "check_together",
    "files_of",
    "inspect_files",
    "open_matrix",
    "read_clients",
    "read_matrix",
    "read_shapes",
    "read_sites",
    "read_toml",
    "split_layer",
]
