"""The public functions. Each imports only what it needs, since matplotlib and folium are slow to load."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from capfl_geo.errors import InputError
from capfl_geo.results.pages import Pages
from capfl_geo.scenario.scenario import CHOICES
from capfl_geo.spelling import python_errors
from capfl_maps.files import COMPARISON, EXTRAS, REPORT, SWEEP, page_files

if TYPE_CHECKING:
    import folium

    from capfl_geo.export import ResultTables
    from capfl_geo.results.comparison import Comparison
    from capfl_geo.results.result import Result
    from capfl_geo.results.sweep import Sweep
    from capfl_maps.documents.document import Document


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
    from capfl_maps.plan_pages import write_plan
    from capfl_maps.view import view_of

    return write_plan(view_of(tables, title=title, label=label), folder, names)


@python_errors(CHOICES)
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
    If anything fails, the folder stays as it was. A sweep's folder gets its page, and each run its own.
    """
    from capfl_geo.export import read_summary, reserved
    from capfl_geo.results.result_folder import read_tables

    folder = Path(folder)
    asked = {
        kind.strip().casefold() for kind in (formats.split(",") if isinstance(formats, str) else formats)
    }
    if unknown := sorted(asked - {*EXTRAS, ""}):
        raise InputError(f"A saved result can be drawn as {', '.join(EXTRAS)}, but not as {unknown[0]!r}.")
    read_summary(folder)  # this refuses any other folder before a lock is put in it
    with reserved(folder):
        if "runs" in (summary := read_summary(folder)):
            return _draw_sweep(folder, summary, asked, title, label)
        kinds = [kind for kind, name in EXTRAS.items() if kind in asked or name in summary["files"]]
        write = partial(write_pages, read_tables(folder), formats=kinds, title=title, label=label)
        return _add_files(folder, summary, page_files(kinds), write)


def _draw_sweep(
    folder: Path, summary: dict[str, Any], formats: Collection[str], title: str | None, label: str | None
) -> list[str]:
    from capfl_geo.results.sweep import read_sweep
    from capfl_maps.reports.sweep import sweep_page

    sweep = read_sweep(folder)
    of_runs = [
        f"{run}/{name}"
        for run in sweep.runs["folder"].dropna()
        for name in draw(folder / run, formats=formats, title=title, label=label)
    ]
    page = sweep_page(sweep, title, label, runs_have_pages=True)
    return [*_add_files(folder, summary, [SWEEP], lambda new: _write_page(page, new / SWEEP)), *of_runs]


def _add_files(
    folder: Path, summary: dict[str, Any], names: list[str], write: Callable[[Path], list[str]]
) -> list[str]:
    """Let `write` add or replace some of `names`, all or none, and list them in the summary."""
    from capfl_geo.export import require_free, write_folder

    require_free(folder, names)
    written: list[str] = []

    def fill(new: Path) -> dict[str, Any]:
        written.extend(write(new))
        return summary

    write_folder(folder, fill, keep=summary["files"])
    return written


@python_errors(CHOICES)
def interactive_map(result: Result, *, title: str | None = None, label: str | None = None) -> folium.Map:
    """The map of a result of `capfl_geo.locate`, as in map.html. Other folium layers can be added to it."""
    from capfl_maps.view import view_of
    from capfl_maps.web.page import PlanMap

    if not hasattr(result, "tables"):
        raise InputError(
            f"interactive_map needs a result of locate, not {type(result).__name__}. For a folder, use draw."
        )
    return PlanMap(view_of(result.tables, title=title, label=label))


@python_errors(CHOICES)
def write_comparison(
    comparison: Comparison, folder: str | PathLike[str], *, title: str | None = None, label: str | None = None
) -> list[str]:
    """Write comparison.html, the page for what `capfl_geo.compare` returned. Returns the names written."""
    from capfl_maps.reports.comparison import comparison_page

    return _write_page(comparison_page(comparison, title, label), Path(folder, COMPARISON))


@python_errors(CHOICES)
def write_sweep_page(
    sweep: Sweep, folder: str | PathLike[str], *, title: str | None = None, label: str | None = None
) -> list[str]:
    """Write sweep.html into the folder of a sweep, whose runs it links to. Returns the names written."""
    from capfl_maps.reports.sweep import sweep_page

    formats = sweep.backdrop.settings.get("formats", ()) if sweep.backdrop else ()
    page = sweep_page(sweep, title, label, runs_have_pages=REPORT in page_files(formats))
    return _write_page(page, Path(folder, SWEEP))


PAGES = Pages(page_files, write_pages, SWEEP, write_sweep_page, write_comparison)
"""Pass this as `pages` to a function of `capfl_geo` that saves a folder, and it is saved with its pages."""


def _write_page(document: Document, path: Path) -> list[str]:
    from capfl_geo.export import write_file
    from capfl_maps.documents.html import write_html

    write_file(path, lambda new: write_html(document, new))
    return [path.name]
