"""The planner's files as clients, sites, shapes, matrices and settings.

A source is a path, ``FILE::LAYER`` for one layer or sheet of several, or a (Geo)DataFrame.
"""

from capfl_geo.layers.model import Clients, Layer, Matrix, Shapes, Sites
from capfl_geo.layers.reading import (
    Source,
    check_together,
    files_of,
    read_clients,
    read_matrix,
    read_shapes,
    read_sites,
    read_toml,
    split_layer,
)
from capfl_geo.layers.suggest import did_you_mean

__all__ = [
    "Clients",
    "Layer",
    "Matrix",
    "Shapes",
    "Sites",
    "Source",
    "check_together",
    "did_you_mean",
    "files_of",
    "read_clients",
    "read_matrix",
    "read_shapes",
    "read_sites",
    "read_toml",
    "split_layer",
]
