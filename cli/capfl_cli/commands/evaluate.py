from typing import Any

from capfl_cli.options import PLANNING, ClientsOrScenario, SitesIfAny, takes_options
from capfl_cli.planning import plan_and_report


@takes_options("evaluating", *PLANNING, without=("candidates",))
def evaluate(clients: ClientsOrScenario, sites: SitesIfAny = None, *, options: dict[str, Any]) -> None:
    """Price the sites that you have: with their best assignment, or with your own."""
    from capfl_geo.study.scenario_file import scenario_files, scenario_from

    plan_and_report(scenario_from(clients, sites, options).evaluating(), spare=scenario_files(clients))
