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
            "The column of a table that holds the clients' places as WKT.",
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
            "The column of a table that holds the sites' places as WKT.",
            changes="travel",
            commands=_SITES,
        )
    )

    matrix: Any = option(
        Option(
            "matrix",
            kinds.SOURCE,
            "Matrix",
            "Your own table of travel, long or wide. The layers then need no places.",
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
            "What to call the matrix's unit. Nothing is converted.",
            changes="travel",
            metavar="NAME",
            needs="matrix",
            comparable=True,
        )
    )
