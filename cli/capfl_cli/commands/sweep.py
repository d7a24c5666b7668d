from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from capfl_cli.options import PLANNING, ClientsOrScenario, SitesIfAny, takes_options
from capfl_cli.planning import output_folder
from capfl_cli.progress import shown_progress
from capfl_cli.terminal import complain, say, show_json, show_table

if TYPE_CHECKING:
    from capfl_geo.study.sweeping.tables import Sweep

MOST_ROWS = 60


@takes_options(*PLANNING, "open", without=("alternatives",))
def sweep(
    clients: ClientsOrScenario,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="OPTION=VALUES",
            help="A numeric option and its values: max-sites=3..8, capacity=100..500:50 or outliers=0,2%,5%. "
            "Repeat it to run every combination.",
        ),
    ],
    sites: SitesIfAny = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask cluster, not on this machine.")
    ] = None,
    *,
    options: dict[str, Any],
) -> None:
    """Plan for each of several values of some options, and draw the trade-off. Run it again to resume."""
    with shown_progress("quiet" in options) as progress:
        from capfl_geo.export import read_summary
        from capfl_geo.study.scenario_file import scenario_files, scenario_from
        from capfl_geo.study.sweeping.folder import TABLE, Pages
        from capfl_geo.study.sweeping.running import run_sweep
        from capfl_maps.pages import SWEEP, page_files, write_pages, write_sweep_page

        scenario = scenario_from(clients, sites, options)
        folder = output_folder(scenario)
        pages = Pages(
            partial(write_pages, formats=scenario.formats),
            page_files(scenario.formats),
            partial(write_sweep_page, title=options.get("title")),
            [SWEEP],
        )
        try:
            result = run_sweep(scenario, vary, scheduler, pages, scenario_files(clients), progress)
        except KeyboardInterrupt:
            complain("To resume", "run the same command again. The finished runs are kept.", "bold")
            raise
    if scenario.json:
        show_json(read_summary(folder))
    elif not scenario.quiet:
        _show_runs(result)
        say()
        say(f"Written to {folder}", "bold")
        say(f"Table: {folder / TABLE}")
        say(f"Page:  {folder / SWEEP}")


def _show_runs(result: "Sweep") -> None:
    from capfl_maps.words import NO_PLAN, NOTHING, figures, percent_at_most

    runs = result.runs.head(MOST_ROWS)
    columns = {name: runs[name].astype(str) for name in result.varied} | {
        "Cost": figures(runs["total"]),
        "Gap": [percent_at_most(gap) if gap >= 0 else NOTHING for gap in runs["gap"]],
        "Sites": figures(runs["open_sites"].astype(float)),
        "Left out": figures(runs["unserved_demand"]),
        "Mean travel": figures(runs["mean_travel"]),
        "Status": [NO_PLAN.get(status, status) for status in runs["status"]],
    }
    say()
    show_table(list(columns), zip(*columns.values(), strict=True), text_columns=0)
    if len(runs) < len(result.runs):
        say(f"and {len(result.runs) - len(runs):,} more")
    if len(failed := result.runs[result.runs["total"].isna()]):
        last = failed.iloc[-1]
        say()
        say(f"At {', '.join(f'{name} {last[name]}' for name in result.varied)}: {last['note']}")
