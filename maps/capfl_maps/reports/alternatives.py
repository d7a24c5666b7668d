"""The report's tables of other plans: the runners-up, and the best without each open site."""

import math
from collections.abc import Sequence

from capfl_geo.export.summary import OtherPlan, aim_in
from capfl_maps.documents.document import Block, Cell, Column, Paragraph, Table
from capfl_maps.reports.cells import badge_of, name_of
from capfl_maps.view import PlanView
from capfl_maps.words import NO_PLAN, NOTHING, figures, listed, percent


def runners_up(view: PlanView) -> list[Block]:
    if not (plans := view.summary.get("alternatives")):
        return []
    rows = [
        [_names(view, plan["closes"]), _names(view, plan["opens"]), *costs]
        for plan, costs in zip(plans, _costs(view, plans), strict=True)
    ]
    columns = [Column("Without", is_text=True), Column("With instead", is_text=True), *_cost_columns(view)]
    return [
        Paragraph("The best plans found that differ from this one in their sites."),
        Table(columns, rows),
    ]


def without_each_site(view: PlanView) -> list[Block]:
    if not (plans := view.summary.get("without_site")):
        return []
    site_of = {site.id: site for site in view.open_sites.itertuples()}
    rows: list[list[Cell]] = []
    for plan, costs in zip(plans, _costs(view, plans), strict=True):
        site = site_of[plan["site_id"]]
        also = [other for other in plan["closes"] or () if other != site.id]
        opens = NO_PLAN.get(plan["status"]) or _names(view, plan["opens"])
        rows.append([badge_of(site), name_of(site), opens, _names(view, also), *costs])
    columns = [Column(title, is_text=True) for title in ("Without", "Open instead", "Also close")]
    text = "The best plan found without each open site. A better one may exist."
    return [Paragraph(text), Table([Column(""), *columns, *_cost_columns(view)], rows)]


def _names(view: PlanView, ids: list[str]) -> str:
    return listed(view.sites.loc[view.sites["id"].isin(ids), "name"].tolist(), 4) or NOTHING


def _cost_columns(view: PlanView) -> list[Column]:
    of_aim = {
        "coverage": [Column("Served", view.units.demand)],
        "fewest-sites": [Column("Sites")],
        "longest-trip": [Column("Longest trip", view.units.travel)],
    }.get(aim_in(view.summary)["name"], [])
    return [*of_aim, Column("Total cost", view.units.cost), Column("Extra cost", view.units.cost), Column("")]


def _costs(view: PlanView, plans: Sequence[OtherPlan]) -> list[tuple[str, ...]]:
    totals = [math.nan if plan["total"] is None else plan["total"] for plan in plans]
    extras = [math.nan if plan["extra_cost"] is None else plan["extra_cost"] for plan in plans]
    shares = [percent(extra / (view.summary["cost"]["total"] or math.nan), 1) for extra in extras]
    values = [math.nan if (value := plan.get("aim_value")) is None else value for plan in plans]
    of_aim = [] if aim_in(view.summary)["name"] == "cost" else [figures(values)]
    return list(zip(*of_aim, figures(totals), figures(extras), shares, strict=True))
