"""Text in figures: fonts for the scripts that the house typeface lacks, and measuring and wrapping."""

import logging
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.textpath import text_to_path

from capfl_geo.wording import some_of
from capfl_maps.typeface import REGULAR, SEMIBOLD

log = logging.getLogger(__name__)

_BUNDLED_FALLBACK = str(Path(matplotlib.get_data_path(), "fonts", "ttf", "DejaVuSans.ttf"))


def families_for(texts: Iterable[str]) -> list[str]:
    """The house typeface, followed by any other fonts that the texts need."""
    return list(dict.fromkeys(map(_registered, (REGULAR, SEMIBOLD, *_fallbacks(texts)[0]))))


def warn_of_missing_fonts(texts: Collection[str]) -> None:
    if missing := _fallbacks(texts)[1]:
        shortest = sorted(
            {text for text in texts if not missing.isdisjoint(text)}, key=lambda text: (len(text), text)
        )
        log.warning(
            "No font on this machine has all the letters of %r, so figures and the PDF show boxes for them. "
            "Install %s and draw again, or name another column with --label.",
            shortest[0],
            some_of(sorted({_font_to_install(letter) for letter in missing}), 3),
        )


def printable(text: str) -> str:
    """Control characters have no shape and may not stand in SVG: all but line breaks become spaces."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", " ", text.replace("\r\n", "\n"))


def width_of(text: str, size: float, weight: int = 400) -> float:
    """The width of one line of text, in points."""
    font = font_manager.FontProperties(size=size, weight=weight)
    return float(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0])


def wrapped(text: str, width: float, size: float, weight: int = 400, *, most_lines: int) -> list[str]:
    """Lines that fit `width`, broken at spaces where there are any. An ellipsis marks what is cut off."""
    lines: list[str] = []
    rest = printable(text).strip()
    while rest and len(lines) < most_lines:
        line = rest.partition("\n")[0][: int(5 * width / size)]  # no more letters than this could fit
        while len(line) > 1 and (excess := width_of(line, size, weight) / width) > 1:
            fitting = max(1, min(len(line) - 1, int(len(line) / excess) + 1))
            line = line[: fitting + 1].rpartition(" ")[0] or line[:fitting]
        lines.append(line)
        rest = rest[len(line) :].lstrip()
    return [*lines[:-1], f"{lines[-1]}…"] if rest else lines


@cache
def letters_of(font: str) -> frozenset[str]:
    try:
        face = FT2Font(font)
    except (OSError, RuntimeError):  # a damaged file among the machine's fonts
        return frozenset()
    return frozenset(map(chr, face.get_charmap())) if face.scalable else frozenset()


@cache
def _registered(font: str) -> str:
    font_manager.fontManager.addfont(font)
    return FT2Font(font).family_name


def _fallbacks(texts: Iterable[str]) -> tuple[list[str], set[str]]:
    """Fonts for the letters that the house typeface lacks, and the letters that no font here has."""
    missing = {
        letter
        for letter in set("".join(texts)) - letters_of(REGULAR)
        if unicodedata.category(letter)[0] not in "CZ" and "VARIATION" not in unicodedata.name(letter, "")
    }
    fonts = []
    for font in _other_fonts() if missing else ():
        if missing & letters_of(font):
            missing -= letters_of(font)
            fonts.append(font)
            if not missing:
                break
    return fonts, missing


def _other_fonts() -> Iterator[str]:
    """The machine's fonts, the plainest first. The disk is searched, since matplotlib's list may be stale."""
    yield _BUNDLED_FALLBACK

    def fanciness(path: str) -> tuple[bool, bool, str]:
        name = Path(path).name.casefold()
        return bool(re.search("bold|italic|oblique|light|thin|black|mono", name)), "sans" not in name, name

    fonts = [path for path in font_manager.findSystemFonts() if not re.search("(?i)last ?resort|color", path)]
    yield from sorted(fonts, key=fanciness)


def _font_to_install(letter: str) -> str:
    if unicodedata.category(letter)[0] not in "LMN":
        return "Noto Emoji or Noto Sans Symbols"
    script = unicodedata.name(letter, "CJK").split()[0]
    return (
        "Noto Sans CJK"
        if script.startswith(("CJK", "HIRAGANA", "KATAKANA", "HANGUL"))
        else f"Noto Sans {script.title()}"
    )
