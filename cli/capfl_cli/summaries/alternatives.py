"""The next best plans in the terminal."""

from collections.abc import Sequence

from capfl_cli.summaries.cells import aim_column, id_and_name
from capfl_cli.terminal import say, show_table
from capfl_geo.export.summary import OtherPlan, aim_in
from capfl_geo.wording import some_of
from capfl_maps.view import PlanView
from capfl_maps.words import NO_PLAN, NOTHING, change, figure

MOST_ROWS = 40


def show_alternatives(view: PlanView) -> None:
    if plans := view.summary.get("alternatives"):
        say()
        say("The next best plans", "bold")
        _show(
            view,
            plans,
            ["Close", "Open instead"],
            [[_named(view, plan["closes"]), _named(view, plan["opens"])] for plan in plans],
        )
    if without := view.summary.get("without_site"):
        say()
        say("The best plan found without each site", "bold")
        rows = [
            [
                _named(view, [plan["site_id"]]),
                NO_PLAN.get(plan["status"]) or _named(view, plan["opens"]),
                _named(view, [site for site in plan["closes"] if site != plan["site_id"]]),
            ]
            for plan in without[:MOST_ROWS]
        ]
        _show(view, without[:MOST_ROWS], ["Without", "Open instead", "Also close"], rows)
        if len(without) > MOST_ROWS:
            say(f"and {len(without) - MOST_ROWS:,} more: see without_site.csv")


def _show(view: PlanView, plans: Sequence[OtherPlan], headings: list[str], texts: list[list[str]]) -> None:
    """A row for each plan: its texts, then its figures."""
    of_aim = aim_column(
        aim_in(view.summary)["name"], (plan.get("aim_value") for plan in plans), view.units.travel
    )
    rows = zip(texts, plans, *of_aim.values(), strict=True)
    show_table(
        [*headings, *of_aim, "Cost", "Extra"],
        ([*text, *on_aim, *_costs(plan)] for text, plan, *on_aim in rows),
        text_columns=len(headings),
    )


def _named(view: PlanView, ids: Sequence[str]) -> str:
    return some_of(id_and_name(view.sites[view.sites["id"].isin(ids)]).tolist()) or NOTHING


def _costs(plan: OtherPlan) -> list[str]:
    total, extra = plan["total"], plan["extra_cost"]
    return [NOTHING] * 2 if total is None or extra is None else [figure(total), change(extra)]
