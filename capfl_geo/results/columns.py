"""The columns of a result's tables. Writing, reading, verifying and comparing all go by this table."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from capfl_geo.arrays import Floats

if TYPE_CHECKING:
    from capfl_geo.results.facts import Facts


@dataclass(frozen=True)
class Column:
    name: str
    type: Literal["text", "bool", "int", "float"]
    since: str
    """The release that added the column. Folders of earlier releases are read with it empty."""
    values: Callable[[Facts], Any]
    """Gives a value for each row, or a single value for all rows."""
    repeats: str | None = None
    """The layer's field that this column repeats. If it was read from a column of this name, one is kept."""
    short_name: str | None = None
    """The name in shapefiles, whose field names have ten bytes."""
    is_optional: bool = False
    """Whether only some results have the column. In the others, `values` gives None."""


def _metres(snap_m: Floats | None) -> Floats | float:
    return np.nan if snap_m is None else np.where(np.isfinite(snap_m), snap_m.round(2), np.nan)


def _supply_travel(facts: Facts) -> Floats | None:
    supply = facts.study.supply
    return None if supply is None else np.where(np.isfinite(supply.travel), supply.travel, np.nan)


def _clusters(facts: Facts) -> np.ndarray | None:
    return None if facts.plan.site_cluster is None else facts.client_ids(facts.plan.site_cluster)


SITE_COLUMNS = (
    Column("site_id", "text", "1.0", lambda f: f.site_ids(), repeats="id"),
    Column("open", "bool", "1.0", lambda f: f.are_among(f.open_sites)),
    Column("size", "text", "1.1", lambda f: f.sizes),
    Column("load", "float", "1.0", lambda f: f.loads),
    Column("capacity", "float", "1.0", lambda f: f.capacity, repeats="capacity"),
    Column("utilisation", "float", "1.0", lambda f: f.utilisation, short_name="util"),
    Column("clients", "int", "1.0", lambda f: np.bincount(f.trips["site"], minlength=f.num_sites)),
    Column(
        "opening_cost",
        "float",
        "1.0",
        lambda f: f.opening_cost,
        repeats="opening_cost",
        short_name="open_cost",
    ),
    Column("required", "bool", "1.0", lambda f: f.are_among(f.required)),
    Column("snap_m", "float", "1.0", lambda f: _metres(f.study.travel.site_snap_m)),
    Column(
        "supply_id", "text", "1.1", lambda f: f.study.supply and f.study.supply.source_id, is_optional=True
    ),
    Column("supply_travel", "float", "1.1", _supply_travel, short_name="sup_trav", is_optional=True),
    Column("cluster", "text", "1.0", _clusters, is_optional=True),
)

CLIENT_COLUMNS = (
    Column("client_id", "text", "1.0", lambda f: f.client_ids(), repeats="id"),
    Column("demand", "float", "1.0", lambda f: f.problem.demand, repeats="demand"),
    Column("served", "bool", "1.0", lambda f: f.is_served),
    Column("unserved", "float", "1.0", lambda f: f.plan.unserved),
    Column("site_id", "text", "1.0", lambda f: f.site_ids(f.main_site)),
    Column("travel", "float", "1.0", lambda f: f.main_trips["travel"].to_numpy()),
    Column("reason", "text", "1.0", lambda f: f.reasons),
    Column("nearest_site_id", "text", "1.0", lambda f: f.site_ids(f.nearest_site), short_name="near_site"),
    Column("nearest_travel", "float", "1.0", lambda f: f.nearest_travel, short_name="near_trav"),
    Column("extra_cost", "float", "1.0", lambda f: f.extra_cost),
    Column("snap_m", "float", "1.0", lambda f: _metres(f.study.travel.client_snap_m)),
)

ASSIGNMENT_COLUMNS = (
    Column("client_id", "text", "1.0", lambda f: f.client_ids(f.trips["client"].to_numpy())),
    Column("site_id", "text", "1.0", lambda f: f.site_ids(f.trips["site"].to_numpy())),
    Column("demand", "float", "1.0", lambda f: f.trips["demand"]),
    Column("travel", "float", "1.0", lambda f: f.trips["travel"]),
    Column("cost", "float", "1.0", lambda f: f.trips["cost"]),
)


def written_by(summary: Mapping[str, Any], columns: Iterable[Column]) -> list[Column]:
    """The columns that every result of the summary's release has."""
    # Early development builds of 1.1 had no aims yet, and wrote the columns of 1.0.
    release = _release(summary["version"] if "aim" in summary else "1.0")
    return [each for each in columns if not each.is_optional and _release(each.since) <= release]


def _release(version: str) -> list[int]:
    return [int(number) for number in version.split(".")[:2]]


def out_of_the_way(name: str, taken: set[str]) -> str:
    """A new name for a column of the planner's that is called like one of ours. `taken` is in lower case."""
    while name.casefold() in taken:
        name = f"input_{name}"
    return name
