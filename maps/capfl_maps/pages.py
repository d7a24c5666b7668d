"""The public functions. Each imports only what it needs, since matplotlib and folium are slow to load."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from capfl_geo.errors import InputError
from capfl_geo.results.pages import Pages
from capfl_geo.scenario.scenario import CHOICES, Scenario
from capfl_geo.spelling import python_errors
from capfl_maps.files import COMPARISON, EXTRAS, REPORT, SWEEP, beside, page_files

if TYPE_CHECKING:
    import folium

    from capfl_geo.export import ResultTables
    from capfl_geo.results.comparison import Comparison
    from capfl_geo.results.result import Result
    from capfl_geo.results.sweep import Sweep
    from capfl_geo.scenario.keywords import Source

_REMEMBERED = ("title", "label", "bands", "group-by", "tiles")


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
    bands: str | float | Iterable[float] | None = None,
    group_by: str | None = None,
    background: Source | Iterable[Source] | None = None,
    tiles: str | None = None,
) -> list[str]:
    """Add the map and the report to a saved result, or draw them again. The inputs are not needed.

    `formats` may name "png", "svg" and "pdf"; those that the folder has are always drawn again, so that all
    pages agree. The other options are those of `capfl_geo.locate`; the folder remembers them. Returns the
    names of the files written. If anything fails, the folder stays as it was. A sweep's folder gets its
    page, and each run its own.
    """
    from capfl_geo.export import read_summary, reserved

    folder = Path(folder)
    options = {"title": title, "label": label, "bands": bands, "group_by": group_by, "tiles": tiles}
    asked = Scenario().with_options(options | {"background": background, "formats": _drawn_formats(formats)})
    read_summary(folder)  # this refuses any other folder before a lock is put in it
    with reserved(folder):
        return (_draw_sweep if "runs" in read_summary(folder) else _draw_plan)(folder, asked)


def _drawn_formats(formats: str | Collection[str]) -> list[str]:
    asked = {
        kind.strip().casefold() for kind in (formats.split(",") if isinstance(formats, str) else formats)
    }
    if unknown := sorted(asked - {*EXTRAS, ""}):
        raise InputError(f"A saved result can be drawn as {', '.join(EXTRAS)}, but not as {unknown[0]!r}.")
    return [kind for kind in EXTRAS if kind in asked]


def _draw_plan(folder: Path, asked: Scenario) -> list[str]:
    from capfl_geo.results.result_folder import read_tables, write_groups, write_map_layers
    from capfl_geo.results.standards import GROUPS

    given = asked.settings()
    tables = read_tables(folder).redrawn_with({name: given.get(name) for name in _REMEMBERED})
    if asked.background:
        from capfl_geo.results.underlay import with_background  # it loads all that reads layers

        tables = with_background(tables, asked.background)
    kinds = [
        kind for kind, name in EXTRAS.items() if kind in asked.formats or name in tables.summary["files"]
    ]
    regroups = "group-by" in tables.page_settings and bool(asked.bands or asked.group_by)

    def write(new: Path) -> list[str]:
        names = write_pages(tables, new, formats=kinds)
        write_map_layers(tables, new, ["background"] if asked.background else [])
        if regroups:
            write_groups(tables, new)
        return [*names, *[GROUPS] * regroups]

    return _add_files(folder, tables.summary, [*page_files(kinds), *[GROUPS] * regroups], write)


def _draw_sweep(folder: Path, asked: Scenario) -> list[str]:
    from capfl_geo.export import read_summary, reserved
    from capfl_geo.results.sweep import read_sweep, run_folders, write_sweep_tables
    from capfl_maps.study_pages import write_sweep

    of_runs = []
    for run in run_folders(folder):
        with reserved(folder / run):
            of_runs += [f"{run}/{name}" for name in _draw_plan(folder / run, asked)]
    sweep, summary = read_sweep(folder), read_summary(folder)
    kinds = [kind for kind in EXTRAS if kind in asked.formats or beside(SWEEP, kind) in summary["files"]]

    def write(new: Path) -> list[str]:
        if asked.bands or asked.group_by:
            write_sweep_tables(sweep, new)
        return write_sweep(sweep, new, kinds, asked.title, asked.label, runs_have_pages=True)

    return [*_add_files(folder, summary, [SWEEP, *(beside(SWEEP, kind) for kind in kinds)], write), *of_runs]


def _add_files(
    folder: Path, summary: Mapping[str, Any], names: list[str], write: Callable[[Path], list[str]]
) -> list[str]:
    """Let `write` add or replace some of `names`, all or none, and list them in the summary."""
    from capfl_geo.export import require_free, write_folder

    require_free(folder, names)
    written: list[str] = []

    def fill(new: Path) -> Mapping[str, Any]:
        written.extend(write(new))
        return summary

    write_folder(folder, fill, keep=summary["files"])
    return written


@python_errors(CHOICES)
def interactive_map(result: Result, *, title: str | None = None, label: str | None = None) -> folium.Map:
    """The map of a result of `capfl_geo.locate`, as in map.html. Other folium layers can be added to it."""
    from capfl_maps.view import view_of
    from capfl_maps.web.folium_map import PlanMap

    if not hasattr(result, "tables"):
        raise InputError(
            f"interactive_map needs a result of locate, not {type(result).__name__}. For a folder, use draw."
        )
    return PlanMap(view_of(result.tables, title=title, label=label))


@python_errors(CHOICES)
def write_comparison(
    comparison: Comparison,
    folder: str | PathLike[str],
    *,
    title: str | None = None,
    label: str | None = None,
    formats: str | Collection[str] = (),
) -> list[str]:
    """Write comparison.html, the page for what `capfl_geo.compare` returned. Returns the names written.

    `formats` may name "pdf" for the same page on A4, and "png" and "svg" for the map of the changes.
    """
    from capfl_maps import study_pages

    kinds = _drawn_formats(formats)
    return _written(
        Path(folder, COMPARISON),
        lambda new: study_pages.write_comparison(comparison, new, kinds, title, label),
    )


@python_errors(CHOICES)
def write_sweep_page(
    sweep: Sweep, folder: str | PathLike[str], *, title: str | None = None, label: str | None = None
) -> list[str]:
    """Write sweep.html into the folder of a sweep, whose runs it links to. Returns the names written."""
    from capfl_maps.study_pages import write_sweep

    formats = sweep.backdrop.settings.get("formats", ()) if sweep.backdrop else ()
    kinds, has_pages = [kind for kind in EXTRAS if kind in formats], REPORT in page_files(formats)
    return _written(
        Path(folder, SWEEP),
        lambda new: write_sweep(sweep, new, kinds, title, label, runs_have_pages=has_pages),
    )


PAGES = Pages(page_files, write_pages, SWEEP, write_sweep_page, write_comparison)
"""Pass this as `pages` to a function of `capfl_geo` that saves a folder, and it is saved with its pages."""


def _written(page: Path, write: Callable[[Path], list[str]]) -> list[str]:
    """Let `write` make a page and the files beside it, all or none."""
    from capfl_geo.export import write_file

    names: list[str] = []
    write_file(page, lambda new: names.extend(write(new.parent)))
    return names
