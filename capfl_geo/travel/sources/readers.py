"""Picks the reader for a source of roads, and remembers what it read."""

import os
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.errors import InputError
from capfl_geo.layers import files_of, split_layer
from capfl_geo.progress import OnProgress, Progress
from capfl_geo.travel.cache import Arrays, code_key, key_of, remembered
from capfl_geo.travel.network import Network
from capfl_geo.travel.options import RoadOptions
from capfl_geo.travel.profiles import profile_of
from capfl_geo.travel.sources.download import download_roads
from capfl_geo.travel.sources.extract import osm_format, read_extract
from capfl_geo.travel.sources.graphs import is_graphml, read_graph
from capfl_geo.travel.sources.lines import read_lines


def name_of(options: RoadOptions) -> str:
    """What messages call the roads."""
    if not isinstance(options.roads, str | os.PathLike):
        return "the roads graph" if hasattr(options.roads, "edges") else "the roads layer"
    return "the download" if options.roads == "osm" else os.fspath(options.roads)


def read_network(options: RoadOptions, points: Floats, measure: str, progress: OnProgress) -> Network:
    """The roads that the profile may use, of which one at least can be snapped to."""
    source, name, profile = options.roads, name_of(options), profile_of(options.profile, options.speeds)
    path = split_layer(source)[0] if isinstance(source, str | os.PathLike) and source != "osm" else None
    if path is not None and not path.exists():
        raise InputError(f"The roads file {path} does not exist.")

    needs: tuple[object, ...] = ()
    if path is not None and osm_format(path):
        read, needs = partial(read_extract, path, points, profile, options), (points, options.max_snap)
    elif is_graphml(path) if path is not None else hasattr(source, "edges"):
        read = partial(read_graph, path or source, name, profile, options)
    elif path is None and isinstance(source, str):
        read = partial(download_roads, points, profile, options, progress)
    else:
        read, needs = partial(read_lines, name, profile, options, measure), (measure,)
    if read.func is not read_lines and (options.road_oneway or options.road_speed):
        raise InputError(
            f"--road-oneway and --road-speed name columns of a line layer, but {name} has its own tags. "
            "Leave them out; --speeds sets speeds by road class."
        )

    progress(Progress("Reading the roads"))
    key = _key(options, needs) if path is not None and path.is_file() and not options.no_cache else None
    network = _unpacked(remembered(key, lambda: _packed(read())))
    if not network.snappable.any():
        raise InputError(
            f"Near the points, {name} has only motorways, tunnels and ferries, where no trip can start. "
            "Give roads that include the streets."
        )
    return network


def _key(options: RoadOptions, needs: tuple[object, ...]) -> str:
    """A digest of every file that is read, of the options that bear on reading, and of `needs`."""
    name = name_of(options)
    for_reading = replace(options, roads=name, direction="both", delays="none", max_snap=0, count_snap=False)
    try:
        return key_of(code_key(), *files_of(options.roads), for_reading, *needs)
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}.") from None


def _packed(network: Network) -> Arrays:
    return {
        field: np.array(value, dtype=str) if isinstance(value, tuple) else value
        for field, value in vars(network).items()
    }


def _unpacked(arrays: Arrays) -> Network:
    fields: dict[str, Any] = {
        field: tuple(array.tolist()) if array.dtype.kind == "U" else array for field, array in arrays.items()
    }
    return Network(**fields)
