"""What stands on and round every map: scale bar, north arrow, title, legend and small print."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure
from matplotlib.markers import MarkerStyle
from matplotlib.patches import FancyBboxPatch, Polygon, Rectangle
from matplotlib.transforms import Affine2D

from capfl_geo.arrays import Floats
from capfl_geo.geography.ground import placed, within
from capfl_maps import palette
from capfl_maps.pictures.fonts import width_of, wrapped
from capfl_maps.pictures.labels import boxes_around
from capfl_maps.pictures.sheet import Sheet, Symbol
from capfl_maps.words import figure, round_below

_INSET = 10.0
_LEGEND_SIZE = 8.5
_ARROWHEAD = [(1, 0), (-1, 0.8), (-0.5, 0), (-1, -0.8), (1, 0)]


@dataclass(frozen=True)
class Key:
    """An entry of a legend: symbols side by side, and their meaning."""

    symbols: Sequence[Symbol]
    text: str
    stacked: bool = False
    """The symbols lie on each other, to make up one."""

    @property
    def symbols_width(self) -> float:
        widths = [symbol.size + 1 for symbol in self.symbols]
        return max(widths) if self.stacked else sum(widths)


@dataclass(frozen=True)
class Heading:
    title: str
    subtitle: str


def add_scale_and_north(sheet: Sheet, detail: Floats) -> None:
    """Put the scale bar in a lower corner and the arrow in an upper one, where they hide least `detail`."""
    if not sheet.ground.keeps_scale:
        return
    width, height = sheet.size
    metres = round_below(0.24 * width / sheet.points_per_metre)
    length = metres * sheet.points_per_metre

    x, y = _emptier_corner(sheet, detail, np.array([length + 26, 18]), 3) + np.array([6, 3.5])
    parts = 5 if f"{metres:e}".startswith("5") else 2
    for part in range(parts):
        fill = "white" if part % 2 else palette.INK
        corner = (x + part * length / parts, y)
        sheet.add(
            Rectangle(corner, length / parts, 2.6, facecolor=fill, edgecolor=palette.INK, linewidth=0.5)
        )
    end = f"{figure(metres / 1000)} km" if metres >= 1000 else f"{figure(metres)} m"
    for offset, text in ((0, "0"), (length, end)):
        sheet.text(x + offset, y + 5.5, text, ha="center", size=7.5)

    if not _north_is_up(sheet):
        return
    x, y = _emptier_corner(sheet, detail, np.array([16, 32]), height - _INSET - 29) + np.array([8, 3])
    for side, fill in ((-1, palette.INK), (1, "white")):
        half = [(x, y + 17), (x + 4.5 * side, y), (x, y + 4)]
        sheet.add(Polygon(half, facecolor=fill, edgecolor=palette.INK, linewidth=0.5, joinstyle="round"))
    sheet.text(x, y + 20, "N", ha="center", size=8.5, weight=600)


def _north_is_up(sheet: Sheet) -> bool:
    """Whether north is up all over the sheet. It is not on a map of a continent, or near a pole."""
    west, _, east, _ = sheet.ground.box_around(sheet.corners_m)
    latitude = sheet.ground.degrees(np.zeros((1, 2)))[0, 1]
    return bool((east - west) / 2 * abs(np.sin(np.radians(latitude))) < 12)


def _emptier_corner(sheet: Sheet, detail: Floats, size: Floats, bottom: float) -> Floats:
    """Clear a box at the left or the right edge, and return its lower left corner."""
    corners = np.array([[_INSET - 3, bottom], [sheet.size[0] - _INSET + 3 - size[0], bottom]])
    corner = min(corners, key=lambda corner: within(detail, np.array([corner - 8, corner + size + 8])).sum())
    plate = FancyBboxPatch(corner, size[0], size[1], "round,pad=0,rounding_size=3")
    plate.set(color=palette.LAND, alpha=0.8, linewidth=0)
    sheet.add(plate)
    sheet.reserve(np.hstack([corner, corner + size]))
    return np.asarray(corner)


def point_to_far(sheet: Sheet, points: Floats, colours: Sequence[str] | np.ndarray) -> list[Key]:
    """Arrowheads at the edge for the points beyond it. Returns their legend."""
    far = placed(points) & ~sheet.shows(points)
    if not far.any():
        return []
    outwards = points[far] - sheet.size / 2
    at_edge = sheet.size / 2 + outwards / np.abs(outwards / (sheet.size / 2 - 6)).max(axis=1, keepdims=True)
    for index in np.unique((at_edge / 8).round(), axis=0, return_index=True)[1]:
        turned = Affine2D().rotate(np.arctan2(outwards[index, 1], outwards[index, 0]))
        arrow = MarkerStyle(_ARROWHEAD, transform=turned)
        sheet.symbols(at_edge[[index]], Symbol(arrow, 9, np.array(colours)[far][index]))
    sheet.reserve(boxes_around(at_edge, 5))
    beyond_km = (
        np.hypot(*(points[far] - np.clip(points[far], 0, sheet.size)).T).max() / sheet.points_per_metre / 1000
    )
    text = f"{far.sum():,} beyond the edge, by up to {figure(beyond_km)} km"
    return [Key([Symbol(_ARROWHEAD, 9, palette.MUTED)], text)]


def finished(
    sheet: Sheet, heading: Heading | None, legend: Sequence[Sequence[Key]], notes: Sequence[str]
) -> Figure:
    """Set the heading above the map, and the legend and notes below. Each group of keys stays in one row."""
    width, top = sheet.size
    if heading:
        top += 5
        for text, size, weight, colour in (
            (heading.subtitle, 10, 400, palette.MUTED),
            (heading.title, 17, 600, palette.INK),
        ):
            for line in reversed(wrapped(text, width, size, weight, most_lines=3)):
                sheet.text(0, top + 0.4 * size, line, size=size, weight=weight, color=colour)
                top += 1.25 * size
    bottom = _set_legend(sheet, legend)
    for line in wrapped("   ".join(notes), width, 7.2, most_lines=8):
        bottom -= 9
        sheet.text(0, bottom + 2, line, size=7.2, color=palette.MUTED)
    return sheet.trimmed(bottom, top, margin=16 if heading else 1)


def _set_legend(sheet: Sheet, legend: Sequence[Sequence[Key]]) -> float:
    """Set the legend in rows under the map, and return the height of its lower edge."""
    rows: list[list[tuple[float, Key]]] = []
    x = np.inf
    for group in filter(None, legend):
        widths = [key.symbols_width + width_of(key.text, _LEGEND_SIZE) + 9 for key in group]
        if x + sum(widths) - 6 > sheet.size[0]:
            rows.append([])
            x = 0
        for key, key_width in zip(group, widths, strict=True):
            rows[-1].append((x, key))
            x += key_width
        x += 10

    y = -4.0
    for row in rows:
        row_height = float(
            np.clip(max((symbol.size for _, key in row for symbol in key.symbols), default=0) + 2, 15, 24)
        )
        for x, key in row:
            _set_key(sheet, key, x, y - row_height / 2)
        y -= row_height
    return y - 2 if rows else 0


def _set_key(sheet: Sheet, key: Key, x: float, y: float) -> None:
    left = x
    for symbol in key.symbols:
        middle = x + key.symbols_width / 2 if key.stacked else left + symbol.size / 2
        sheet.symbols(np.array([[middle, y]]), symbol, on_map=False)
        left += symbol.size + 1
    sheet.text(x + key.symbols_width + 3 * bool(key.symbols), y - 2.7, key.text, size=_LEGEND_SIZE)
