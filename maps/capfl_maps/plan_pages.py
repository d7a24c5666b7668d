"""A plan's pages as files."""

import logging
from collections.abc import Collection
from pathlib import Path

from capfl_geo.geography.ground import Ground
from capfl_maps import headlines
from capfl_maps.documents.document import Link, texts_of
from capfl_maps.documents.html import write_html
from capfl_maps.files import EXTRAS, MAP, REPORT
from capfl_maps.pictures.fonts import warn_of_missing_fonts
from capfl_maps.pictures.furniture import Heading
from capfl_maps.pictures.plan_map import plan_map
from capfl_maps.pictures.sheet import Sheet
from capfl_maps.pictures.style import encoded, house_style
from capfl_maps.reports.plan import plan_report
from capfl_maps.view import PlanView
from capfl_maps.web.parts import whole_page

log = logging.getLogger(__name__)

PICTURE_WIDTH, PICTURE_HEIGHT = 560.0, 620.0
"""The map's greatest size in points. With its title and legend it fits an A4 page."""
PICTURE_DPI = 300


def write_plan(view: PlanView, folder: Path, names: Collection[str]) -> list[str]:
    """Write those of `names` that can be drawn, and return them."""
    pictures = [name for name in (EXTRAS["png"], EXTRAS["svg"]) if name in names]
    if view.ground is not None:
        if MAP in names:
            (folder / MAP).write_text(whole_page(view), encoding="utf-8", errors="replace")
        _write_pictures(view, view.ground, [folder / name for name in pictures])
    elif pictures:
        log.warning("No %s is drawn, since no client or site has a place.", " or ".join(pictures))

    texts = view.lettering
    if REPORT in names or EXTRAS["pdf"] in names:
        report = plan_report(view, [Link("Open the interactive map", MAP)] if (folder / MAP).exists() else [])
        if REPORT in names:
            write_html(report, folder / REPORT)
        if EXTRAS["pdf"] in names:
            from capfl_maps.documents.pdf import write_pdf  # reportlab is slow to load

            write_pdf(report, folder / EXTRAS["pdf"])
            texts += texts_of(report)
    warn_of_missing_fonts(texts)
    return [name for name in names if (folder / name).exists()]


def _write_pictures(view: PlanView, ground: Ground, paths: list[Path]) -> None:
    if not paths:
        return
    with house_style(view.lettering):
        heading = Heading(view.title, headlines.caption(view))
        figure = plan_map(view, Sheet(ground, PICTURE_WIDTH, PICTURE_HEIGHT), heading)
        for path in paths:
            path.write_bytes(encoded(figure, path.suffix[1:], PICTURE_DPI))
