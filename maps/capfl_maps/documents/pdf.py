"""A document as an A4 PDF, through reportlab."""

import io
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from reportlab import platypus
from reportlab.graphics import shapes
from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.utils import ImageReader

from capfl_maps import palette
from capfl_maps.documents import document as parts
from capfl_maps.documents.pdf_text import REGULAR, SEMIBOLD, Typesetter, style, text_width
from capfl_maps.pictures.style import house_style

MARGIN = 46.0
WIDTH = A4[0] - 2 * MARGIN
_CELL_SIZE = 8.8
_GUTTER = 9.0
_BAR = 42.0
_SHORT_TABLE = 12
"""A table of at most so many rows stays on one page."""
_UNPADDED = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]


def write_pdf(document: parts.Document, path: Path) -> None:
    with house_style(parts.texts_of(document)), TemporaryDirectory() as scratch:
        setter = Typesetter(Path(scratch))
        story = _opening(document, setter)
        for section in document.sections:
            story += _section(section, setter)

        def footer(canvas: Any, page: Any) -> None:
            title = setter.paragraph(" ".join(document.title.split())[:90], style(8, palette.MUTED))
            title.wrapOn(canvas, WIDTH - 30, 20)
            title.drawOn(canvas, MARGIN, 24)
            canvas.setFont(REGULAR, 8)
            canvas.setFillColor(palette.MUTED)
            canvas.drawRightString(MARGIN + WIDTH, 27, str(page.page))

        frame = platypus.Frame(MARGIN, MARGIN, WIDTH, A4[1] - 2 * MARGIN, 0, 0, 0, 0)
        platypus.BaseDocTemplate(
            str(path),
            pagesize=A4,
            pageTemplates=[platypus.PageTemplate(frames=[frame], onPage=footer)],
            title=document.title,
            author="",
            creator="capfl",
            lang="en",
            initialFontName=REGULAR,
            invariant=True,
        ).build(story)


def _opening(document: parts.Document, setter: Typesetter) -> list[Any]:
    cells: list[Any] = []
    for headline in document.headlines:
        value_size = min(19, 19 * 112 / text_width(headline.value, 19, SEMIBOLD))
        lines = [
            (headline.name, style(8.8, palette.MUTED)),
            (headline.value, style(value_size, font=SEMIBOLD, leading=23)),
            (headline.detail, style(8.8, palette.MUTED)),
        ]
        cells += [[setter.paragraph(*line) for line in lines], ""]
    count = len(document.headlines)
    widths = [(WIDTH - 14 * (count - 1)) / max(count, 1), 14] * count
    rules = [("LINEABOVE", (column, 0), (column, 0), 1.2, palette.INK) for column in range(0, 2 * count, 2)]
    layout = [*_UNPADDED, *rules, ("TOPPADDING", (0, 0), (-1, -1), 4), ("VALIGN", (0, 0), (-1, -1), "TOP")]
    story = [
        setter.paragraph(document.title, style(23, font=SEMIBOLD, leading=27)),
        setter.paragraph(document.subtitle, style(10, palette.MUTED, spaceBefore=2, spaceAfter=8)),
    ]
    if document.answer:
        story.append(setter.paragraph(document.question, style(10, palette.MUTED)))
        story.append(setter.paragraph(document.answer, style(12.5, font=SEMIBOLD, leading=15.5)))
    if cells:
        story.append(platypus.Table([cells[:-1]], widths[:-1], style=layout, spaceBefore=10, spaceAfter=5))
    return story


def _section(section: parts.Section, setter: Typesetter) -> list[Any]:
    """A heading stays with the start of what it heads, and a note with what it explains."""
    story: list[Any] = []
    if section.heading and section.blocks:
        story.append(setter.paragraph(section.heading, style(13.5, font=SEMIBOLD, spaceBefore=17)))
    flowables = [_flowable(block, setter) for block in section.blocks]
    is_long = any(
        isinstance(block, parts.Table) and len(block.rows) > _SHORT_TABLE for block in section.blocks
    )
    if len(flowables) > 1 and isinstance(section.blocks[0], parts.Picture | parts.SideBySide):
        return [platypus.KeepTogether([*story, flowables[0]]), platypus.CondPageBreak(70), *flowables[1:]]
    if is_long:
        return [platypus.CondPageBreak(170), *story, *flowables]
    return [platypus.KeepTogether(story + flowables)] if len(story + flowables) > 1 else flowables


