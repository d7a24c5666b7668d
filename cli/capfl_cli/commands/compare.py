from pathlib import Path
from typing import Annotated, Any

import typer

from capfl_cli.options import takes_options
from capfl_cli.progress import shown_progress
from capfl_cli.terminal import say, show_json
from capfl_geo.progress import Progress
from capfl_geo.study.scenario import Scenario


@takes_options("title", "label", "output")
def compare(
    before: Annotated[
        str, typer.Argument(metavar="BEFORE", help="A result folder, such as today's network.")
    ],
    after: Annotated[str, typer.Argument(metavar="AFTER", help="Another, such as the new plan.")],
    *,
    options: dict[str, Any],
) -> None:
    """Show what changes between two results; with --out, also as a page with a map."""
    asked = Scenario().with_options(options)
    with shown_progress(asked.quiet) as progress:
        from capfl_cli.closing_comparison import show_comparison
        from capfl_geo.study import comparison, comparison_folder
        from capfl_maps.pages import COMPARISON, write_comparison

        progress(Progress("Reading the results"))
        compared = comparison.compare(before, after)
        if asked.out is not None:
            progress(Progress("Drawing the page"))
            comparison_folder.save_comparison(
                compared,
                Path(asked.out),
                lambda new: write_comparison(compared, new, title=asked.title, label=asked.label),
            )
    if asked.json:
        show_json(comparison_folder.summary_of(compared))
    elif not asked.quiet:
        show_comparison(compared, asked.label)
        say()
        say(
            "For a page with a map, add --out DIR."
            if asked.out is None
            else f"Page: {Path(asked.out, COMPARISON)}"
        )
