from pathlib import Path
from typing import Annotated, Any

import typer

import capfl_geo
from capfl_cli.options import ClientsFile, for_library, takes_options
from capfl_cli.outputs import writing
from capfl_cli.progress import shown_progress
from capfl_cli.terminal import say
from capfl_geo.wording import counted


@takes_options
def candidates(
    clients: ClientsFile,
    count: Annotated[int, typer.Option(metavar="N", help="How many sites to place.")],
    out: Annotated[
        str,
        typer.Option(
            metavar="FILE",
            help="The layer to write: .geojson, .gpkg, .shp or .csv.",
        ),
    ],
    within: Annotated[
        str | None, typer.Option(metavar="AREA", help="A layer of polygons inside which sites may stand.")
    ] = None,
    *,
    options: dict[str, Any],
) -> None:
    """Place candidate sites by demand: at clients' places, or with --roads on the roads.

    capfl candidates homes.shp --demand people --count 200 --out sites.gpkg
    """
    with writing(Path(out).expanduser(), out):
        with shown_progress("quiet" in options) as progress:
            sites = capfl_geo.candidates(
                clients, count, within=within, out=out, progress=progress, **for_library(options)
            )
        if "quiet" not in options:
            say(f"Written to {out}: {counted(len(sites), 'candidate site')}.", "bold")
            say(
                "Give it to capfl solve as SITES, "
                "with --capacity and --opening-cost as numbers or new columns."
            )
