from pathlib import Path
from typing import Annotated, Any

import typer

from capfl_cli.options import PLANNING, takes_options
from capfl_cli.planning import plan_and_report


@takes_options(*PLANNING)
def run(
    scenario: Annotated[str, typer.Argument(metavar="SCENARIO.toml", help="The files and options of a run.")],
    *,
    options: dict[str, Any],
) -> None:
    """Solve a scenario file. Options given here override it."""
    from capfl_geo.study.scenario_file import read_scenario

    plan_and_report(read_scenario(scenario, options), spare=[Path(scenario)])
