"""The next best plans in the terminal."""

from collections.abc import Sequence

from capfl_cli.terminal import say, show_table
from capfl_geo.export.summary import OtherPlan
from capfl_geo.wording import some_of
from capfl_maps.view import PlanView
from capfl_maps.words import NO_PLAN, NOTHING, change, figure

MOST_ROWS = 40


def show_alternatives(view: PlanView) -> None:
    if plans := view.summary.get("alternatives"):
        say()
        say("The next best plans", "bold")
        rows = [[_ids(plan["closes"]), _ids(plan["opens"]), *_costs(plan)] for plan in plans]
        show_table(["Close", "Open instead", "Cost", "Extra"], rows, text_columns=2)
    if without := view.summary.get("without_site"):
        say()
        say("The best plan found without each site", "bold")
        rows = [
            [
                plan["site_id"],
                NO_PLAN.get(plan["status"]) or _ids(plan["opens"]),
                _ids([site for site in plan["closes"] if site != plan["site_id"]]),
                *_costs(plan),
            ]
            for plan in without[:MOST_ROWS]
        ]
        show_table(["Without", "Open instead", "Also close", "Cost", "Extra"], rows, text_columns=3)
        if len(without) > MOST_ROWS:
            say(f"and {len(without) - MOST_ROWS:,} more: see without_site.csv")


def _ids(ids: Sequence[str]) -> str:
    return some_of(ids) or NOTHING


def _costs(plan: OtherPlan) -> list[str]:
    total, extra = plan["total"], plan["extra_cost"]
    return [NOTHING] * 2 if total is None or extra is None else [figure(total), change(extra)]
