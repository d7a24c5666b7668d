"""A sheet of paper with a map on it. All positions are in points, from the map's lower left corner."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from matplotlib.collections import Collection, PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.path import Path

from capfl_geo.arrays import Floats, Shapes
from capfl_geo.geography.ground import Ground, within
from capfl_maps import palette
from capfl_maps.symbols import PLACE

PIXEL = 0.6
"""The points on paper that look like one pixel on a screen."""
MOST_VECTORS = 20_000
"""A layer with more shapes than this goes into an SVG as an image, or editors could not open it."""
_LINES_IN_A_PATH = 2_000


@dataclass(frozen=True)
class Symbol:
    """A matplotlib marker; the same object draws it on the map and in the legend."""

    marker: Any
    size: Any
    colour: Any
    edge: Any = "white"
    edge_width: float = 0.4


class Sheet:
    """The map fills `width`, and is as high as the ground needs, up to `tallest`. Later layers lie on top."""

    def __init__(self, ground: Ground, width: float, tallest: float) -> None:
        across, up = np.ptp(ground.frame, axis=0)
        margin = 0.05 * width
        lowest = (0.62 if ground.keeps_scale else 0.5) * width
        height = float(np.clip((width - 2 * margin) * up / across + 2 * margin, lowest, tallest))
        self.ground = ground
        self.size = np.array([width, height])
        self.points_per_metre = float(min((self.size - 2 * margin) / (across, up)))
        self.figure = Figure()
        self.axes = self.figure.add_axes((0, 0, 1, 1))
        self.axes.set_axis_off()
        self.axes.set_autoscale_on(False)
        self.obstacles = np.empty((0, 4))
        """Boxes that labels must not cover."""
        self._neatline = self.add(Rectangle((0, 0), width, height, color=palette.WASH, linewidth=0))

    def at(self, rows: pd.DataFrame) -> Floats:
        """Where rows with a lon and a lat lie."""
        return self.from_degrees(rows[PLACE].to_numpy())

    def from_degrees(self, lon_lat: Floats) -> Floats:
        from_middle = self.ground.metres(lon_lat) - self.ground.frame.mean(axis=0)
        return np.asarray(from_middle * self.points_per_metre + self.size / 2)

    @property
    def corners_m(self) -> Floats:
        """The ground that the whole sheet covers."""
        return np.asarray(
            self.ground.frame.mean(axis=0) + np.array([[-0.5], [0.5]]) * self.size / self.points_per_metre
        )

    def on_page(self, shapes: Shapes) -> Shapes:
        return np.asarray(shapely.transform(shapes, self.from_degrees))

    def cut_to_page(self, shapes: Shapes) -> Shapes:
        """`on_page` for shapes that may reach round the world. They come in parts, and in any order."""
        metres = self.ground.projected(shapes, self.ground.box_around(self.corners_m))
        return np.asarray(
            shapely.transform(metres, lambda each: (each - self.corners_m[0]) * self.points_per_metre)
        )

    def shows(self, points: Floats) -> np.ndarray:
        return within(points, np.array([[0, 0], self.size]))

    def add(self, artist: Any) -> Any:
        """Put any matplotlib artist on top."""
        artist.set_zorder(1)
        return self.axes.add_artist(artist)

    def text(self, x: float, y: float, text: str, **style: Any) -> None:
        self.axes.text(x, y, text, zorder=1, **style)

    def symbols(self, points: Floats, symbol: Symbol, *, on_map: bool = True) -> None:
        """The symbol's size and colour may be arrays, with a value for each point."""
        if not len(points):
            return
        layer = self.axes.scatter(
            points[:, 0],
            points[:, 1],
            s=np.square(symbol.size),
            marker=symbol.marker,
            facecolors=symbol.colour,
            edgecolors=symbol.edge,
            linewidths=symbol.edge_width,
        )
        if on_map:
            self._keep_on_map(layer, len(points))

    def lines(
        self, lines: Shapes, colours: Sequence[str] | str, widths: Floats | float, alpha: float = 1.0
    ) -> None:
        """Draw lines, the thinnest first. Those that look alike share a path, which is far quicker."""
        looks = pd.DataFrame({"width": np.round(widths, 1).clip(0.15), "colour": colours, "line": lines})
        looks = looks[shapely.intersects(shapely.envelope(lines), shapely.box(0, 0, *self.size))]
        batches = [
            (_path_of(alike["line"].to_numpy()[first : first + _LINES_IN_A_PATH]), width, colour)
            for (width, colour), alike in looks.groupby(["width", "colour"])
            for first in range(0, len(alike), _LINES_IN_A_PATH)
        ]
        if batches:
            paths, path_widths, path_colours = zip(*batches, strict=True)
            layer = PathCollection(paths, facecolors="none", edgecolors=path_colours, linewidths=path_widths)
            layer.set(alpha=alpha, capstyle="round", joinstyle="round")
            self._keep_on_map(self.add(layer), len(looks) // 5)

    def areas(self, shapes: Shapes, fills: Any, edges: Any = "none", edge_width: float = 0.45) -> None:
        paths = [
            _path_of(shapely.get_rings(shapely.get_parts(shape))) for shape in shapely.orient_polygons(shapes)
        ]
        layer = PathCollection(paths, facecolors=fills, edgecolors=edges, linewidths=edge_width)
        self._keep_on_map(self.add(layer), len(paths))

    def reserve(self, boxes: Floats) -> None:
        self.obstacles = np.vstack([self.obstacles, boxes])

    def trimmed(self, bottom: float, top: float, margin: float) -> Figure:
        """The figure, cut to what lies between two heights."""
        self.add(Rectangle((0, 0), *self.size, fill=False, edgecolor=palette.CLOSED, linewidth=0.5))
        self.axes.set(xlim=(-margin, self.size[0] + margin), ylim=(bottom - margin, top + margin))
        self.figure.set_size_inches((self.size[0] + 2 * margin) / 72, (top - bottom + 2 * margin) / 72)
        return self.figure

    def _keep_on_map(self, layer: Collection, count: int) -> None:
        layer.set(clip_path=self._neatline, rasterized=count > MOST_VECTORS)


def _path_of(lines: Shapes) -> Path:
    points, line_of = shapely.get_coordinates(lines, return_index=True)
    return Path(points, np.where(np.diff(line_of, prepend=-1) > 0, Path.MOVETO, Path.LINETO))
