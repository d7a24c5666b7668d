from typing import Annotated, Any

import typer

from capfl_cli.options import ClientsFile, takes_options
from capfl_cli.plan_command import plan_and_show
from capfl_geo.scenario.scenario import OPTIONS


@takes_options
def solve(
    clients: ClientsFile,
    sites: Annotated[str | None, typer.Argument(metavar="SITES", help=OPTIONS["sites"].help)] = None,
    *,
    options: dict[str, Any],
) -> None:
    """Choose the sites to open, and the clients that each one serves.

    capfl solve homes.shp plots.shp --demand people --capacity 5000 --max-sites 4 --out plan
    """
    plan_and_show("locate", clients, sites, options)
