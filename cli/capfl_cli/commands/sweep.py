from typing import Annotated, Any

import typer

import capfl_geo
from capfl_cli.options import ClientsOrScenario, SitesIfAny, for_library, takes_options
from capfl_cli.plan_command import asked_of
from capfl_cli.progress import shown_progress
from capfl_cli.terminal import say, show_json
from capfl_geo.errors import Interrupted, message_for_prompt


@takes_options
def sweep(
    clients: ClientsOrScenario,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="OPTION=VALUES",
            help="An option and its values: max-sites=3..8, capacity=100..500:50 or outliers=0,2%,5%. "
            "Repeat it to run every combination.",
        ),
    ],
    sites: SitesIfAny = None,
    *,
    options: dict[str, Any],
) -> None:
    """Plan for each of several values of some options, and draw the trade-off. Run it again to resume.

    capfl sweep demo/scenario.toml --vary max-sites=3..8 --out sweep
    """
    scenario, folder = asked_of(clients, sites, options)
    with shown_progress(scenario.quiet) as progress:
        from capfl_cli.summaries.sweep import show_sweep
        from capfl_geo.export import read_summary
        from capfl_geo.results.sweep import TABLE
        from capfl_maps import PAGES

        try:
            result = capfl_geo.sweep(
                clients, sites, vary=vary, progress=progress, pages=PAGES, **for_library(options)
            )
        except (KeyboardInterrupt, Interrupted) as error:
            why = f"{message_for_prompt(error)} " if isinstance(error, Interrupted) else ""
            raise Interrupted(
                f"{why}The finished runs are kept. To resume, run the same command again."
            ) from None
    if scenario.json:
        show_json(read_summary(folder))
    elif not scenario.quiet:
        show_sweep(result)
        say()
        say(f"Written to {folder}", "bold")
        say(f"Table: {folder / TABLE}")
        say(f"Page:  {folder / PAGES.sweep_file}")
