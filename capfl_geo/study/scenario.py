"""Every option, declared once. The command line, scenario files and `locate` all fill this class."""

# ruff: noqa: RUF009  (`option` returns a dataclass field)

import os
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from capfl_geo.errors import InputError
from capfl_geo.study import parsers as to
from capfl_geo.study.options import Option, keyword_of, option, option_name

FORMATS = ("gpkg", "shp", "xlsx", "png", "svg", "pdf", "none")
EVERY_SITE = "*"


@dataclass(frozen=True, eq=False)
class Scenario:
    """One question about one set of inputs. Values are checked, and text is parsed, when it is made."""

    clients: Any = option(
        "inputs", "FILE", to.source, "The clients: a layer or a table. FILE::LAYER picks a layer or a sheet."
    )
    sites: Any = option(
        "inputs",
        "FILE",
        to.source,
        "The candidate sites. Without them, the clients' places are the candidates.",
    )

    client_id: str | None = option(
        "clients", "COLUMN", to.text, "The clients' ids. Default: a column named id, else the row number."
    )
    demand: str | float | None = option(
        "clients", "COLUMN|NUMBER", to.column_or_number, "Each client's demand. Default: 1."
    )
    penalty: str | float | None = option(
        "clients",
        "COLUMN|NUMBER",
        to.column_or_number,
        "The cost of each unit of demand left out. An empty cell means: must be served.",
    )
    outliers: float | str | None = option(
        "clients",
        "N|N%",
        to.amount_or_percent,
        "The demand that may be left out; with no --demand, a count of clients.",
    )

    site_id: str | None = option(
        "sites", "COLUMN", to.text, "The sites' ids. Default: a column named id, else the row number."
    )
    capacity: str | float | None = option(
        "sites", "COLUMN|NUMBER", to.column_or_number, "The demand that a site can serve. Default: unlimited."
    )
    opening_cost: str | float | None = option(
        "sites", "COLUMN|NUMBER", to.column_or_number, "The cost of opening a site. Default: 0."
    )
    max_sites: int | None = option("sites", "K", to.whole(1), "The most sites that may open.")
    budget: float | None = option(
        "sites", "B", to.number, "The most that the open sites may cost to open, in all."
    )
    require: tuple[str, ...] = option("sites", "ID,ID", to.ids, "Sites that must open.", (), repeats=True)
    forbid: tuple[str, ...] = option("sites", "ID,ID", to.ids, "Sites that may not open.", (), repeats=True)
    status: str | None = option(
        "sites", "COLUMN", to.text, "A column that holds required, forbidden or candidate."
    )
    candidates: int | None = option(
        "sites", "N", to.whole(1), "With no sites file: how many of the clients' places are candidates."
    )

    open: tuple[str, ...] = option(
        "evaluating",
        "ID,ID|COLUMN",
        to.ids,
        "The sites that are open: their ids, or a column of yes and no.",
        (),
        repeats=True,
    )
    assigned: str | None = option(
        "evaluating",
        "COLUMN",
        to.text,
        "The clients' column of site ids: price this assignment as it stands.",
    )

    crs: str | None = option(
        "files", "CRS", to.crs, "The CRS of files that do not state one, such as EPSG:27700."
    )
    client_crs: str | None = option("files", "CRS", to.crs, "The clients' CRS, whatever their file says.")
    site_crs: str | None = option("files", "CRS", to.crs, "The sites' CRS, whatever their file says.")
    roads_crs: str | None = option("files", "CRS", to.crs, "The roads' CRS, whatever their file says.")
    encoding: str | None = option(
        "files", "NAME", to.text, "The text encoding of files that do not state one, such as cp1252."
    )
    decimal: str | None = option(
        "files",
        "point|comma",
        to.one_of("point", "comma"),
        "The decimal mark, where a table leaves it in doubt.",
    )
    client_x: str | None = option(
        "files", "COLUMN", to.text, "The clients' longitude or easting, in a table."
    )
    client_y: str | None = option(
        "files", "COLUMN", to.text, "The clients' latitude or northing, in a table."
    )
    client_wkt: str | None = option("files", "COLUMN", to.text, "The clients' places as WKT, in a table.")
    site_x: str | None = option("files", "COLUMN", to.text, "The sites' longitude or easting, in a table.")
    site_y: str | None = option("files", "COLUMN", to.text, "The sites' latitude or northing, in a table.")
    site_wkt: str | None = option("files", "COLUMN", to.text, "The sites' places as WKT, in a table.")

    roads: Any = option(
        "travel",
        "FILE|osm",
        to.source,
        "An OSM extract, GraphML or a line layer; osm downloads the area. Default: straight lines.",
    )
    matrix: Any = option("travel", "FILE", to.source, "Your own table of travel, long or wide.")
    matrix_value: str | None = option(
        "travel", "COLUMN", to.text, "The matrix's column that holds the figure."
    )
    matrix_unit: str | None = option(
        "travel", "NAME", to.text, "What to call the matrix's unit. Nothing is converted."
    )
    measure: str | None = option(
        "travel", "km|minutes", to.one_of("km", "minutes"), "Shortest or fastest routes. Default: km."
    )
    direction: str = option(
        "travel",
        "WAY",
        to.one_of("both", "from-site", "to-site"),
        "from-site, to-site, or both: the mean of there and back.",
        "both",
    )
    profile: str = option(
        "travel",
        "NAME",
        to.one_of("drive", "truck", "bike", "walk"),
        "Who uses the roads: drive, truck, bike or walk.",
        "drive",
    )
    max_snap: float = option(
        "travel", "METRES", to.number, "How far a client or a site may lie from a road.", 1000
    )
    max_travel: float | None = option(
        "travel", "N", to.number, "The farthest that a client may be from its site, in the unit of travel."
    )

    speeds: Any = option(
        "roads", "CLASS=KMH,...", to.speeds, "Your own speeds by road class: residential=25,primary=50."
    )
    count_snap: bool = option(
        "roads", "", to.flag, "Count the straight legs between the points and their roads as travel.", False
    )
    road_oneway: str | None = option("roads", "COLUMN", to.text, "A line layer's column of one-way rules.")
    road_speed: str | None = option("roads", "COLUMN", to.text, "A line layer's column of speeds, in km/h.")
    join_tolerance: float = option(
        "roads", "METRES", to.number, "In a line layer, how near a line must end to another to join it.", 1
    )
    road_margin: float | None = option(
        "roads", "KM", to.number, "How far around the points OSM roads are kept. Default: as the area needs."
    )
    overpass_url: str | None = option(
        "roads", "URL", to.text, "The Overpass server for --roads osm. Default: that of osmnx."
    )
    no_cache: bool = option("roads", "", to.flag, "Neither read nor save roads and distances.", False)

    rate: float = option(
        "solving", "R", to.number, "The cost of one unit of demand over one km or minute.", 1
    )
    split: bool = option("solving", "", to.flag, "Let a client's demand be shared between sites.", False)
    method: str = option(
        "solving", "NAME", to.one_of("best", "rounding", "mip"), "best, rounding or mip.", "best"
    )
    epsilon: float = option(
        "solving",
        "E",
        to.up_to_one,
        "For rounding: a smaller value keeps closer to the limits and promises less about cost.",
        0.25,
    )
    exceed: str = option(
        "solving",
        "capacity|sites",
        to.one_of("capacity", "sites"),
        "For rounding with --max-sites: the limit that may be exceeded.",
        "capacity",
    )
    gap: float = option(
        "solving", "G", to.fraction, "Stop once the plan is proved this close to the best: 0.01 or 1%.", 0.001
    )
    time_limit: float = option(
        "solving",
        "SECONDS",
        to.positive,
        "The longest search. Reading, routing, drawing and rounding are outside it.",
        60,
    )
    seed: int = option(
        "solving", "N", to.whole(0, 2**32 - 1), "The same input and seed give the same plan.", 0
    )
    alternatives: int | None = option(
        "solving",
        "N",
        to.whole(0, 100),
        "Also find the N next best plans, and the best without each open site.",
    )
    threads: int | None = option("solving", "N", to.whole(1, 1024), "The cores to use. Default: all.")

    formats: tuple[str, ...] = option(
        "pages",
        "LIST",
        to.any_of(*FORMATS),
        "More files: gpkg, shp, xlsx, png, svg, pdf. none leaves out the routes, the map and the report.",
        (),
        repeats=True,
    )
    title: str | None = option("pages", "TEXT", to.text, "The heading of the map and the report.")
    label: str | None = option("pages", "COLUMN", to.text, "A column of names to show in place of ids.")
    cost_unit: str | None = option(
        "pages", "NAME", to.text, "What the map and the report call the unit of cost, such as EUR a day."
    )
    credit: tuple[str, ...] = option(
        "pages",
        "TEXT",
        to.lines,
        "A credit for your data, shown on the map and in the report.",
        (),
        repeats=True,
    )

    out: str | None = option("output", "DIR", to.path, "The folder for the result.")
    json: bool = option("output", "", to.flag, "Print the summary alone on standard output, as JSON.", False)
    quiet: bool = option("output", "", to.flag, "Print no progress and no closing table.", False)

    def __post_init__(self) -> None:
        for keyword, declared in OPTIONS.items():
            object.__setattr__(self, keyword, declared.parsed(keyword, getattr(self, keyword)))
        if self.roads is not None and self.matrix is not None:
            raise InputError("Give --roads or --matrix, not both: each is a way to measure travel.")
        if self.alternatives and (self.assigned is not None or self.method == "rounding"):
            other = "--method rounding" if self.assigned is None else "--assigned"
            raise InputError(
                f"--alternatives ranks plans that keep every limit, so it cannot go with {other}."
            )

    def with_options(self, options: Mapping[str, Any]) -> "Scenario":
        """A copy with these options, named as on the command line or as in Python."""
        changes: dict[str, Any] = {}
        for name, value in options.items():
            if (keyword := keyword_of(name)) not in OPTIONS:
                from capfl_geo.layers import did_you_mean

                hint = did_you_mean(option_name(keyword), map(option_name, OPTIONS))
                raise InputError(f"There is no option {name!r}.{hint}")
            if keyword in changes:
                raise InputError(f"The option {option_name(keyword)} is given twice.")
            changes[keyword] = value
        return replace(self, **changes)

    def sources(self) -> dict[str, Any]:
        """The files and in-memory tables that are read, by keyword."""
        named = {keyword: getattr(self, keyword) for keyword in SOURCES}
        if isinstance(self.roads, str) and self.roads == "osm":
            del named["roads"]
        return {keyword: source for keyword, source in named.items() if source is not None}

    def evaluating(self) -> "Scenario":
        """A copy whose sites are given: as it says, or else all of them."""
        if self.open or self.assigned is not None:
            return self
        if self.sites is None:
            raise InputError("Say which sites to evaluate: give a sites file, --open or --assigned.")
        return replace(self, open=(EVERY_SITE,))

    def pinned(self) -> "Scenario":
        """A copy whose sources stay the same when the caller changes directory, or edits a table."""
        return self.with_options(
            {
                keyword: os.path.join(os.getcwd(), source) if isinstance(source, str) else source.copy()  # noqa: PTH109, PTH118
                for keyword, source in self.sources().items()
            }
        )

    def settings(self) -> dict[str, Any]:
        """What repeats the run, under command-line names: all that is set, except where the result goes."""
        values = {
            option_name(keyword): getattr(self, keyword)
            for keyword, declared in OPTIONS.items()
            if declared.group != "output"
        }
        listed = {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}
        return {
            name: value
            for name, value in listed.items()
            if not (value is None or (isinstance(value, list) and not value))
        }


OPTIONS: dict[str, Option] = {field.name: field.metadata["option"] for field in fields(Scenario)}
"""Each option by its Python keyword, in the order of the help."""
SOURCES = tuple(keyword for keyword, declared in OPTIONS.items() if declared.parse is to.source)