def _flowable(block: parts.Block, setter: Typesetter) -> Any:
    match block:
        case parts.Paragraph(text, is_note=True):
            return setter.paragraph(text, style(8.3, palette.MUTED, spaceBefore=5))
        case parts.Paragraph(text):
            return setter.paragraph(text, style(10, spaceBefore=5))
        case parts.Points(items):
            rows = [
                [setter.paragraph(subject, style(10, font=SEMIBOLD)), setter.paragraph(text, style(10))]
                for subject, text in items
            ]
            layout = [*_UNPADDED, ("TOPPADDING", (0, 0), (-1, -1), 3.5), ("VALIGN", (0, 0), (-1, -1), "TOP")]
            return platypus.Table(rows, [100, WIDTH - 100], style=layout, spaceBefore=4, splitInRow=1)
        case parts.Picture(png):
            return _Picture(png)
        case parts.SideBySide(pictures):
            cells: list[Any] = [
                [setter.paragraph(caption, style(10, font=SEMIBOLD)), _Picture(picture.png, WIDTH / 2 - 6)]
                for caption, picture in pictures
            ]
            pairs = [[*cells[first : first + 2], ""][:2] for first in range(0, len(cells), 2)]
            return platypus.Table(
                pairs, [WIDTH / 2] * 2, style=[*_UNPADDED, ("VALIGN", (0, 0), (-1, -1), "TOP")]
            )
        case parts.Table():
            return _table(block, setter)


class _Picture(platypus.Flowable):  # type: ignore[misc]  # reportlab has no types
    """A picture at its full width, or a little smaller if that keeps it on this page."""

    spaceBefore = 10

    def __init__(self, png: bytes, width: float = WIDTH) -> None:
        super().__init__()
        self._full_width = width
        self.hAlign = "CENTER"
        self._image = ImageReader(io.BytesIO(png))

    def wrap(self, room_across: float, room_down: float) -> tuple[float, float]:
        across, up = self._image.getSize()
        height = self._full_width * up / across
        scale = room_down / height if 0.7 * height < room_down < height else 1
        self.width, self.height = scale * self._full_width, scale * height
        return self.width, self.height

    def draw(self) -> None:
        self.canv.drawImage(self._image, 0, 0, self.width, self.height)


def _table(table: parts.Table, setter: Typesetter) -> platypus.Table:
    def heading(column: parts.Column) -> list[Any]:
        looks: dict[str, Any] = {"alignment": 0 if column.is_text else 2, "leading": 10}
        title = setter.paragraph(column.title, style(_CELL_SIZE, font=SEMIBOLD, **looks))
        return [title, setter.paragraph(column.unit, style(7.6, palette.MUTED, **looks))]

    def cells(row: Sequence[parts.Cell], font: str) -> list[Any]:
        return [_cell(cell, column, font, setter) for cell, column in zip(row, table.columns, strict=True)]

    rows = [[heading(column) for column in table.columns], *(cells(row, REGULAR) for row in table.rows)]
    layout = [
        *_UNPADDED,
        *(("LEFTPADDING", (index, 0), (index, -1), gutter) for index, gutter in enumerate(_gutters(table))),
        ("TOPPADDING", (0, 0), (-1, -1), 2.4),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 2.8),
        ("ALIGN", (0, 0), (-1, -1), "RIGHT"),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("VALIGN", (0, 1), (-1, -1), "MIDDLE"),
        ("LINEBELOW", (0, 1), (-1, -1), 0.4, palette.RULE),
        ("LINEBELOW", (0, 0), (-1, 0), 0.9, palette.INK),
    ]
    if table.total:
        rows.append(cells(table.total, SEMIBOLD))
        layout.append(("LINEABOVE", (0, -1), (-1, -1), 0.9, palette.INK))
    return platypus.LongTable(rows, _column_widths(table), style=layout, repeatRows=1, spaceBefore=7)


