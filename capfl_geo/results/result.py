"""What `locate` returns."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import geopandas as gpd
import pandas as pd

from capfl_geo.export import ResultTables
from capfl_geo.export.alternative_files import alternatives_table
from capfl_geo.export.notebook import summary_html
from capfl_geo.export.summary import Additions, Summary
from capfl_geo.plan import Plan
from capfl_geo.problem import Problem
from capfl_geo.progress import OnProgress, silent
from capfl_geo.results.facts import Facts
from capfl_geo.results.island_notices import island_notices
from capfl_geo.results.pages import Pages, warn_if_undrawn
from capfl_geo.results.save import save_tables
from capfl_geo.results.summary import summarise
from capfl_geo.results.tables import tabulate
from capfl_geo.results.underlay import with_underlay
from capfl_geo.scenario.scenario import CHOICES, OPTIONS
from capfl_geo.spelling import python_errors
from capfl_geo.study.study import Study
from capfl_geo.travel.rules import ROAD_RULES


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A checked plan in the planner's terms. docs/output.md describes the columns and the summary's keys.

    Attributes
    ----------
    sites, clients : GeoDataFrame
        Every candidate site and every client, in the input's order and the clients' CRS.
    assignments : DataFrame
        A row for each pair of a client and a site that is used.
    routes : GeoDataFrame or None
        The ways travelled, merged by site.
    summary : dict
        The figures that summary.json holds: cost, lower bound, gap, status and more.
    warnings : list of str
        What the planner should check.
    alternatives, without_site : DataFrame or None
        With ``alternatives=N``: the next best plans, and the best plan without each open site.
    problem : Problem
        The arrays that were solved. Clients and sites are in the order of their layers. With `sizes`, a site
        stands there once for each of its sizes.
    plan : Plan
        The solution of `problem`.
    tables
        What files and maps are made from. Its fields are not part of the public interface.
    """

    problem: Problem
    plan: Plan
    tables: ResultTables

    @property
    def summary(self) -> Summary:
        """What summary.json holds."""
        return self.tables.summary

    @property
    def warnings(self) -> list[str]:
        return self.summary["warnings"]

    @cached_property
    def sites(self) -> gpd.GeoDataFrame:
        """Every candidate site, in the clients' CRS."""
        return self.tables.in_own_crs(self.tables.sites)

    @cached_property
    def clients(self) -> gpd.GeoDataFrame:
        """Every client, in the clients' CRS."""
        return self.tables.in_own_crs(self.tables.clients)

    @cached_property
    def assignments(self) -> pd.DataFrame:
        """One row for each pair of a client and a site that is used."""
        return self.tables.assignments.copy()

    @cached_property
    def routes(self) -> gpd.GeoDataFrame | None:
        """The ways travelled, merged by site; None without places, or with ``formats="none"``."""
        return None if self.tables.routes is None else self.tables.in_own_crs(self.tables.routes)

    @cached_property
    def alternatives(self) -> pd.DataFrame | None:
        """With ``alternatives=N``: the next best plans, cheapest first."""
        return alternatives_table(self.summary, "alternatives")

    @cached_property
    def without_site(self) -> pd.DataFrame | None:
        """With ``alternatives=N``: for each open site, the best plan found without it."""
        return alternatives_table(self.summary, "without_site")

    @python_errors(CHOICES)
    def save(
        self,
        folder: str | os.PathLike[str],
        *,
        formats: str | Iterable[str] | None = None,
        pages: Pages | None = None,
    ) -> Path:
        """Write the result folder, whole or not at all, and return its path.

        `formats` replaces those given to `locate`. The map, the report and the formats png, svg and pdf are
        written only with ``pages=capfl_maps.PAGES``; `capfl_maps.draw` can also add them later.
        """
        path, settings = Path(folder).expanduser(), self.tables.settings
        if formats is not None:
            settings = settings | {"formats": OPTIONS["formats"].parsed("formats", formats)}
        save_tables(replace(self.tables, settings=settings), path, pages)
        warn_if_undrawn(settings.get("formats", ()), path, pages)
        return path

    def _repr_html_(self) -> str:
        return summary_html(self.tables)

    def __repr__(self) -> str:
        gap = "" if self.plan.gap is None else f", gap {self.plan.gap:.2%}"
        return (
            f"<Result: {len(self.plan.open_sites):,} of {len(self.tables.sites):,} sites open, "
            f"cost {self.plan.cost.total:,.6g}, {self.plan.status}{gap}>"
        )


def result_of(
    study: Study,
    problem: Problem,
    plan: Plan,
    additions: Additions | None = None,
    progress: OnProgress = silent,
) -> Result:
    facts = Facts(study, problem, plan)
    sites, clients, assignments = tabulate(facts)
    draw = None if "none" in study.scenario.formats else study.travel.draw
    on_roads: Additions = {} if study.scenario.roads is None else {"road_rules": ROAD_RULES}
    drawing = draw(facts.assignment, progress) if draw else None
    summary: Summary = {**summarise(facts), **on_roads, **(additions or {})}
    if notices := island_notices(facts):
        summary["notices"], summary["warnings"] = notices, [*notices, *summary["warnings"]]
    tables = ResultTables(
        summary=summary,
        settings=study.scenario.settings(),
        sites=sites,
        clients=clients,
        assignments=assignments,
        routes=drawing.routes if drawing else None,
        roads=drawing.roads if drawing else None,
    )
    if "none" not in study.scenario.formats:
        tables = with_underlay(tables, study)
    return Result(problem, replace(plan, cost=facts.cost), tables)
