from typing import Annotated, Any

import typer

from capfl_cli.options import PLANNING, ClientsFile, takes_options
from capfl_cli.planning import plan_and_report
from capfl_geo.study.scenario import OPTIONS, Scenario


@takes_options(*PLANNING)
def solve(
    clients: ClientsFile,
    sites: Annotated[str | None, typer.Argument(metavar="SITES", help=OPTIONS["sites"].help)] = None,
    *,
    options: dict[str, Any],
) -> None:
    """Choose the sites to open, and the clients that each one serves."""
    plan_and_report(Scenario(clients, sites).with_options(options))
