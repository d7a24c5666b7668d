"""The roads around the points, from an OpenStreetMap file."""

from pathlib import Path
from typing import Any

import numpy as np
import osmium
from osmium.filter import KeyFilter
from osmium.osm import NODE, RELATION, WAY
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from capfl_geo.arrays import Floats
from capfl_geo.errors import InputError
from capfl_geo.machine import memory_bytes
from capfl_geo.travel.area import Area
from capfl_geo.travel.earth import in_space
from capfl_geo.travel.network import Network
from capfl_geo.travel.options import RoadOptions
from capfl_geo.travel.profiles import MAIN, MINOR, RANKS, Profile
from capfl_geo.travel.sources.osm import NOWHERE, UNITS_IN_A_DEGREE, OsmRoads
from capfl_geo.travel.tags import class_of, passage_of

LEAST_MARGIN_KM = 10
MAIN_ROAD_MARGINS = 5
"""Main roads and ferries, which long detours follow, are kept for this many times the margin."""

_FORMATS = {".pbf": "pbf", ".osm": "osm", ".xml": "osm", ".o5m": "o5m", ".opl": "opl"}
_MEMORY_FOR_A_BYTE = 3
"""The place of every node of the file is held while it is read: about this much for each byte of PBF."""
_PARSE_ERRORS = (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError)


def osm_format(path: Path) -> str | None:
    """libosmium's name for the file's format; None if its name is not that of OpenStreetMap data."""
    inner, outer = Path(path.stem).suffix.lower(), path.suffix.lower()
    if outer in (".gz", ".bz2") and inner not in (".graphml", ".geojson", ".json", ".csv", ".tar"):
        return _FORMATS.get(inner, "osm") + outer
    return _FORMATS.get(outer)


def read_extract(path: Path, points: Floats, profile: Profile, options: RoadOptions) -> Network:
    """Unless a margin is given, it grows while roads beyond it might join points that are apart."""
    if osm_format(path) == "pbf" and _MEMORY_FOR_A_BYTE * path.stat().st_size > memory_bytes():
        raise InputError(
            f"{path} ({path.stat().st_size / 1e9:,.1f} GB) is too large for this machine's memory. Use an "
            "extract of the region, or cut one with `osmium extract`."
        )
    area = Area.around(points)
    margin_km = options.road_margin
    if margin_km is None:
        margin_km = max(LEAST_MARGIN_KM, area.diagonal_km / 4, options.max_snap / 1000)
    while True:
        reader = _Reader(path, profile, area.widened(margin_km), area.widened(MAIN_ROAD_MARGINS * margin_km))
        try:
            network = reader.read()
        except _PARSE_ERRORS as error:
            raise InputError(
                f"{path} is empty, cut short or not OpenStreetMap data ({error}). Get the file again."
            ) from None
        if network is None:
            raise InputError(reader.why_empty(area))
        may_grow = options.road_margin is None and reader.elsewhere is not None
        if not (may_grow and _may_join_outside(network, points, reader.near)):
            return network
        margin_km *= MAIN_ROAD_MARGINS


