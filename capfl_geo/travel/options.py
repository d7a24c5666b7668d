"""The planner's choices about roads."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, eq=False)
class RoadOptions:
    """Which roads, and how they are used. Each field is the scenario's option of the same name."""

    roads: Any
    """A path, "osm" for a download, a GeoDataFrame of lines or an osmnx graph."""
    roads_crs: Any = None
    crs: Any = None
    encoding: str | None = None
    direction: str = "both"
    profile: str = "drive"
    delays: str = "typical"
    speeds: Mapping[str, float] | None = None
    """Km/h by road class."""
    road_oneway: str | None = None
    road_speed: str | None = None
    join_tolerance: float = 1
    """In metres."""
    road_margin: float | None = None
    """In km."""
    max_snap: float = 1000
    """In metres."""
    count_snap: bool = False
    overpass_url: str | None = None
    no_cache: bool = False
