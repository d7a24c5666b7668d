"""Picks the reader for a source of roads, and remembers what it read."""

import os
from collections.abc import Callable
from dataclasses import replace

from capfl_geo.arrays import Floats
from capfl_geo.errors import InputError
from capfl_geo.layers import files_of, split_layer
from capfl_geo.progress import OnProgress, Progress
from capfl_geo.travel.cache import code_key, key_of, remembered, subkey
from capfl_geo.travel.options import RoadOptions
from capfl_geo.travel.roads.network import Network
from capfl_geo.travel.roads.profiles import profile_of
from capfl_geo.travel.sources.download import download_roads
from capfl_geo.travel.sources.extract import osm_format, read_extract
from capfl_geo.travel.sources.graphs import is_graphml, read_graph
from capfl_geo.travel.sources.lines import read_lines
from capfl_geo.travel.sources.osm_files import READING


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

    is_extract = path is not None and bool(osm_format(path))
    is_graph = is_graphml(path) if path is not None else hasattr(source, "edges")
    is_download = path is None and isinstance(source, str)
    if (is_extract or is_graph or is_download) and (options.road_oneway or options.road_speed):
        raise InputError(
            f"--road-oneway and --road-speed name columns of a line layer, but {name} has its own tags. "
            "Leave them out; --speeds sets speeds by road class."
        )

    def kept(key: str | None, read: Callable[[], Network]) -> Network:
        return Network.of(remembered(key, lambda: read().packed()))

    progress(Progress(READING))
    key = _key(options) if path is not None and path.is_file() and not options.no_cache else None
    if path is not None and is_extract:
        network = read_extract(path, points, profile, options, key, progress)
    elif is_download:
        network = download_roads(points, profile, options, progress)
    elif is_graph:
        network = kept(key, lambda: read_graph(path or source, name, profile, options))
    else:
        network = kept(subkey(key, measure), lambda: read_lines(name, profile, options, measure))
    if not network.snappable.any():
        raise InputError(
            f"Near the points, {name} has only motorways, tunnels and ferries, where no trip can start. "
            "Give roads that include the streets."
        )
    return network


def _key(options: RoadOptions) -> str:
    """A digest of every file that is read, and of the options that bear on reading."""
    name = name_of(options)
    for_reading = replace(options, roads=name, direction="both", delays="none", max_snap=0, count_snap=False)
    try:
        return key_of(code_key(), *files_of(options.roads), for_reading)
    except OSError as error:
        raise InputError(f"{name} cannot be read: {error.strerror}.") from None
