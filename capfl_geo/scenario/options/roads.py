"""Which roads are used, and how travel is measured on them."""

from dataclasses import dataclass
from typing import Any

from capfl_geo.scenario import kinds
from capfl_geo.scenario.record import PLANNING, Option, option

# The commands that find routes, and those that read roads.
_ROUTING = PLANNING | {"distances"}
_READING = _ROUTING | {"candidates"}


@dataclass(frozen=True, eq=False, kw_only=True)
class RoadsOptions:
    roads: Any = option(
        Option(
            "travel",
            kinds.ROADS,
            "Roads",
            "An OSM extract, GraphML or a line layer. The word osm downloads the area.",
            changes="travel",
            if_unset="straight lines",
            commands=_READING,
            is_main=True,
            in_report="never",
        )
    )
    measure: str | None = option(
        Option(
            "travel",
            kinds.one_of("km", "minutes"),
            "Measure",
            "Shortest or fastest routes. Minutes need roads or a matrix.",
            changes="travel",
            if_unset="km",
            commands=_ROUTING,
            is_main=True,
        )
    )

    direction: str = option(
        Option(
            "roads",
            kinds.one_of("both", "from-site", "to-site"),
            "Direction of travel",
            "Which way the trips go. With both, travel is the mean of there and back.",
            changes="travel",
            default="both",
            commands=_ROUTING,
            in_report="always",
            needs="roads",
        )
    )
    profile: str = option(
        Option(
            "roads",
            kinds.one_of("drive", "truck", "bike", "walk"),
            "Way of travelling",
            "Who uses the roads.",
            changes="travel",
            default="drive",
            commands=_READING,
            in_report="always",
            needs="roads",
        )
    )
    delays: str = option(
        Option(
            "roads",
            kinds.one_of("typical", "none"),
            "Delays at junctions",
            "Time lost at junctions, signals and turns, for minutes. With none, traffic flows freely.",
            changes="travel",
            default="typical",
            commands=_ROUTING,
            needs="roads",
        )
    )
    max_snap: float = option(
        Option(
            "roads",
            kinds.NUMBER,
            "Farthest from a road",
            "How far a client or a site may lie from a road.",
            changes="travel",
            default=1000,
            metavar="METRES",
            unit="m",
            commands=_ROUTING,
            sweep="limit",
            in_report="always",
            needs="roads",
        )
    )
    count_snap: bool = option(
        Option(
            "roads",
            kinds.SWITCH,
            "The way to the road counts",
            "Count the straight legs between the points and their roads as travel.",
            changes="travel",
            default=False,
            commands=_ROUTING,
            needs="roads",
        )
    )
    speeds: dict[str, float] | None = option(
        Option(
            "roads",
            kinds.SPEEDS,
            "Speeds",
            "Your own speeds by road class, such as residential=25,primary=50.",
            changes="travel",
            unit="km/h",
            commands=_ROUTING,
            needs="roads",
        )
    )
    roads_crs: str | None = option(
        Option(
            "roads",
            kinds.CRS,
            "Roads' CRS",
            "The roads' CRS, whatever their file says.",
            changes="travel",
            commands=_READING,
            needs="roads",
        )
    )
    road_oneway: str | None = option(
        Option(
            "roads",
            kinds.COLUMN,
            "One-way rules",
            "A line layer's column of one-way rules.",
            changes="travel",
            commands=_READING,
            needs="roads",
        )
    )
    road_speed: str | None = option(
        Option(
            "roads",
            kinds.COLUMN,
            "Road speeds",
            "A line layer's column of speeds, in km/h.",
            changes="travel",
            commands=_ROUTING,
            needs="roads",
        )
    )
    join_tolerance: float = option(
        Option(
            "roads",
            kinds.NUMBER,
            "Road ends are joined within",
            "In a line layer, how near a line must end to another to join it.",
            changes="travel",
            default=1,
            metavar="METRES",
            unit="m",
            commands=_READING,
            needs="roads",
        )
    )
    road_margin: float | None = option(
        Option(
            "roads",
            kinds.NUMBER,
            "Roads kept around the points",
            "How far around the points OSM roads are kept.",
            changes="travel",
            if_unset="as far as the area needs",
            metavar="KM",
            unit="km",
            commands=_READING,
            needs="roads",
        )
    )
    overpass_url: str | None = option(
        Option(
            "roads",
            kinds.TEXT,
            "Overpass server",
            "The Overpass server from which roads are downloaded.",
            changes="travel",
            if_unset="that of osmnx",
            metavar="URL",
            commands=_READING,
            comparable=True,
            needs="roads",
        )
    )
    no_cache: bool = option(
        Option(
            "roads",
            kinds.SWITCH,
            "Without the cache",
            "Neither read nor save roads and distances in the cache.",
            changes="travel",
            default=False,
            commands=_READING,
            comparable=True,
            in_report="never",
        )
    )
    scheduler: str | None = option(
        Option(
            "roads",
            kinds.TEXT,
            "Dask scheduler",
            "A Dask cluster that finds the routes of a large study, and solves the runs of a sweep.",
            changes="output",
            if_unset="this machine",
            metavar="ADDRESS",
            commands=_ROUTING,
        )
    )