def _column_widths(table: parts.Table) -> list[float]:
    """Each column first gets the least width that it needs.

    Spare room goes to the columns whose text or title would wrap, and what is then left is shared out.
    """
    least, wanted = np.zeros((2, len(table.columns)))
    for index, column in enumerate(table.columns):
        cells = max((_cell_width(row[index]) for row in (*table.rows, table.total) if row), default=0)
        words = [text_width(word, _CELL_SIZE, SEMIBOLD) for word in column.title.split()]
        titles = text_width(column.title, _CELL_SIZE, SEMIBOLD), text_width(column.unit, 7.6, REGULAR)
        least[index] = max([*words, min(titles[1], 50), min(cells, 60) if column.is_text else cells])
        wanted[index] = max(least[index], min(max(titles), 90), min(cells, 260))
    gutters = np.array(_gutters(table)) + 1
    room = WIDTH - gutters.sum()
    widths = least + (wanted - least) * np.clip((room - least.sum()) / max((wanted - least).sum(), 1), 0, 1)
    stretch = np.array([2 if column.is_text else bool(column.title) for column in table.columns])
    widths += max(room - widths.sum(), 0) * stretch / stretch.sum()
    return list(widths * room / widths.sum() + gutters)


def _gutters(table: parts.Table) -> list[float]:
    """The space before each column: more where text that is set left follows a figure that is set right."""
    meets = [bool(left.title) and right.is_text > left.is_text for left, right in pairwise(table.columns)]
    return [0, *(_GUTTER * (1 + each) for each in meets)]


def _cell_width(cell: parts.Cell) -> float:
    match cell:
        case parts.Badge():
            return 13
        case parts.Bar(text):
            return text_width(text, _CELL_SIZE, REGULAR) + 5 + _BAR
        case parts.Name(text):
            return text_width(f"{text} {cell.small}", _CELL_SIZE, REGULAR)
        case parts.Link():
            return 0
        case _:
            return text_width(cell, _CELL_SIZE, SEMIBOLD)


def _cell(cell: parts.Cell, column: parts.Column, font: str, setter: Typesetter) -> Any:
    looks = style(_CELL_SIZE, font=font, alignment=0 if column.is_text else 2, leading=11)
    match cell:
        case parts.Badge(text, colour):
            size = 7.5 if len(text) < 3 else 6
            number = _figure(text, 6.5, 5.5 - size / 3, size, SEMIBOLD, "middle", palette.text_on(colour))
            return shapes.Drawing(13, 11, shapes.Circle(6.5, 5.5, 6.3, **_filled(colour)), number)
        case parts.Bar(text, share, colour):
            left = _cell_width(cell) - _BAR
            return shapes.Drawing(
                left + _BAR,
                11,
                _figure(text, left - 5, 2.2, _CELL_SIZE, font, "end", palette.INK),
                shapes.Rect(left, 2.8, _BAR, 4.5, **_filled(palette.RULE)),
                shapes.Rect(left, 2.8, _BAR * share, 4.5, **_filled(colour)),
            )
        case parts.Name(text):
            return setter.paragraph(_cut(text), looks, small=_cut(cell.small))
        case parts.Link():  # it leads nowhere on paper
            return ""
        case _:
            return setter.paragraph(_cut(cell), looks)


def _cut(text: str) -> str:
    """Shorten a very long text, since a row of a table cannot be higher than a page."""
    kept = "\n".join(text.split("\n")[:6])[:300]
    return text if kept == text else f"{kept}…"


def _filled(colour: str) -> dict[str, Any]:
    return {"fillColor": HexColor(colour), "strokeColor": None}


def _figure(text: str, x: float, y: float, size: float, font: str, anchor: str, colour: str) -> shapes.String:
    return shapes.String(
        x, y, text, fontName=font, fontSize=size, textAnchor=anchor, fillColor=HexColor(colour)
    )
