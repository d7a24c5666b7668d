from typing import Annotated, Any

import typer

from capfl_cli.options import takes_options
from capfl_cli.plan_command import plan_and_show


@takes_options
def run(
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO.toml", help="The files and options of a run.")],
    *,
    options: dict[str, Any],
) -> None:
    """Solve a scenario file. Options given here override it.

    capfl run demo/scenario.toml --max-sites 4 --out plan
    """
    from capfl_geo.scenario.scenario_file import ScenarioFile

    plan_and_show("locate", ScenarioFile(scenario), None, options)
