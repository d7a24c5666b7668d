"""What all ways of measuring need first: the places, and whether every pair can be held in memory."""

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.errors import InputError
from capfl_geo.layers import Layer
from capfl_geo.wording import some_of

MOST_HELD_PAIRS = 20_000_000
"""Up to here, all pairs are measured at once and held in an array. Beyond, only those that are asked for."""


def is_small(num_clients: int, num_sites: int) -> bool:
    return num_clients * num_sites <= MOST_HELD_PAIRS


def places_of(layer: Layer) -> Floats:
    """The layer's places, of which none may be missing."""
    if layer.lon_lat is None:
        raise InputError(f"{layer.name} has no places. Give it coordinates, or give --matrix.")
    if missing := [layer.ids[row] for row in np.flatnonzero(~np.isfinite(layer.lon_lat).all(axis=1))]:
        raise InputError(f"{layer.name} has no place for {some_of(missing)}. Add them, or give --matrix.")
    return layer.lon_lat
