"""The roads around the points, from an OpenStreetMap file."""

from contextlib import ExitStack
from functools import cache
from pathlib import Path

import numpy as np

from capfl_geo.arrays import Floats
from capfl_geo.errors import InputError
from capfl_geo.progress import OnProgress, Progress
from capfl_geo.travel.area import Area
from capfl_geo.travel.cache import Arrays, remembered, subkey
from capfl_geo.travel.memory import BYTES_FOR_A_ROAD_NODE, require_road_memory
from capfl_geo.travel.options import RoadOptions
from capfl_geo.travel.roads.network import Network, components
from capfl_geo.travel.roads.passages import Passage
from capfl_geo.travel.roads.profiles import MAIN, Profile
from capfl_geo.travel.roads.road_index import RoadIndex
from capfl_geo.travel.roads.tags import keys_read, passage_of
from capfl_geo.travel.sources.osm import OsmRoads, Way
from capfl_geo.travel.sources.osm_files import Extract, WayBatch, opened_extract, tags_in

LEAST_MARGIN_KM = 10
MAIN_ROAD_MARGINS = 5
"""Main roads and ferries, which long detours follow, are kept for this many times the margin."""

_FORMATS = {".pbf": "pbf", ".osm": "osm", ".xml": "osm", ".o5m": "o5m", ".opl": "opl"}


def osm_format(path: Path) -> str:
    """libosmium's name for the file's format; empty if its name is not that of OpenStreetMap data."""
    inner, outer = Path(path.stem).suffix.lower(), path.suffix.lower()
    if outer in (".gz", ".bz2") and inner not in (".graphml", ".geojson", ".json", ".csv", ".tar"):
        return _FORMATS.get(inner, "osm") + outer
    return _FORMATS.get(outer, "")


def read_extract(
    path: Path, points: Floats, profile: Profile, options: RoadOptions, key: str | None, progress: OnProgress
) -> Network:
    """The roads of the file that lie within a margin of the points.

    Unless the planner gives the margin, it grows while roads beyond it might join points that are apart.
    `key` is the file's key in the cache, which keeps the roads of each area that is read.
    """
    area, margin_km = _area_to_read(Area.around(points), options)
    with ExitStack() as stack:

        @cache
        def opened() -> Extract:
            return stack.enter_context(opened_extract(path, osm_format(path), profile, progress))

        def read() -> Arrays:
            selection = _Selection(opened(), profile, area, margin_km, progress)
            progress(Progress("Joining the roads"))
            if (network := selection.roads.network()) is None:
                raise InputError(selection.why_empty(path, Area.around(points)))
            return network.packed() | {"has_more": np.array(selection.elsewhere is not None)}

        while True:
            arrays = remembered(subkey(key, area, float(margin_km)), read)
            may_grow = arrays.pop("has_more") and options.road_margin is None
            network = Network.of(arrays)
            if not (may_grow and _may_join_outside(network, points, area.widened(margin_km))):
                return network
            margin_km *= MAIN_ROAD_MARGINS
            del arrays, network


def _area_to_read(around: Area, options: RoadOptions) -> tuple[Area, float]:
    """The area and its margin in km. Both are coarse, so that a further point seldom changes them."""
    if options.road_margin is not None:
        return around.rounded(options.road_margin / 2), options.road_margin
    area = around.rounded(max(LEAST_MARGIN_KM, around.diagonal_km / 4) / 3)
    return area, max(LEAST_MARGIN_KM, area.diagonal_km / 4, options.max_snap / 1000)


class _Selection:
    """The open roads within a margin of the area, and what was seen of the others."""

    def __init__(
        self, extract: Extract, profile: Profile, area: Area, margin_km: float, progress: OnProgress
    ) -> None:
        self.profile, self.roads = profile, OsmRoads(profile, extract.node_rules)
        self.elsewhere: Area | None = None
        """The place of a road that was left out for lying too far away."""
        self._has_roads = self._has_open_roads = False
        self._near, self._far = area.widened(margin_km), area.widened(MAIN_ROAD_MARGINS * margin_km)
        self._passages: dict[str, tuple[dict[str, str], Passage | None]] = {}
        self._keys = keys_read(profile)
        for tags, members in extract.restrictions:
            self.roads.add_relation(tags, members)
        for batch in extract.ways(progress):
            self._add(batch)
            require_road_memory(
                BYTES_FOR_A_ROAD_NODE * self.roads.num_nodes,
                f"Around the points, {extract.name} has at least {self.roads.num_nodes:,} nodes of roads",
                "Plan region by region, or keep fewer roads with a smaller --road-margin.",
            )

    def why_empty(self, path: Path, points: Area) -> str:
        if self.elsewhere is not None:
            return (
                f"The roads of {path} do not cover the points: it has roads around {self.elsewhere}, and the "
                f"points lie around {points}. Check that it is the right file, and the CRS of the points."
            )
        if self._has_open_roads:
            return f"{path} holds roads but not their nodes. Export it again with the nodes of its ways."
        if self._has_roads:
            return f"{path} holds no roads that --profile {self.profile.name} may use."
        return f"{path} holds no roads (ways with a highway tag): it is cut short or not a road network."

    def _add(self, batch: WayBatch) -> None:
        lon_lat, starts, sizes = batch.nodes[:, 1:], batch.first_node[:-1], np.diff(batch.first_node)
        is_near, too_far = self._near.meets(lon_lat, starts), ~self._far.meets(lon_lat, starts)
        ways, kept = [], np.zeros(len(sizes), dtype=bool)
        for index in np.flatnonzero(~too_far).tolist():
            tags, passage = self._passage_of(batch.tags[index])
            if passage is not None and (is_near[index] or passage.rank <= MAIN):
                ways.append(Way(batch.ids[index], tags, passage, int(sizes[index])))
                kept[index] = True
            elif passage is not None:
                too_far[index] = True
        self.roads.add_ways(ways, batch.nodes[np.repeat(kept, sizes)])
        self._has_roads = True
        self._has_open_roads |= bool(ways)
        if too_far.any():
            first = too_far.argmax()
            places = lon_lat[starts[first] :][: sizes[first]]
            self.elsewhere = Area.around(places[np.isfinite(places[:, 0])])

    def _passage_of(self, text: str) -> tuple[dict[str, str], Passage | None]:
        """Most ways differ only in tags that do not matter, such as their names."""
        text = ",".join([tag for tag in text.split(",") if tag.partition("=")[0] in self._keys])
        if text not in self._passages:
            tags = tags_in(text)
            self._passages[text] = tags, passage_of(tags, self.profile)
        return self._passages[text]


def _may_join_outside(network: Network, points: Floats, area: Area) -> bool:
    """Whether the points lie on several pieces of road that each run out of the area."""
    piece = components(len(network.lon_lat), network.ends[:, 0], network.ends[:, 1], "weak")
    leaving = np.unique(piece[~area.holds(network.lon_lat)])
    if len(leaving) < 2:
        return False
    nearest = RoadIndex(network.lon_lat, network.ends).nearest(points, np.ones(len(network.ends), dtype=bool))
    return len(np.intersect1d(piece[network.ends[nearest.segment, 0]], leaving)) > 1
