"""The ways in. Each imports what it needs, since matplotlib, folium and reportlab are slow to load."""

from __future__ import annotations

from collections.abc import Collection
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from capfl_geo.errors import InputError

if TYPE_CHECKING:
    import folium

    from capfl_geo.export import ResultTables
    from capfl_geo.study.comparison import Comparison
    from capfl_geo.study.result import Result
    from capfl_geo.study.sweeping.tables import Sweep

MAP, REPORT, COMPARISON, SWEEP = "map.html", "report.html", "comparison.html", "sweep.html"
EXTRAS = {"png": "map.png", "svg": "map.svg", "pdf": "report.pdf"}


def page_files(formats: Collection[str]) -> list[str]:
    """The files that `write_pages` may write."""
    usual = [] if "none" in formats else [MAP, REPORT]
    return [*usual, *(name for kind, name in EXTRAS.items() if kind in formats)]


def write_pages(
    tables: ResultTables,
    folder: Path,
    *,
    formats: Collection[str] = (),
    title: str | None = None,
    label: str | None = None,
) -> list[str]:
    """Write the map, the report and those of png, svg and pdf that `formats` names; return the file names."""
    if not (names := page_files(formats)):
        return []
    from capfl_maps.view import view_of
    from capfl_maps.writing import write_plan

    return write_plan(view_of(tables, title=title, label=label), folder, names)


def draw(
    folder: str | PathLike[str],
    *,
    formats: str | Collection[str] = (),
    title: str | None = None,
    label: str | None = None,
) -> list[str]:
    """Add the map and the report to a saved result, or draw them again. The inputs are not needed.

    `formats` may name "png", "svg" and "pdf"; those that the folder has are always drawn again, so that all
    pages agree. `title` and `label` default to those of the run. Returns the names of the files written.
    If anything fails, the folder stays as it was.
    """
    from capfl_geo.export import read_tables, require_free, write_folder

    folder = Path(folder)
    asked = {
        kind.strip().casefold() for kind in (formats.split(",") if isinstance(formats, str) else formats)
    }
    if unknown := sorted(asked - {*EXTRAS, ""}):
        raise InputError(f"A saved result can be drawn as {', '.join(EXTRAS)}, but not as {unknown[0]!r}.")
    tables = read_tables(folder)
    listed = tables.summary["files"]
    kinds = [kind for kind, name in EXTRAS.items() if kind in asked or name in listed]
    require_free(folder, page_files(kinds))
    written: list[str] = []

    def fill(new: Path) -> dict[str, Any]:
        written.extend(write_pages(tables, new, formats=kinds, title=title, label=label))
        return tables.summary

    write_folder(folder, fill, keep=listed)
    return written


def interactive_map(result: Result, *, title: str | None = None, label: str | None = None) -> folium.Map:
    """The map of a result of `capfl_geo.locate`, as in map.html. Other folium layers can be added to it."""
    from capfl_maps.view import view_of
    from capfl_maps.web.page import PlanMap

    if not hasattr(result, "tables"):
        raise InputError(
            f"interactive_map needs a result of locate, not {type(result).__name__}. For a folder, use draw."
        )
    view = view_of(result.tables, title=title, label=label)
    if view.ground is None:
        raise InputError("There is no map to draw: neither the clients nor the sites have places.")
    return PlanMap(view, view.ground)


def write_comparison(
    comparison: Comparison, folder: Path, *, title: str | None = None, label: str | None = None
) -> list[str]:
    """Write the page of a comparison; return its file name."""
    from capfl_maps.documents.html import write_html
    from capfl_maps.reports.comparison import comparison_page

    write_html(comparison_page(comparison, title, label), folder / COMPARISON)
    return [COMPARISON]


def write_sweep_page(
    sweep: Sweep, folder: Path, *, title: str | None = None, label: str | None = None
) -> list[str]:
    """Write the page of a sweep, which links to the pages of its runs; return its file name."""
    from capfl_maps.documents.html import write_html
    from capfl_maps.reports.sweep import sweep_page

    write_html(sweep_page(sweep, title, label), folder / SWEEP)
    return [SWEEP]
