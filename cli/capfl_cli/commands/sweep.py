from typing import TYPE_CHECKING, Annotated, Any

import typer

import capfl_geo
from capfl_cli.options import ClientsOrScenario, SitesIfAny, takes_options
from capfl_cli.plan_command import asked_of, for_library
from capfl_cli.progress import shown_progress
from capfl_cli.terminal import say, show_json, show_table
from capfl_geo.errors import Interrupted, message_for_prompt

if TYPE_CHECKING:
    import pandas as pd

    from capfl_geo.results.sweep import Sweep

MOST_ROWS = 60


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
        from capfl_geo.export import read_summary
        from capfl_geo.results.sweep import TABLE
        from capfl_maps import PAGES

        try:
            result = capfl_geo.sweep(
                clients,
                sites,
                vary=vary,
                progress=progress,
                pages=PAGES,
                **for_library(options),
            )
        except (KeyboardInterrupt, Interrupted) as error:
            why = f"{message_for_prompt(error)} " if isinstance(error, Interrupted) else ""
            raise Interrupted(
                f"{why}The finished runs are kept. To resume, run the same command again."
            ) from None
    if scenario.json:
        show_json(read_summary(folder))
    elif not scenario.quiet:
        _show_runs(result)
        say()
        say(f"Written to {folder}", "bold")
        say(f"Table: {folder / TABLE}")
        say(f"Page:  {folder / PAGES.sweep_file}")


def _show_runs(result: "Sweep") -> None:
    from capfl_geo.wording import percent_at_most
    from capfl_maps.words import NO_PLAN, NOTHING, figures

    runs = result.runs.head(MOST_ROWS)
    columns = {name: runs[name].astype(str) for name in result.varied} | {
        **_of_aim(result, runs),
        "Cost": figures(runs["total"]),
        "Gap": [
            percent_at_most(gap) if gap >= 0 else NOTHING for gap in runs[["gap", "aim_gap"]].max(axis=1)
        ],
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


def _of_aim(result: "Sweep", runs: "pd.DataFrame") -> dict[str, list[str]]:
    """A column for each aim among the runs."""
    from capfl_cli.aim_columns import aim_column
    from capfl_geo.export.summary import aim_in

    if result.backdrop is None:
        return {}
    summary = result.backdrop.summary
    aims = runs["aim"] if "aim" in result.varied else [aim_in(summary)["name"]] * len(runs)
    columns: dict[str, list[str]] = {}
    for aim in dict.fromkeys(aims):
        values = runs["aim_value"].where([each == aim for each in aims])
        columns |= aim_column(aim, values, summary["travel_unit"])
    return columns
