"""Text in a PDF, in any script.

reportlab neither falls back on other fonts, nor joins or reorders Arabic, Hebrew or Indic letters. So the
words that the house typeface lacks are set by matplotlib, which does, and stand in the line as small images.
"""

import re
from functools import cache
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape, quoteattr

from matplotlib.figure import Figure
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Paragraph

from capfl_maps import palette, typeface
from capfl_maps.pictures import fonts

REGULAR, SEMIBOLD = "capfl-regular", "capfl-semibold"
pdfmetrics.registerFont(TTFont(REGULAR, typeface.REGULAR))
pdfmetrics.registerFont(TTFont(SEMIBOLD, typeface.SEMIBOLD))

_IMAGE_WIDTH_EMS = 12


def style(size: float, colour: str = palette.INK, font: str = REGULAR, **more: Any) -> ParagraphStyle:
    return ParagraphStyle(
        "", fontName=font, fontSize=size, textColor=colour, **{"leading": 1.33 * size} | more
    )


def text_width(text: str, size: float, font: str) -> float:
    return float(pdfmetrics.stringWidth(text, font, size))


class Typesetter:
    """Makes paragraphs of plain text. Their images wait in `scratch` until the PDF is built."""

    def __init__(self, scratch: Path) -> None:
        self._scratch = scratch
        self._images: dict[tuple[str, float, str, str], str] = {}

    def paragraph(self, text: str, looks: ParagraphStyle, *, small: str = "") -> Paragraph:
        markup = self._markup(text, looks.fontSize, looks.fontName, looks.textColor)
        if small:
            size = 0.85 * looks.fontSize
            after = self._markup(small, size, REGULAR, palette.MUTED)
            markup += f' <font size="{size}" color="{palette.MUTED}">{after}</font>'
        return Paragraph(markup, looks)

    def _markup(self, text: str, size: float, font: str, colour: str) -> str:
        pieces = _foreign_words().split(fonts.printable(text))
        pieces[::2] = [escape(piece).replace("\n", "<br/>") for piece in pieces[::2]]
        pieces[1::2] = [
            " ".join(
                self._image(line, size, font, colour)
                for line in fonts.wrapped(piece, _IMAGE_WIDTH_EMS * size, size, most_lines=len(piece))
            )
            for piece in pieces[1::2]
        ]
        return "".join(pieces)

    def _image(self, words: str, size: float, font: str, colour: str) -> str:
        if (key := (words, size, font, colour)) not in self._images:
            weight = 600 if font == SEMIBOLD else 400
            width, height, descent = fonts.width_of(words, size, weight) + 1, 1.35 * size, 0.35 * size
            figure = Figure(figsize=(width / 72, height / 72))
            figure.text(0.5 / width, descent / height, words, size=size, weight=weight, color=colour)
            path = self._scratch / f"{len(self._images)}.png"
            figure.savefig(path, dpi=600, transparent=True)
            self._images[key] = (
                f'<img src={quoteattr(str(path))} width="{width}" height="{height}" valign="{-descent}"/>'
            )
        return self._images[key]


@cache
def _foreign_words() -> re.Pattern[str]:
    """A run of letters that the typeface lacks, with its spaces, since the words may run right to left."""
    known = re.escape("".join(sorted(fonts.letters_of(typeface.REGULAR) | {"\n"})))
    return re.compile(f"([^{known}]+(?: +[^{known}]+)*)")
