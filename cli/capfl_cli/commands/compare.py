from pathlib import Path
from typing import Annotated, Any

import typer

import capfl_geo
from capfl_cli.options import for_library, takes_options
from capfl_cli.outputs import writing
from capfl_cli.progress import shown_progress
from capfl_cli.terminal import say, show_json
from capfl_geo.progress import Progress
from capfl_geo.scenario.scenario import Scenario


@takes_options
def compare(
    before: Annotated[
        str, typer.Argument(metavar="BEFORE", help="A result folder, such as today's network.")
    ],
    after: Annotated[str, typer.Argument(metavar="AFTER", help="Another, such as the new plan.")],
    *,
    options: dict[str, Any],
) -> None:
    """Show what changes between two results; with --out, also as a page with a map.

    capfl compare today plan --out change
    """
    asked = Scenario().with_options(options)
    with writing(Path(asked.out, "summary.json") if asked.out else None, asked.out):
        with shown_progress(asked.quiet) as progress:
            from capfl_cli.summaries.comparison import show_comparison
            from capfl_geo.results.comparison import summary_of
            from capfl_maps import PAGES
            from capfl_maps.files import COMPARISON

            progress(Progress("Comparing the results"))
            compared = capfl_geo.compare(before, after, pages=PAGES, **for_library(options))
        if asked.json:
            show_json(summary_of(compared))
        elif not asked.quiet:
            show_comparison(compared, asked.label)
            say()
            say(
                "For a page with a map, add --out DIR."
                if asked.out is None
                else f"Page: {Path(asked.out, COMPARISON)}"
            )
