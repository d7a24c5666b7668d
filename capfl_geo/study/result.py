"""What `locate` returns."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from capfl_geo.export import ResultTables
from capfl_geo.export.alternative_files import alternatives_table
from capfl_geo.export.notebook import summary_html
from capfl_geo.plan import Plan
from capfl_geo.problem import Problem
from capfl_geo.study.model import Study
from capfl_geo.study.saving import save_tables
from capfl_geo.study.summarising import summarise
from capfl_geo.study.tabulating import tabulate


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A checked plan in the planner's terms. docs/output.md describes the tables' columns."""

    problem: Problem
    """The arrays that were solved. Clients and sites are in the order of their layers."""
    plan: Plan
    tables: ResultTables
    """What files and maps are made from. Its fields are not part of the public interface."""

    @property
    def summary(self) -> dict[str, Any]:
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

    def save(self, folder: str | os.PathLike[str], *, formats: Any = None) -> Path:
        """Write the result folder, whole or not at all. `capfl_maps.draw` adds the map and the report.

        `formats` replaces those given to `locate`: a list from gpkg, shp and xlsx.
        """
        save_tables(self.tables, Path(folder).expanduser(), formats=formats)
        return Path(folder).expanduser()

    def _repr_html_(self) -> str:
        return summary_html(self.tables)

    def __repr__(self) -> str:
        gap = "" if self.plan.gap is None else f", gap {self.plan.gap:.2%}"
        return (
            f"<Result: {len(self.plan.open_sites):,} of {self.problem.num_sites:,} sites open, "
            f"cost {self.plan.cost.total:,.6g}, {self.plan.status}{gap}>"
        )


def result_of(
    study: Study, problem: Problem, plan: Plan, more_summary: dict[str, Any] | None = None
) -> Result:
    sites, clients, assignments = tabulate(study, problem, plan)
    draw = None if "none" in study.scenario.formats else study.travel.draw
    drawing = draw(plan.assignment) if draw else None
    tables = ResultTables(
        summary=summarise(study, problem, plan, sites, assignments) | (more_summary or {}),
        settings=study.scenario.settings(),
        sites=sites,
        clients=clients,
        assignments=assignments,
        routes=drawing.routes if drawing else None,
        roads=drawing.roads if drawing else None,
    )
    return Result(problem, plan, tables)
