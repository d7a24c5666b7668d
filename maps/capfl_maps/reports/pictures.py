"""Figures as the pictures of a document. They are drawn at their size on an A4 page, in points."""

from collections.abc import Mapping

from matplotlib.figure import Figure

from capfl_maps.documents.document import Picture, SideBySide
from capfl_maps.pictures.charts import Panel, chart_of
from capfl_maps.pictures.style import encoded

WIDTH = 502.0
MAP_HEIGHT = 430.0
"""A map of this height still fits on the first page, under the summary."""
_DPI = 240


def picture(figure: Figure, description: str) -> Picture:
    return Picture(encoded(figure, "png", _DPI), description)


def charts(panels: Mapping[str, Panel]) -> SideBySide:
    """The charts side by side. The key of each panel describes it for readers who cannot see it."""
    return SideBySide(
        [("", picture(chart_of([panel]), description)) for description, panel in panels.items()]
    )
