from pathlib import Path
from typing import Annotated, Any

import typer

import capfl_geo
from capfl_cli.options import ClientsFile, SitesFile, for_library, takes_options
from capfl_cli.outputs import writing
from capfl_cli.progress import shown_progress
from capfl_cli.terminal import say
from capfl_geo.wording import counted


@takes_options
def distances(
    clients: ClientsFile,
    sites: SitesFile,
    out: Annotated[str, typer.Option(metavar="FILE.csv", help="The table to write.")],
    nearest: Annotated[
        int | None, typer.Option(metavar="N", help="Write only each client's N nearest sites. Default: all.")
    ] = None,
    digits: Annotated[
        int, typer.Option(metavar="N", help="Decimal places. Default: 3.", show_default=False)
    ] = 3,
    *,
    options: dict[str, Any],
) -> None:
    """Write the km and minutes between every client and every site, or its nearest ones.

    capfl distances homes.shp plots.shp --roads city.osm.pbf --out travel.csv
    """
    with writing(Path(out).expanduser(), out):
        with shown_progress("quiet" in options) as progress:
            written = capfl_geo.distances(
                clients,
                sites,
                out=out,
                nearest=nearest,
                digits=digits,
                progress=progress,
                **for_library(options),
            )
        if "quiet" in options:
            return
        size = f"{counted(written.num_clients, 'client')} by {counted(written.num_sites, 'site')}"
        rows = "" if nearest is None else f", in {counted(written.num_rows, 'row')}"
        say(f"Written to {out}: {size}{rows}.", "bold")
        if written.num_without_route and nearest is not None:
            empty = counted(written.num_without_route, "row")
            say(f"Left empty, to name a client or a site that is in no near pair: {empty}.")
        elif written.num_without_route:
            within = " within --max-travel" if "max_travel" in options else ""
            say(f"Left empty, since there is no route{within}: {counted(written.num_without_route, 'pair')}.")
        for credit in written.credits:
            say(credit)