class _Reader:
    def __init__(self, path: Path, profile: Profile, near: Area, far: Area) -> None:
        self.path, self.profile, self.near, self.far = path, profile, near, far
        self.elsewhere: tuple[float, float] | None = None
        """A place on a road that was left out for lying too far away."""
        self._num_roads = self._num_open = 0
        self._store = osmium.index.create_map("sparse_mem_array")
        self._locator = osmium.NodeLocationsForWays(self._store)
        self._locator.ignore_errors()
        self._drafts: dict[int, tuple[int, int]] = {}
        """The places of nodes with negative ids, which editors give to new objects and libosmium skips."""
        self._saw_drafts = False
        self._stored_at_first_way: int | None = None

    def read(self) -> Network | None:
        roads = self._collect()
        if self._saw_drafts:
            nodes = osmium.FileProcessor(self._file(), NODE)
            self._drafts = {node.id: (node.location.x, node.location.y) for node in nodes if node.id < 0}
        # Overpass writes nodes after the ways that need them. By now their places are stored.
        if self._drafts or self._stored_at_first_way not in (None, self._store.used_memory()):
            roads = self._collect()
        return roads.network()

    def why_empty(self, area: Area) -> str:
        if self.elsewhere is not None:
            return (
                f"The roads of {self.path} do not cover the points: it has roads around "
                f"{Area(*self.elsewhere, 0, 0)}, and the points lie around {area}. Check that it is the "
                "right file, and the CRS of the points."
            )
        if self._num_open:
            return f"{self.path} holds roads but not their nodes. Export it again with the nodes of its ways."
        if self._num_roads:
            return f"{self.path} holds no roads that --profile {self.profile.name} may use."
        return f"{self.path} holds no roads (ways with a highway tag): it is cut short or not a road network."

    def _file(self) -> osmium.io.File:
        # libosmium would take a name like "-" or "http:..." for a stream or an address.
        return osmium.io.File(str(self.path.absolute()), osm_format(self.path))

    def _collect(self) -> OsmRoads:
        roads = OsmRoads(self.profile)
        modes = [f"restriction:{mode}" for mode in self.profile.access]
        items: Any = (
            osmium.FileProcessor(self._file(), NODE | WAY | RELATION)
            .with_filter(self._locator)
            .with_filter(KeyFilter("barrier").enable_for(NODE))
            .with_filter(KeyFilter("highway", "route").enable_for(WAY))
            .with_filter(KeyFilter("restriction", *modes).enable_for(RELATION))
        )
        for item in items:
            if item.deleted:
                continue
            if item.is_way():
                self._add_way(item, roads)
            elif item.is_node():
                roads.add_node(item.id, item.tags)
            else:
                roads.add_relation(item.tags, [(part.type, part.ref, part.role) for part in item.members])
        return roads

    def _add_way(self, way: Any, roads: OsmRoads) -> None:
        if self._stored_at_first_way is None:
            self._stored_at_first_way = self._store.used_memory()
        tags, kind = way.tags, class_of(way.tags)
        self._num_roads += kind is not None
        if kind not in self.profile.speeds and kind not in self.profile.by_permit:
            return
        if not self._is_needed(way.nodes, kind) or (passage := passage_of(tags, self.profile)) is None:
            return
        self._num_open += 1
        nodes: list[int] = []
        for node in way.nodes:
            place = node.location
            if place.valid():
                nodes += node.ref, place.x, place.y
            else:
                self._saw_drafts |= node.ref < 0
                nodes += node.ref, *self._drafts.get(node.ref, (NOWHERE, NOWHERE))
        roads.add_way(way.id, tags, passage, nodes)

    def _is_needed(self, nodes: Any, kind: str) -> bool:
        """Judged by a few of its nodes, since looking at a node is most of the cost of reading."""
        if (count := len(nodes)) < 2:
            return False
        sample = [nodes[index].location for index in (*range(0, count - 1, 32), count - 1)]
        if not all(place.valid() for place in sample):
            return True
        places = [(place.x / UNITS_IN_A_DEGREE, place.y / UNITS_IN_A_DEGREE) for place in sample]
        if (self.far if RANKS.get(kind, MINOR) <= MAIN else self.near).meets(places):
            return True
        self.elsewhere = places[0]
        return False


def _may_join_outside(network: Network, points: Floats, area: Area) -> bool:
    """Whether the points lie on several pieces of road that each run out of the area."""
    count = len(network.lon_lat)
    links = coo_array((np.ones(len(network.ends), dtype=bool), tuple(network.ends.T)), shape=(count, count))
    piece = connected_components(links, directed=False)[1]
    nearest = KDTree(in_space(network.lon_lat), balanced_tree=False).query(in_space(points))[1]
    return len(np.intersect1d(piece[nearest], piece[~area.holds(network.lon_lat)])) > 1
