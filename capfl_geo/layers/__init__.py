"""The planner's files as clients, sites, shapes, matrices and settings.

A source is a path, ``FILE::LAYER`` for one layer or sheet of several, or a (Geo)DataFrame. `files` finds
it, `formats` reads it into a `Table`, and `cells` and `geometry` make sense of the columns. From those,
`points` builds clients and sites, and `matrix` the travel between them.
"""

from capfl_geo.layers.files.sources import Source, files_of, split_layer
from capfl_geo.layers.files.toml_file import read_toml
from capfl_geo.layers.geometry.proximity import check_together
from capfl_geo.layers.inspection import Inspection, inspect_files
from capfl_geo.layers.layer import Clients, Layer, Matrix, Shapes, Sites
from capfl_geo.layers.matrix import open_matrix, read_matrix
from capfl_geo.layers.points import read_clients, read_sites
from capfl_geo.layers.shapes import read_shapes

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
