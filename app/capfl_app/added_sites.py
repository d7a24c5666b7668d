"""Candidates that were added on the map. They go into a file of sites, which a command can read too."""

import hashlib
import io
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from capfl_app.options import RECORDS, file_of
from capfl_app.question import AddedSite, Question
from capfl_geo.errors import InputError
from capfl_geo.export import write_file
from capfl_geo.export.cells import one_type_each
from capfl_geo.layers import Sites
from capfl_geo.progress import OnProgress
from capfl_geo.scenario.scenario import Scenario
from capfl_geo.study.clients_as_sites import thinned
from capfl_geo.study.inputs import read_layers
from capfl_geo.study.matrix_file import MatrixFile

_SETTLED = ("site-x", "site-y", "site-wkt", "site-crs", "site-where", "site-places", "site-places-id")
"""These options say how to read the planner's file of sites. They do not apply to the one written here."""


def require_places(question: Question) -> None:
    if "matrix" in question.options:
        raise InputError("The matrix has no travel to a new place. Add the site to your files instead.")


def scenario_of(question: Question, home: Path, progress: OnProgress) -> Scenario:
    """The question as an ordinary scenario. Any added sites are written to a file with the others."""
    if not question.added:
        return Scenario().with_options(question.options)
    require_places(question)
    scenario = Scenario().with_options(question.without_added_sites().options)
    clients, sites, _ = read_layers(scenario, MatrixFile(scenario), progress)
    sites = thinned(scenario, clients, sites)[1]
    table, id_column = _with_added(sites, question.added, question.options.get("site-group"))

    content = io.BytesIO()
    one_type_each(table.rename(columns=str)).to_parquet(content)
    path = home / "files" / "added" / hashlib.sha256(content.getvalue()).hexdigest()[:12] / "sites.parquet"
    if not path.exists():
        write_file(path, lambda new: new.write_bytes(content.getvalue()))
    ids = set(table[id_column])
    # Where the clients' places are the candidates, a forbidden one is no longer among them.
    forbidden = [site for site in question.options.get("forbid", ()) if scenario.sites or site in ids]
    changes = {"sites": str(path), "site-id": id_column, "forbid": forbidden, "candidates": None}
    return Scenario().with_options(question.options | dict.fromkeys(_SETTLED) | changes)


def figure_columns(options: dict[str, Any]) -> dict[str, str]:
    """The options that take a figure for each site from a column, each with its column."""
    return {
        name: value
        for name, value in options.items()
        if "NUMBER" in RECORDS[name].placeholder and file_of(name) == "sites" and isinstance(value, str)
    }


def _with_added(
    sites: Sites, added: tuple[AddedSite, ...], group: str | None
) -> tuple[gpd.GeoDataFrame, str]:
    """The sites' table with a row for each added one, and the column of ids."""
    assert sites.lon_lat is not None  # without a matrix, every site has a place
    table = sites.table.copy()
    id_column = sites.source_columns.get("id") or next(
        name for name in ("id", "site_id", "capfl_id") if name not in table.columns.str.casefold()
    )
    table[id_column] = sites.ids
    usual = {}
    for quantity in sites.QUANTITIES:
        if column := sites.source_columns.get(quantity.keyword):
            table[column] = figures = getattr(sites, quantity.keyword)
            usual[column] = np.quantile(figures, 0.5, method="lower")
    rows = []
    for site in added:
        row = usual | {column: figure for column, figure in site.figures.items() if column in usual}
        if group and group in table:
            apart = (sites.lon_lat - [site.lon, site.lat]) * [np.cos(np.radians(site.lat)), 1]
            row[group] = table[group].iloc[np.hypot(*apart.T).argmin()]
        rows.append(row | {id_column: site.id})
    places = gpd.points_from_xy([site.lon for site in added], [site.lat for site in added], crs=4326)
    new = gpd.GeoDataFrame(rows, geometry=places.to_crs(table.crs))
    return pd.concat([table, new], ignore_index=True), id_column
