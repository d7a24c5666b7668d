"""A sweep as its page sees it: runs along curves, and the places where sites keep opening."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from capfl_geo.export.summary import aim_in
from capfl_geo.geography.ground import Ground, gaps_m, ground_around, placed
from capfl_geo.results.standards import band_columns
from capfl_geo.results.sweep import Sweep
from capfl_geo.scenario.scenario import OPTIONS
from capfl_geo.spelling import keyword_of
from capfl_maps.symbols import PLACE
from capfl_maps.view import PlanView, view_of
from capfl_maps.words import quantity

NEIGHBOUR_SHARE = 0.35
"""Candidates count as one place if they lie within this share of the usual gap between open sites."""


@dataclass(frozen=True, eq=False)
class SweepView:
    sweep: Sweep
    view: PlanView
    """The first plan. It supplies the clients, the names and the units."""
    along: str
    """The varied option with most values. The others tell the curves apart."""
    runs: pd.DataFrame
    """The sweep's runs, with more columns: `x` and `x_text` for the value of that option, the `curve` that
    the run lies on, its `served_share`, and its open `sites` as rows of `view.sites`."""
    places: pd.DataFrame
    """A row for each place, the most often open first. It has the id, name, lon and lat of the place's main
    site, the names of the `neighbours` that stand in for it, and their joint `runs_open` and `share_open`."""
    ground: Ground | None

    @property
    def plans(self) -> pd.DataFrame:
        return self.runs[self.runs["total"].notna()]

    @property
    def aim(self) -> str:
        return "cost" if "aim" in self.sweep.varied else aim_in(self.view.summary)["name"]

    @property
    def bands(self) -> dict[str, float]:
        return band_columns(self.sweep.runs)


def sweep_view(sweep: Sweep, label: str | None) -> SweepView:
    assert sweep.backdrop is not None
    view, runs = view_of(sweep.backdrop, label=label), sweep.runs
    along = max(sweep.varied, key=lambda option: runs[option].nunique())
    is_choice = OPTIONS[keyword_of(along)].sweep == "choice"
    row_of = dict(zip(view.sites["id"], view.sites.index, strict=True))
    runs = runs.assign(
        x=pd.factorize(runs[along])[0] if is_choice else [view.amount_of(value) for value in runs[along]],
        x_text=[*map(value_text, runs[along])],
        curve=[
            point_of(run, [option for option in sweep.varied if option != along])
            for _, run in runs.iterrows()
        ],
        sites=[frozenset(row_of[site] for site in ids) for ids in sweep.site_ids],
        served_share=1 - runs["unserved_demand"] / view.clients["demand"].sum(),
    )
    plans = runs.loc[runs["total"].notna(), "sites"].tolist()
    ever_open = view.sites.loc[sorted(set().union(*plans))]
    ground = ground_around(np.concatenate([view.terrain.framed, ever_open[PLACE].to_numpy()]))
    return SweepView(sweep, view, along, runs, _places(ever_open, plans, ground), ground)


def point_of(run: Any, options: Sequence[str]) -> str:
    """A run's values of some options, such as ``max-sites 7, outliers 2%``."""
    return ", ".join(f"{option} {value_text(run[option])}" for option in options)


def value_text(value: str | float) -> str:
    return value if isinstance(value, str) else quantity(value)


def _places(sites: pd.DataFrame, plans: list[frozenset[int]], ground: Ground | None) -> pd.DataFrame:
    """Group the sites into places.

    The site that opens most often takes in its neighbours, then the next does, and so on. Two sites that
    open in the same plan are never one place.
    """
    plans_of = {site: {index for index, plan in enumerate(plans) if site in plan} for site in sites.index}
    near, free, places = _neighbours(sites, plans, ground), set(sites.index), []
    times = Counter({site: len(each) for site, each in plans_of.items()})
    for leader, _ in times.most_common():
        if leader not in free:
            continue
        members, open_in = [leader], set(plans_of[leader])
        for other in sorted(free.intersection(near.get(leader, ())), key=lambda site: (-times[site], site)):
            if open_in.isdisjoint(plans_of[other]):
                members.append(other)
                open_in |= plans_of[other]
        free.difference_update(members)
        places.append((leader, sites.loc[members[1:], "name"].tolist(), len(open_in)))
    table = pd.DataFrame(places, columns=["site", "neighbours", "runs_open"]).join(
        sites[["id", "name", *PLACE]], "site"
    )
    table["share_open"] = table["runs_open"] / len(plans)
    return table.sort_values("runs_open", ascending=False, kind="stable")


def _neighbours(
    sites: pd.DataFrame, plans: list[frozenset[int]], ground: Ground | None
) -> dict[int, list[int]]:
    sites = sites[placed(sites[PLACE].to_numpy())]
    if ground is None or sites.empty:
        return {}
    metres = ground.metres(sites[PLACE].to_numpy())
    largest = metres[sites.index.isin(max(plans, key=len))]
    usual_gap_m = np.median(gaps_m(largest)) if len(largest) > 1 else ground.span_m / 3
    found = KDTree(metres).query_ball_point(metres, NEIGHBOUR_SHARE * usual_gap_m)
    return {site: sites.index[rows].tolist() for site, rows in zip(sites.index, found, strict=True)}
