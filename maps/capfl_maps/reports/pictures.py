"""Figures as the pictures of a document. They are drawn at their size on an A4 page, in points."""

from matplotlib.figure import Figure

from capfl_maps.documents.document import Picture
from capfl_maps.pictures.fonts import encoded

WIDTH = 502.0
MAP_HEIGHT = 450.0
"""So high a map still fits on the first page, under the summary."""
_DPI = 240


def picture(figure: Figure, description: str) -> Picture:
    return Picture(encoded(figure, "png", _DPI), description)
