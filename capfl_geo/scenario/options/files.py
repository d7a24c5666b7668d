"""How the planner's layers and matrix are read."""

from dataclasses import dataclass
from typing import Any

from capfl_geo.scenario import kinds
from capfl_geo.scenario.record import PLANNING, Option, option

# The commands that read each kind of file.
_SITES = PLANNING | {"distances"}
_CLIENTS = _SITES | {"candidates"}
_ANY_FILE = _CLIENTS | {"inspect"}


@dataclass(frozen=True, eq=False, kw_only=True)
class FileOptions:
    crs: str | None = option(
        Option(
            "files",
            kinds.CRS,
            "CRS of files that state none",
            "The CRS of files that do not state one, such as EPSG:27700.",
            changes="travel",
            commands=_ANY_FILE,
        )
    )
    client_crs: str | None = option(
        Option(
            "files",
            kinds.CRS,
            "Clients' CRS",
            "The clients' CRS, whatever their file says.",
            changes="travel",
            commands=_CLIENTS,
        )
    )
    site_crs: str | None = option(
        Option(
            "files",
            kinds.CRS,
            "Sites' CRS",
            "The sites' CRS, whatever their file says.",
            changes="travel",
            commands=_SITES,
        )
    )
    encoding: str | None = option(
        Option(
            "files",
            kinds.TEXT,
            "Text encoding",
            "The text encoding of files that do not state one, such as cp1252.",
            changes="travel",
            metavar="NAME",
            commands=_ANY_FILE,
            comparable=True,
        )
    )
    decimal: str | None = option(
        Option(
            "files",
            kinds.one_of("point", "comma"),
            "Decimal mark",
            "The decimal mark, where a table leaves it in doubt.",
            changes="travel",
            commands=_ANY_FILE,
        )
    )
    client_x: str | None = option(
        Option(
            "files",
            kinds.COLUMN,
            "Clients' x",
            "The column of a table that holds the clients' longitude or easting.",
            changes="travel",
            commands=_CLIENTS,
        )
    )
    client_y: str | None = option(
        Option(
            "files",
            kinds.COLUMN,
            "Clients' y",
            "The column of a table that holds the clients' latitude or northing.",
            changes="travel",
            commands=_CLIENTS,
        )
    )
    client_wkt: str | None = option(
        Option(
            "files",
            kinds.COLUMN,
            "Clients' places",
            "The column of a table that holds the clients' places, as WKT or as two coordinates.",
            changes="travel",
            commands=_CLIENTS,
        )
    )
    site_x: str | None = option(
        Option(
            "files",
            kinds.COLUMN,
            "Sites' x",
            "The column of a table that holds the sites' longitude or easting.",
            changes="travel",
            commands=_SITES,
        )
    )
    site_y: str | None = option(
        Option(
            "files",
            kinds.COLUMN,
            "Sites' y",
            "The column of a table that holds the sites' latitude or northing.",
            changes="travel",
            commands=_SITES,
        )
    )
    site_wkt: str | None = option(
        Option(
            "files",
            kinds.COLUMN,
            "Sites' places",
            "The column of a table that holds the sites' places, as WKT or as two coordinates.",
            changes="travel",
            commands=_SITES,
        )
    )
    coordinate_order: str | None = option(
        Option(
            "files",
            kinds.one_of("lat-lon", "lon-lat"),
            "Order of coordinates",
            "Which comes first in a cell that holds both coordinates, where a table leaves it in doubt.",
            changes="travel",
            commands=_ANY_FILE,
        )
    )
    client_where: tuple[str, ...] = option(
        Option(
            "files",
            kinds.TEXTS,
            "Clients kept",
            'Keep only the clients that pass a test, such as grade=I,II or "pop>=500".',
            changes="travel",
            default=(),
            metavar="TEST",
            commands=_CLIENTS,
        )
    )
    client_places: Any = option(
        Option(
            "files",
            kinds.SOURCE,
            "Clients' places",
            "Take the clients' places from this layer, joined by id. It may hold many more.",
            changes="travel",
            commands=_CLIENTS,
            in_report="never",
        )
    )
    client_places_id: str | None = option(
        Option(
            "files",
            kinds.COLUMN,
            "Ids of the clients' places",
            "The column of --client-places that holds the ids.",
            changes="travel",
            if_unset="the one that has them",
            commands=_CLIENTS,
        )
    )
    site_where: tuple[str, ...] = option(
        Option(
            "files",
            kinds.TEXTS,
            "Sites kept",
            'Keep only the sites that pass a test, such as grade=I,II or "beds>=50".',
            changes="travel",
            default=(),
            metavar="TEST",
            commands=_SITES,
            comparable=True,
        )
    )
    site_places: Any = option(
        Option(
            "files",
            kinds.SOURCE,
            "Sites' places",
            "Take the sites' places from this layer, joined by id. It may hold many more.",
            changes="travel",
            commands=_SITES,
            in_report="never",
        )
    )
    site_places_id: str | None = option(
        Option(
            "files",
            kinds.COLUMN,
            "Ids of the sites' places",
            "The column of --site-places that holds the ids.",
            changes="travel",
            if_unset="the one that has them",
            commands=_SITES,
        )
    )
    supply_id: str | None = option(
        Option(
            "files",
            kinds.COLUMN,
            "Supply's ids",
            "The ids of --supply.",
            changes="travel",
            needs="supply",
            comparable=True,
        )
    )
    supply_crs: str | None = option(
        Option(
            "files",
            kinds.CRS,
            "Supply's CRS",
            "The CRS of --supply, whatever its file says.",
            changes="travel",
            needs="supply",
        )
    )
    supply_x: str | None = option(
        Option(
            "files",
            kinds.COLUMN,
            "Supply's x",
            "The column of --supply that holds the longitude or easting.",
            changes="travel",
            needs="supply",
        )
    )
    supply_y: str | None = option(
        Option(
            "files",
            kinds.COLUMN,
            "Supply's y",
            "The column of --supply that holds the latitude or northing.",
            changes="travel",
            needs="supply",
        )
    )
    supply_wkt: str | None = option(
        Option(
            "files",
            kinds.COLUMN,
            "Supply's places",
            "The column of --supply that holds the places, as WKT or as two coordinates.",
            changes="travel",
            needs="supply",
        )
    )

    matrix: Any = option(
        Option(
            "matrix",
            kinds.SOURCE,
            "Matrix",
            "Your own table of travel, long or wide. No places are then needed, and no file of sites.",
            changes="travel",
            is_main=True,
            in_report="never",
        )
    )
    matrix_value: str | None = option(
        Option(
            "matrix",
            kinds.COLUMN,
            "Matrix value",
            "The column of a long matrix that holds the travel.",
            changes="travel",
            needs="matrix",
        )
    )
    matrix_unit: str | None = option(
        Option(
            "matrix",
            kinds.TEXT,
            "Matrix unit",
            "The unit of the matrix's figures. Plain numbers are not converted.",
            changes="travel",
            metavar="NAME",
            needs="matrix",
            comparable=True,
        )
    )
    matrix_client: str | None = option(
        Option(
            "matrix",
            kinds.COLUMN,
            "Matrix's clients",
            "The column of the matrix that holds the clients' ids.",
            changes="travel",
            needs="matrix",
        )
    )
    matrix_site: str | None = option(
        Option(
            "matrix",
            kinds.COLUMN,
            "Matrix's sites",
            "The column of the matrix that holds the sites' ids.",
            changes="travel",
            needs="matrix",
        )
    )
    matrix_rows: str | None = option(
        Option(
            "matrix",
            kinds.one_of("clients", "sites"),
            "Matrix's rows",
            "What the rows of a wide matrix are.",
            changes="travel",
            needs="matrix",
        )
    )
    no_route: tuple[str, ...] = option(
        Option(
            "matrix",
            kinds.VALUES,
            "Figures for no route",
            "Figures or words that stand for no route in the matrix, such as 9999,-1.",
            default=(),
            changes="travel",
            needs="matrix",
        )
    )
    matrix_per: str = option(
        Option(
            "matrix",
            kinds.one_of("unit", "client"),
            "A figure is for one",
            "Whether a figure is for one unit of demand, or for the client's whole demand.",
            changes="problem",
            default="unit",
            needs="matrix",
        )
    )
