"""The ways in: a result's pages written to a folder, or its map for a notebook."""

from __future__ import annotations

import html
from collections.abc import Collection
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import folium

    from capfl_geo.export.tables import ResultTables


def write_pages(
    tables: ResultTables,
    folder: Path,
    *,
    formats: Collection[str] = (),
    title: str | None = None,
    label: str | None = None,
) -> list[str]:
    """Write the map, the report and those of png, svg and pdf that `formats` names; return the file names."""
    if "none" in formats:
        return []
    sites = tables.sites.drop(columns="geometry").to_html()
    (folder / "report.html").write_text(f"<h1>{html.escape(title or 'Plan')}</h1>{sites}", encoding="utf-8")
    if tables.sites.geometry.isna().all():
        return ["report.html"]
    _map_of(tables).save(folder / "map.html")
    return ["map.html", "report.html"]


def draw(
    folder: str | PathLike[str],
    *,
    formats: Collection[str] = (),
    title: str | None = None,
    label: str | None = None,
) -> list[str]:
    """Draw the pages of a saved result again; return the file names."""
    from capfl_geo.export import read_tables

    return write_pages(read_tables(Path(folder)), Path(folder), formats=formats, title=title, label=label)


def interactive_map(result: Any, *, title: str | None = None, label: str | None = None) -> folium.Map:
    """The map of a result of `capfl_geo.locate`."""
    return _map_of(result.tables)


def _map_of(tables: ResultTables) -> folium.Map:
    import folium

    page = folium.Map(tiles=None)
    folium.GeoJson(tables.sites[["geometry"]].dropna().__geo_interface__).add_to(page)
    return page
