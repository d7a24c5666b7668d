"""The house typeface, for figures, the PDF and, embedded, the web pages."""

import base64
import io
from functools import cache
from importlib import resources

from fontTools.ttLib import TTFont

REGULAR, SEMIBOLD = (
    str(resources.files("font_source_sans_pro") / "files" / f"SourceSansPro-{weight}.ttf")
    for weight in ("Regular", "Semibold")
)


@cache
def data_url(font: str) -> str:
    """The whole font as WOFF: a subset would be smaller, but is slow to make."""
    packed = io.BytesIO()
    with TTFont(font, recalcBBoxes=False, recalcTimestamp=False) as face:
        face.flavor = "woff"
        face.save(packed, reorderTables=None)
    return f"data:font/woff;base64,{base64.b64encode(packed.getvalue()).decode()}"
