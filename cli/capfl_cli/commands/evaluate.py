from typing import Any

from capfl_cli.options import ClientsOrScenario, SitesIfAny, takes_options
from capfl_cli.plan_command import plan_and_show


@takes_options
def evaluate(clients: ClientsOrScenario, sites: SitesIfAny = None, *, options: dict[str, Any]) -> None:
    """Price the sites that you have: with their best assignment, or with your own.

    capfl evaluate homes.shp depots.shp --demand people --open North,Harbour --out today
    """
    plan_and_show("evaluate", clients, sites, options)
