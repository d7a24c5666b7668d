from pathlib import Path
from typing import Annotated, Any

import typer

from capfl_cli.options import ClientsFile, SitesFile, takes_options
from capfl_cli.progress import shown_progress
from capfl_cli.terminal import say
from capfl_geo.study.scenario import Scenario
from capfl_geo.wording import counted


@takes_options(
    "client_id", "site_id", "files", "travel", "roads", "threads", "quiet",
    without=("matrix", "matrix_value", "matrix_unit"),
)  # fmt: skip
def distances(
    clients: ClientsFile,
    sites: SitesFile,
    out: Annotated[
        str, typer.Option(metavar="FILE.csv", help="The table to write.", rich_help_panel="Output")
    ],
    *,
    options: dict[str, Any],
) -> None:
    """Write the km and minutes between every client and every site."""
    scenario = Scenario(clients, sites).with_options(options)
    with shown_progress(scenario.quiet) as progress:
        import numpy as np

        from capfl_geo.study.distances import write_distances

        measured = write_distances(scenario, Path(out).expanduser(), progress)
    if scenario.quiet:
        return
    num_clients, num_sites = measured.km.shape
    say(f"Written to {out}: {counted(num_clients, 'client')} by {counted(num_sites, 'site')}.", "bold")
    if without_route := np.count_nonzero(~np.isfinite(measured.km)):
        within = "" if scenario.max_travel is None else " within --max-travel"
        say(f"Empty, for want of a route{within}: {counted(int(without_route), 'pair')}.")
    for credit in measured.credits:
        say(credit)
