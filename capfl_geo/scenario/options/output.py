"""What is drawn, saved and printed."""

from dataclasses import dataclass
from typing import Any

from capfl_geo.scenario import kinds
from capfl_geo.scenario.record import PLANNING, Option, option


@dataclass(frozen=True, eq=False, kw_only=True)
class OutputOptions:
    formats: tuple[str, ...] = option(
        Option(
            "pages",
            kinds.any_of("gpkg", "shp", "xlsx", "png", "svg", "pdf", "none"),
            "More files",
            "More files: gpkg, shp, xlsx, png, svg, pdf. none leaves out routes, catchments and the pages.",
            changes="pages",
            default=(),
            commands=PLANNING | {"compare", "report"},
            help_in={
                "compare": "More files, with --out: png, svg, pdf.",
                "report": "Files to add: gpkg, shp, xlsx, png, svg, pdf.",
            },
            is_main=True,
            in_report="never",
        )
    )
    title: str | None = option(
        Option(
            "pages",
            kinds.TEXT,
            "Title",
            "The heading of the map and the report.",
            changes="pages",
            commands=PLANNING | {"compare", "report"},
            in_report="never",
        )
    )
    label: str | None = option(
        Option(
            "pages",
            kinds.COLUMN,
            "Names",
            "A column of names to show in place of ids.",
            changes="pages",
            if_unset="a column called name",
            commands=PLANNING | {"compare", "report"},
            in_report="never",
        )
    )
    bands: tuple[float, ...] = option(
        Option(
            "pages",
            kinds.BANDS,
            "Travel standards",
            "Your own standards of travel, such as 15,30. The pages give the share of demand within each.",
            changes="pages",
            default=(),
            if_unset="those of --service",
            unit="{travel}",
            commands=PLANNING | {"compare", "report"},
            help_in={
                "compare": "Your own standards of travel, such as 15,30. Default: those of the two results.",
                "report": "Your own standards of travel, such as 15,30. Default: those of the result.",
            },
            in_report="never",
        )
    )
    group_by: str | None = option(
        Option(
            "pages",
            kinds.COLUMN,
            "Groups of clients",
            "A column of the clients, such as district. Results are also given for each of its values.",
            changes="pages",
            column_of="clients",
            commands=PLANNING | {"compare", "report"},
            in_report="never",
        )
    )
    background: tuple[Any, ...] = option(
        Option(
            "pages",
            kinds.SOURCES,
            "Background layers",
            "A layer of your own to draw under the map, such as districts. Repeat it for several.",
            changes="pages",
            default=(),
            commands=PLANNING | {"report"},
            in_report="never",
        )
    )
    tiles: str | None = option(
        Option(
            "pages",
            kinds.TILES,
            "Online background",
            "An XYZ tile address, which map.html offers as a background.",
            changes="pages",
            commands=PLANNING | {"report"},
            in_report="never",
        )
    )
    cost_unit: str | None = option(
        Option(
            "pages",
            kinds.TEXT,
            "Unit of cost",
            "What the map and the report call the unit of cost, such as EUR a day.",
            changes="pages",
            metavar="NAME",
            in_report="never",
        )
    )
    credit: tuple[str, ...] = option(
        Option(
            "pages",
            kinds.TEXTS,
            "Credits",
            "A credit for your data, shown on the map and in the report.",
            changes="pages",
            default=(),
            in_report="never",
        )
    )

    out: str | None = option(
        Option(
            "output",
            kinds.FOLDER,
            "Result folder",
            "The folder for the result.",
            changes="output",
            commands=PLANNING | {"compare"},
            is_main=True,
        )
    )
    json: bool = option(
        Option(
            "output",
            kinds.SWITCH,
            "Summary as JSON",
            "Print the summary, and nothing else, on standard output.",
            changes="output",
            default=False,
            commands=PLANNING | {"compare", "inspect"},
        )
    )
    quiet: bool = option(
        Option(
            "output",
            kinds.SWITCH,
            "Quiet",
            "Print no progress and no summary. Warnings and errors are still printed.",
            changes="output",
            default=False,
            commands=PLANNING | {"candidates", "compare", "distances", "report", "verify"},
        )
    )
    progress: str = option(
        Option(
            "output",
            kinds.one_of("text", "json"),
            "Progress",
            "json prints progress, warnings and errors as one JSON object a line, for other programs.",
            changes="output",
            default="text",
            commands=PLANNING | {"candidates", "compare", "distances", "report", "verify"},
        )
    )
    stop_file: str | None = option(
        Option(
            "output",
            kinds.FOLDER,
            "Stop file",
            "Once this file exists, the work stops as it does for Ctrl-C.",
            changes="output",
            metavar="PATH",
            commands=PLANNING | {"candidates", "distances", "verify"},
        )
    )
