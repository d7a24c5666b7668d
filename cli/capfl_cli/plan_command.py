"""What `solve`, `run`, `evaluate` and `sweep` share."""

from pathlib import Path
from typing import Any

import capfl_geo
from capfl_cli.options import for_library
from capfl_cli.outputs import writing
from capfl_cli.progress import shown_progress
from capfl_cli.terminal import events, show_json
from capfl_geo.errors import InputError
from capfl_geo.scenario.scenario import Scenario


def asked_of(clients: str, sites: str | None, options: dict[str, Any]) -> tuple[Scenario, Path]:
    """The scenario and the result's folder. A scenario file is read here too, as it may say what to print."""
    from capfl_geo.scenario.scenario_file import scenario_from

    scenario = scenario_from(clients, sites, options)
    events.are_wanted = scenario.progress == "json"
    if scenario.out is None:
        raise InputError("Say where the result should go, for example: --out plan")
    return scenario, Path(scenario.out)


def plan_and_show(verb: str, clients: str, sites: str | None, options: dict[str, Any]) -> None:
    """Call `capfl_geo.locate` or `capfl_geo.evaluate`, and print the result."""
    scenario, folder = asked_of(clients, sites, options)
    with writing(folder / "summary.json", folder):
        with shown_progress(scenario.quiet) as progress:
            from capfl_cli.summaries.plan import show_plan
            from capfl_geo.results.result_folder import plan_summary
            from capfl_maps import PAGES

            plan = getattr(capfl_geo, verb)
            result = plan(clients, sites, progress=progress, pages=PAGES, **for_library(options))
        summary = plan_summary(folder)
        for notice in summary.get("notices", ()) if events.are_wanted else ():
            events.emit("warning", message=notice)
        if scenario.json:
            show_json(summary)
        elif not scenario.quiet:
            show_plan(result.tables, folder, summary["files"])
