"""The pages of a comparison and of a sweep as files."""

import logging
from collections.abc import Collection, Mapping
from pathlib import Path

from matplotlib.figure import Figure

from capfl_geo.results.comparison import Comparison
from capfl_geo.results.sweep import Sweep
from capfl_maps.documents.document import Document, texts_of
from capfl_maps.documents.html import write_html
from capfl_maps.files import COMPARISON, SWEEP, beside
from capfl_maps.pair import pair_of
from capfl_maps.pictures.change_map import change_map
from capfl_maps.pictures.charts import chart_of
from capfl_maps.pictures.fonts import warn_of_missing_fonts
from capfl_maps.pictures.furniture import Heading
from capfl_maps.pictures.sheet import Sheet
from capfl_maps.pictures.style import encoded, house_style
from capfl_maps.pictures.sweep_pictures import sweep_map, trade_off_panels
from capfl_maps.plan_pages import PICTURE_DPI, PICTURE_HEIGHT, PICTURE_WIDTH
from capfl_maps.reports.comparison import comparison_page
from capfl_maps.reports.sweep import page_without_plans, sweep_page
from capfl_maps.sweep_view import sweep_view

log = logging.getLogger(__name__)


def write_comparison(
    comparison: Comparison, folder: Path, kinds: Collection[str], title: str | None, label: str | None
) -> list[str]:
    pair = pair_of(comparison, label)
    lettering = [
        title or "",
        *comparison.names,
        *pair.sites["name"],
        *pair.units.names.values(),
        *pair.credits,
    ]
    with house_style(lettering):
        page, figures = comparison_page(comparison, pair, title), {}
        if pair.ground is not None and {"png", "svg"}.intersection(kinds):
            sheet = Sheet(pair.ground, PICTURE_WIDTH, PICTURE_HEIGHT)
            figures[COMPARISON] = change_map(pair, sheet, Heading(page.title, page.subtitle))
        return _write(folder, COMPARISON, page, figures, kinds, lettering)


def write_sweep(
    sweep: Sweep,
    folder: Path,
    kinds: Collection[str],
    title: str | None,
    label: str | None,
    *,
    runs_have_pages: bool,
) -> list[str]:
    if sweep.backdrop is None:
        return _write(folder, SWEEP, page_without_plans(sweep, title), {}, kinds, [])
    swept = sweep_view(sweep, label)
    lettering = [title or "", *swept.view.lettering, *swept.places["name"]]
    with house_style(lettering):
        page, figures = sweep_page(swept, title, runs_have_pages=runs_have_pages), {}
        if {"png", "svg"}.intersection(kinds):
            figures[SWEEP] = chart_of(list(trade_off_panels(swept).values()))
            if swept.ground is not None:
                sheet = Sheet(swept.ground, PICTURE_WIDTH, PICTURE_HEIGHT)
                figures["sweep-map"] = sweep_map(
                    swept, sheet, Heading(page.title, "How often each place has a site")
                )
        return _write(folder, SWEEP, page, figures, kinds, lettering)


def _write(
    folder: Path,
    name: str,
    page: Document,
    figures: Mapping[str, Figure],
    kinds: Collection[str],
    lettering: list[str],
) -> list[str]:
    write_html(page, folder / name)
    names = [name]
    for kind in kinds:
        if kind == "pdf":
            from capfl_maps.documents.pdf import write_pdf  # reportlab is slow to load

            names.append(beside(name, kind))
            write_pdf(page, folder / names[-1])
            lettering = [*lettering, *texts_of(page)]
            continue
        if not figures:
            log.warning("No %s is drawn, since there is nothing to show.", beside(name, kind))
        for stem, figure in figures.items():
            names.append(beside(stem, kind))
            (folder / names[-1]).write_bytes(encoded(figure, kind, PICTURE_DPI))
    warn_of_missing_fonts(lettering)
    return names
