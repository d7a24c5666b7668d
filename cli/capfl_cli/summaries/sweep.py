"""The runs of a sweep in the terminal."""

import pandas as pd

from capfl_cli.summaries.cells import aim_column
from capfl_cli.terminal import say, show_columns
from capfl_geo.export.summary import aim_in
from capfl_geo.results.sweep import Sweep
from capfl_geo.wording import percent_at_most
from capfl_maps.words import NO_PLAN, NOTHING, figures

MOST_ROWS = 60


def show_sweep(result: Sweep) -> None:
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
    show_columns(columns, text_columns=0)
    if len(runs) < len(result.runs):
        say(f"and {len(result.runs) - len(runs):,} more")
    if len(failed := result.runs[result.runs["total"].isna()]):
        last = failed.iloc[-1]
        say()
        say(f"At {', '.join(f'{name} {last[name]}' for name in result.varied)}: {last['note']}")


def _of_aim(result: Sweep, runs: pd.DataFrame) -> dict[str, list[str]]:
    """A column for each aim among the runs."""
    if result.backdrop is None:
        return {}
    summary = result.backdrop.summary
    aims = runs["aim"] if "aim" in result.varied else [aim_in(summary)["name"]] * len(runs)
    columns: dict[str, list[str]] = {}
    for aim in dict.fromkeys(aims):
        values = runs["aim_value"].where([each == aim for each in aims])
        columns |= aim_column(aim, values, summary["travel_unit"])
    return columns
