"""matplotlib's settings for every figure, and a figure as a file."""

import contextlib
import io
import logging
import warnings
from collections.abc import Iterable, Iterator
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.figure import Figure

from capfl_maps import palette
from capfl_maps.pictures.fonts import families_for

_STYLE = {
    "font.size": 8.5,
    "text.color": palette.INK,
    "text.parse_math": False,  # a name may hold dollar signs
    "text.hinting": "none",
    "svg.hashsalt": "capfl",
    "axes.edgecolor": palette.CLOSED,
    "axes.labelcolor": palette.MUTED,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titleweight": 600,
    "axes.titlesize": 9.5,
    "grid.color": palette.RULE,
    "grid.linewidth": 0.5,
    "xtick.color": palette.CLOSED,
    "xtick.labelcolor": palette.MUTED,
    "ytick.labelcolor": palette.MUTED,
    "ytick.left": False,
    "legend.frameon": False,
}


@contextlib.contextmanager
def house_style(texts: Iterable[str]) -> Iterator[None]:
    """matplotlib's settings for figures that show `texts`, whatever the user's own settings are."""
    style = _STYLE | {"font.family": families_for(texts)}
    font_log = logging.getLogger(font_manager.__name__)
    level = font_log.level
    font_log.setLevel(logging.ERROR)  # it reports each fallback font that has no semibold
    try:
        with matplotlib.style.context(["default", style]), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
            yield
    finally:
        font_log.setLevel(level)


def encoded(figure: Figure, kind: str, dpi: int) -> bytes:
    """The figure as a png or svg file, the same at every run."""
    content = io.BytesIO()
    # Packing a PNG harder takes far longer, and saves little.
    options: dict[str, Any] = (
        {"metadata": {"Date": None}} if kind == "svg" else {"pil_kwargs": {"compress_level": 3}}
    )
    figure.savefig(content, format=kind, dpi=dpi, **options)
    return content.getvalue()
